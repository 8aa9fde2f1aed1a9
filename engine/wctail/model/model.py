"""The model: all that decides a run's results, with nothing of the files that it came from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..settings import Settings
from .basis import Basis, with_death_rates_times
from .book import Book
from .calendar import Calendar
from .columns import REOPENED, state_column
from .economy import Economy
from .layers import with_defaults_of
from .programme import Programme
from .risks import ECONOMIC_RISKS, RISKS
from .states import has_moves

# Raise this when a correction changes the trials of an unchanged scenario, and describe it in replays.py.
MODEL_VERSION = 4


@dataclass(frozen=True, eq=False)
class Model:
    settings: Settings
    calendar: Calendar
    book: Book
    economy: Economy
    programme: Programme
    unstressed: "Model | None" = None  # under a stress: the model whose past still stands

    @property
    def trials(self) -> int:
        return self.settings.trials

    @property
    def years(self) -> int:
        return self.book.years

    @property
    def has_mortality_risk(self) -> bool:
        return any(self.settings.mortality_risk)

    @property
    def has_closure_risk(self) -> bool:
        return any(self.settings.closure_risk)

    @property
    def rate_spreads(self) -> list[float]:
        """The SDs of the logs of the factors on year 1's rates of death, closure and settlement."""
        return [self.settings.mortality_risk[0], *self.settings.closure_risk]

    @property
    def medical_level(self) -> float:
        """The SD of the log of the factor on all medical cost."""
        return self.settings.medical_risk[0]

    @property
    def benefit_columns(self) -> list[str]:
        """The parts of gross."""
        return ["medical", "indemnity", "expense"] if self.book.has_expense else ["medical", "indemnity"]

    @property
    def count_columns(self) -> list[str]:
        """The expected counts that a table by year has beside `open_claims`."""
        names = dict.fromkeys(state.name for basis in self.book.bases for state in basis.states)
        return [*map(state_column, names), *[REOPENED] * (self.book.reopenable is not None)]

    @property
    def claim_columns(self) -> list[str]:
        """The money columns that belong to claims."""
        return ["gross", "gross_pv", *self.benefit_columns, *self.programme.columns, "net", "net_pv"]

    @property
    def amount_columns(self) -> list[str]:
        """The money columns of a trial, in the order written."""
        gross = ["gross", "gross_pv", *self.benefit_columns, "ibnr"]
        return [*gross, *self.programme.columns, "net", "net_pv", *self.programme.premium_columns]

    def owed_in_full(self) -> "Model":
        """As the reinsurers see it: what each layer owes, whatever of it will be collected."""
        return self.with_terms(collectible=1.0)

    def with_terms(self, **terms: object) -> "Model":
        """With these in every layer."""
        return self.with_programme(
            Programme([layer.model_copy(update=terms) for layer in self.programme.layers])
        )

    def with_programme(self, programme: Programme) -> "Model":
        return replace(self, programme=programme)

    def as_stress_of(self, base: "Model") -> "Model":
        """With the past of `base`, wherever it is found from the rates that a stress may have moved."""
        before = {(layer.name, layer.days, repr(layer.where)): layer for layer in base.programme.layers}
        layers = [
            with_defaults_of(
                layer,
                self.economy,
                before.get((layer.name, layer.days, repr(layer.where)), layer),
                base.economy,
            )
            for layer in self.programme.layers
        ]
        return replace(self, programme=Programme(layers), unstressed=base)

    @cached_property
    def risks(self) -> list[str]:
        """Those of RISKS that vary between trials."""
        book = self.book
        has_cohorts = any(cohort.expected_count for cohort in book.cohorts)
        tables = [book.listing, *(cohort.census for cohort in book.cohorts)]
        bases = [book.bases[number] for lives in tables if len(lives) for number in np.unique(lives.basis)]
        is_present = {
            "lifetimes": len(book.listing) > 0,
            "ibnr": has_cohorts and not book.priced_year,
            "new_claims": bool(book.priced_year),
            "frequency": has_cohorts and self.settings.frequency_risk > 0,
            "states": any(has_moves(basis.states) for basis in bases),
            "reopening": bool(book.is_closed.any())
            and any(any(basis.reopening.rates) for basis in bases if basis.reopening),
            "wandering_cost": any(basis.wanders for basis in bases),
            "impairment": any(basis.mortality.impairment_uncertainty for basis in bases),
            "mortality": self.has_mortality_risk,
            "closure": self.has_closure_risk,
            "medical_level": self.medical_level > 0,
            "medical_trend": self.economy.trend > 0,
            **dict(zip(ECONOMIC_RISKS, self.economy.fluctuates, strict=True)),
        }
        if not self._follows_medical_prices(tables, bases):
            is_present |= dict.fromkeys(["medical_level", "medical_inflation", "medical_trend"], False)
        return [name for name in RISKS if is_present[name]]

    def _follows_medical_prices(self, tables: list[pd.DataFrame], bases: list[Basis]) -> bool:
        amounts = ["annual_medical", "last_year_medical", "acute_cost", "annual_expense", "usual_medical"]
        is_listed = any(lives.filter(amounts).any(axis=None) for lives in tables)
        is_assumed = any(
            basis.medical.items or basis.expense.annual or basis.gives_usual_medical for basis in bases
        )
        return is_listed or is_assumed or any(layer.index for layer in self.programme.layers)

    def without(self, *risks: str) -> "Model":
        """The same draws with no "ibnr" claimants, and with other RISKS held at their central values."""
        economy = self.economy.random_only_in(np.array([name not in risks for name in ECONOMIC_RISKS]))
        if "medical_trend" in risks:
            economy = replace(economy, trend=0.0)
        book = replace(self.book, bases=[basis.without(*risks) for basis in self.book.bases])
        if "ibnr" in risks:
            book = book.with_cohorts([False] * len(book.cohorts))
        # The economy holds the medical trend, so only the level is left in its section.
        certain: dict[str, object] = {"frequency": None} if "frequency" in risks else {}
        for risk, name in ("mortality", "mortality"), ("closure", "closure"), ("medical_level", "medical"):
            if risk in risks:
                certain[name] = getattr(self.settings, name).model_copy(update={"uncertainty": None})
        return replace(self, settings=self.settings.model_copy(update=certain), book=book, economy=economy)

    def with_death_rates_times(self, factor: float) -> "Model":
        """With the same amounts in year 1."""
        bases = [with_death_rates_times(basis, factor) for basis in self.book.bases]
        return replace(self, book=replace(self.book, bases=bases))

    def of_lives(self, claims: np.ndarray, cohorts: list[bool]) -> "Model":
        """The same draws for some claims and cohorts only."""
        return replace(self, book=self.book.with_claims(claims).with_cohorts(cohorts))

    def with_reopenable(self) -> "Model":
        return self if self.book.reopenable is None else replace(self, book=self.book.with_reopenable())

    def new_business(self) -> "Model":
        """The claims of `pricing.accident_year` alone, valued at its start."""
        assert self.settings.pricing.accident_year
        calendar = Calendar.at_start_of(self.settings.pricing.accident_year)
        return replace(self, calendar=calendar, book=self.book.new_business())
