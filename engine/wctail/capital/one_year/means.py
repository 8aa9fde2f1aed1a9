"""Re-reserving: each trial's conditional mean of gross, ceded and net, given year 1.

A formula gives ceded and net wherever the run has an exact SD. It gives gross also with a random economy,
uncertain medical cost, survivors, states, wandering cost and `cost_cv`. It does not under mortality or
closure risk, for a total that the user's paths move, under escalation rules on random wages, for `cost_cv`
with annual expense, or for arrears with random interest. Then the mean is fitted, by least-squares Monte
Carlo:

1. Formulas give what year 1 says of gross, and of each claim's recoveries on its own (`year_end.py`).
2. Nested simulation gives the trials in the tail new futures (`nesting.py`).
3. Those and the run's own trials are regressed on linear splines (`regression.py`).
4. No re-estimate may lie outside the costs that the trials show to be possible, so net never passes a
   cover's cap. The three totals add up in each trial, but for sampling error at a bound.
5. The fit near VaR is compared with futures that it did not see (`validation.py`).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.columns import SUFFIXES
from ...plan.exact import beyond_one_claim
from ...plan.plan import Plan
from ...pool import in_order
from ...statistics import moments, var_rank
from . import nesting
from .regression import CededFit, GrossFit, Indices, Known
from .samples import CostSample, Evidence
from .validation import errors_like
from .year_end import year_end

_FEWEST_TRIALS = 1_000
_EVERY_TRIAL = 2**14  # so many of the run's first go into a fit. Later ones do only if they are in the tail
_TAIL = 8  # times the share of trials beyond VaR


@dataclass(frozen=True, eq=False)
class Ultimates:
    """A model's first `count` trials, to ultimate."""

    plan: Plan
    count: int
    column: Callable[[str, int], np.ndarray]  # so many of an output column's first values
    available: int  # the most that it gives
    best_estimates: pd.Series  # of gross, ceded and net, nominal and in present value


def net_is_exact(plan: Plan) -> bool:
    """Whether it is the sum of each claim's own, on the central economy."""
    return not any(part.varies or "net" in beyond_one_claim(plan.model, part) for part in plan.parts)


def ranked(values: np.ndarray, level: float, nearest: float, furthest: float) -> np.ndarray:
    """The trials between two multiples of the share that lies beyond VaR, and any that tie with them."""
    count, beyond = len(values), len(values) - var_rank(len(values), level)
    ranks = np.clip([count - furthest * beyond - 4, count - nearest * beyond + 4], 0, count - 1).astype(int)
    low, high = np.partition(values, ranks)[ranks]
    return np.flatnonzero((values >= low) & (values <= high))


