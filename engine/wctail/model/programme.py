"""How layers fit together: which cover an accident year, and what each applies to.

In inuring order come quota shares, then one stage of excess layers, then more quota shares, then the account
covers: the first aggregate layer and everything after it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..settings.layers import Layer
from .columns import SUFFIXES, Amounts
from .layers import recovered

_MONEY = ("attachment", "limit", "max_any_one_life", "aggregate_deductible", "aggregate_limit")


class Subject(NamedTuple):
    """What a layer applies to: gross * all payments - excess * the excess layers' recoveries."""

    gross: float
    excess: float


def _stages(layers: Iterable[Layer]) -> list[list[Layer]]:
    ordered = sorted(layers, key=lambda layer: layer.inuring_order)
    return [list(stage) for _, stage in groupby(ordered, lambda layer: layer.inuring_order)]


def _names(layers: Iterable[Layer]) -> str:
    return ", ".join(repr(layer.name) for layer in layers)


@dataclass(frozen=True, eq=False)
class Tower:
    """The layers of some accident years. `excess` is restated to apply to gross, past any quota share."""

    excess: list[Layer]
    quota_shares: list[tuple[Layer, Subject]]
    subject: Subject | None  # what the account covers apply to

    @property
    def is_aggregated(self) -> bool:
        return any(layer.is_aggregated for layer in self.excess)

    @property
    def is_dated(self) -> bool:
        """Whether each accident year must be worked apart."""
        return self.is_aggregated or any(layer.index for layer in self.excess)

    def weighted(self, subject: Subject, gross: np.ndarray, excess: Sequence[np.ndarray]) -> np.ndarray:
        """The amount of `subject`, from gross and each excess layer at 100%."""
        if not subject.excess:
            return subject.gross * gross
        layers = zip(self.excess, excess, strict=True)
        return subject.gross * gross - sum(subject.excess * layer.share * amount for layer, amount in layers)

    def collected(self, gross: np.ndarray, excess: Sequence[np.ndarray], suffix: str = "") -> Amounts:
        """Each layer's column and net, from gross and each excess layer at 100%. It is linear, so any totals
        do."""
        in_full = [*zip(self.excess, excess, strict=True)]
        in_full += [(layer, self.weighted(subject, gross, excess)) for layer, subject in self.quota_shares]
        ceded = {layer.column + suffix: layer.share * layer.collectible * amount for layer, amount in in_full}
        return ceded | {"net" + suffix: gross - sum(ceded.values())}


def first_repeat(names: Iterable[str]) -> str | None:
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


def _check_stage(stage: list[Layer], when: str) -> None:
    # The total share only rises where a layer starts.
    for dollar in sorted({layer.attachment for layer in stage}):
        just_above = dollar * (1 + 1e-12)
        paying = [layer for layer in stage if layer.attachment <= just_above < layer.attachment + layer.width]
        total = sum(layer.share for layer in paying)
        if total > 1 + 1e-9:
            mixed = len({layer.type for layer in paying}) > 1
            advice = (
                "State their inuring_order." if mixed else "Lower a share, or move an attachment or limit."
            )
            raise InputError(
                f"Layers {_names(paying)} together cede {total * 100:g}% of the dollar above "
                f"{dollar:,.0f}{when}, more than 100%. {advice}"
            )
    excess = [layer for layer in stage if layer.type == "excess"]
    for lower in (layer for layer in excess if layer.index):
        for upper in excess:
            if (
                upper.attachment > lower.attachment
                and upper.index != lower.index
                and lower.share + upper.share > 1 + 1e-9
            ):
                raise InputError(
                    f"The index clause of layer {lower.name!r} would move it into {upper.name!r}{when}, "
                    "ceding more than 100%. Give both the same clause."
                )


