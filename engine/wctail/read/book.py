"""A scenario's listing and censuses, read into a book."""

import math
from datetime import date

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.book import Book
from ..model.calendar import Calendar
from ..model.cohort import Cohort, as_injured, cohort_of, elapsed_for, in_year, move_along_profiles
from ..model.mortality import LifeTable
from ..model.placement import PLACEMENT, places_of
from ..model.programme import Programme
from ..model.rules import Rules, by_basis, on_clause_table
from ..settings import Settings
from ..settings.ibnr import Claimants, Ibnr
from .bases import BasisReader
from .costs import CostReader, LastYear
from .lives import read_census, read_listing
from .lives.checks import IdleKeys, check_life_tables, check_lives, need_accident_year
from .lives.lookalikes import note_lookalikes
from .lives.states import (
    ESTIMATES_SPAN_STATES,
    IdleStates,
    check_state_column,
    check_states,
    state_fields,
    with_states,
)
from .reopening import refuse_idle_groups, refuse_idle_reopening, reopenable_claims, who_may_reopen
from .scopes import ScopeReader
from .sources import Sources
from .table import Table, simplified

_ESTIMATED = (
    "annual_medical", "annual_indemnity", "annual_expense", "paid_to_date", "paid_expense", "case_reserve",
)  # fmt: skip
_NO_CLAIMS = pd.DataFrame({"claim_id": pd.Series(dtype=str)})


