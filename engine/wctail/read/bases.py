"""Which basis each life takes, and the life tables that those bases name."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError, suggestion
from ..model.basis import Basis, clause_mortality, sections_with_own_rates, under_groups
from ..model.calendar import Calendar
from ..model.membership import memberships
from ..model.mortality import SEXES, LifeTable, Rates
from ..model.rules import are_workers
from ..settings import Settings
from ..settings.benefits import Indemnity
from ..settings.clauses import CommutationClause
from ..settings.groups import Group
from ..settings.mortality import ADJUSTMENTS, Mortality
from . import shipped
from .mortality import read_life_table, read_rates
from .sources import Sources
from .table import Table, simplified
from .table.selection import columns_by_spelling, matches


def _message_prefix(groups: tuple[str, ...]) -> str:
    return f"In group {', '.join(map(repr, groups))}: " if groups else ""


def _check_entry_state(in_force: Settings, groups: tuple[str, ...]) -> None:
    entry = in_force.reopening.state if in_force.reopening else None
    states = [state.name for state in in_force.states]
    if entry is not None and entry not in states:
        advice = suggestion(entry, states) if states else "Add [[states]], or remove the key."
        raise InputError(
            f"{_message_prefix(groups)}reopening.state = {entry!r} is not one of the states. {advice}"
        )


class BasisReader:
    """Builds one basis for each combination of groups that occurs.

    `since` is an instant before the valuation, back to which an improvement must generate its rates.
    """

    def __init__(
        self, settings: Settings, calendar: Calendar, sources: Sources, since: float | None = None
    ) -> None:
        self._since = since
        self._settings = settings
        self._calendar = calendar
        self._sources = sources
        self._numbers: dict[tuple[int, ...], int] = {}
        self._life_tables: dict[str, LifeTable] = {}
        self._columns: dict[str, str] = {}
        self.bases: list[Basis] = []
        self.members = [0] * len(settings.groups)  # the rows in each group
        self._number(())

    @property
    def combinations(self) -> list[tuple[int, ...]]:
        """For each of `bases`, the positions of its groups."""
        return list(self._numbers)

    def of_groups(self, chosen: tuple[int, ...]) -> Basis:
        return self.bases[self._number(chosen)]

    def _number(self, chosen: tuple[int, ...]) -> int:
        if chosen not in self._numbers:
            self.bases.append(self._basis([self._settings.groups[i] for i in chosen]))
            self._numbers[chosen] = len(self.bases) - 1
        return self._numbers[chosen]

    def _life_table(self, mortality: Mortality, groups: tuple[str, ...]) -> LifeTable:
        key = mortality.model_dump_json(exclude=ADJUSTMENTS, exclude_unset=True)
        if key not in self._life_tables:
            start = self._since if self._since and mortality.improvement else self._calendar.start
            try:
                self._life_tables[key] = read_life_table(mortality, start, self._sources)
            except InputError as error:
                raise InputError(f"{_message_prefix(groups)}{error}") from None
        return self._life_tables[key]

    def clause_table(self, clause: CommutationClause, layer_name: str) -> LifeTable:
        assert clause.mortality
        try:
            return self._life_table(clause_mortality(self._settings.mortality, clause.mortality), ())
        except InputError as error:
            raise InputError(f"In the commutation clause of layer {layer_name!r}: {error}") from None

    def _basis(self, groups: list[Group]) -> Basis:
        shared = self._settings
        in_force = under_groups(shared, groups)
        names = tuple(group.name for group in groups)
        _check_entry_state(in_force, names)
        return Basis(
            groups=names,
            mortality=in_force.mortality,
            medical=in_force.medical,
            indemnity=in_force.indemnity,
            expense=in_force.expense,
            closure=in_force.closure,
            survivor=in_force.survivor,
            life_table=self._life_table(in_force.mortality, names),
            family_table=self._life_table(shared.mortality, ()),
            family_multiplier=shared.mortality.for_dependants,
            remarriage=self._remarriage(in_force.indemnity),
            own_rates=sections_with_own_rates(groups),
            wages_vary=bool(shared.indemnity.curve or shared.indemnity.stochastic or shared.economy),
            states=in_force.states,
            reopening=in_force.reopening,
        )

    def _remarriage(self, indemnity: Indemnity) -> dict[str, Rates]:
        if indemnity.remarriage is None:
            return shipped.remarriage()
        if indemnity.remarriage[0].file == "none":
            return {}
        rates = read_rates(indemnity.remarriage, "indemnity.remarriage", self._sources)
        if len(rates) < len(SEXES):
            raise InputError(
                "indemnity.remarriage has rates for one sex. Give both, or rates that name neither."
            )
        return rates

    def assign(self, lives: pd.DataFrame, table: Table) -> np.ndarray:
        """Each life's position in `bases`."""
        columns = columns_by_spelling(lives, table)
        self._columns |= columns
        codes, combinations = memberships(len(lives), self._in_groups(lives, columns))
        return np.array([self._number(chosen) for chosen in combinations], np.int64)[codes]

    def _in_groups(self, lives: pd.DataFrame, columns: dict[str, str]) -> Iterator[tuple[int, np.ndarray]]:
        for number, group in enumerate(self._settings.groups):
            if all(simplified(column) in columns for column in group.where):
                by_column = [
                    matches(lives[columns[simplified(column)]], value)
                    for column, value in group.where.items()
                ]
                inside = np.all(by_column, axis=0)
                self.members[number] += int(inside.sum())
                yield number, inside

    def note_kindless(self, listing: pd.DataFrame) -> list[str]:
        groups = self._settings.groups
        if listing.empty or not any(group.kind_of_claim for group in groups):
            return []
        has_kind = np.array([any(groups[i].kind_of_claim for i in chosen) for chosen in self.combinations])
        ids = listing.claim_id[~has_kind[listing.basis] & are_workers(self.bases, listing)]
        if ids.empty:
            return []
        return [
            f"{len(ids):,} open claim(s), such as {ids.iloc[0]!r}, are in no group that is a kind_of_claim, "
            "so take the scenario's own rates, which may mix the kinds. Give them a kind, or fit again."
        ]

    def check_all_used(self) -> None:
        for group, members in zip(self._settings.groups, self.members, strict=True):
            for column in group.where:
                if simplified(column) not in self._columns:
                    advice = suggestion(column, dict.fromkeys(self._columns.values()))
                    raise InputError(
                        f"Group {group.name!r} selects by {column!r}, which no table has. {advice}"
                    )
            if not (members or group.kind_of_claim):
                raise InputError(
                    f"Group {group.name!r} matches no open claim or census row. Correct its `where`."
                )
