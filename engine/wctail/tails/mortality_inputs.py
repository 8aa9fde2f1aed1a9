"""The mortality model's inputs: a development table, a census, and that census's death rates."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from ..model.mortality import LifeTable, survival, wearing_off
from ..read.arguments import table_argument
from ..read.document import check_section, plain
from ..read.mortality import read_life_table
from ..read.sources import Source, Sources
from ..read.table import Field
from ..settings.mortality import Mortality
from ..wording import argument, worded

_DEVELOPMENT = [
    Field("development_year", "dy, dev year, development, year"),
    Field("reported", "newly reported, new claims, reported claims, newly reported claims"),
    Field("open_count", "open, open claims, open counts, open at end"),
    Field("closure_rate", "closure, closed share"),
    Field("paid_per_prior_open", "severity, paid per open, paid/prior open"),
]
_CENSUS = [
    Field("age_at_injury", "age, injury age, age from, from age, first age"),
    Field("age_to", "to age, last age"),
    Field("sex", "gender", label=True),
    Field("weight", "count, claims, claimants, share, number of claims"),
]


def read_development(source: Any) -> pd.DataFrame:
    required = ["development_year", "reported", "paid_per_prior_open", ("open_count", "closure_rate")]
    table = table_argument(source, "development table", _DEVELOPMENT, required)  # type: ignore[arg-type]
    years = table.numbers("development_year", 1, limits.AGE, whole=True)
    frame = pd.DataFrame(
        {
            "reported": table.numbers("reported", 0, limits.AMOUNT, blank=0),
            "open_count": table.numbers("open_count", 0, limits.AMOUNT, blank=np.nan),
            "closure_rate": table.numbers("closure_rate", -1, 1, ratio=True, blank=np.nan),
            "severity": table.numbers("paid_per_prior_open", 0, limits.AMOUNT),
        }
    )
    counted = ~table.blank("open_count")
    rated = ~table.blank("closure_rate")
    out_of_turn = years != np.arange(len(table)) + 1
    table.flag(out_of_turn, "development_year", "is out of turn. List 1, 2, 3 in order")
    table.flag(counted & rated, "closure_rate", "stands beside an open count. Keep one of them")
    either = "open_count" if "open_count" in table else "closure_rate"
    table.flag(~counted & ~rated, either, "is blank. Give an open count or a closure rate")
    too_many = frame.open_count > frame.reported.cumsum()
    table.flag(too_many, "open_count", "exceeds the claims reported. Correct it")
    table.finish()
    if not frame.reported.any():
        raise InputError(f"{table.name} has no reported claims. Fill them in.")
    return frame


def _read_census(source: Any) -> pd.DataFrame:
    """Weights by age and sex, with each band spread evenly over its ages."""
    table = table_argument(source, "census", _CENSUS, ["age_at_injury"])
    first = table.numbers("age_at_injury", 0, limits.AGE)
    last = table.numbers("age_to", 0, limits.AGE, whole=True, blank=np.nan)
    table.flag(last < first, "age_to", "is below the band's first age. Correct it")
    weight = table.numbers("weight", 0, limits.AMOUNT, ratio=True, blank=None if "weight" in table else 1)
    sex = table.sexes("sex")
    table.finish()
    if not weight.any():
        raise InputError(f"{table.name}: every weight is 0. Give at least one row a weight.")
    widths = np.nan_to_num(last - first).astype(int) + 1
    lives = pd.DataFrame({"age": first, "sex": sex, "weight": weight / widths})
    lives = lives.loc[lives.index.repeat(widths)]
    lives["age"] += lives.groupby(level=0).cumcount()
    return lives[lives.weight > 0].groupby(["age", "sex"], as_index=False)[["weight"]].sum()


def _check_covered(lives: pd.DataFrame, table: LifeTable) -> None:
    """Refuse a census with a sex or an age for which the table has no rates."""
    if table.male_share is None:
        lacking = set(lives.sex) - {"", *table.rates}
        if lacking:
            raise InputError(f"{table.name} has no rates for the census's sex {lacking.pop()}. Add them.")
        first, *others = table.rates.values()
        if (lives.sex == "").any() and any(not np.array_equal(first.q, other.q) for other in others):
            share = worded(python="mortality={'male_share': 0.75}", command="--mortality male_share=0.75")
            raise InputError(f"The census lacks some sexes. Fill them in, or give {share}.")
    age = lives.age.to_numpy()
    if age.min() < table.first_age or age.max() > table.last_age:
        raise InputError(
            f"The census has ages {age.min():g} to {age.max():g}, but {table.name} has "
            f"{table.first_age} to {table.last_age}. Use a table that covers them."
        )


def group_death_rates(
    census: Any, mortality: Mapping[str, Any], accident_years: Sequence[int]
) -> tuple[str, np.ndarray]:
    """The basis in words, and the share of the living who die, (accident years, development years).

    With q and alive = weight * survival(q) both (lives, development years), an accident year's rates are
    sum(alive * q) / sum(alive) over the lives, or 1 once nobody is left.
    """
    held: dict[str, Source] = {}
    settings = check_section(Mortality, plain(mortality, held, "mortality"), "mortality")
    if settings.uncertainty:
        raise InputError(
            f"The mortality model gives expected values. Remove uncertainty from {argument('mortality')}."
        )
    if settings.dependants_multiplier:
        raise InputError(
            f"The mortality model has no dependants. "
            f"Remove dependants_multiplier from {argument('mortality')}."
        )
    if settings.impairment_ends is not None and settings.impairment == 1:
        key = worded(python="mortality['impairment_ends']", command="--mortality impairment_ends")
        raise InputError(f"{key} needs an impairment. Add it, or remove both.")
    sources = Sources(Path(), held)
    table = read_life_table(settings, min(accident_years), sources)
    lives = _read_census(census)
    for note in sources.notes:
        warnings.warn(note, stacklevel=4)
    _check_covered(lives, table)

    age = lives.age.to_numpy()
    default_sex = next(iter(table.rates))
    male = (lives.sex.replace("", default_sex) == "M").to_numpy(float)
    years = table.horizon(age.min())
    impairment = wearing_off(np.full(len(age), settings.impairment), age, settings.impairment_ends, years)
    rates = np.ones((len(accident_years), years))
    for row, year in zip(rates, accident_years, strict=True):
        q = table.death_rates(male, age, year, years, settings.multiplier * impairment, np.zeros(len(age)))
        alive = lives.weight.to_numpy()[:, None] * survival(q)
        np.divide((alive * q).sum(axis=0), alive.sum(axis=0), out=row, where=alive.any(axis=0))
    basis = "static" if table.last_year is None else "trended"
    return f"{basis} mortality model ({table.name})", rates
