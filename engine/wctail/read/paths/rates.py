"""What a path's values mean: which series they are, and whether they are rates for a step or a year.

For a step shorter than a year, a heading that says "annualised" or "per step" decides. Otherwise the rates
are per step if their mean is under 0.8% a month or 2% a quarter, and annualised if not. A note says which.
A unit of % or bps in a header, variable or title is scaled. Index levels and discount factors are refused.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.yearly import annualised
from ..table import Field
from .steps import STEP_NAMES, Steps

LOWEST, HIGHEST = -0.5, 1
_PERIODS = "annual, annualised, annualized, pa, monthly, quarterly, per month, per quarter, per step"
_ANNUAL = re.compile(r"annual|yearly|(?<![a-z])p\.?a(?![a-z])", re.I)
_PER_STEP = re.compile(r"monthly|quarterly|per[ _](month|quarter|step)", re.I)
_RATE_WORDS = re.compile(r"rate|yield|infl|cpi|interest|discount|wage|treasury|trend|growth|%", re.I)


def _rate_field(name: str, synonyms: str) -> Field:
    """A header may also say what period its rate is for."""
    plain = [name, *synonyms.split(",")]
    qualified = [f"{word} {period}, {period} {word}" for word in plain for period in _PERIODS.split(",")]
    return Field(name, ",".join(plain + qualified), measures="ratio")


# In the economy's order.
RATES = [
    _rate_field("medical_inflation", "medical, medical cpi, inflation"),
    _rate_field("wage_inflation", "wage, wages, escalation, wage growth"),
    _rate_field("discount_rate", "discount, interest, interest rate, short rate"),
]


@dataclass(frozen=True, eq=False)
class Series:
    """One of the three, with an entry for each path and step."""

    where: str  # names it in messages
    heading: str  # as the file calls it
    paths: pd.Series
    steps: Steps
    values: np.ndarray


def typical_rate(months: int) -> float:
    """Tells 0.25 under "%" from 0.0025. A short step's rate may be its own or a year's."""
    return 0.04 if months == 12 else 0.015


def looks_like_rates(heading: str, cells: pd.Series) -> bool:
    sample = cells[cells != ""].head(200)
    numbers = pd.to_numeric(sample.str.rstrip("% ").str.replace(",", "."), errors="coerce").dropna()
    if len(numbers) <= len(sample) / 2:
        return False
    are_small = numbers.any() and numbers.abs().max() < 25 and (numbers % 1).any()
    return bool(are_small or sample.str.endswith("%").any() or _RATE_WORDS.search(heading))


def check_not_levels(series: Series) -> None:
    """Discount factors start just under 1, and indices at 1 or more. No rate does."""
    is_given = np.isfinite(series.values)
    if not is_given.any():
        return
    starts = series.steps.starts[is_given]
    first_values = series.values[is_given][starts == starts.min()]
    if np.median(first_values) > 0.5:
        example = first_values.max()
        raise InputError(
            f"{series.where}: values such as {example:g} look like index levels, factors or percentages, not "
            "rates. Give each step's rate, such as 0.03 where an index goes from 100 to 103. If they are "
            f"percentages, call them '{series.heading} (%)'."
        )


def annual_rates(series: Series, notes: list[str]) -> np.ndarray:
    """Rates for steps shorter than a year are either; the heading decides, or else their size."""
    months = series.steps.months
    mean = series.values.mean()
    says_per_step = bool(_PER_STEP.search(series.heading))
    if months == 12:
        if says_per_step or mean > 0.2:
            notes.append(
                f"{series.where}: {len(series.values):,} rates, which average {mean:.2%}, are each read as a "
                "whole year's."
            )
        return series.values
    # Nearer, on a log scale, to a step's share of 4% than to 4%, and not above 10% a year.
    is_small = abs(mean) < min(0.04 * np.sqrt(months / 12), 0.1 * months / 12)
    says_annual = bool(_ANNUAL.search(series.heading))
    is_per_step = not says_annual and (says_per_step or is_small)
    annual = annualised(series.values, months) if is_per_step else series.values
    step = STEP_NAMES[months]
    reading = f"rates per {step}" if is_per_step else "annualised rates"
    note = (
        f"{series.where}: {len(annual):,} values, one each {step}, such as {series.values[0]:g}, are read as "
        f"{reading} and compounded into years, which average {annual.mean():.2%}."
    )
    if not says_annual and not says_per_step:
        note += f" If not, call them '{series.heading} {'annualised' if is_per_step else 'per step'}'."
    if annual.max() > 10:
        raise InputError(f"{note} Some are above 1,000% a year. Correct them.")
    notes.append(note)
    return annual