class BookReader:
    """After `read`, `headers` has each table's header for each of our columns."""

    def __init__(
        self, settings: Settings, calendar: Calendar, programme: Programme, sources: Sources
    ) -> None:
        self._settings = settings
        self._calendar = calendar
        self._programme = programme
        self._sources = sources
        self._idle_keys = IdleKeys()
        self._years = 1
        self._has_expense = False
        self._listing = self._closed = _NO_CLAIMS.copy(deep=False)
        self.basis_reader = BasisReader(settings, calendar, sources)
        self._scopes = ScopeReader(programme, calendar.valuation_date, sources.notes)
        self._clause_tables: dict[str, LifeTable] = {
            layer.commutation.table_key: self.basis_reader.clause_table(layer.commutation, layer.name)
            for layer in programme.layers
            if layer.commutation and layer.commutation.mortality
        }
        self._idle_states = IdleStates(settings)
        self._reopenable: pd.DataFrame | None = None
        self._payments: pd.DataFrame | None = None
        self.headers: dict[str, dict[str, str]] = {}
        self.costs: dict[str, pd.DataFrame] = {}
        self.last_year: LastYear | None = None

    def read(self, allows_idle: bool = False, costs_of: Book | None = None) -> Book:
        """`allows_idle` accepts groups and keys that act on no life, and a listing of only closed claims.

        `costs_of` lends the amounts that were found from its payments or reserves.
        """
        settings = self._settings
        if settings.claims:
            self._read_listing(allows_idle, costs_of)
        cohorts = [
            self._cohort(keys, keys.accident_year, f"ibnr.{i}") for i, keys in enumerate(settings.ibnr)
        ]
        new_claims = [
            self._cohort(keys, settings.pricing.accident_year or 0, f"pricing.new_claims.{i}")
            for i, keys in enumerate(settings.pricing.new_claims)
        ]
        self._note_cohorts(cohorts, new_claims)
        self._scopes.finish(allows_idle)
        self._sources.notes += self.basis_reader.note_kindless(self._listing)
        if not allows_idle:
            self.basis_reader.check_all_used()
            self._idle_keys.refuse()
            self._idle_states.refuse()
        bases = list(self.basis_reader.bases)
        return Book(
            self._listing,
            self._closed,
            cohorts,
            new_claims,
            bases,
            self._years,
            self._has_expense,
            self._payments,
            self._clause_tables,
            self._reopenable,
        )

    def _read_listing(self, allows_idle: bool, costs_of: Book | None) -> None:
        listing, self._closed, self._table, closed_table, evidence = read_listing(
            self._settings, self._sources
        )
        self._account_for_columns(self._table)
        if evidence is None:
            self._listing = self._complete(listing, self._table)
        elif costs_of is not None and listing.claim_id.equals(costs_of.listing.claim_id):
            self._listing = self._complete(listing.assign(**costs_of.listing.filter(_ESTIMATED)), self._table)
            self._closed = costs_of.closed
            self._payments = costs_of.payments
        else:
            self._estimate_costs(listing, evidence, allows_idle)
        self._check_history()
        if self._settings.has_reopening:
            self._read_reopenable(closed_table, allows_idle)
        self._place_claims(closed_table)
        has_others = self._settings.ibnr or self._settings.pricing.new_claims or self._reopenable is not None
        if listing.empty and not (allows_idle or has_others):
            raise InputError(f"{self._table.name} has only closed claims, so there is nothing to simulate.")

    def _place_claims(self, closed_table: Table) -> None:
        reopenable = _NO_CLAIMS if self._reopenable is None else self._reopenable
        may_reopen = self._closed.claim_id.isin(reopenable.claim_id).to_numpy()
        self._listing, self._closed = self._scopes.place_claims(
            self._listing, self._closed, self._table, closed_table, may_reopen
        )
        if may_reopen.any() and PLACEMENT in self._closed:
            self._reopenable = reopenable.assign(**{PLACEMENT: self._closed[PLACEMENT].array[may_reopen]})

    def _read_reopenable(self, closed_table: Table, allows_idle: bool) -> None:
        members = list(self.basis_reader.members)
        lives, table = reopenable_claims(
            self._listing, self._closed, closed_table, self._settings, self.basis_reader, self._payments
        )
        if len(lives):
            self._reopenable = self._fitting_bases(lives, table)
        elif not allows_idle:
            refuse_idle_reopening(self._closed, closed_table, self._settings)
        if len(lives) and not allows_idle:
            refuse_idle_groups(self._settings, np.subtract(self.basis_reader.members, members))
        if len(self._closed):
            self._sources.notes.append(who_may_reopen(table, len(self._closed)))

    def _estimate_costs(self, listing: pd.DataFrame, evidence: pd.DataFrame, allows_idle: bool) -> None:
        costs = CostReader(self._settings, self._calendar, self._sources, self._table, evidence)
        listing, self._closed = costs.with_paid(listing, self._closed)
        listing["basis"] = self.basis_reader.assign(listing, self._table)
        if self._settings.has_states:
            listing = with_states(listing, self.basis_reader.bases, self._table)
        listing = costs.with_amounts(listing, self.basis_reader.bases)
        self._listing = self._checked(listing, self._table)
        if not allows_idle:
            costs.refuse_idle()
        if self._settings.has_states:
            self._sources.notes.append(ESTIMATES_SPAN_STATES)
        self._payments = costs.payments
        self.headers |= costs.headers
        self.costs = costs.tables
        self.last_year = costs.last_year

    def _check_history(self) -> None:
        name = self._table.name
        layers = self._programme.layers
        if any(layer.is_aggregated for layer in layers) and self._closed.accident_year.isna().any():
            undated = self._closed.claim_id[self._closed.accident_year.isna()]
            raise InputError(
                f"{name}: closed claim {undated.iloc[0]!r} has no accident year, so its erosion of "
                "aggregates is unknown. Add it."
            )
        if "report_year" not in self._listing and any(layer.sunset is not None for layer in layers):
            self._sources.notes.append(
                f"{name} has no report_date, so its claims count as reported before any sunset."
            )

    def _cohort(self, keys: Claimants, accident_year: int, key: str) -> Cohort:
        calendar = self._calendar
        if keys.census_years:
            recent = self._listing.get("accident_year", pd.Series()).between(*keys.census_years).to_numpy()
            if not recent.any():
                raise InputError(f"{key}.census_years finds no open claim in those years. Widen it.")
            census = as_injured(self._listing[recent], calendar)
            table = self._table.where(recent)
        else:
            assert keys.census
            census, table = read_census(
                keys.census, f"{key}.census", self._sources, state_fields(self._settings)
            )
            self._account_for_columns(table)
        census = self._complete(in_year(census, keys, accident_year, calendar), table)
        if keys.census_years:
            move_along_profiles(census, elapsed_for(keys, calendar), self.basis_reader.bases)
        cohort = cohort_of(census, keys, calendar, self._settings.pricing.exposure, key)
        last_day = calendar.valuation_date if isinstance(keys, Ibnr) else date.max
        cohort = self._scopes.place_cohort(cohort, table, last_day, key)
        self._check_erosion(cohort, table.name)
        for _, rules in by_basis(self.basis_reader.bases, cohort.census):
            self._years = max(self._years, rules.years)  # arrears may be paid after the last death
        return cohort

    def _check_erosion(self, cohort: Cohort, name: str) -> None:
        """How far unreported claimants have eroded an aggregate would differ in each trial."""
        most_paid = cohort.census.paid_to_date.max() * len(cohort.sizes)
        for layer in self._programme.tower(places_of(cohort.census), len(cohort.sizes) > 1).layers:
            if layer.is_aggregated and most_paid > layer.attachment:
                raise InputError(
                    f"{name}: a paid_to_date of {most_paid:,.0f} in an occurrence would already be in layer "
                    f"{layer.name!r}, which has aggregate terms. List such claims in [claims], or give the "
                    "amount as acute_cost."
                )

    def _note_cohorts(self, cohorts: list[Cohort], new_claims: list[Cohort]) -> None:
        for key, some in ("ibnr", cohorts), ("pricing.new_claims", new_claims):
            if dropping := sum(cohort.drops_loss and not cohort.settings.gives("arrears") for cohort in some):
                self._sources.notes.append(
                    f"In {dropping:,} [[{key}]] block(s), benefits that fall before a claim is reported are "
                    "never paid, so the lag lowers the loss. Set arrears = true to pay them at the report, "
                    "or false to confirm."
                )
        year = self._settings.pricing.accident_year or 0
        is_untrended = any(not cohort.settings.gives("cost_trend") for cohort in new_claims)
        if is_untrended and year > self._calendar.first_year:
            self._sources.notes.append(
                f"Claims of {year} are priced at the census's amounts, with no inflation until then. Set "
                "cost_trend in [[pricing.new_claims]], or 0 to confirm."
            )

    def _account_for_columns(self, table: Table) -> None:
        """A column that a group or a layer selects by is in use."""
        wheres = [group.where for group in self._settings.groups] + [
            layer.where for layer in self._programme.layers
        ]
        selecting = {simplified(column) for where in wheres for column in where or ()}
        unused = [
            position for position in table.unused() if simplified(table.headers[position]) not in selecting
        ]
        self._sources.unused[table.name] = [table.headers[position] for position in unused]
        note_lookalikes(table, unused)
        check_state_column(table, unused, self._settings)

    def _complete(self, lives: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Give each life its basis, and check it against that."""
        lives["basis"] = self.basis_reader.assign(lives, table)
        return self._checked(lives, table)

    def _checked(self, lives: pd.DataFrame, table: Table) -> pd.DataFrame:
        if self._settings.has_states:
            lives = with_states(lives, self.basis_reader.bases, table)
        return self._fitting_bases(lives, table)

    def _fitting_bases(self, lives: pd.DataFrame, table: Table) -> pd.DataFrame:
        for layer in self._programme.layers:
            if layer.accident_years or layer.period or layer.is_aggregated or layer.has_clause:
                user = f"the terms or accident_years of layer {layer.name!r}"
                need_accident_year(lives.accident_year.isna().to_numpy(), table, user)
                break
        for in_basis, rules in by_basis(self.basis_reader.bases, lives):
            rows = table.where(in_basis)
            check_lives(rules, rows, self._calendar)
            self._check_clause_tables(rules, rows)
            check_states(rules, rows)
            self._idle_keys.look_at(rules)
            self._idle_states.look_at(rules)
            self._make_room_for(rules, rows)
        table.finish()
        self._sources.notes += table.notes
        self.headers[table.name] = table.matched
        return lives

    def _check_clause_tables(self, rules: Rules, table: Table) -> None:
        for key, life_table in self._clause_tables.items():
            layers = [
                layer
                for layer in self._programme.layers
                if layer.commutation and layer.commutation.table_key == key
            ]
            years = rules.lives.accident_year
            may_commute = np.any(
                [years.between(layer.days[0].year, layer.days[1].year) for layer in layers], axis=0
            )
            own = Rules(rules.basis, rules.lives[may_commute])
            check_life_tables(on_clause_table(own, life_table), table.where(may_commute))

    def _make_room_for(self, rules: Rules, table: Table) -> None:
        """These lives may need more years, or a column for expense."""
        own_expense = {"annual_expense", "expense_share"} & {*rules.lives.columns}
        self._has_expense |= bool(rules.basis.expense.model_fields_set or own_expense)
        if not np.isfinite(rules.mortality_age).any():
            return
        self._years = max(self._years, rules.years)
        life_table = rules.basis.life_table
        last_year = math.ceil(self._calendar.start) + rules.years - 1
        if life_table.last_year is not None and last_year > life_table.last_year:
            table.notes.append(
                f"{life_table.name} ends in {life_table.last_year}; its last rates hold after that."
            )
