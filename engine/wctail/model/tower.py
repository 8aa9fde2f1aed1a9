"""A reinsurance tower: the layers that cover some lives, in inuring order, as the kernels work them out.

Where it can be, each excess layer is restated to apply to gross, so that none waits for another. Otherwise
the tower is staged: its layers are applied in turn, each to what the earlier ones leave of each life.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..settings.clauses import CommutationClause
from ..settings.layers import Layer
from .columns import Amounts, add_to
from .layers import recovered

_MONEY = ("limit", "max_any_one_life", "aggregate_deductible", "aggregate_limit")

Numbered = Mapping[int, Layer]  # layers by their position in the programme
Cover = frozenset[int]  # the positions of those that cover one life


class Subject(NamedTuple):
    """What a layer applies to: gross * all payments - the sum of ceded[i] * what step i cedes."""

    gross: float
    ceded: tuple[float, ...] = ()


class Commutation(NamedTuple):
    """A clause falls due within a projection year. A layer is settled in part at that year's start, and in
    part `is_late`, at the next one's.
    """

    clause: CommutationClause
    is_late: bool


class Step(NamedTuple):
    """One layer of a tower."""

    position: int  # in the programme
    layer: Layer  # as the kernels apply it
    scale: float = 1.0  # the stated layer's loss, for each unit of this one's
    # The rest are for a staged tower.
    inputs: tuple[int, ...] = ()  # the steps that inure to it
    input_shares: tuple[float, ...] = ()  # how much of each is taken off
    commutation: Commutation | None = None  # under which it sees claims
    weight: float = 1.0  # in what the layer pays; 0 if it serves only to find what later steps apply to

    def left_of(self, whole: np.ndarray | float, by_step: Sequence[np.ndarray]) -> np.ndarray:
        """What its inputs leave, from the earlier steps at 100%."""
        inputs = zip(self.inputs, self.input_shares, strict=True)
        return np.subtract(whole, sum(share * by_step[number] for number, share in inputs))

    def share_of(self, amount: np.ndarray) -> np.ndarray:
        return amount if self.weight == 1 else self.weight * amount


class Pool(NamedTuple):
    """The losses that one set of aggregate terms applies to."""

    position: int
    term: float  # the accident year, or 0 for the layer's whole period
    commutation: Commutation | None


def term_of(layer: Layer, accident_year: float) -> float:
    return 0 if layer.period else accident_year


@dataclass(frozen=True, eq=False)
class Tower:
    """A staged tower has its quota shares among its steps."""

    steps: list[Step]
    quota_shares: list[tuple[Layer, Subject]]
    subject: Subject | None  # what the account covers apply to
    is_staged: bool = False

    @cached_property
    def layers(self) -> list[Layer]:
        """Those that the kernels work out."""
        return [step.layer for step in self.steps]

    @cached_property
    def is_aggregated(self) -> bool:
        return any(layer.is_aggregated for layer in self.layers)

    @property
    def is_dated(self) -> bool:
        """Whether each accident year must be worked apart."""
        return self.is_aggregated or any(step.layer.index or step.commutation for step in self.steps)

    @cached_property
    def inuring(self) -> set[int]:
        """The steps that a later one waits for."""
        return {number for step in self.steps for number in step.inputs}

    @cached_property
    def limited(self) -> list[int]:
        """Those of them with aggregate terms, whose effect the kernel must then be told."""
        return [number for number in sorted(self.inuring) if self.layers[number].is_aggregated]

    @cached_property
    def commutations(self) -> list[Commutation]:
        return list(dict.fromkeys(step.commutation for step in self.steps if step.commutation))

    def pools(self, accident_year: float) -> dict[int, Pool]:
        """By step."""
        return {
            number: Pool(step.position, term_of(step.layer, accident_year), step.commutation)
            for number, step in enumerate(self.steps)
            if step.layer.is_aggregated
        }

    def weighted(self, subject: Subject, gross: np.ndarray, by_step: Sequence[np.ndarray]) -> np.ndarray:
        """The amount of `subject`, from gross and each step at 100%."""
        if not any(subject.ceded):
            return subject.gross * gross
        steps = zip(subject.ceded, self.layers, by_step, strict=False)
        ceded = sum(weight * layer.share * amount for weight, layer, amount in steps if weight)
        return subject.gross * gross - ceded

    def collected(self, gross: np.ndarray, by_step: Sequence[np.ndarray], suffix: str = "") -> Amounts:
        """Each layer's column and net, from gross and each step at 100%. It is linear, so any totals do."""
        steps = zip(self.steps, by_step, strict=True)
        in_full = [(step.layer, step.share_of(amount)) for step, amount in steps if step.weight]
        in_full += [(layer, self.weighted(subject, gross, by_step)) for layer, subject in self.quota_shares]
        ceded: Amounts = {}
        for layer, amount in in_full:
            add_to(ceded, {layer.column + suffix: layer.share * layer.collectible * amount})
        return ceded | {"net" + suffix: gross - sum(ceded.values())}


