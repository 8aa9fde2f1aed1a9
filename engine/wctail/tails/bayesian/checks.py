"""What Schmid's model refuses, and its warnings about the data, the horizon and convergence."""

import warnings

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...wording import argument, worded
from .fit import RunOffModel
from .projection import RunOffProjection

_MATERIAL_NEGATIVES = 0.02  # of the positive increments after the first year
_MOST_NEGATIVES = 0.2  # likewise
_MOST_NEGATIVE_CELLS = 0.25
_LATE_YEARS = 10
_NOTABLE_SHARE = 0.05
_NOTABLE_TAIL = 0.005
_LARGEST_MISFIT = 1.25


def _note(message: str) -> None:
    warnings.warn(message, stacklevel=5)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1_000 else f"{value:.4g}"


def check_options(chains: int, draws: int, seed: int, degrees: float | None) -> None:
    if not 2 <= chains <= 64:
        raise InputError(f"{argument('chains')} should be from 2 to 64, not {chains}.")
    if not 100 <= draws <= 100_000:
        raise InputError(f"{argument('draws')} should be from 100 to 100,000, not {draws:,}.")
    if seed < 0:
        raise InputError(f"{argument('seed')} should be 0 or more, not {seed}.")
    if degrees is not None and not 1 <= degrees <= 1e6:
        estimated = worded(python="None to estimate them", command='"estimate"')
        raise InputError(
            f"{argument('degrees_of_freedom')} should be from 1 to 1,000,000, or {estimated}, "
            f"not {degrees:g}."
        )


def check_horizon(model: RunOffModel, horizon: int) -> None:
    last = model.ages[-1]
    if not last <= horizon <= limits.AGE:
        raise InputError(
            f"{argument('horizon')} should be from {last}, the triangle's last development year, "
            f"to {limits.AGE}, not {horizon}."
        )
    if model.origins[-1] + horizon - 1 <= model.last_year:
        raise InputError(
            f"Nothing is left to predict: every accident year with payments has reached development year "
            f"{horizon}. Give a later {argument('horizon')}, or leave blank any cells that are still in "
            "the future."
        )


def _check_negatives(cells: pd.Series) -> None:
    # The first year's amount is a level, not a movement, and in an incurred triangle would hide the rest.
    later = cells[cells.index.get_level_values(1) > 1]
    count = int((cells < 0).sum())
    if not count:
        return
    falls = -cells[cells < 0].sum()
    rises = later[later > 0].sum()
    sizes = f"They total {_figure(falls)}, against {_figure(rises)} of positive ones after the first year"
    if falls > _MOST_NEGATIVES * rises or count > _MOST_NEGATIVE_CELLS * len(later):
        raise InputError(
            f"{count} of the {len(cells)} increments are negative. {sizes}. The model is for payments, and "
            "cannot follow incurred losses or large recoveries. Give a paid triangle, gross of recoveries."
        )
    message = f"{count} negative increment(s) count as years with no payment."
    if falls > _MATERIAL_NEGATIVES * rises:
        message += f" {sizes}, so the answer is too high. The model is for payments, not incurred losses."
    _note(message)


def cells_to_fit(incremental: pd.DataFrame) -> tuple[pd.Series, int]:
    """The known cells, without accident years in which nothing was ever paid; and the last calendar year."""
    known = incremental.stack().dropna()
    assert isinstance(known, pd.Series)
    origin = known.index.get_level_values(0)
    calendar = origin + known.index.get_level_values(1) - 1
    # Only a row that starts at year 1 shows that a year had no business. In a band it may just be quiet.
    is_from_start = incremental.reindex(columns=[1])[1].notna()
    is_empty = is_from_start & (incremental.fillna(0) == 0).all(axis=1)
    cells = known[~origin.isin(incremental.index[is_empty])]
    _check_negatives(cells)
    paid_ages = cells[cells > 0].index.get_level_values(1)
    if len(paid_ages) < 10 or paid_ages.nunique() < 3:
        raise InputError(
            f"The model needs ten positive increments over three or more ages, and has {len(paid_ages)} over "
            f"{paid_ages.nunique()}. Give a larger triangle."
        )
    left_out = np.setdiff1d(np.arange(origin.min(), origin.max() + 1), cells.index.get_level_values(0))
    if len(left_out):
        years = ", ".join(str(year) for year in left_out)
        _note(f"Accident year(s) {years} show no payments, so they are left out and have no reserve.")
    last_year = int(calendar.max())
    if not (known[calendar == last_year] > 0).any():
        _note(
            f"Nothing was paid in {last_year}, the latest diagonal. If it is still in the future, leave its "
            "cells blank: as zeros they lower the reserve."
        )
    return cells, last_year


