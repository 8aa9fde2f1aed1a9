"""Estimation error in the medical reserve, from the age profile and from each claim's annual amount."""

import numpy as np
import pandas as pd

from ...read.inputs import Inputs
from .paid_years import PaidYears
from .regression import AGES

_FEWEST_PAIRS = 10
_USUAL_VARIANCE = 0.1  # of an average of a few years, over its square, where the book cannot show it


def ageing_weights(age: np.ndarray, medical: np.ndarray) -> np.ndarray:
    """The rise in all `medical`, (lives, years), for one in log cost at each of AGES after the first."""
    ages = age[:, None] + np.arange(medical.shape[1])
    peaks = (np.interp(ages, AGES, peak) for peak in np.eye(len(AGES))[1:])
    return np.array([(medical * (peak - peak[:, :1])).sum() for peak in peaks])


def _variance_of_averages(years: PaidYears, count: int, acute_years: float) -> float:
    """From two runs of so many years on the same claims, whose difference has twice that variance."""
    is_whole = (years.exposure == 1) & (years.elapsed > acute_years)
    columns = np.flatnonzero(is_whole.any(axis=0))
    count = min(count, len(columns) // 2)
    last = columns[len(columns) - 2 * count :]
    paid = years.paid("medical")[is_whole[:, last].all(axis=1)][:, last]
    earlier, later = paid[:, :count].sum(axis=1), paid[:, count:].sum(axis=1)
    if min(np.count_nonzero(earlier), np.count_nonzero(later)) < _FEWEST_PAIRS:
        return _USUAL_VARIANCE
    earlier, later = earlier / earlier.mean(), later / later.mean()
    return float(2 * np.square(later - earlier).sum() / np.square(later + earlier).sum())


def amounts_variance(proposal: Inputs, years: PaidYears, reserves: np.ndarray) -> float:
    """Of the sum of the open claims' medical `reserves`. A stated amount is taken as right."""
    options = proposal.settings.claims and proposal.settings.claims.payments
    assert options
    source = proposal.costs["amounts"].medical_source
    claims = pd.DataFrame({"reserve": reserves, "basis": proposal.as_read.book.listing.basis})
    has_record = source == "payments"
    variance = _variance_of_averages(years, options.years, options.acute_years)
    variance *= np.square(claims.reserve[has_record]).sum()
    # A claim with no record is as unlike its group's mean as the others are, and that mean has an error too.
    amounts = proposal.costs["amounts"].annual_medical[has_record]
    for basis, unknown in claims[source == "group mean"].groupby("basis").reserve:
        known = amounts[claims.basis == basis]
        known = known if len(known) >= _FEWEST_PAIRS else amounts
        if known.sum() > 0:
            spread = known.var(ddof=0) / known.mean() ** 2
            variance += spread * (np.square(unknown).sum() + unknown.sum() ** 2 / len(known))
    return float(variance)