NO_LAYERS = Tower([], [], None)


def stages(layers: Numbered) -> list[dict[int, Layer]]:
    """In inuring order."""
    ordered = sorted(layers.items(), key=lambda item: item[1].inuring_order)
    return [dict(stage) for _, stage in groupby(ordered, lambda item: item[1].inuring_order)]


def names_of(layers: Iterable[Layer]) -> str:
    return ", ".join(repr(layer.name) for layer in layers)


def check_something_is_left(layers: Numbered, when: str) -> None:
    left = 1.0
    for stage in stages(layers):
        if left < 1e-9:
            raise InputError(
                f"Nothing is left for {names_of(stage.values())}{when}: earlier layers cede all. "
                "Lower a share."
            )
        left *= 1 - sum(layer.share for layer in stage.values() if layer.type == "quota_share")


def _from_the_ground_up(layer: Layer, left: Subject, earlier: list[Layer]) -> tuple[float, float] | None:
    """The gross at which the layer attaches, and the share of further payments that it then sees.

    None unless that share holds all through the layer.
    """
    if not earlier:
        return layer.attachment / left.gross, left.gross
    if not layer.is_simple or any(other.is_aggregated or not other.is_simple for other in earlier):
        return None
    ceding = [(weight * other.share, other) for weight, other in zip(left.ceded, earlier, strict=True)]
    edges = sorted({0.0, math.inf, *(edge for other in earlier for edge in (other.attachment, other.top))})
    for start, end in pairwise(edges):
        ceded = sum(share * float(recovered(other, 0.0, np.array(start))) for share, other in ceding)
        below = left.gross * start - ceded
        slope = left.gross - sum(share for share, other in ceding if other.attachment <= start < other.top)
        if slope > 1e-9 and below <= layer.attachment and layer.top <= below + slope * (end - start):
            return start + (layer.attachment - below) / slope, slope
    return None


def restated(layers: Numbered, has_account_cover: bool) -> Tower | None:
    """For lives that all these layers cover. None where a layer cannot be restated."""
    steps: list[Step] = []
    quota_shares: list[tuple[Layer, Subject]] = []
    left = Subject(gross=1.0)  # by the stages so far
    for stage in stages(layers):
        earlier = [step.layer for step in steps]
        quotas = [layer for layer in stage.values() if layer.type == "quota_share"]
        for position, layer in stage.items():
            if layer.type != "excess":
                continue
            if layer.commutation or not (found := _from_the_ground_up(layer, left, earlier)):
                return None
            # On a share s of gross, a layer is its money terms / s on all of it, at s.
            attachment, seen = found
            terms = {key: getattr(layer, key) / seen for key in _MONEY if getattr(layer, key)}
            terms |= {"attachment": attachment, "share": layer.share * seen}
            steps.append(Step(position, layer.model_copy(update=terms), seen))
        quota_shares += [(layer, left) for layer in quotas]
        # Quota shares beside the excess layers take nothing off what those recover.
        kept = 1 - sum(layer.share for layer in quotas)
        added = [1.0] * (len(steps) - len(earlier))
        left = Subject(left.gross * kept, (*(weight * kept for weight in left.ceded), *added))
    return Tower(steps, quota_shares, left if has_account_cover else None)
