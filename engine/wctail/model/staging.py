"""Inuring reinsurance, applied in turn: the steps of a tower that cannot be restated from the ground up.

Each layer applies to what is left by those of a lower inuring order, year by year and past payments
included. The rules for what an earlier layer takes off are wctail's own:

- A layer on an occurrence is taken off its claims, in proportion to what each brought to it in that year.
- One with aggregate terms is taken off its occurrences, in proportion to each one's loss to the layer in that
  year. What the aggregate does not pay is left.
- One that covers expense inside the loss is taken off each claim's loss and expense, in proportion to their
  totals so far.
- One that covers expense pro rata is taken off each claim's expense, at the share of the occurrence's loss
  that the layer has paid.
- A commuted layer is taken off later excess layers as if it ran off, and off later quota shares and aggregate
  layers as it is paid. A commuted layer takes those that inure to it as commuted on the same loss.
"""

from collections.abc import Iterable, Mapping, Sequence

from ..settings.clauses import CommutationClause
from .tower import Commutation, Cover, Numbered, Step, Subject, Tower, stages


class _Staging:
    """An excess layer sees claims under its own commutation, or none, and takes the earlier layers as seeing
    them so too. So a layer may be several steps. `late_share` of each commutation is late.
    """

    def __init__(self, layers: Numbered, covers: Iterable[Cover], late_share: float) -> None:
        self.steps: list[Step] = []
        self._layers = layers
        self._covers = list(covers)
        self._late_share = late_share
        self._numbers: dict[tuple[int, Commutation | None, tuple[int, ...]], int] = {}
        self._seen_under: dict[tuple[int, Commutation | None], int] = {}
        self._paying: dict[int, dict[int, float]] = {}  # by layer, its steps and their weights

    def _earlier(self, position: int) -> list[int]:
        on_same_lives = {other for cover in self._covers if position in cover for other in cover}
        order = self._layers[position].inuring_order
        return sorted(other for other in on_same_lives if self._layers[other].inuring_order < order)

    def _step(self, position: int, commutation: Commutation | None, weights: dict[int, float]) -> int:
        key = position, commutation, tuple(weights)
        if key not in self._numbers:
            self._numbers[key] = len(self.steps)
            shares = tuple(weight * self.steps[number].layer.share for number, weight in weights.items())
            self.steps.append(
                Step(position, self._layers[position], 1.0, tuple(weights), shares, commutation, 0.0)
            )
        return self._numbers[key]

    def _under(self, position: int, commutation: Commutation | None) -> int:
        if (position, commutation) not in self._seen_under:
            inputs = {self._under(other, commutation): 1.0 for other in self._earlier(position)}
            self._seen_under[position, commutation] = self._step(position, commutation, inputs)
        return self._seen_under[position, commutation]

    def under(self, position: int, clause: CommutationClause | None) -> dict[int, float]:
        """The steps that give a layer under this clause, and their weights."""
        if clause is None:
            return {self._under(position, None): 1.0}
        parts = {False: 1 - self._late_share, True: self._late_share}
        return {
            self._under(position, Commutation(clause, is_late)): part
            for is_late, part in parts.items()
            if part
        }

    def in_cash(self, position: int) -> int:
        """For what follows the cedant's own payments and recoveries."""
        inputs = {
            step: weight for other in self._earlier(position) for step, weight in self._paying[other].items()
        }
        return self._step(position, None, inputs)

    def collect(self, position: int) -> None:
        layer = self._layers[position]
        is_excess = layer.type == "excess"
        self._paying[position] = (
            self.under(position, layer.commutation) if is_excess else {self.in_cash(position): 1.0}
        )
        for number, weight in self._paying[position].items():
            self.steps[number] = self.steps[number]._replace(weight=weight)


def staged(
    layers: Numbered,
    covers: Iterable[Cover],
    also_under: Mapping[int, Sequence[CommutationClause | None]],
    late_share: float,
) -> Tower:
    """`layers` may end with one account cover. `also_under` has further clauses to work some layers under."""
    whole = {"type": "quota_share", "attachment": 0.0, "limit": None, "share": 1.0}
    account = [position for position, layer in layers.items() if layer.type == "aggregate"]
    staging = _Staging(
        {**layers, **{i: layers[i].model_copy(update=whole) for i in account}}, covers, late_share
    )
    for position in (position for stage in stages(layers) for position in stage if position not in account):
        staging.collect(position)
        for clause in also_under.get(position, ()):
            staging.under(position, clause)
    subject = None
    for position in account:  # its subject is all that is left of the lives that it covers
        subject = Subject(0.0, (*[0.0] * staging.in_cash(position), -1.0))
    return Tower(staging.steps, [], subject, is_staged=True)
