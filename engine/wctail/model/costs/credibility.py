"""Bühlmann-Straub credibility for annual costs, with large losses capped and put back as an excess load.

1. A year is capped at 3 times the greater of the claim's next highest year and its group's usual year, which
   is the mean with each claim's highest year lowered to its next. After years of 10,000 and 12,000, one of
   90,000 is capped at 36,000, unless the usual year is above 12,000.
2. The blend is Z * capped + (1 - Z) * the group's capped mean, where Z = years / (years + K). K is the
   variance within claims (the expected process variance) over that between them (the variance of the
   hypothetical means). The mean is weighted by Z, which keeps the group's total.
3. The load gives the group back what was capped. Claims whose years have a coefficient of variation of 30%
   or more share it equally. The share falls to nothing at 10%, or where every year is 0, except as needed to
   keep each result between the claim's own average and the group's uncapped mean. So in a small group with
   few unsteady claims, most of a rare cost returns to the claim that had it.

Step 2 follows Bühlmann and Gisler (2005), chapter 4. The cap and the load are wctail's own.

`rates` are costs for a whole year, and `exposure` the share of each year that was seen: (claims, years).

References
----------
Bühlmann, H. and Gisler, A. (2005). A Course in Credibility Theory and its Applications. Springer.
"""

from typing import NamedTuple

import numpy as np

OUTLIER = 3.0  # times both the claim's next highest year and its group's usual year
_STEADY, _UNSTEADY = 0.1, 0.3  # the coefficient of variation of a claim's years
_LAST_RESORT = 1e-6  # a steady claim's weight, for any load that the others have no room for


class Blend(NamedTuple):
    """For each claim."""

    own: np.ndarray  # its plain average, or NaN where it has no record
    capped: np.ndarray  # that with any outlier capped
    credibility: np.ndarray
    group_mean: np.ndarray  # with the outliers
    load: np.ndarray  # its share of the group's outliers
    amount: np.ndarray  # with the load


def _averages(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    years = exposure.sum(axis=1)
    return np.divide((rates * exposure).sum(axis=1), years, out=np.full(len(years), np.nan), where=years > 0)


def cap_outliers(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """A year that stands alone is capped. A claim that is always dear, or has one year, keeps its cost."""
    has_others = (exposure > 0).sum(axis=1) > 1
    if not has_others.any():
        return rates
    next_highest = np.sort(rates, axis=1)[:, -2]
    usual = np.average(np.minimum(rates, next_highest[:, None])[has_others], weights=exposure[has_others])
    if usual == 0:
        return rates
    cap = np.where(has_others, OUTLIER * np.maximum(next_highest, usual), np.inf)
    return np.minimum(rates, cap[:, None])


def buhlmann_straub(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Z = w / (w + within / between), for claims that all have some years w, by the unbiased estimators."""
    years = exposure.sum(axis=1)
    degrees_of_freedom = ((exposure > 0).sum(axis=1) - 1).sum()
    if len(years) == 1:
        return np.ones(1)
    if not degrees_of_freedom:  # nothing shows how a claim's years vary, so a whole year is believed
        return np.minimum(years, 1)
    own = _averages(rates, exposure)
    within = (exposure * (rates - own[:, None]) ** 2).sum() / degrees_of_freedom
    spread = (years * (own - np.average(own, weights=years)) ** 2).sum()
    between = (spread - (len(years) - 1) * within) / (years.sum() - (years**2).sum() / years.sum())
    if between <= 0:
        return np.full(len(years), float(within == 0))
    return years / (years + within / between)


def _unsteadiness(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """From nearly 0, for a claim whose years are alike, to 1. One year shows no steadiness."""
    own = _averages(rates, exposure)
    deviation = np.sqrt(_averages((rates - own[:, None]) ** 2, exposure))
    variation = np.divide(deviation, own, out=np.zeros(len(own)), where=own > 0)
    variation[(exposure > 0).sum(axis=1) == 1] = np.inf
    return np.interp(variation, [_STEADY, _UNSTEADY], [_LAST_RESORT, 1])


def _with_load(amounts: np.ndarray, weights: np.ndarray, ceilings: np.ndarray, by: float) -> np.ndarray:
    """The amounts with `by` shared among them by weight, and none above its ceiling."""
    levels = np.maximum(ceilings - amounts, 0) / weights  # at which each is full
    order = np.argsort(levels)
    still_rising = np.cumsum(weights[order][::-1])[::-1]
    shared = np.cumsum(np.diff(levels[order], prepend=0) * still_rising)
    level = np.interp(by, np.append(0, shared), np.append(0, levels[order]))
    return amounts + np.minimum(level, levels) * weights


def _credibility_weighted(rates: np.ndarray, exposure: np.ndarray) -> Blend:
    """For one group's claims that have a record. Each ends between its own average and the group's mean."""
    own = _averages(rates, exposure)
    capped_rates = cap_outliers(rates, exposure)
    capped = _averages(capped_rates, exposure)
    credibility = buhlmann_straub(capped_rates, exposure)
    weights = credibility if credibility.any() else exposure.sum(axis=1)  # which keep the group's total
    mean = np.full(len(own), np.average(own, weights=weights))
    blended = credibility * capped + (1 - credibility) * np.average(capped, weights=weights)
    if (capped == own).all():
        return Blend(own, capped, credibility, mean, np.zeros(len(own)), blended)
    least = np.maximum(blended, np.minimum(own, mean))
    amount = _with_load(
        least, _unsteadiness(rates, exposure), np.maximum(own, mean), mean.sum() - least.sum()
    )
    return Blend(own, capped, credibility, mean, amount - blended, amount)


def _own_averages(rates: np.ndarray, exposure: np.ndarray) -> Blend:
    own = _averages(rates, exposure)
    mean = np.full(len(own), np.average(own, weights=exposure.sum(axis=1)))
    return Blend(own, own, np.ones(len(own)), mean, np.zeros(len(own)), own)


def blend(rates: np.ndarray, exposure: np.ndarray, groups: np.ndarray, smooth: bool) -> Blend:
    """A claim with no record takes its group's mean, which is NaN where the group has none."""
    has_record = exposure.any(axis=1)
    result = Blend(*np.full((len(Blend._fields), len(rates)), np.nan))
    result.credibility[:] = result.load[:] = 0
    for group in np.unique(groups[has_record]):
        seen = (groups == group) & has_record
        of_group = (_credibility_weighted if smooth else _own_averages)(rates[seen], exposure[seen])
        result.group_mean[groups == group] = result.amount[groups == group] = of_group.group_mean[0]
        for column, values in zip(result, of_group, strict=True):
            column[seen] = values
    return result
