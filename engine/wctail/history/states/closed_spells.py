"""Exposure to reopening by year since closure, with the EM algorithm for closures that lack a date.

A spell ends at the reopening, a listed death or the valuation; settled claims have none. A claim system often
blanks or overwrites the date of a closure that was undone. Such a date is missing data for the EM algorithm
(Dempster, Laird and Rubin, 1977): each possible date is as likely as a closure that long after the injury,
times a reopening that long after the closure. The intervals widen by the information lost (Louis, 1982).

References
----------
Dempster, A. P., Laird, N. M. and Rubin, D. B. (1977). Maximum likelihood from incomplete data via the EM
    algorithm. Journal of the Royal Statistical Society B 39.
Louis, T. A. (1982). Finding the observed information matrix when using the EM algorithm. Journal of the Royal
    Statistical Society B 44.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...read.history import History

_SLIVER = 1e-9  # years
_SHORTEST = 0.01  # years from an injury to a reopening
# The years between which the density of closure after injury, and the force of reopening, are level.
_DELAYS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 40, 1_000])
_BANDS = np.array([0, 1, 2, 3, 4, 5, 7, 10, 15])
_MOST_STEPS = 500
_SETTLED = 1e-3  # reopenings
_NEIGHBOURS = 3  # the reopenings that a band's neighbours count as
_PRIOR = 0.5  # reopenings in each band, so that an empty one has an error


class SpellCounts(NamedTuple):
    """By year since the closure."""

    exposure: np.ndarray
    actual: np.ndarray
    undated: np.ndarray  # the part of `actual` whose closures have no date
    variance_inflation: np.ndarray  # the factor that this puts on the variance of a rate


def reopenings(spans: pd.DataFrame, valuation: float) -> pd.Series:
    """When each claim reopened. A file that was opened after a death or a settlement resumed no benefits."""
    return spans.reopened_on.where((spans.reopened_on <= valuation) & ~(spans.reopened_on > spans.exit))


def closed_spells(history: History, valuation: float) -> pd.DataFrame:
    """A row for each `life` that has closed, from `shut`, which may be unknown, to `end`.

    It is seen from `entry`. `origin` is when the claim could first have closed.
    """
    spans, lives = history.spans, history.lives
    reopened = reopenings(spans, valuation)
    is_by_year = spans.injured == lives.accident_year + 0.5
    claims = pd.DataFrame(
        {
            "life": np.arange(len(spans)),
            "entry": spans.entry,
            "origin": spans.injured.mask(is_by_year, lives.accident_year),
        }
    )
    is_kept = (spans.closed_on < reopened) | ((spans.closed_on == reopened) & (spans.ending == ""))
    undone = claims.assign(shut=spans.closed_on.where(is_kept), end=reopened, is_reopened=True)
    standing = claims.assign(shut=spans.exit, end=np.fmin(spans.died_on, valuation), is_reopened=False)
    # A listing shows one reopening for a claim, so the time after a second closure could add none.
    is_standing = (spans.ending == "closure") & reopened.isna()
    if "seems_dead" in lives:
        is_standing &= ~lives.seems_dead.eq(True)
    return pd.concat([undone[reopened.notna()], standing[is_standing]], ignore_index=True)


def counted_reopenings(spells: pd.DataFrame) -> pd.Series:
    """Which spells ended by reopening while they were under study."""
    return spells.is_reopened & (spells.end > spells.entry)


def _year(duration: np.ndarray) -> np.ndarray:
    """From 0. A year holds its last day."""
    return np.maximum(duration - _SLIVER, 0).astype(np.int64)


def _time_until(duration: np.ndarray, weights: np.ndarray, years: int) -> np.ndarray:
    year = _year(duration)
    ending = np.bincount(year, weights, years)
    passing = np.cumsum(ending[::-1])[::-1] - ending
    return passing + np.bincount(year, weights * (duration - year), years)


class _Durations:
    """Spells with dates, as the years since closure between which each was seen."""

    def __init__(self, spells: pd.DataFrame, years: int) -> None:
        self._years = years
        self.last = (spells.end - spells.shut).clip(lower=0).to_numpy()
        self._first = np.clip((spells.entry - spells.shut).to_numpy(), 0, self.last)
        self.is_counted = counted_reopenings(spells).to_numpy()

    def exposure(self, weights: np.ndarray) -> np.ndarray:
        exposure = _time_until(self.last, weights, self._years) - _time_until(
            self._first, weights, self._years
        )
        return np.where(exposure > 1e-6, exposure, 0)

    def actual(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(_year(self.last), weights * self.is_counted, self._years)


def _delay_bins(delay: np.ndarray | pd.Series) -> np.ndarray:
    return np.digitize(np.maximum(delay, 0), _DELAYS) - 1


def _possible_spells(undated: pd.DataFrame) -> pd.DataFrame:
    """For each `spell`, the time from its origin to its reopening in pieces, each of some `width`.

    A piece is in one bin of `delay` and one year before the reopening, and is `shut` in its middle.
    """
    span = (undated.end - undated.origin).clip(lower=_SHORTEST).to_numpy()[:, None]
    years_before = span - np.arange(np.ceil(span.max()))
    cuts = np.sort(np.hstack([np.minimum(_DELAYS, span), years_before.clip(min=0)]), axis=1)
    spell, piece = np.nonzero(np.diff(cuts, axis=1) > _SLIVER)
    first, last = cuts[spell, piece], cuts[spell, piece + 1]
    middle = (first + last) / 2
    possible = undated.iloc[spell].reset_index(drop=True)
    shut = possible.end - span[spell, 0] + middle
    return possible.assign(spell=spell, width=last - first, delay=_delay_bins(middle), shut=shut)


def _variance_inflation(dated: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """By band, from Louis's observed information. `shares` is (spells, bands), and `dated` has counts."""
    information = np.diag(dated + _PRIOR) + shares.T @ shares
    return np.diag(np.linalg.inv(information)) * (dated + _PRIOR + shares.sum(axis=0))


