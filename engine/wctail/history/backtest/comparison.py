"""Actual against expected: what the claims that were open went on to do, in a projection's range."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from ...model.calendar import years_since
from ...model.model import Model
from ...plan.outcomes import CAUSES
from ...plan.plan import Plan
from ...pool import in_order
from ...simulation.batch import Batch
from ...simulation.endings import Endings
from ...simulation.replay import spans
from ..fitting.kinds import BOOK, UNGROUPED

MEASURES = ("payments", "deaths", "closures", "settlements")
RANGE = (5, 95)


def year_of(days: np.ndarray, start: date, years: int) -> np.ndarray:
    """Which twelve months after `start` hold each day, from 0 up to `years`, or -1 until `start` itself."""
    anniversaries = [pd.Timestamp(start) + pd.DateOffset(years=k) for k in range(years + 1)]
    return np.array(anniversaries, "datetime64[D]").searchsorted(days.astype("datetime64[D]")) - 1


def years_between(start: date, end: date) -> int:
    return int(years_since(np.array([start], "datetime64[D]"), end)[0])


def later_payments(payments: pd.DataFrame, start: date, years: int) -> pd.DataFrame:
    """With each one's `year`. A projection holds no recoveries, so they are left out, as balances are."""
    year = year_of(payments.date.to_numpy(), start, years)
    is_used = (year >= 0) & (year < years) & ~payments.kind.isin(["recovery", "balance"])
    return payments.assign(year=year, claim_id=payments.claim_id.astype(str))[is_used]


def actual_by_claim(outcomes: pd.DataFrame, paid: pd.DataFrame | None, start: date, years: int) -> np.ndarray:
    """(claims, MEASURES, years). `outcomes` has each claim's `ending` and its `day`."""
    actual = np.zeros((len(outcomes), len(MEASURES), years))
    if paid is not None:
        claim = outcomes.index.get_indexer(pd.Index(paid.claim_id))
        np.add.at(actual[:, 0], (claim[claim >= 0], paid.year[claim >= 0]), paid.amount[claim >= 0])
    year = year_of(outcomes.day.to_numpy(), start, years)
    for position, cause in enumerate(CAUSES, start=1):
        claims = np.flatnonzero((outcomes.ending == cause) & (year < years))
        actual[claims, position, year[claims]] = 1
    return actual


def _projected(model: Model, years: int, threads: int, tick: Callable[[int], None]) -> np.ndarray:
    """(MEASURES, years, trials)"""
    plan = Plan(model)
    endings = Endings(plan, years)

    def simulated(trials: np.ndarray) -> np.ndarray:
        batch = Batch(plan, trials)
        paid = batch.flows()["gross"][:years]
        paid = np.pad(paid, [(0, years - len(paid)), (0, 0)])
        return np.concatenate([paid[None], endings.by_year(batch)])

    batches = []
    for values in in_order(simulated, spans(model.trials), threads):
        batches.append(values)
        tick(values.shape[-1])
    return np.concatenate(batches, axis=-1)


def _against_trials(actual: float, trials: np.ndarray) -> dict[str, float]:
    """Ties count half in the percentile."""
    low, high = np.percentile(trials, RANGE, method="inverted_cdf")
    return {
        "actual": actual,
        "expected": trials.mean(),
        "low": low,
        "high": high,
        "ratio": actual / trials.mean() if trials.any() else np.nan,
        "percentile": 50 * ((trials < actual).mean() + (trials <= actual).mean()),
    }


def compare(
    model: Model,
    actual: np.ndarray,
    measures: list[str],
    threads: int,
    progress: Callable[[int, int], None] | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The totals over all years, and each year's, for the book and then each group.

    A claim has the same trials in any book, so the groups' trials add up to the book's.
    """
    names = np.array([", ".join(basis.groups) or UNGROUPED for basis in model.book.bases])
    of_claim = names[model.book.listing.basis]
    groups = {str(name): of_claim == name for name in np.unique(of_claim)}
    done = 0

    def tick(trials: int) -> None:
        nonlocal done
        done += trials
        if progress:
            progress(done, model.trials * len(groups))

    years = actual.shape[2]
    parts = [
        (name, chosen, _projected(model.of_lives(chosen, []), years, threads, tick))
        for name, chosen in groups.items()
    ]
    book = BOOK, np.ones(len(of_claim), bool), np.sum([trials for _, _, trials in parts], axis=0)
    totals = []
    by_year = []
    for name, chosen, trials in [book, *parts] if len(parts) > 1 else [book]:
        for measure in measures:
            seen = actual[chosen, MEASURES.index(measure)].sum(axis=0)
            simulated = trials[MEASURES.index(measure)]
            labels = {"group": name, "measure": measure}
            totals.append(
                {**labels, "claims": chosen.sum(), **_against_trials(seen.sum(), simulated.sum(axis=0))}
            )
            by_year += [
                {**labels, "year": k + 1, **_against_trials(seen[k], simulated[k])} for k in range(years)
            ]
    return pd.DataFrame(totals), pd.DataFrame(by_year)