class Means:
    """Of nominal amounts, or of present values. `net` is the mean of that, where a formula gives it."""

    def __init__(self, known: Known, stored: Evidence, level: float, net: np.ndarray | None) -> None:
        self._known, self._level = known, level
        gross_is_exact = known.has_closed_form and not known.endings
        self.is_exact = {"gross": gross_is_exact, "ceded": net is not None}
        self.is_exact["net"] = all(self.is_exact.values())
        self._stored = stored
        # A rough ranking will do where nested simulation is to follow.
        self._evidence = [stored if stored.paths else stored.only(stored.sample.trials < _EVERY_TRIAL)]
        self._gross = GrossFit(known, self._evidence, level)
        self._ceded: CededFit | None = None
        self._exact_ceded = None if net is None else known.gross - net
        self._indices = Indices(*np.zeros((2, len(known.gross))))
        if net is None:
            self._indices = Indices.fitted(known, self._gross.mean, self._evidence)
        self.rankings = self._indices.rankings(self._gross.mean) or [known.gross]

    def fit(self, more: Evidence | None) -> "Means":
        """With any `more` from nested simulation."""
        known, level, stored = self._known, self._level, self._stored
        everything, indices = stored.sample, self._indices
        if more:
            nested = self._evidence[1].joined(more) if len(self._evidence) > 1 else more
            is_kept = stored.sample.trials < _EVERY_TRIAL
            for ranking in self.rankings:
                is_kept[ranked(ranking, level, 0, _TAIL)] = True
            self._evidence = [stored.only(is_kept), nested]
            self._gross = GrossFit(known, self._evidence, level)
            everything = everything.joined(nested.sample)
        gross, ceded = everything.gross, everything.ceded
        costs = {"gross": gross, "ceded": ceded, "net": gross - ceded}
        self.ranges = {total: (values.min(), values.max()) for total, values in costs.items()}
        if self._exact_ceded is None:
            if more:
                indices = Indices.fitted(known, self._gross.mean, self._evidence)
            self._ceded = CededFit(known, self._gross, indices, self._evidence, level)
        self.by_total = self._bounded(
            self._gross.mean, self._ceded.mean if self._ceded else self._exact_ceded
        )
        return self

    def _bounded(self, gross: np.ndarray, ceded: np.ndarray | None) -> dict[str, np.ndarray]:
        """A mean lies within what the trials show to be possible, and these three add up."""
        assert ceded is not None
        if not self.is_exact["gross"]:
            gross = np.clip(gross, *self.ranges["gross"])
        if self._ceded:
            least_net, most_net = self.ranges["net"]
            ceded = np.clip(np.clip(ceded, gross - most_net, gross - least_net), *self.ranges["ceded"])
        return {"gross": gross, "ceded": ceded, "net": gross - ceded}

    def variants(self, total: str, trials: np.ndarray) -> np.ndarray:
        """(variants, trials)"""
        ceded = self._ceded.at(trials) if self._ceded else self.by_total["ceded"][trials]
        return self._bounded(self._gross.at(trials), ceded)[total]

    def errors(self, total: str, trials: np.ndarray) -> np.ndarray | None:
        """For every trial, an error like those of the fit in these."""
        evidence = self._evidence[-1]
        evidence = evidence.only(np.isin(evidence.sample.trials, trials))
        fit = self._gross if total == "gross" or not self._ceded else self._ceded
        name = "gross" if fit is self._gross else "ceded"
        moved_by_bounds = self.by_total[name] - fit.mean
        residuals = fit.unseen_residuals(evidence) - evidence.measured(
            lambda each: moved_by_bounds[each.trials]
        )
        sign = -1 if (total, name) == ("net", "ceded") else 1
        return errors_like(evidence, sign * residuals, len(fit.mean))

    def today(self, total: str, gross: float) -> tuple[float, float]:
        """The mean over all first years, in step with the fit, and its standard error. Where gross is exact,
        its mean shows how typical these first years are.
        """
        values, moves = self.by_total[total], self.by_total["gross"] - gross
        if self.is_exact["gross"] and moves.std() > 1e-10 * gross:
            values = values - moves * (np.cov(moves, values)[0, 1] / moves.var(ddof=1))
        spread = moments(values, self._stored.paths)
        return spread.mean, spread.standard_error


def means_of(ultimates: Ultimates, level: float, threads: int) -> dict[str, Means]:
    """For each suffix."""
    plan, count = ultimates.plan, ultimates.count
    paths, has_layers = plan.model.economy.paths, bool(plan.model.programme.layers)
    known, nets = year_end(plan, count, threads)
    has_formulas = all(each.has_closed_form and not each.endings for each in known)
    is_exact = has_formulas and (not has_layers or net_is_exact(plan))
    if count < _FEWEST_TRIALS and not is_exact:
        raise InputError(
            f"One-year risk needs a regression here, and so at least {_FEWEST_TRIALS:,} trials. Run more."
        )

    def begun(j: int) -> Means:
        columns = nesting.amounts_of(plan)[SUFFIXES[j]]
        stored = CostSample.of(np.arange(count), *(ultimates.column(column, count) for column in columns))
        net = (nets[j] if is_exact else None) if has_layers else known[j].gross
        return Means(known[j], Evidence(stored, None, paths), level, net)

    means = dict(zip(SUFFIXES, in_order(begun, range(len(SUFFIXES)), threads), strict=True))
    nested = {}
    if not (is_exact or paths):
        rankings = [ranking for each in means.values() for ranking in each.rankings]
        nested = nesting.evidence_of(plan, rankings, level, threads)
    return fitted(means, nested, threads)


def fitted(means: dict[str, Means], nested: dict[str, Evidence], threads: int) -> dict[str, Means]:
    fits = in_order(lambda suffix: means[suffix].fit(nested.get(suffix)), SUFFIXES, threads)
    return dict(zip(SUFFIXES, fits, strict=True))
