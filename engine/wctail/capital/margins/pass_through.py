"""How much of a shock the treaties take, by finite differences on common random numbers.

From 256 to 4,096 trials, by the book's size, are run with the shock and without.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wctail_kernels.vectors import VISIT

from ...model.layers import ratio
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.batch import Batch
from ...simulation.lanes import Lanes
from ...simulation.replay import spans
from ..one_year.nesting import ECONOMY

_LIVES = 2**23  # over all runs of all the trials
_FEWEST, _MOST = 128, 2_048  # trials in a batch


class Effects(NamedTuple):
    """Of each shock, on mean present values."""

    gross: np.ndarray
    by_occurrence: np.ndarray  # recoveries, but for those on account
    on_account: np.ndarray


def _batches(plan: Plan, runs: int) -> list[np.ndarray]:
    """Two, whatever the threads, of trials that are to be run so many times."""
    affordable = _LIVES / (plan.lives_per_trial + ECONOMY) / runs
    size = int(np.clip(affordable / 2, _FEWEST, _MOST)) // VISIT * VISIT
    return list(spans(2 * size, size))


def _means(batch: Batch) -> np.ndarray:
    totals = batch.totals().totals
    covers = batch.plan.model.programme.account_columns
    on_account = sum(totals[f"{column}_pv"].mean() for column in covers)
    gross = totals["gross_pv"].mean()
    return np.array([gross, gross - totals["net_pv"].mean() - on_account, on_account])


def effects_of(plan: Plan, shocks: Sequence[Callable[[Lanes], None] | Plan], threads: int) -> Effects:
    """A shock is another plan, or a change to what the trials have drawn."""

    def run(trials: np.ndarray) -> np.ndarray:
        base = Batch(plan, trials, keeps_exits=True)
        before = _means(base)
        shocked = (
            Batch(shock, trials)
            if isinstance(shock, Plan)
            else Batch(plan, trials, keeps_exits=True, like=base, adjust=shock)
            for shock in shocks
        )
        return np.array([_means(batch) - before for batch in shocked])

    return Effects(*np.mean(list(in_order(run, _batches(plan, 1 + len(shocks)), threads)), axis=0).T)


def account_shares(plan: Plan, years: np.ndarray, rises: np.ndarray, threads: int) -> np.ndarray:
    """The share that the account covers take, where net's payments from each of these years on rise by the
    same proportion of their mean present value.
    """
    programme = plan.model.programme

    def run(trials: np.ndarray) -> np.ndarray:
        batch = Batch(plan, trials)
        net, subject = batch.before_account()

        def recovered(paid: np.ndarray) -> float:
            covers = programme.account_recoveries(paid)
            return sum(
                layer.share * layer.collectible * batch.present(each)[1].sum() for layer, each in covers
            )

        before = recovered(subject)
        effects = []
        for year, rise in zip(years, rises, strict=True):
            more = rise * (np.arange(batch.years) >= year)[:, None]
            effects.append([recovered(subject * (1 + more)) - before, batch.present(net * more)[1].sum()])
        return np.array(effects)

    recovered, paid = np.sum(list(in_order(run, _batches(plan, 1), threads)), axis=0).T
    return np.clip(ratio(recovered, paid, 0), 0, 1)
