"""One-year risk: how far the best estimate can move once year 1's deaths, reports and inflation are known."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.columns import SUFFIXES
from ..model.economy import INTEREST, Economy
from ..plan.exact import beyond_one_claim
from ..plan.plan import Plan
from ..replays import Replays, priced_year
from ..statistics import few_paths, tail
from ..store.run import Run
from .regression import Regression
from .year_end import YearEnd, year_end

_FEWEST_TRIALS = 1_000
_USUAL_TRIALS = 200_000
MOST_TRIALS = 1_000_000


@dataclass(frozen=True, eq=False)
class OneYear:
    summary: pd.DataFrame
    """For gross and net, nominal and in present value: the best estimate, its one-year risk and a margin."""
    trials: pd.DataFrame
    """In each trial, year 1's payments plus the re-estimated reserve, less today's best estimate."""


def _rate_update(gross: np.ndarray, surprise: np.ndarray, endings: np.ndarray) -> np.ndarray:
    """Many endings of a kind suggest high rates for everyone. That is one slope, in proportion to gross."""
    news = (endings - endings.mean()) * gross
    return news * ((news * surprise).sum() / (np.square(news).sum() or 1))


def _regression(run: Run, revealed: YearEnd, total: str, suffix: str) -> Regression:
    count = len(revealed.gross)
    j = SUFFIXES.index(suffix)
    gross = revealed.gross[:, j]
    surprise = np.zeros(count)
    if revealed.has_closed_form:
        realised_gross = run.trials.column("gross" + suffix, count)
        for cause in np.flatnonzero([run.model.has_mortality_risk, *run.model.settings.closure_risk]):
            gross = gross + _rate_update(gross, realised_gross - gross, revealed.endings[:, cause])
        surprise = realised_gross - gross
    realised = run.trials.column(total + suffix, count)
    return Regression(realised, gross, revealed.central_net[:, j], revealed.news, surprise, run.paths)


def _exactness(plan: Plan, revealed: YearEnd) -> dict[str, bool]:
    gross = revealed.has_closed_form and not (plan.model.has_mortality_risk or plan.model.has_closure_risk)
    if not plan.model.programme.layers:
        return {"gross": gross, "net": gross}
    net = not any(part.varies or "net" in beyond_one_claim(plan.model, part) for part in plan.parts)
    return {"gross": gross, "net": net}


def _years_of_capital(economy: Economy, present: np.ndarray) -> float:
    """Capital is taken to run off with the reserve. Each year's charge falls at its end.

    It is the sum over years of the present value still unpaid / (1 + interest), over today's.
    """
    if not present.any():
        return 0.0
    unpaid = np.cumsum(present[::-1])[::-1]
    return float((unpaid / (1 + economy.rates[INTEREST, : len(present)])).sum() / present.sum())


def one_year(replays: Replays, level: float, cost_of_capital: float, count: int | None) -> OneYear:
    run = replays.run
    if year := priced_year(run):
        raise InputError(
            f"One-year risk is the change in a reserve, and this run is of the new claims of {year}. Run a "
            "scenario with open claims or IBNR, or see `wctail report` for the year's risk to ultimate."
        )
    most = min(run.trials.count, MOST_TRIALS)
    if count is None:
        count = min(run.trials.count, _USUAL_TRIALS)
    if not 1 <= count <= most:
        raise InputError(f"One-year risk takes 1 to {most:,} of this run's trials, not {count:,}.")
    if not 0 <= cost_of_capital < 1:
        raise InputError(f"A cost of capital of {cost_of_capital:g} should be a share, such as 0.06 for 6%.")
    plan = replays.plan
    paths = plan.model.economy.paths
    for warning in few_paths(paths, level):
        warnings.warn(warning, stacklevel=3)
    revealed = year_end(plan, count, replays.threads)
    is_exact = _exactness(plan, revealed)
    if count < _FEWEST_TRIALS and not all(is_exact.values()):
        raise InputError(
            f"One-year risk needs a regression here, and so at least {_FEWEST_TRIALS:,} trials. Run more."
        )
    statistics = run.statistics()
    best_estimates = statistics.exact_mean.fillna(statistics["mean"])
    changes = {}
    rows = {}
    for total, conditional_means in ("gross", revealed.gross), ("net", revealed.central_net):
        for j, suffix in enumerate(SUFFIXES):
            column = total + suffix
            if is_exact[total]:
                changes[column] = conditional_means[:, j] - best_estimates[column]
                risk = tail(np.sort(changes[column]), level)
            else:
                regression = _regression(run, revealed, total, suffix)
                changes[column] = regression.changes
                risk = regression.tail(level)
            years = _years_of_capital(run.model.economy, run.cashflows[column].to_numpy())
            rows[column] = {
                "best_estimate": best_estimates[column],
                "sd": changes[column].std(),
                "var": risk.var,
                "var_low": risk.var_low,
                "var_high": risk.var_high,
                "tvar": risk.tvar,
                "risk_margin": cost_of_capital * max(risk.var, 0) * years if suffix else np.nan,
                "method": "exact" if is_exact[total] else "regression",
                "level": level,
            }
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("column")
    return OneYear(summary, pd.DataFrame(changes).rename_axis("trial"))
