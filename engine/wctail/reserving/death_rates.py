"""The death rates that a scenario generates, and the life expectancies that follow."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, suggestion
from ..model.calendar import Calendar
from ..model.mortality import LifeTable
from ..read.document import check_document, with_values
from ..read.inputs import Inputs
from ..read.mortality import read_life_table
from ..read.sources import Sources
from ..wording import argument, worded


def tabulate(life: LifeTable, multiplier: float, first_year: int) -> pd.DataFrame:
    ages = np.arange(life.first_age, life.last_age + 1)
    years = np.arange(first_year, max(first_year, min(life.last_year or 0, first_year + len(ages))) + 1)
    parts = []
    for sex in life.rates:
        male = np.full(len(ages), float(sex == "M"))
        q = np.array([life.death_rates(male, ages, year, 1, multiplier)[:, 0] for year in years.tolist()])
        # Years begun alive, from the oldest age down. A cohort moves a year on with each birthday.
        period = np.ones_like(q)
        cohort = np.ones_like(q)
        next_year = np.minimum(np.arange(len(years)) + 1, len(years) - 1)
        for x in range(len(ages) - 2, -1, -1):
            period[:, x] += (1 - q[:, x]) * period[:, x + 1]
            cohort[:, x] += (1 - q[:, x]) * cohort[next_year, x + 1]
        columns = {"qx": q, "period_life_expectancy": period - 0.5, "cohort_life_expectancy": cohort - 0.5}
        keys = {"sex": sex, "year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years))}
        parts.append(pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()}))
    return pd.concat(parts, ignore_index=True)


def group_rates(inputs: Inputs, group: str | None) -> pd.DataFrame:
    names = [section.name for section in inputs.settings.groups]
    if group is not None and group not in names:
        advice = suggestion(group, names) if names else "Remove it."
        raise InputError(f"{argument('group', group)} is no group of the scenario. {advice}")
    basis = inputs.basis_reader.of_groups(() if group is None else (names.index(group),))
    return tabulate(basis.life_table, basis.mortality.multiplier, inputs.as_read.calendar.first_year)


def bare_table(values: Mapping[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """The table for dotted mortality keys alone, from this year or a valuation_date, and any warnings."""
    if others := [key for key in values if key.split(".")[0] not in ("mortality", "valuation_date")]:
        raise InputError(
            f"{others[0]} does not affect mortality. Set only mortality keys and valuation_date."
        )
    document = {"valuation_date": date(date.today().year - 1, 12, 31), "claims": "none"}
    settings = check_document(with_values(document, values), worded(python="values", command="--set"))
    first_year = Calendar(settings.valuation_date).first_year
    sources = Sources(Path())
    life = read_life_table(settings.mortality, first_year, sources)
    return tabulate(life, settings.mortality.multiplier, first_year), list(dict.fromkeys(sources.notes))
