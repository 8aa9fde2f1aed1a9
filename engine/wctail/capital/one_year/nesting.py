"""Nested simulation: more futures (inner scenarios) for the trials in the tail, where the fit matters.

Each keeps its year 1, and the engine draws the rest again under the full treaties. A typical trial runs in
the same future, and these common random numbers cancel most of the noise. Gordy and Juneja (2010) discuss
nested simulation; the design here is wctail's own.

References
----------
Gordy, M. B. and Juneja, S. (2010). Nested simulation in portfolio risk measurement. Management Science.
"""

from typing import NamedTuple

import numpy as np

from ...model.columns import SUFFIXES
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.futures import Futures
from ...simulation.replay import spans
from .samples import GROUPS, CostSample, Evidence, groups_of

ECONOMY = 100  # lives that cost as much as a trial's economy
_LIVES = 2**23  # over all the nested trials
_FEWEST, _USUAL = 1_024, 16_384
_SECOND_ROUND = 4  # times as many lives, at most
_EACH = 16  # futures of a trial, at least
_SHARING = 3  # trials of the tail that share a future, and so a baseline
_BATCH = 2_048
_FEWEST_RANKED = 200
_REACH = 8  # times the share of trials beyond VaR


class Pairs(NamedTuple):
    trials: np.ndarray
    futures: np.ndarray
    baselines: np.ndarray  # by future: a typical trial of the same group


def amounts_of(plan: Plan) -> dict[str, list[str]]:
    """For each suffix, the columns of gross, of net and of each account cover."""
    nominal = ["gross", "net", *plan.model.programme.account_columns]
    return {suffix: [column + suffix for column in nominal] for suffix in SUFFIXES}


def _highest(ranking: np.ndarray, share: float, count: int) -> np.ndarray:
    """So many trials through the highest `share`, and most closely at its top. Ties go by trial."""
    size = int(np.clip(share * len(ranking), min(_FEWEST_RANKED, len(ranking)), len(ranking)))
    top = np.flatnonzero(ranking >= np.partition(ranking, -size)[-size])
    top = top[np.argsort(-ranking[top], kind="stable")]
    return top[(((np.arange(count) + 0.5) / count) ** 1.5 * size).astype(int)]


def _in_the_tail(rankings: list[np.ndarray], level: float, nested: float) -> Pairs:
    """For about so many nested trials in all."""
    count = len(rankings[0])
    pairs = nested * _SHARING / (_SHARING + 1)
    share, wanted = _REACH * (1 - level / 100), int(np.ceil(pairs / _EACH / len(rankings)))
    chosen = np.unique([_highest(ranking, share, wanted) for ranking in rankings])
    chosen = chosen[np.argsort(groups_of(chosen), kind="stable")]
    group_of, each = groups_of(chosen), int(pairs / len(chosen))
    leads = (np.arange(len(chosen)) - np.searchsorted(group_of, group_of)) % _SHARING == 0
    futures = (np.cumsum(leads) - 1)[:, None] * each + np.arange(each)
    baselines = np.repeat(group_of[leads], each)
    baselines += GROUPS * (np.arange(len(baselines)) % (count // GROUPS))
    return Pairs(np.repeat(chosen, each), futures.ravel(), baselines)


def evidence_of(
    plan: Plan, rankings: list[np.ndarray], level: float, threads: int, again: float = 0
) -> dict[str, Evidence]:
    """For each suffix, from the trials that are high in any of the rankings.

    A second round has new futures: `again` times as many as the first, if that can be afforded.
    """
    affordable, count = _LIVES / (plan.lives_per_trial + ECONOMY), len(rankings[0])
    nested = max(min(affordable, 4 * count, _USUAL), _FEWEST)
    first_future = int(2 * nested) if again else 0
    if again:
        nested = min(again * nested, _SECOND_ROUND * max(min(affordable, 4 * count), _FEWEST))
    pairs = _in_the_tail(rankings, level, nested)
    trials = np.r_[pairs.trials, pairs.baselines]
    futures = np.r_[pairs.futures, np.arange(len(pairs.baselines))]
    order = np.argsort(futures, kind="stable")

    def run(span: np.ndarray) -> dict[str, np.ndarray]:
        return Futures(plan, trials[order[span]], first_future + futures[order[span]]).totals().totals

    batches = list(in_order(run, spans(len(order), _BATCH), threads))
    places, evidence = np.argsort(order), {}
    for suffix, columns in amounts_of(plan).items():
        amounts = (np.concatenate([totals[column] for totals in batches])[places] for column in columns)
        sample = CostSample.of(trials, *amounts)
        of_tail = np.arange(len(pairs.trials))
        evidence[suffix] = Evidence(sample.only(of_tail), sample.only(len(of_tail) + pairs.futures))
    return evidence
