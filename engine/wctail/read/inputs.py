"""A whole scenario, read into a model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..model.book import Book
from ..model.calendar import Calendar
from ..model.model import Model
from ..model.own_paths import OwnPaths
from ..model.programme import Programme
from ..settings import Settings
from .bases import BasisReader
from .book import BookReader
from .costs import compare
from .document import KEYWORDS, Document, check_document, plain, texts_in, with_values
from .economy import curve_notes, economy_on, read_own_paths
from .programme import read_programme
from .programme_notes import programme_notes
from .scenario_file import files_named, read_document
from .sources import Source, Sources


@dataclass(frozen=True, eq=False)
class Inputs:
    """A model, with what it was read from and what the reader has to say."""

    as_read: Model  # the whole scenario, at its valuation date
    document: Document
    sources: Sources
    where: str  # names the scenario in messages
    warnings: list[str]
    headers: dict[str, dict[str, str]]  # by table, the header that each of our columns was read from
    basis_reader: BasisReader
    costs: dict[str, pd.DataFrame]  # where amounts are estimated: what each came from, and reconciliations
    own_paths: OwnPaths | None

    @property
    def settings(self) -> Settings:
        return self.as_read.settings

    @cached_property
    def model(self) -> Model:
        """What a run simulates: the book, or else the priced year under the layers that cover it."""
        pricing = self.settings.pricing
        year = pricing.accident_year
        if year is None or not (self.as_read.book.is_empty or pricing.run_new_claims):
            return self.as_read.with_reopenable()
        layers = [layer for layer in self.as_read.programme.layers if layer.covers(year)]
        return self.as_read.new_business().with_programme(Programme(layers))

    def keys_in_force(self) -> dict[str, Any]:
        return self.settings.model_dump(mode="json", exclude_none=True)

    def keys_stated(self) -> dict[str, Any]:
        return self.settings.model_dump(mode="json", exclude_unset=True)

    def with_values(self, values: Mapping[str, Any]) -> "Inputs":
        """With dotted keys changed. Tables come from the bytes that were first read."""
        if not values:
            return self
        if values.keys() <= {"trials", "seed"} and not self.settings.economy:  # no table depends on these
            document = with_values(self.document, {key: plain(value, {}) for key, value in values.items()})
            model = replace(self.as_read, settings=check_document(document, self.where))
            return replace(self, document=document, as_read=model)
        return read_inputs(self.document, self.sources.holding(self.sources.used), self.where, values)

    def proposed(self, values: Mapping[str, Any], costs_of: Book | None = None) -> "Inputs":
        """With some of a fit's keys, which may do nothing until the others join them."""
        sources = self.sources.holding(self.sources.used)
        return read_inputs(self.document, sources, self.where, values, allows_idle=True, costs_of=costs_of)

    def stressed(self, values: Mapping[str, Any]) -> Model:
        """The model under another future, with the same past and the same amounts in year 1.

        Found again, those would spread a case reserve over the longer life, and undo a stress of mortality.
        """
        changes_data = any({"claims", "valuation_date", "expense"} & {*key.split(".")} for key in values)
        if changes_data or not self.costs:
            inputs = self.with_values(values)
        else:
            sources = self.sources.holding(self.sources.used)
            inputs = read_inputs(self.document, sources, self.where, values, costs_of=self.as_read.book)
        return inputs.model.as_stress_of(self.model)


def _calendar(settings: Settings, where: str) -> Calendar:
    calendar = Calendar(settings.valuation_date)
    if settings.pricing.accident_year and settings.pricing.accident_year < calendar.first_year:
        raise InputError(
            f"{where}: pricing.accident_year has begun. Use {calendar.first_year} or later, "
            "or give it as [[ibnr]]."
        )
    return calendar


def _which_claims_run(settings: Settings, book: Book, where: str) -> list[str]:
    """A note, where the scenario could mean its book or its new claims."""
    pricing = settings.pricing
    is_stated = pricing.gives("run_new_claims")
    if book.is_empty and is_stated:
        raise InputError(
            f"{where}: pricing.run_new_claims does nothing without open claims or IBNR, as a run takes the "
            "new claims anyway. Remove it."
        )
    if book.is_empty or is_stated or not book.new_claims:
        return []
    return [
        f"A run takes the open book, and leaves the new claims of {pricing.accident_year} to `wctail price`. "
        "Set pricing.run_new_claims = true to run those instead, or false to confirm."
    ]


def read_inputs(
    document: Document,
    sources: Sources,
    where: str,
    values: Mapping[str, Any] | None = None,
    allows_idle: bool = False,
    costs_of: Book | None = None,
) -> Inputs:
    """`values` overrides dotted keys of the document."""
    changes = {key: plain(value, sources.held, key) for key, value in (values or {}).items()}
    sources.allow(texts_in(changes))
    document = with_values(document, changes)
    settings = check_document(document, where)
    if sources.allowed is None:  # a stored run's names are from a folder that it does not know
        sources.protect(files_named(document, sources.folder))
    calendar = _calendar(settings, where)
    programme = read_programme(settings, sources)
    reader = BookReader(settings, calendar, programme, sources)
    book = reader.read(allows_idle, costs_of)
    sources.notes += _which_claims_run(settings, book, where)
    own_paths = read_own_paths(settings, calendar, sources, book.years)
    economy = economy_on(own_paths, settings, book.years)
    model = Model(settings, calendar, book, economy, programme)
    sources.notes += [*curve_notes(settings, economy), *programme_notes(model.with_reopenable())]
    if reader.last_year:
        tables, notes = compare(model, reader.last_year)
        reader.costs |= tables
        sources.notes += notes
    warnings = list(dict.fromkeys(sources.notes))
    return Inputs(
        model,
        document,
        sources,
        where,
        warnings,
        reader.headers,
        reader.basis_reader,
        reader.costs,
        own_paths,
    )


def read_file(path: Path, values: Mapping[str, Any] | None = None, allows_idle: bool = False) -> Inputs:
    sources = Sources(path.parent)
    return read_inputs(read_document(path, sources), sources, str(path), values, allows_idle)


def read_keys(keys: Mapping[str, Any]) -> Inputs:
    """From Python values, among which a DataFrame may stand for any table."""
    claims = keys.get("claims")
    if claims is not None and not isinstance(claims, Mapping):
        keys = {**keys, "claims": {"file": claims}}
    frames: dict[str, Source] = {}
    document = plain(keys, frames)
    return read_inputs(document, Sources(Path(), frames), KEYWORDS)
