"""A group's yearly costs, with outliers capped and thin records blended.

`rates` are costs for a whole year, and `exposure` the share of each year that was seen: (claims, years).
"""

from typing import NamedTuple

import numpy as np

OUTLIER = 3.0  # times both the claim's next highest year and its group's usual year


class Blend(NamedTuple):
    """For each claim."""

    own: np.ndarray  # its plain average, or NaN where it has no record
    capped: np.ndarray  # that with any outlier capped, and its share of the group's outliers
    credibility: np.ndarray
    group_mean: np.ndarray
    amount: np.ndarray


def _averages(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    years = exposure.sum(axis=1)
    return np.divide((rates * exposure).sum(axis=1), years, out=np.full(len(years), np.nan), where=years > 0)


def without_outliers(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """A year that stands alone is capped, and the group is scaled to keep its total cost.

    A claim that is dear every year keeps its cost, as does one with a single year.
    """
    has_others = (exposure > 0).sum(axis=1) > 1
    if not has_others.any():
        return rates
    next_highest = np.sort(rates, axis=1)[:, -2]
    usual = np.average(np.minimum(rates, next_highest[:, None])[has_others], weights=exposure[has_others])
    if usual == 0:
        return rates
    cap = np.where(has_others, OUTLIER * np.maximum(next_highest, usual), np.inf)
    capped = np.minimum(rates, cap[:, None])
    return capped * ((rates * exposure).sum() / (capped * exposure).sum())


def buhlmann_straub(rates: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Z = w / (w + within / between), for claims that all have some years w, by the unbiased estimators."""
    years = exposure.sum(axis=1)
    freedom = ((exposure > 0).sum(axis=1) - 1).sum()
    if len(years) == 1:
        return np.ones(1)
    if not freedom:  # nothing shows how a claim's years vary, so a whole year is believed
        return np.minimum(years, 1)
    own = _averages(rates, exposure)
    within = (exposure * (rates - own[:, None]) ** 2).sum() / freedom
    spread = (years * (own - np.average(own, weights=years)) ** 2).sum()
    between = (spread - (len(years) - 1) * within) / (years.sum() - (years**2).sum() / years.sum())
    if between <= 0:
        return np.full(len(years), float(within == 0))
    return years / (years + within / between)


def blend(rates: np.ndarray, exposure: np.ndarray, groups: np.ndarray, smooth: bool) -> Blend:
    """A group's mean is weighted by credibility, which keeps its total. It is NaN with no record at all."""
    own = _averages(rates, exposure)
    capped = own.copy()
    has_record = ~np.isnan(own)
    credibility = has_record * 1.0
    group_mean = np.full(len(own), np.nan)
    for group in np.unique(groups[has_record]):
        seen = (groups == group) & has_record
        if smooth:
            smoothed = without_outliers(rates[seen], exposure[seen])
            capped[seen] = _averages(smoothed, exposure[seen])
            credibility[seen] = buhlmann_straub(smoothed, exposure[seen])
        weights = credibility[seen] if smooth and credibility[seen].any() else exposure[seen].sum(axis=1)
        group_mean[groups == group] = np.average(capped[seen], weights=weights)
    amount = credibility * np.nan_to_num(capped) + (1 - credibility) * group_mean
    return Blend(own, capped, credibility, group_mean, amount)
