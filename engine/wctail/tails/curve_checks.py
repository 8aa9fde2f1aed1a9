"""Whether a fitted curve's tail follows from the data: refusals first, then notes.

The rules are wctail's own, and their limits were chosen with Schedule P's triangles in view (see
scripts/sweep_tails.py). Influential ages are found by leaving out each in turn, and by leaving out together
those far from a robust line of repeated medians.

References
----------
Siegel, A. F. (1982). Robust regression using repeated medians. Biometrika 69.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import argument
from .ages import ages_argument, listed
from .curve_line import Line, least_squares, straightened
from .result import LARGEST_TAIL

_SLIGHT = np.log(1.01)
_MATERIAL = np.log(1.05)
_LARGE = np.log(1.5)
_DOUBLING = np.log(2)
_FAR_FROM_THE_REST = np.log(5)  # in a factor less 1


@dataclass(frozen=True)
class CurveFit:
    line: Line
    chosen: pd.Series
    """The factors at the chosen ages."""
    used: pd.Series
    """Those of them that the curve can pass through."""
    beyond: pd.Index
    """The ages from the end of the data to the horizon."""

    @property
    def log_tail(self) -> float:
        return self.line.log_development(self.beyond)

    def log_tail_without(self, ages: pd.Index) -> float:
        return least_squares(self.line.curve, self.used.drop(ages)).log_development(self.beyond)


def _shown(log_tail: float) -> str:
    return f"{np.exp(log_tail):,.3f}" if log_tail < np.log(1_000) else "over 1,000"


def refuse_a_baseless_tail(fit: CurveFit) -> None:
    ages = f"ages {fit.used.index[0]:g} to {fit.used.index[-1]:g}"
    if fit.line.slope >= 0:
        raise InputError(
            f"The factors at {ages} rise with age, or stay level (slope {fit.line.slope:+.3g}), so a curve "
            f"through them never runs off. Choose {argument('ages')} over which they fall, "
            "or use another method."
        )
    log_tail = fit.log_tail
    later = fit.chosen.iloc[len(fit.chosen) // 2 :]
    later_development = later.to_numpy().prod()
    if log_tail > _MATERIAL and later_development <= 1:
        raise InputError(
            f"Development has stopped: the factors from age {later.index[0]:g} on multiply to "
            f"{later_development:.3f}. A tail of {_shown(log_tail)} would rest on the other factors alone. "
            f"Use paid losses, or choose {argument('ages')}."
        )
    if log_tail > _DOUBLING and fit.line.highest_slope >= 0:
        raise InputError(
            f"The {len(fit.used)} factors at {ages} are too few or too scattered to show a fall, and would "
            f"give a tail of {_shown(log_tail)}. Use a larger book, other {argument('ages')} "
            f"or a nearer {argument('horizon')}."
        )
    if log_tail > np.log(LARGEST_TAIL):
        raise InputError(
            f"The factors at {ages} fall so slowly that the tail would be {_shown(log_tail)}. "
            f"Give later ages, or a nearer {argument('horizon')}."
        )


def _outliers(fit: CurveFit) -> pd.Index:
    """Ages far from a line of repeated medians, which several such points cannot pull towards them."""
    from scipy.stats import siegelslopes  # a second to import, which the other methods are spared

    x, y = straightened(fit.line.curve, fit.used)
    slope, intercept = siegelslopes(y, x)
    return fit.used.index[np.abs(y - intercept - slope * x) > _FAR_FROM_THE_REST]


def influential_ages(fit: CurveFit) -> pd.Index:
    """Ages without which the log of the tail would halve or double, and the tail move by over 1%."""
    ages = fit.used.index
    log_tail = fit.log_tail

    def influence(left_out: pd.Index) -> float:
        if len(ages) - len(left_out) < 3:
            return 0
        smaller, larger = sorted([log_tail, fit.log_tail_without(left_out)])
        return larger - smaller if larger > 2 * smaller else 0

    outliers = _outliers(fit)
    if influence(outliers) > _SLIGHT:
        return outliers
    strongest = max((ages[[i]] for i in range(len(ages))), key=influence)
    return strongest if influence(strongest) > _SLIGHT else ages[:0]


def _note(message: str) -> None:
    warnings.warn(message, stacklevel=5)


def note_weaknesses(fit: CurveFit, horizon: int) -> None:
    line = fit.line
    log_tail = fit.log_tail
    if len(low := fit.chosen.index.difference(fit.used.index)):
        _note(
            f"Factors at or below 1 cannot be on this curve, so the fit leaves out age(s) {listed(low)}. "
            "That tends to raise the tail; the linear curve keeps them."
        )
    if fit.beyond.empty:
        return
    if len(influential := influential_ages(fit)):
        others = ages_argument(fit.chosen.index.difference(influential))
        _note(
            f"The tail of {_shown(log_tail)} hangs on the factor(s) at age(s) {listed(influential)}. "
            f"With {others}, the line gives {_shown(fit.log_tail_without(influential))}."
        )
    elif line.highest_slope >= 0 and log_tail > _SLIGHT:
        _note(
            f"The {len(fit.used)} fitted factors are too few or too scattered to show that development is "
            "slowing, so this tail is little more than a guess."
        )
    if line.curve == "linear" and not log_tail:
        _note(
            f"The line reaches 1 at age {-line.intercept / line.slope:.1f}, inside the data, "
            "so it gives no tail."
        )
    if line.curve == "inverse_power" and line.slope >= -1:
        _note(f"This curve falls too slowly to converge, so its tail depends on the horizon, year {horizon}.")
    elif log_tail > _LARGE:
        _note(
            f"{-np.expm1(-log_tail):.0%} of the ultimate lies beyond the data, which end at age "
            f"{fit.beyond[0]:g}, and rests on the curve's shape and on the horizon, year {horizon}."
        )
