"""A reinsurance programme: which layers cover a life, and which inure to which.

Quota shares and excess layers come in any inuring order. Then come the account covers: the first aggregate
layer (an adverse development cover, or stop loss on the reserve) and everything after it. A life is worked
only under the layers that cover it, so the others cost it no time.
"""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from ..errors import InputError
from ..settings.clauses import CommutationClause
from ..settings.layers import Layer
from .columns import SUFFIXES
from .layers import recovered
from .overlaps import check_occurrence, check_stage
from .placement import Place, distinct_places, scope_key
from .staging import staged
from .tower import Cover, Tower, check_something_is_left, names_of, restated, stages


def first_repeat(names: Iterable[str]) -> str | None:
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


class Programme:
    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = tuple(layers)
        first = min((layer.inuring_order for layer in layers if layer.type == "aggregate"), default=np.inf)
        self.account = [layer for layer in layers if layer.inuring_order >= first]
        self.below_account = {i: layer for i, layer in enumerate(layers) if layer.inuring_order < first}
        # The account covers have one scope, so the first stands for them all.
        aggregates = [(i, layer) for i, layer in enumerate(layers) if layer.type == "aggregate"]
        self.first_aggregate = dict(aggregates[:1])
        self._scope_keys = [scope_key(layer) for layer in layers]
        self._covers: dict[Place, Cover] = {}
        self._towers: dict[tuple[frozenset[Cover], bool, float], Tower] = {}
        self._check()

    def _check(self) -> None:
        if late := [layer for layer in self.account if layer.type == "excess"]:
            raise InputError(
                f"An aggregate layer must come after the excess layers {names_of(late)}. "
                "Give it a higher inuring_order."
            )
        if len({(layer.accident_years, scope_key(layer)) for layer in self.account}) > 1:
            raise InputError(
                f"Layers {names_of(self.account)} apply to one reserve, so they need the same "
                "accident_years, period and where."
            )
        for stage in stages(dict(enumerate(self.account))):
            check_stage(stage.values(), "")
        if column := first_repeat(self.columns):
            raise InputError(f"Two layers would both write the column {column}. Rename one.")
        # Layers with a `where` are checked on the lives that they choose.
        unselective = {i: layer for i, layer in enumerate(self.layers) if not layer.where}
        for day in sorted({layer.days[0] for layer in unselective.values()}):
            cover = frozenset(i for i, layer in unselective.items() if layer.days[0] <= day <= layer.days[1])
            self._tower({cover}, False, 0.0, self._when(day))

    def _when(self, day: date) -> str:
        if day == date.min:
            return ""
        if any(layer.period for layer in self.layers):
            return f" for accidents on {day}"
        return f" for accident year {day.year}"

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(layer.name for layer in self.layers))

    @property
    def columns(self) -> list[str]:
        return [f"ceded_{name}{suffix}" for name in self.names for suffix in SUFFIXES]

    @property
    def account_columns(self) -> list[str]:
        """Nominal only."""
        return list(dict.fromkeys(layer.column for layer in self.account))

    @property
    def premium_columns(self) -> list[str]:
        nominal = dict.fromkeys(layer.premium_column for layer in self.layers if layer.premium_column)
        return [f"{column}{suffix}" for column in nominal for suffix in SUFFIXES]

    def cover(self, place: Place) -> Cover:
        """The layers in whose scope a life is."""
        if place not in self._covers:
            scope_keys = {"", *place.placement.split()}
            self._covers[place] = frozenset(
                i
                for i, layer in enumerate(self.layers)
                if self._scope_keys[i] in scope_keys and (layer.period or layer.covers(place.accident_year))
            )
        return self._covers[place]

    def in_scope(self, lives: pd.DataFrame, positions: Sequence[int]) -> np.ndarray:
        """(lives, the layers at these positions)"""
        codes, distinct = distinct_places(lives)
        by_code = [[position in self.cover(own) for position in positions] for own in distinct]
        return np.array(by_code, bool).reshape(len(distinct), len(positions))[codes]

    def tower(self, places: Iterable[Place], is_shared: bool = False, late_share: float = 0.0) -> Tower:
        """For lives at these places, which may share an occurrence. The same layers give the same tower.

        `late_share` is the part of a projection year that comes before a calendar year's end.
        """
        places = list(places)
        year = places[0].accident_year
        has_scopes = year and any(layer.accident_years or layer.period for layer in self.layers)
        when = f" in accident year {year:.0f}" if has_scopes else ""
        return self._tower(set(map(self.cover, places)), is_shared, late_share, when)

    def _tower(self, covers: set[Cover], is_shared: bool, late_share: float, when: str) -> Tower:
        in_force = {
            i: self.below_account[i] for i in sorted(self.below_account.keys() & set().union(*covers))
        }
        each_alone = any(layer.type == "excess" and not layer.adds_up_claims for layer in in_force.values())
        # Sharing changes nothing where every layer adds up all the claims.
        key = frozenset(covers), is_shared and (each_alone or len(covers) > 1), late_share
        if key not in self._towers:
            self._towers[key] = self._new_tower(in_force, *key, when)
        return self._towers[key]

    def _new_tower(
        self,
        in_force: dict[int, Layer],
        covers: frozenset[Cover],
        is_shared: bool,
        late_share: float,
        when: str,
    ) -> Tower:
        for cover in sorted(covers, key=sorted):
            self._check_cover(cover, when)
        account = {
            i: layer for i, layer in self.first_aggregate.items() if any(i in cover for cover in covers)
        }
        also_under = {i: self._later_clauses(layer) for i, layer in in_force.items() if layer.is_aggregated}
        if len(covers) == 1 and not is_shared and not any(map(any, also_under.values())):
            tower = restated(in_force, bool(account))
            if tower:
                return tower
        layers = in_force | account
        return staged(layers, [cover & frozenset(layers) for cover in covers], also_under, late_share)

    def _check_cover(self, cover: Cover, when: str) -> None:
        if name := first_repeat(self.layers[i].name for i in sorted(cover)):
            raise InputError(f"Layer {name!r} is given twice{when}. Remove or rename one.")
        in_force = {i: layer for i, layer in self.below_account.items() if i in cover}
        for stage in stages(in_force):
            check_stage(stage.values(), when)
        check_something_is_left(in_force, when)

    def check_shared(self, places: Iterable[Place], which: str) -> None:
        """Refuse layers that could cede a dollar twice in an occurrence of lives at these places."""
        covers = sorted(set(map(self.cover, places)), key=sorted)
        for stage in stages(self.below_account):
            check_occurrence(stage, covers, f" ({which})")

    def _later_clauses(self, layer: Layer) -> list[CommutationClause | None]:
        """How the layers that this one may inure to see claims. Its aggregate terms act on all its claims,
        so it is worked in each of those ways even for the lives that they do not cover.
        """
        later = [
            other.commutation
            for other in self.below_account.values()
            if other.type == "excess" and other.inuring_order > layer.inuring_order and other.overlaps(layer)
        ]
        return list(dict.fromkeys(later))

    def account_recoveries(self, subject: np.ndarray) -> list[tuple[Layer, np.ndarray]]:
        """Each account cover at 100%, from the subject's payments with years along axis 1."""
        recoveries = []
        cumulative = np.cumsum(subject, axis=1)
        for stage in stages(dict(enumerate(self.account))):
            paid = [(layer, recovered(layer, 0.0, cumulative)) for layer in stage.values()]
            cumulative = cumulative - sum(layer.share * amount for layer, amount in paid)
            recoveries += [(layer, np.diff(amount, axis=1, prepend=0)) for layer, amount in paid]
        return recoveries