def check_run_off(projection: RunOffProjection, tail_year: int) -> None:
    """Whether the payments after `tail_year` die away by the horizon."""
    last = int(projection.model.ages[-1])
    horizon = int(projection.ages[-1])
    if horizon == last:
        _note(
            f"The model cannot see past year {last}, where the triangle ends. Reserves and tail factors stop "
            f"there, and the tail at that age is blank. {argument('horizon')} extends them."
        )
        return
    level = projection.is_level.mean()
    if level > 0.5 and horizon - last > _LATE_YEARS:
        raise InputError(
            f"Payments do not die away: after inflation, they are not falling at year {last} in {level:.0%} "
            f"of the draws. A tail to year {horizon} would only measure {argument('horizon')}. "
            f"Give one of {last + _LATE_YEARS} or less, or a triangle with later ages."
        )
    after = min(tail_year, last)
    pattern = projection.pattern(after)
    beyond = pattern.loc[:, after + 1 :].div(pattern.loc[:, :after].sum(axis=1), axis=0)
    late_years = min(_LATE_YEARS, -(-(horizon - last) // 2))
    means = beyond.mean()
    late = means.iloc[-late_years:].sum() / means.sum()
    if late <= _NOTABLE_SHARE and level <= _NOTABLE_SHARE:
        return
    message = (
        f"Payments have not died away by year {horizon}, so the answer, and its mean most of all, rests on "
        f"{argument('horizon')}. The last {late_years} year(s) hold {late:.0%} of the mean "
        f"payments after year {after}."
    )
    if level >= 0.01:
        message += f" In {level:.0%} of the draws they would grow with inflation, and are held level."
    _note(message)


def check_finite(sampled: np.ndarray) -> None:
    """With no noise, the error's scale shrinks until the sampler's equations have no solution."""
    if not np.isfinite(sampled).all():
        raise InputError(
            "These payments follow a formula exactly, which leaves the model no error to fit. "
            "Use real payments, or fit a curve."
        )


def check_fit(projection: RunOffProjection) -> None:
    """The fit is to logs, so nothing forces its means to add up to what was paid."""
    ratio = projection.fitted_over_paid()
    if not 1 / _LARGEST_MISFIT <= ratio <= _LARGEST_MISFIT:
        _note(
            f"The model's mean payments in the triangle's own cells are {ratio:.2f} times what was paid. "
            "The payments are too erratic for it, and the reserve may be out by as much."
        )


def _rests_on_few(amounts: pd.Series) -> bool:
    mean = amounts.mean()
    return mean > 2 * amounts.median() or amounts.sem() > _NOTABLE_SHARE * mean


def check_means(reserve: pd.Series, tail: pd.Series | None) -> None:
    """Of the answer's draws."""
    doubtful = {}
    if _rests_on_few(reserve):
        doubtful["reserve"] = reserve
    if tail is not None and tail.mean() - tail.median() > _NOTABLE_TAIL and _rests_on_few(tail - 1):
        doubtful["tail"] = tail
    if not doubtful:
        return
    figures = "; ".join(
        f"the {name}'s is {_figure(draws.mean())}, for a median of {_figure(draws.median())}"
        for name, draws in doubtful.items()
    )
    _note(
        f"The mean rests on a few large draws: {figures}. The triangle says little about its late payments, "
        "so read the median and the percentiles."
    )


def check_convergence(parameters: pd.DataFrame) -> None:
    if parameters.r_hat.max() > 1.02 or parameters.effective_draws.min() < 400:
        _note(
            f"The chains have not converged: see r_hat and effective_draws. Ask for more {argument('draws')}."
        )
