"""Central exposure to risk: person-years cut by Lexis splitting into cells of one death rate.

Lives enter late (left truncation), and leave at closure or the valuation (right censoring), as in Breslow and
Day (1987). Each cell takes the scenario's q for its age and calendar year, with every multiplier. Ages below
the table's first, and from its last on, have no rate and are left out.

References
----------
Breslow, N. E. and Day, N. E. (1987). Statistical Methods in Cancer Research, Volume II: The Design and
    Analysis of Cohort Studies. IARC.
"""

import math

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.basis import Basis
from ...model.mortality import SEXES
from ...model.rules import Rules, by_basis

DURATION_EDGES = np.array([0, 2, 5, 10, 20, 30, 40])  # the bands of years since injury start at these
_SLIVER = 1e-9  # years; what rounding leaves where two cuts fall together


def _spells(spans: pd.DataFrame) -> pd.DataFrame:
    """The times for which claims were open. A death while a claim was closed would not have been seen."""
    spells = spans.assign(life=np.arange(len(spans)), died=spans.ending == "death")
    reopened = spells[spells.reopened.notna()]
    before = reopened.assign(exit=reopened.shut, died=False)
    spells["entry"] = np.fmax(spells.entry, spells.reopened)
    spells = pd.concat([spells, before])
    return spells[spells.exit > spells.entry]


def _cells_of_year(spells: pd.DataFrame, year: int) -> pd.DataFrame:
    spells = spells[(spells.entry < year + 1) & (spells.exit > year)]
    born, injured, left = (spells[name].to_numpy()[:, None] for name in ("born", "injured", "exit"))
    first = np.maximum(spells.entry.to_numpy()[:, None], year)
    last = np.minimum(left, year + 1)
    birthday = year + born % 1
    anniversary = year + injured % 1
    new_band = np.where(np.isin(np.round(anniversary - injured), DURATION_EDGES), anniversary, last)
    cuts = np.sort(np.clip(np.hstack([first, birthday, new_band, last]), first, last), axis=1)
    spell, piece = np.nonzero(np.diff(cuts, axis=1) > _SLIVER)
    starts = cuts[spell, piece]
    ends = cuts[spell, piece + 1]
    middle = (starts + ends) / 2
    return pd.DataFrame(
        {
            "life": spells.life.to_numpy()[spell],
            "calendar_year": np.full(len(spell), year),
            "age": middle - born[spell, 0],
            "years_since_injury": middle - injured[spell, 0],
            "exposure": ends - starts,
            "died": spells.died.to_numpy()[spell] & (ends >= left[spell, 0] - _SLIVER),
        }
    )


def split(spans: pd.DataFrame, born: np.ndarray) -> pd.DataFrame:
    """Cut at new years, birthdays and DURATION_EDGES. `life` is a position; the times are a cell's middle."""
    spells = _spells(spans.assign(born=born))
    spells = spells[spells.born.notna()]
    years = range(int(spells.entry.min()), math.ceil(spells.exit.max())) if len(spells) else [0]
    return pd.concat([_cells_of_year(spells, year) for year in years], ignore_index=True)


def _table_rates(rules: Rules, cells: pd.DataFrame, life: np.ndarray) -> np.ndarray:
    """NaN at ages that the table lacks, and at its last, where death is certain only by convention."""
    table = rules.basis.life_table
    year = cells.calendar_year.to_numpy()
    age = np.floor(cells.age.to_numpy()).astype(np.int64)
    accident_year = rules.stated("accident_year")[life]
    duration = np.maximum(np.nan_to_num(year - accident_year), 0).astype(np.int64)
    male = (
        rules.stated("male_share")[life] if table.male_share is None else np.full(len(life), table.male_share)
    )
    q = np.where(np.isnan(male) | (table.is_select & np.isnan(accident_year)), np.nan, 0.0)
    for sex, share in zip(SEXES, (male, 1 - male), strict=True):
        some = share > 0
        if not some.any():
            continue
        if sex not in table.rates:
            claim = rules.lives.claim_id.iloc[life[some][0]]
            raise InputError(
                f"{table.name} has no rates for sex {sex}, which claim {claim!r} needs. Add them to "
                "mortality.table."
            )
        rates = table.rates[sex]
        if rates.first_year is not None and year[some].min() < rates.first_year:
            raise InputError(
                f"The study has lives in {year[some].min()}, but {table.name} starts in {rates.first_year}. "
                f"Add the earlier years, or study from {rates.first_year}-01-01."
            )
        is_covered = (age[some] >= rates.first_age) & (age[some] < rates.last_age)
        q[some] += share[some] * np.where(is_covered, rates.at(year[some], age[some], duration[some]), np.nan)
    return q


def _multipliers(rules: Rules, cells: pd.DataFrame, life: np.ndarray) -> np.ndarray:
    """An impairment that wears off is stated as of today. It holds in the past, up to the age it ends at."""
    mortality = rules.basis.mortality
    impairment = rules.stated("mortality_multiplier")[life] * mortality.impairment
    if mortality.impairment_ends is not None:
        rating = np.nan_to_num(rules.mortality_age - rules.stated("age"))
        true_age = cells.age.to_numpy() - rating[life]
        impairment = np.where(true_age < mortality.impairment_ends, impairment, 1.0)
    return impairment * mortality.multiplier


def death_rates(cells: pd.DataFrame, lives: pd.DataFrame, bases: list[Basis]) -> np.ndarray:
    """Each cell's q under its life's basis, with every multiplier and no cap. NaN where there is none."""
    q = np.full(len(cells), np.nan)
    life = cells.life.to_numpy()
    for in_basis, rules in by_basis(bases, lives):
        chosen = in_basis[life]
        position = (np.cumsum(in_basis) - 1)[life[chosen]]
        q[chosen] = _table_rates(rules, cells[chosen], position) * _multipliers(
            rules, cells[chosen], position
        )
    return q