def _tower(layers: list[Layer], has_account_cover: bool, when: str) -> Tower:
    excess: list[Layer] = []
    quota_shares: list[tuple[Layer, Subject]] = []
    left = Subject(gross=1.0, excess=0.0)  # by the stages so far
    for stage in _stages(layers):
        _check_stage(stage, when)
        if left.gross < 1e-9:
            raise InputError(
                f"Nothing is left for {_names(stage)}{when}: earlier layers cede all. Lower a share."
            )
        quotas = [layer for layer in stage if layer.type == "quota_share"]
        added = [layer for layer in stage if layer.type == "excess"]
        if added and excess:
            raise InputError(
                f"Excess layers {_names(excess)} cannot inure to the excess layers {_names(added)}{when}. "
                "Give them one inuring_order, and attachments from the ground up."
            )
        for layer in added:  # on a share s of gross, a layer is its money terms / s on all of it, at s
            money = {key: getattr(layer, key) / left.gross for key in _MONEY if getattr(layer, key)}
            excess.append(layer.model_copy(update=money | {"share": layer.share * left.gross}))
        quota_shares += [(layer, left) for layer in quotas]
        # Quota shares beside the excess layers take nothing off what those recover.
        kept = 1 - sum(layer.share for layer in quotas)
        left = Subject(left.gross * kept, 1.0 if added else left.excess * kept)
    return Tower(excess, quota_shares, left if has_account_cover else None)


class Programme:
    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = tuple(layers)
        first = min((layer.inuring_order for layer in layers if layer.type == "aggregate"), default=np.inf)
        self.account = [layer for layer in layers if layer.inuring_order >= first]
        self._by_accident_year = [layer for layer in layers if layer.inuring_order < first]
        self._towers: dict[tuple[bool, ...], Tower] = {}
        self._check()

    def _check(self) -> None:
        if late := [layer for layer in self.account if layer.type == "excess"]:
            raise InputError(
                f"An aggregate layer must come after the excess layers {_names(late)}. "
                "Give it a higher inuring_order."
            )
        if len({layer.accident_years for layer in self.account}) > 1:
            raise InputError(
                f"Layers {_names(self.account)} apply to one reserve, so they need the same accident_years."
            )
        for stage in _stages(self.account):
            _check_stage(stage, "")
        if column := first_repeat(self.columns):
            raise InputError(f"Two layers would both write the column {column}. Rename one.")
        for year in sorted({layer.accident_years[0] for layer in self.layers if layer.accident_years}) or [0]:
            if name := first_repeat(layer.name for layer in self.layers if layer.covers(year)):
                raise InputError(
                    f"Layer {name!r} is given twice for accident year {year}. Remove or rename one."
                )
            self.tower(year)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(layer.name for layer in self.layers))

    @property
    def columns(self) -> list[str]:
        return [f"ceded_{name}{suffix}" for name in self.names for suffix in SUFFIXES]

    @property
    def premium_columns(self) -> list[str]:
        nominal = dict.fromkeys(layer.premium_column for layer in self.layers if layer.premium_column)
        return [f"{column}{suffix}" for column in nominal for suffix in SUFFIXES]

    def tower(self, accident_year: float) -> Tower:
        """Years with the same layers share one."""
        key = tuple(layer.covers(accident_year) for layer in self.layers)
        if key not in self._towers:
            has_years = any(layer.accident_years for layer in self.layers)
            when = f" in accident year {accident_year:.0f}" if has_years else ""
            has_account_cover = bool(self.account) and self.account[0].covers(accident_year)
            in_force = [layer for layer in self._by_accident_year if layer.covers(accident_year)]
            self._towers[key] = _tower(in_force, has_account_cover, when)
        return self._towers[key]

    def account_recoveries(self, subject: np.ndarray) -> list[tuple[Layer, np.ndarray]]:
        """Each account cover at 100%, from the subject's payments with years along axis 1."""
        recoveries = []
        cumulative = np.cumsum(subject, axis=1)
        for stage in _stages(self.account):
            paid = [(layer, recovered(layer, 0.0, cumulative)) for layer in stage]
            cumulative = cumulative - sum(layer.share * amount for layer, amount in paid)
            recoveries += [(layer, np.diff(amount, axis=1, prepend=0)) for layer, amount in paid]
        return recoveries
