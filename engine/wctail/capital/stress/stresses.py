"""Sensitivity tests: how far one assumption at a time moves the results, on common random numbers.

The sizes of the standard stresses are wctail's own. The 20% fall in death rates is also the longevity shock
of the Solvency II standard formula.
"""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.benefits import scaled_chances
from ...model.cohort import years_of_trend
from ...model.columns import TOTALS, with_ceded
from ...model.economy import INTEREST, MEDICAL, SECTIONS
from ...model.model import Model
from ...plan.plan import Plan
from ...progress import counted
from ...read.inputs import Inputs
from ...store.trials import Trials
from ...wording import argument
from .differences import fewest_paths, paired
from .reruns import Reruns

Values = dict[str, Any]  # by dotted key
USUAL_TRIALS = 100_000
_POINT = 0.01


class Stress(NamedTuple):
    name: str
    case: str
    values: Values


def sections(model: Model, name: str) -> dict[str, Any]:
    """The scenario's section and each group's, by their dotted keys."""
    by_key = {name: getattr(model.settings, name)}
    for i, group in enumerate(model.settings.groups):
        if section := getattr(group, name, None):
            by_key[f"groups.{i}.{name}"] = section
    return by_key


def _shifted(model: Model, series: int, by: float) -> Values:
    values: Values = {}
    if model.economy.given[:, series].any():
        return values
    name, rate = SECTIONS[series]
    for key, section in sections(model, name).items():
        curves = [curve for curve in ("curve", "spot_curve") if getattr(section, curve, None)]
        for curve in curves:
            values[f"{key}.{curve}"] = [point + by for point in getattr(section, curve)]
        if not curves and (key == name or section.gives(rate)):
            values[f"{key}.{rate}"] = getattr(section, rate) + by
        if section.stochastic and section.stochastic.current is not None:
            values[f"{key}.stochastic.current"] = section.stochastic.current + by
    return values


def _other_mortality_basis(inputs: Inputs) -> Stress:
    model = inputs.model
    if model.settings.mortality.basis == "static":
        return Stress("mortality basis", "trended", {"mortality.basis": None, "mortality.year": None})
    groups = [(), *((i,) for i, group in enumerate(model.settings.groups) if group.mortality)]
    values: Values = {}
    for (key, section), chosen in zip(sections(model, "mortality").items(), groups, strict=True):
        last_year = inputs.basis_reader.of_groups(chosen).life_table.last_year
        if last_year and (key == "mortality" or section.gives("table")):
            values[f"{key}.basis"] = "static"
            values[f"{key}.year"] = min(model.calendar.first_year, last_year)
    return Stress("mortality basis", "static", values)


def _death_rates(model: Model, factor: float) -> Values:
    mortality = model.settings.mortality
    values = {"mortality.multiplier": mortality.multiplier * factor}
    if mortality.dependants_multiplier:
        values["mortality.dependants_multiplier"] = mortality.dependants_multiplier * factor
    return values


def _ending_rates(model: Model, key: str, factor: float) -> Values:
    """Closure or settlement rates, moved as their uncertainty moves them."""
    rates = {place: getattr(section, key) for place, section in sections(model, "closure").items()}
    return {
        f"{place}.{key}": scaled_chances(np.array(chances), factor).tolist()
        for place, chances in rates.items()
        if any(chances)
    }


def _ibnr_counts(model: Model, factor: float) -> Values:
    values = {}
    for i, ibnr in enumerate(model.settings.ibnr):
        key = "ultimate_count" if ibnr.gives("ultimate_count") else "expected_count"
        values[f"ibnr.{i}.{key}"] = getattr(ibnr, key) * factor
    return values


def _claim_frequencies(model: Model, factor: float) -> Values:
    values = {}
    for i, claims in enumerate(model.settings.pricing.new_claims):
        key = "expected_count" if claims.frequency is None else "frequency"
        values[f"pricing.new_claims.{i}.{key}"] = getattr(claims, key) * factor
    return values


