"""Mueller's incremental tail (Sherman and Diss, section 2 and Appendix A)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, suggestion
from .result import Tail
from .triangle import read_triangle

SMOOTHINGS = ("empirical", "centred", "weighted", "geometric")
_WEIGHTS = (5, 5, 10, 10, 15, 15, 20, 20)  # Table A.6, up to the anchor


def matched_sums(incremental: pd.DataFrame) -> pd.DataFrame:
    """By age: what was `paid`, and paid the year `before`, in the accident years that have both."""
    before = incremental.shift(1, axis=1)
    both = incremental.notna() & before.notna()
    return pd.DataFrame({"paid": incremental[both].sum(), "before": before[both].sum()})[both.any()]


def capped(incremental: pd.DataFrame, deviations: float, diagonals: int) -> pd.DataFrame:
    """Within each accident year's latest diagonals, cap increments and spread the excess evenly over them."""
    years = np.add.outer(incremental.index, incremental.columns)
    calendar = pd.DataFrame(years, incremental.index, incremental.columns).where(incremental.notna())
    recent = incremental.where(calendar > calendar.max().max() - diagonals)
    caps = recent.mean(axis=1) + deviations * recent.std(axis=1)
    kept = recent.clip(upper=caps.fillna(np.inf), axis=0)
    mean_excess = (recent - kept).mean(axis=1)
    return kept.add(mean_excess, axis=0).fillna(incremental)


def _centred(values: pd.Series) -> pd.Series:
    """The mean of five years about each, or near the ends of three or one."""
    means = []
    for i in range(len(values)):
        reach = min(2, i, len(values) - 1 - i)
        means.append(values.iloc[i - reach : i + reach + 1].mean(skipna=False))
    return pd.Series(means, values.index)


def decay_ratios(
    incremental: pd.DataFrame, last_age: int | None, remaining: float | None = None
) -> pd.DataFrame:
    """Table A.4, by the later age. After `last_age` one ratio stands for all the payments that remain."""
    sums = matched_sums(incremental)
    if len(sums) < 2 or np.diff(sums.index).max() > 1:
        raise InputError(
            "Decay ratios need payments at three or more consecutive ages, with no gap. Check the triangle."
        )
    if last_age is not None:
        if not sums.index[0] <= last_age < sums.index[-1]:
            raise InputError(f"last_age should be from {sums.index[0]} to {sums.index[-1] - 1}.")
        rows = incremental[incremental[[last_age, last_age + 1]].notna().all(axis=1)]
        if remaining is None:
            pooled = rows.loc[:, last_age + 1 :].sum().sum()
        else:
            pooled = remaining * rows[last_age].sum()
        sums = sums.loc[: last_age + 1].copy()
        sums.loc[last_age + 1, "paid"] = pooled
    with np.errstate(all="ignore"):
        empirical = sums.paid / sums.before.where(sums.before > 0)
        centred_before = _centred(sums.before)
        weighted = _centred(sums.paid) / centred_before.where(centred_before > 0)
        geometric = np.exp(_centred(np.log(weighted)))  # type: ignore[arg-type]
    smoothed = empirical, _centred(empirical), weighted, geometric
    return pd.DataFrame(dict(zip(SMOOTHINGS, smoothed, strict=True)))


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
    bad_diagonals = diagonals is not None and (cap is None or diagonals < 2)
    if bad_diagonals or (cap or 0) < 0 or anchors < 1 or min(weights) < 0 or not weights[-1]:
        raise InputError(
            "diagonals needs a cap and 2 or more; cap and weights cannot be negative; anchors and "
            "the last weight must be above 0."
        )


def _chosen_anchors(usable: list[int], anchor: int | None, anchors: int) -> tuple[int, int]:
    """The anchor, and how many consecutive usable ages end there, at most `anchors`."""
    if not usable:
        raise InputError(
            "No age has both a cumulative factor and later increments. "
            "Give age-to-age factors with --factors."
        )
    if anchor is None:
        anchor = usable[-1]
    if anchor not in usable:
        raise InputError(
            f"The anchor should be from {usable[0]} to {usable[-1]}, where there are factors and "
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
            "Pool the late ages with last_age, or smooth more."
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
    """Tail factors from the decay of increments, anchored on the last cumulative age-to-age factors.

    `factors`, by the earlier age, default to the triangle's own. `anchor` is the age that the tail starts
    from, and `anchors` how many ages up to it are tried. `weights` stabilise the anchor's factor, oldest
    last. Payments after `last_age` are pooled, or stated as `remaining` times those at it.
    `cap` limits increments to that many SDs above their mean over the latest `diagonals` (8).
    """
    triangle = read_triangle(triangle)
    if smoothing not in SMOOTHINGS:
        raise InputError(f"There is no smoothing {smoothing!r}. {suggestion(smoothing, SMOOTHINGS)}")
    _check_options(anchors, weights, cap, diagonals)
    if remaining is not None and (last_age is None or remaining <= 0):
        raise InputError("remaining is a positive multiple of the payments at last_age, so it needs that.")

    incremental = triangle.incremental
    if cap is not None:
        incremental = capped(incremental, cap, diagonals or 8)
    ratios = decay_ratios(incremental, last_age, remaining)
    decay = ratios[smoothing]
    links = triangle.link_ratios() if factors is None else factors.sort_index()
    growth = (links - 1).set_axis(links.index + 1)
    usable = [age for age in growth.index if age + 1 in decay.index]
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
    paid = _paid_pattern(links, decay, anchor, stable_growth, pooled=last_age is not None)

    summary = {
        "development_year": anchor,
        "selected": tails.mean(),
        "stabilised_factor": 1 + stable_growth,
        "stabilised": stable_tail,
    }
    tables = {
        "decay_ratios": ratios,
        "anchors": by_anchor,
        "stabilisation": stabilisation,
        "summary": pd.DataFrame([summary]),
    }
    chart = ratios.rename(columns={"empirical": "observed"}).rename_axis(columns="decay ratio")
    tail_factors = (stable_tail / paid).rename_axis("development_year")
    return Tail("Mueller's incremental tail", tail_factors, tables, chart)