def _forces(actual: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """By band, drawn towards its neighbours'. Left alone, one with no dated reopening can collapse to 0."""
    logs = np.log((actual + _PRIOR / 10) / np.maximum(exposure, 1))
    padded = np.pad(logs, 1, "reflect", reflect_type="odd")
    nearby = np.exp((padded[:-2] + padded[2:]) / 2)
    return (actual + _NEIGHBOURS) / (exposure + _NEIGHBOURS / nearby)


def _with_undated(known: SpellCounts, spells: pd.DataFrame, times_seen: np.ndarray) -> SpellCounts:
    years = len(known.actual)
    band = np.digitize(np.arange(years), _BANDS) - 1
    possible = _possible_spells(spells[spells.shut.isna()])
    durations = _Durations(possible, years)
    spell, delay, width = (possible[name].to_numpy() for name in ("spell", "delay", "width"))
    year = _year(durations.last)
    dated = spells[spells.shut.notna() & spells.origin.notna()]
    closures = np.bincount(_delay_bins(dated.shut - dated.origin), minlength=len(_DELAYS) - 1)
    time_in_bins = np.diff([np.minimum(times_seen, edge).sum() for edge in _DELAYS])

    weights = width / np.bincount(spell, width)[spell]
    undated = np.zeros(years)
    for _ in range(_MOST_STEPS):
        before, undated = undated, durations.actual(weights)
        exposure = known.exposure + durations.exposure(weights)
        if np.abs(undated - before).max() < _SETTLED:
            break
        force = _forces(np.bincount(band, known.actual + undated), np.bincount(band, exposure))[band]
        density = (closures + np.bincount(delay, weights, len(closures))) / np.maximum(time_in_bins, _SLIVER)
        hazard_so_far = (np.cumsum(force) - force)[year] + force[year] * (durations.last - year)
        weights = width * density[delay] * force[year] * np.exp(-hazard_so_far)
        weights /= np.bincount(spell, weights)[spell]
    shares = np.zeros((spell.max() + 1, band.max() + 1))
    np.add.at(shares, (spell, band[year]), weights * durations.is_counted)
    variance_inflation = _variance_inflation(np.bincount(band, known.actual), shares)[band]
    return SpellCounts(exposure, known.actual + undated, undated, variance_inflation)


def count_by_year(spells: pd.DataFrame, times_seen: np.ndarray) -> SpellCounts:
    """A spell needs a `shut`, or else a reopening and an `origin`.

    `times_seen` runs from the origin to the valuation, for all these claims and those that never closed.
    """
    longest = np.max((spells.end - spells.shut.fillna(spells.origin)).to_numpy(), initial=0)
    years = int(longest) + 1
    dated = _Durations(spells[spells.shut.notna()], years)
    each = np.ones(len(dated.last))
    counts = SpellCounts(dated.exposure(each), dated.actual(each), np.zeros(years), np.ones(years))
    if spells.shut.isna().any():
        counts = _with_undated(counts, spells, times_seen)
    seen = len(np.trim_zeros(counts.exposure, "b"))
    return SpellCounts(*(values[:seen] for values in counts))
