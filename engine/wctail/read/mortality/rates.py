"""One or more files of rates, joined into an array for each sex."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.graduation import interpolate_years, qx_from_lx
from ...model.mortality import SEXES, Rates
from ...settings.mortality import RatesFile
from ..memory import remembered
from ..sources import Sources
from .cells import RateCells, sex_named
from .formats import file_cells
from .meaning import SINGLE_AGES
from .xtbml import soa_bytes


def _cells(file: RatesFile, key: str, sources: Sources, improvement: bool) -> RateCells:
    source = sources.get(file.file, key, soa_bytes if file.file.startswith("soa:") else None)
    how = file.model_dump_json(exclude_unset=True), key, improvement
    cells = remembered(source, how, lambda: file_cells(source, file, key, improvement))
    sources.notes += cells.notes
    sources.unused.update(cells.unused)
    if file.sex:
        if cells.values.sex.nunique() > 1 or cells.values.sex.iloc[0] not in ("", file.sex):
            raise InputError(
                f"{file.file} says whose rates it holds, and {key}.sex disagrees. Remove that key."
            )
        cells.values = cells.values.assign(sex=file.sex)
    elif (cells.values.sex == "").all() and sex_named(f"{Path(file.file).name} {file.sheet or ''}"):
        sources.notes.append(
            f"{file.file} is named for one sex but its rates name none, so they serve both. "
            f"Set {key}.sex to keep them to one."
        )
    if cells.survivors:
        values = cells.values[cells.values.value > 0].sort_values("age").reset_index(drop=True)
        rates = values.groupby(["sex", "year"]).value.transform(lambda lx: qx_from_lx(lx.to_numpy()))
        cells.values = values.assign(value=rates)
    return cells


def _age_and_year(age: int, year: int) -> str:
    return f"age {age} in {year}" if year else f"age {age}"


def _by_year_and_age(name: str, values: pd.DataFrame) -> pd.DataFrame:
    """A row for each year given and a column for every age, with no gaps."""
    values = values.drop_duplicates(["year", "age", "value"])
    clashes = values[values.duplicated(["year", "age"])]
    if len(clashes):
        where = _age_and_year(clashes.age.iloc[0], clashes.year.iloc[0])
        raise InputError(
            f"{name}: there are two different rates for {where}. Say each file's sex, or drop the overlap."
        )
    ages = np.unique(values.age)
    if (np.diff(ages) >= 4).sum() > max(1, len(ages) / 2):
        last_ages = ", ".join(map(str, ages[-3:]))
        raise InputError(f"{name} is abridged: it has gaps between ages, as in {last_ages}. {SINGLE_AGES}.")
    q = values.pivot(index="year", columns="age", values="value")
    q = q.reindex(columns=range(values.age.min(), values.age.max() + 1))
    all_have_died = q.isna() & (q.ffill(axis=1) == 1) & q.bfill(axis=1).isna()
    q = q.mask(all_have_died, 1.0)
    if q.index[0] == 0 and len(q) > 1:
        raise InputError(f"{name}: some rates have a year and some do not. Give all a year, or none.")
    gaps = np.argwhere(np.isnan(q.to_numpy()))
    if len(gaps):
        row, column = gaps[0]
        where = _age_and_year(q.columns[column], q.index[row])
        raise InputError(f"{name} has a gap: no rate for {where}. Give every age.")
    return q


def _array(name: str, values: pd.DataFrame, interpolation: str | None, notes: list[str]) -> Rates:
    given = _by_year_and_age(name, values)
    years = given.index.to_numpy()
    q = given.to_numpy()
    steps = np.diff(years)
    if steps.max(initial=1) > 1:
        if steps.min() == 1 and interpolation is None:
            widest = steps.argmax()
            raise InputError(
                f"{name} has a gap: no rates between {years[widest]} and {years[widest + 1]}. "
                'Add those years, or set mortality.interpolation = "linear".'
            )
        q = interpolate_years(q, years, interpolation == "geometric")
        notes.append(f"{name} skips years; rates between them are interpolated.")
    return Rates(q, int(given.columns[0]), int(years[0]) or None)


def _with_select(rates: Rates, select: pd.DataFrame) -> Rates:
    by_age = select.pivot_table("value", "age", "duration")
    by_age = by_age.reindex(range(by_age.index[0], by_age.index[-1] + 1))
    return replace(rates, select=by_age.to_numpy(), first_select_age=int(by_age.index[0]))


def read_rates(
    files: Sequence[RatesFile],
    key: str,
    sources: Sources,
    improvement: bool = False,
    interpolation: str | None = None,
) -> dict[str, Rates]:
    """By sex. Rates that name no sex serve both."""
    name = ", ".join(file.file for file in files)
    parts = [
        _cells(file, key if len(files) == 1 else f"{key}.{i}", sources, improvement)
        for i, file in enumerate(files)
    ]
    by_sex = {}
    notes: list[str] = []
    for sex in SEXES:
        serving = [part for part in parts if part.values.sex.isin([sex, ""]).any()]
        if not serving:
            continue
        values = pd.concat([part.values[part.values.sex.isin([sex, ""])] for part in serving])
        rates = _array(name, values, "linear" if improvement else interpolation, notes)
        for part in serving:
            if part.select is not None:
                rates = _with_select(rates, part.select)
        by_sex[sex] = rates
    if interpolation and not notes:
        raise InputError(f"{name} skips no years, so mortality.interpolation does nothing. Remove it.")
    sources.notes += notes
    return by_sex
