"""The life table that a [mortality] section describes."""

import numpy as np

from ... import limits
from ...errors import InputError
from ...model.graduation import alive_when_cut, kannisto_extension, with_improvement
from ...model.mortality import SEXES, LifeTable, Rates
from ...settings.mortality import Improvement, Mortality
from .. import shipped
from ..sources import Sources
from .rates import read_rates

_MANY_ALIVE = 0.002


def _span(name: str, rates: Rates) -> str:
    return f"{name} covers {rates.first_year} to {rates.last_year}"


def _one_year(name: str, rates: Rates, year: int, key: str) -> Rates:
    if rates.first_year is None:
        return rates
    if not 0 <= year - rates.first_year < len(rates.q):
        raise InputError(f"{key} = {year}, but {_span(name, rates)}. Choose one of those years.")
    return rates.static(year)


def _scales(improvement: Improvement, sources: Sources) -> dict[str, Rates]:
    if improvement.scale:
        return read_rates(improvement.scale, "mortality.improvement.scale", sources, improvement=True)
    return dict.fromkeys(SEXES, Rates(np.array([[improvement.rate]]), 0))


def _to_last_age(name: str, rates: Rates, last_age: int | None, notes: list[str]) -> Rates:
    if last_age is None:
        if alive_when_cut(rates) > _MANY_ALIVE:
            notes.append(
                f"{name} stops at age {rates.last_age} while many are still alive, which cuts the tail. "
                "Set mortality.extend_to = 120 to extend it."
            )
        return rates
    if last_age <= rates.last_age:
        raise InputError(
            f"{name} already reaches age {rates.last_age}, so extend_to does nothing. Remove it."
        )
    longer = kannisto_extension(rates, last_age)
    if longer is None:
        raise InputError(
            f"{name} cannot be extended: its last rates do not rise smoothly. Add the ages yourself."
        )
    return longer


def _on_basis(name: str, rates: Rates, settings: Mortality, start: float) -> Rates:
    if settings.basis == "trended" and settings.year is not None:
        raise InputError('mortality.year applies only to basis = "static". Add that, or remove year.')
    if rates.first_year is None:
        if settings.year is not None or (settings.basis == "trended" and settings.gives("basis")):
            raise InputError(
                f'{name} has no years. Remove mortality.year and basis = "trended", or add an improvement.'
            )
        return rates
    if settings.basis == "static":
        if settings.year is None and len(rates.q) > 1:
            raise InputError(f"A static basis needs mortality.year, as {_span(name, rates)}. Add it.")
        return _one_year(name, rates, settings.year or rates.first_year, "mortality.year")
    if start + 0.5 < rates.first_year:  # its first rates can stand for a few months before
        raise InputError(
            f"The projection starts in {int(start)}, but {_span(name, rates)}. Add the earlier years."
        )
    return rates


def _base_rates(settings: Mortality, sources: Sources) -> tuple[str, dict[str, Rates]]:
    """The table's name, and its rates by sex as they are published."""
    files = settings.table
    interpolation = settings.interpolation if settings.gives("interpolation") else None
    if not any(file.file == "ssa" for file in files):
        name = ", ".join(file.file for file in files)
        return name, read_rates(files, "mortality.table", sources, interpolation=interpolation)
    has_options = files[0].model_fields_set != {"file"} or settings.gives("interpolation")
    if len(files) > 1 or has_options:
        raise InputError('The built-in table "ssa" takes no options and joins no other file. Give it alone.')
    return "SSA 2020 Trustees Report", shipped.ssa()


def read_life_table(settings: Mortality, start: float, sources: Sources) -> LifeTable:
    """The table for a projection from the instant `start`. Multipliers are not yet applied."""
    name, published = _base_rates(settings, sources)
    scales = _scales(settings.improvement, sources) if settings.improvement else {}
    by_sex = {}
    for sex, rates in published.items():
        rates = _to_last_age(name, rates, settings.extend_to, sources.notes)
        if settings.improvement:
            if sex not in scales:
                raise InputError(f"mortality.improvement.scale has no rates for sex {sex}. Add its file.")
            base_year = settings.improvement.base_year
            first = settings.year or int(start)
            base = _one_year(name, rates, base_year, "mortality.improvement.base_year")
            rates = with_improvement(base, base_year, scales[sex], first, first + limits.AGE)
        by_sex[sex] = _on_basis(name, rates, settings, start)
    if settings.male_share is not None and (len(by_sex) < 2 or np.array_equal(by_sex["M"].q, by_sex["F"].q)):
        raise InputError(f"mortality.male_share blends two sexes' rates, and {name} has one set. Remove it.")
    if settings.improvement:
        name += f", improved from {settings.improvement.base_year}"
    if settings.year:
        name += f", {settings.year}"
    return LifeTable(name, by_sex, settings.male_share)