def _claim_costs(inputs: Inputs, factor: float) -> Values:
    """No key scales a census outright, so its trend is restated to reach `factor` times as far."""
    values: Values = {}
    for i, cohort in enumerate(inputs.as_read.book.new_claims):
        trended = years_of_trend(cohort.settings, cohort.accident_year, inputs.as_read.calendar)
        level = factor * (1 + cohort.settings.cost_trend) ** trended
        years = max(math.ceil(abs(trended)), 1)
        values[f"pricing.new_claims.{i}.cost_year"] = cohort.accident_year - years
        values[f"pricing.new_claims.{i}.cost_trend"] = level ** (1 / years) - 1
    return values


def _standard(inputs: Inputs) -> Iterator[Stress]:
    model = inputs.model
    tables = [model.book.listing, *(cohort.census for cohort in model.book.cohorts)]
    if any("medical_inflation" in lives for lives in tables):
        warnings.warn(
            "Claims with their own medical_inflation keep it under the inflation stress.", stacklevel=2
        )
    for by in -_POINT, _POINT:
        yield Stress("medical inflation", f"{by * 100:+g} point", _shifted(model, MEDICAL, by))
    yield _other_mortality_basis(inputs)
    for factor in 0.8, 1.2:
        yield Stress("mortality", f"{factor - 1:+.0%}", _death_rates(model, factor))
    for name, key in ("closure rates", "rates"), ("settlement rates", "settlement_rates"):
        for factor in 0.75, 1.25:
            if values := _ending_rates(model, key, factor):
                yield Stress(name, f"{factor - 1:+.0%}", values)
    for by in -_POINT, _POINT:
        yield Stress("discount rate", f"{by * 100:+g} point", _shifted(model, INTEREST, by))
    if model.book.priced_year:
        for factor in 0.75, 1.25:
            yield Stress("claim frequency", f"{factor - 1:+.0%}", _claim_frequencies(model, factor))
        for factor in 0.9, 1.1:
            yield Stress("claim cost", f"{factor - 1:+.0%}", _claim_costs(inputs, factor))
    elif model.settings.ibnr:
        for factor in 0.75, 1.25:
            yield Stress("IBNR count", f"{factor - 1:+.0%}", _ibnr_counts(model, factor))


def standard_models(inputs: Inputs) -> Iterator[tuple[Stress, Model]]:
    for stress in _standard(inputs):
        try:
            if not stress.values:
                raise InputError(
                    "it does not apply to a table without years, or to rates from economy.paths."
                )
            yield stress, inputs.stressed(stress.values)
        except InputError as error:
            warnings.warn(f"The stress {stress.name}, {stress.case}, is left out: {error}", stacklevel=2)


def _swept_models(inputs: Inputs, sweep: Mapping[str, Iterable[Any]]) -> list[tuple[Stress, Model]]:
    if any(isinstance(values, str) or not isinstance(values, Iterable) for values in sweep.values()):
        raise InputError(f"{argument('sweep')} should give each key a list of values, such as [0.04, 0.07].")
    stresses = [Stress(key, str(value), {key: value}) for key, values in sweep.items() for value in values]
    if not stresses or "trials" in sweep:
        raise InputError(f"{argument('sweep')} needs at least one key with values, and not trials.")
    return [(stress, inputs.stressed(stress.values)) for stress in stresses]


def stress_table(
    inputs: Inputs,
    sweep: Mapping[str, Iterable[Any]] | None,
    levels: list[float],
    threads: int,
    stored: Trials | None,
) -> pd.DataFrame:
    """Without a `sweep`, the standard stresses."""
    cases = list(standard_models(inputs)) if sweep is None else _swept_models(inputs, sweep)
    in_every_case = [
        column
        for column in inputs.model.programme.columns
        if all(column in model.programme.columns for _, model in cases)
    ]
    columns = with_ceded([*TOTALS, *in_every_case])
    paths = fewest_paths([inputs.model.economy.paths, *(model.economy.paths for _, model in cases)], levels)
    reruns = Reruns(Plan(inputs.model), columns, threads, stored)
    rows = []
    for stress, model in counted(cases, len(cases)):
        stressed = reruns.of(model, stress.values)
        for column, before, after in zip(columns, reruns.base, stressed, strict=True):
            named = {"stress": stress.name, "case": stress.case, "column": column}
            rows += [named | row for row in paired(before, after, levels, paths)]
    return pd.DataFrame(rows).rename(columns={"other": "stressed"})
