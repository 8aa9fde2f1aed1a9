"""Mueller's incremental tail (MIT) method: Sherman and Diss (2004), section 2 and Appendix A.

Decay ratios give all later payments as a multiple of those in an anchor year. The age-to-age factor (LDF)
into the anchor relates that to the paid to date, and so gives the factor to ultimate (CDF). The paper's
general formula for that tail lacks its leading 1.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError, suggestion
from ..wording import argument, worded
from .ages import advice_to_give_factors, by_development_year, to_ages, to_ultimate
from .decay import SMOOTHINGS, capped, decay_ratios, last_sound_age, matched_sums, relative_payments
from .result import LARGEST_TAIL, Tail
from .triangle import read_triangle

_WEIGHTS = (5, 5, 10, 10, 15, 15, 20, 20)  # Table A.6, up to the anchor
_RUN_OFF = 0.001  # a year's payments over all before, below which a triangle has seen the whole tail


def _anchored(decay: pd.Series, growth: pd.Series, anchor: int, anchors: int) -> pd.DataFrame:
    """The tail from `anchor`, as each of the `anchors` ages up to it implies. The series are by age.

    `growth` is each year's payments over all that came before, and `level` the running product of `decay`.

        remaining = sum(level after the anchor) / level[age]
        tail = 1 + remaining * growth[age] / product(1 + growth, from age to the anchor)
    """
    level = pd.concat([pd.Series({decay.index[0] - 1: 1.0}), decay.cumprod()])
    rows = {}
    for age in range(anchor, anchor - anchors, -1):
        remaining = level.loc[anchor + 1 :].sum() / level[age]
        rows[age] = {
            "factor": 1 + growth[age],
            "cumulative_decay": remaining,
            "tail": 1 + remaining * growth[age] / (1 + growth.loc[age:anchor]).prod(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("anchor")


def _stabilised(decay: pd.Series, growth: pd.Series, anchor: int, weights: Sequence[float]) -> pd.DataFrame:
    """Each age's growth, brought to the anchor, with its weight.

    adjusted[age] = growth[age] * product(decay, from age + 1 to the anchor)
    """
    weighted_ages = range(anchor - len(weights) + 1, anchor + 1)
    ages = [age for age in weighted_ages if age in growth.index and age + 1 in decay.index]
    adjustment = [decay.loc[age + 1 : anchor].prod() for age in ages]
    weight = np.array([weights[age - anchor - 1] for age in ages], float)
    table = pd.DataFrame({"factor_less_one": growth[ages], "adjustment": adjustment})
    table["adjusted"] = table.factor_less_one * table.adjustment
    table["weight"] = weight / weight.sum()
    return table.rename_axis("development_year")


def _check_options(anchors: int, weights: Sequence[float], cap: float | None, diagonals: int | None) -> None:
    if anchors < 1:
        raise InputError(f"{argument('anchors', anchors)} should be 1 or more.")
    if not (len(weights) and np.isfinite(weights).all() and min(weights) >= 0 and weights[-1]):
        example = worded(python="[1, 2, 3]", command="1,2,3")
        raise InputError(
            f"{argument('weights')} should be numbers of 0 or more, with the last above 0, such as {example}."
        )
    if cap is not None and not cap >= 0:
        raise InputError(f"{argument('cap', cap)} should be 0 or more standard deviations.")
    if diagonals is not None and (cap is None or diagonals < 2):
        raise InputError(f"{argument('diagonals')} needs {argument('cap')}, and should be 2 or more.")


def _chosen_anchors(usable: list[int], anchor: int | None, anchors: int) -> tuple[int, int]:
    """The anchor, and how many consecutive usable ages end there, at most `anchors`."""
    if not usable:
        raise InputError(
            f"No age has both an age-to-age factor and later increments. {advice_to_give_factors()}"
        )
    if anchor is None:
        anchor = usable[-1]
    if anchor not in usable:
        raise InputError(
            f"{argument('anchor')} should be from {usable[0]} to {usable[-1]}, where there are factors and "
            "later increments."
        )
    for count in range(1, anchors):
        if anchor - count not in usable:
            return anchor, count
    return anchor, anchors


def _check_positive(decay: pd.Series, smoothing: str) -> None:
    """The last ratio need only be known, as nothing follows from it."""
    before_last = decay.index < decay.index[-1]
    unusable = decay[(~(decay > 0) & before_last) | decay.isna()]
    if len(unusable):
        raise InputError(
            f"The {smoothing} decay ratio at age {unusable.index[0]} is not positive. "
            "The method needs payments that run off. Use paid losses, or pool the late ages with "
            f"{argument('last_age')}."
        )


def _check_tail(tail: float, anchor: int) -> None:
    if not tail >= 1:
        raise InputError(
            f"The losses fall about age {anchor}, so there is no run-off to follow. "
            f"Use paid losses, or another {argument('anchor')}."
        )
    if tail > LARGEST_TAIL:
        raise InputError(
            f"The payments after age {anchor} are too erratic: they would give a tail of {tail:,.0f}. "
            f"Use {argument('cap')}, or another {argument('anchor')}."
        )


def _runs_off(incremental: pd.DataFrame, anchor: int, growth: float) -> bool:
    """Whether the last age's payments are slight beside all before them. `growth` is the anchor's."""
    payments = relative_payments(incremental, anchor) * growth
    return bool(abs(payments.iloc[-1]) < _RUN_OFF * (1 + payments.iloc[:-1].sum()))


def _note_bias(stabilisation: pd.DataFrame, growth: pd.Series, anchor: int, later_payments: float) -> None:
    """The paper moves a factor by the decay of payments alone, though the paid total under it grows too."""
    rise = np.array([(1 + growth.loc[age : anchor - 1]).prod() for age in stabilisation.index])
    papers = stabilisation.adjusted @ stabilisation.weight
    allowing = (stabilisation.adjusted / rise) @ stabilisation.weight
    if papers > 1.1 * allowing > 0:
        warnings.warn(
            "The stabilised tail is too high, as the paper's method ignores the growth of paid losses up to "
            f"the anchor. Allowing for it gives {1 + later_payments * allowing / (1 + allowing):.3f}. "
            f"Use fewer {argument('weights')}, or read `selected`.",
            stacklevel=4,
        )


def _paid_pattern(
    links: pd.Series, decay: pd.Series, anchor: int, stable_growth: float, pooled: bool
) -> pd.Series:
    """By age: cumulative payments as a share of those at the anchor. With g the stabilised growth,

    before the anchor: 1 / product(links, from that age to the anchor)
    after it: 1 + running sum(running product(decay)) * g / (1 + g)
    """
    later = 1 + decay.loc[anchor + 1 :].cumprod().cumsum() * stable_growth / (1 + stable_growth)
    if pooled:  # the last ratio then stands for many ages
        later = later.iloc[:-1]
    consecutive = np.diff(links.index).max(initial=1) == 1
    earlier = 1 / links.loc[: anchor - 1][::-1].cumprod()[::-1] if consecutive else links[:0]
    return pd.concat([earlier, pd.Series({anchor: 1.0}), later])


def _note_the_end(age: float, runs_off: bool) -> None:
    going_on = "" if runs_off else " with payments still going on"
    warnings.warn(
        f"Mueller's method cannot see past age {age:g}, where the triangle ends{going_on}. Its "
        "factors run only to that age. For a tail, give increments at later ages, or fit a curve.",
        stacklevel=4,
    )


@names_wrong_types
def mueller(
    triangle: Any,
    factors: pd.Series | None = None,
    *,
    anchor: int | None = None,
    anchors: int = 5,
    smoothing: str = "geometric",
    last_age: int | None = None,
    remaining: float | None = None,
    weights: Sequence[float] = _WEIGHTS,
    cap: float | None = None,
    diagonals: int | None = None,
) -> Tail:
    """Mueller's incremental tail, from the decay of recent payments on old accident years.

    A decay ratio is one age's payments over those of the age before, in the accident years that have both.
    With f as the age-to-age factor into the anchor age less 1, and D as all later payments over the anchor
    year's, the tail is 1 + f D / (1 + f). The method stops where the triangle does, so a triangle with
    factors up to its last age gives no tail.

    The options and the workings count the triangle's columns from 1, even where its ages are not whole years.

    Parameters
    ----------
    triangle : triangle
        Payments, in any form that `read_triangle` reads. A band of recent diagonals will do.
    factors : pandas.Series, optional
        Age-to-age factors (LDFs) by the earlier age in years. By default, the triangle's own.
    anchor : int, optional
        The age that the tail starts from. By default, the last that a factor reaches and that has later
        payments.
    anchors : int, default 5
        How many ages, up to the anchor, are each tried as the anchor.
    smoothing : {"empirical", "centred", "weighted", "geometric"}, default "geometric"
        The decay ratios to use: as observed; their five-year centred mean; the same weighted by payments; or
        the geometric mean of five weighted ones.
    last_age : int, optional
        Pools the payments after this age. By default, pooling starts just before the first age that has no
        net payments. The pooled ratio is smoothed with the yearly ones, as in the paper, unless it is above
        them all.
    remaining : float, optional
        States the pooled payments, as a multiple of those at `last_age`, which must be given.
    weights : sequence of float, default (5, 5, 10, 10, 15, 15, 20, 20)
        The weights of the factors in the stabilised one, ending with the anchor's.
    cap : float, optional
        Caps each accident year's latest increments at this many standard deviations above their mean, and
        spreads the excess evenly over them.
    diagonals : int, optional
        How many of the latest diagonals `cap` applies to; 8 by default.

    Returns
    -------
    Tail
        Its `factors` are NaN at the triangle's last age. Its tables are:

        - `summary`, one row: the `tail_factor` from `tail_from_year` to `to_year`, and `runs_off`, which is
          true if the last age's payments were under 0.1% of all before them, or `remaining` is given. Then
          come two estimates from the anchor, whose age is `development_year`. `selected` averages the
          anchors' tails, without the highest and lowest. `stabilised` rests on `stabilised_factor`, and is
          the tail reported.
        - `anchors`, by `anchor`: the `tail` that it implies, the `factor` into it, and the
          `cumulative_decay`, which is the payments after the last anchor over this one's.
        - `stabilisation`, by `development_year`: each `factor_less_one`, the `adjustment` by which decay
          moves it to the anchor, the `adjusted` result, and its `weight`.
        - `decay_ratios`, by the later age: `empirical`, `centred`, `weighted` and `geometric`. The chart has
          the same, with the first as `observed`.

    Warns
    -----
    UserWarning
        Stabilising ignores the growth of paid losses up to the anchor, so it runs high at young ages. Where
        that makes the factor less 1 over a tenth too high, a warning gives the corrected tail.

    See Also
    --------
    schmid : A Bayesian model of the same data, with intervals.

    Examples
    --------
    Payments halve each year, and `remaining` says that they go on doing so. So D is 1, and the tail from age
    31 is 1 + 0.02 / 1.02.

    >>> import pandas as pd
    >>> from wctail import tails
    >>> band = pd.DataFrame([[80, 40, 20, 10, 5]] * 2, index=[1990, 1991], columns=[30, 31, 32, 33, 34])
    >>> triangle = tails.read_triangle(band, cumulative=False)
    >>> tail = tails.mueller(triangle, pd.Series({30: 1.02}), last_age=33, remaining=1)
    >>> print(tail.tables["summary"][["tail_factor", "tail_from_year"]].round(4))
       tail_factor  tail_from_year
    0       1.0196              31
    """
    triangle = read_triangle(triangle)
    if smoothing not in SMOOTHINGS:
        raise InputError(
            f"There is no {argument('smoothing', smoothing)}. {suggestion(smoothing, SMOOTHINGS)}"
        )
    _check_options(anchors, weights, cap, diagonals)
    if remaining is not None and (last_age is None or remaining <= 0):
        raise InputError(
            f"{argument('remaining')} is a positive multiple of the payments at {argument('last_age')}, "
            "so it needs that."
        )

    incremental = triangle.incremental
    if cap is not None:
        incremental = capped(incremental, cap, diagonals or 8)
    if not (incremental > 0).any(axis=None):
        raise InputError("The triangle has no payments above 0.")
    if last_age is None:
        last_age = last_sound_age(incremental, smoothing)
    ratios = decay_ratios(incremental, last_age, remaining)
    decay = ratios[smoothing]
    links = by_development_year(triangle.link_ratios() if factors is None else factors, triangle.first_age)
    growth = (links - 1).set_axis(links.index + 1)
    usable = [age for age in growth.index if age + 1 in decay.index]
    end = int(matched_sums(incremental).index[-1])
    # Unless the user says otherwise, observed factors stand as far as they go.
    all_observed = anchor is None and remaining is None and end - 1 in links.index
    anchor, anchors = _chosen_anchors(usable, anchor, anchors)
    first_needed = anchor - max(anchors, len(weights)) + 2
    decay = decay.loc[usable[0] + 1 :].loc[first_needed:]
    _check_positive(decay, smoothing)

    by_anchor = _anchored(decay, growth, anchor, anchors)
    tails = by_anchor["tail"].sort_values()
    if len(tails) > 2:
        tails = tails.iloc[1:-1]
    stabilisation = _stabilised(decay, growth, anchor, weights)
    stable_growth = float((stabilisation.adjusted * stabilisation.weight).sum())
    stable_tail = 1 + by_anchor.cumulative_decay[anchor] * stable_growth / (1 + stable_growth)
    _check_tail(stable_tail, anchor)
    paid = _paid_pattern(links, decay, anchor, stable_growth, pooled=last_age is not None)

    runs_off = remaining is not None or _runs_off(incremental, anchor, growth[anchor])
    tail_factors = to_ultimate(links.loc[: end - 1]) if all_observed else stable_tail / paid
    tail_factors = tail_factors.mask(tail_factors.index == end)
    tail_from = end if all_observed else anchor
    anchor_age, from_age, end_age = to_ages(pd.Index([anchor, tail_from, end]), triangle.first_age)
    if all_observed or not runs_off:
        _note_the_end(end_age, runs_off)
    if not all_observed:
        _note_bias(stabilisation, growth, anchor, by_anchor.cumulative_decay[anchor])
    summary = {
        "tail_factor": tail_factors[tail_from],
        "tail_from_year": from_age,
        "to_year": end_age,
        "runs_off": runs_off,
        "stabilised": stable_tail,
        "selected": tails.mean(),
        "development_year": anchor_age,
        "stabilised_factor": 1 + stable_growth,
    }
    tables = {
        "summary": pd.DataFrame([summary]),
        "anchors": by_anchor[["tail", "factor", "cumulative_decay"]],
        "stabilisation": stabilisation,
        "decay_ratios": ratios,
    }
    ages = to_ages(tail_factors.index, triangle.first_age)
    return Tail(
        "Mueller's incremental tail",
        tail_factors.set_axis(ages).rename_axis("development_year"),
        tables,
        ratios.rename(columns={"empirical": "observed"}).rename_axis(columns="decay ratio"),
        reading=triangle.reading,
        captions={"summary": f"The tail, and its two estimates from the anchor, age {anchor_age:g}"},
    )
