"""The model: all that decides a run's results, with nothing of the files that it came from."""

from dataclasses import dataclass, replace

import numpy as np

from ..settings import Settings
from .book import Book
from .calendar import Calendar
from .economy import Economy
from .programme import Programme

# Raise this when a correction changes the trials of an unchanged scenario, and describe it in replays.py.
MODEL_VERSION = 2

ECONOMIC_RISKS = ("medical_inflation", "wage_inflation", "interest")  # in the economy's order
SHARED_RISKS = ("mortality", *ECONOMIC_RISKS)


@dataclass(frozen=True, eq=False)
class Model:
    settings: Settings
    calendar: Calendar
    book: Book
    economy: Economy
    programme: Programme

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
    def benefit_columns(self) -> list[str]:
        """The parts of gross."""
        return ["medical", "indemnity", "expense"] if self.book.has_expense else ["medical", "indemnity"]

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
        layers = [layer.model_copy(update={"collectible": 1.0}) for layer in self.programme.layers]
        return self.with_programme(Programme(layers))

    def with_programme(self, programme: Programme) -> "Model":
        return replace(self, programme=programme)

    def without(self, *risks: str) -> "Model":
        """The same draws with no "ibnr" claimants, and with any of SHARED_RISKS held at its central value."""
        still_random = np.array([name not in risks for name in ECONOMIC_RISKS])
        model = replace(self, economy=self.economy.random_only_in(still_random))
        if "mortality" in risks:
            certain = self.settings.mortality.model_copy(update={"uncertainty": None})
            model = replace(model, settings=self.settings.model_copy(update={"mortality": certain}))
        if "ibnr" in risks:
            model = replace(model, book=self.book.with_cohorts([False] * len(self.book.cohorts)))
        return model

    def of_lives(self, claims: np.ndarray, cohorts: list[bool]) -> "Model":
        """The same draws for some claims and cohorts only."""
        return replace(self, book=self.book.with_claims(claims).with_cohorts(cohorts))

    def new_business(self) -> "Model":
        """The claims of `pricing.accident_year` alone, valued at its start."""
        assert self.settings.pricing.accident_year
        calendar = Calendar.at_start_of(self.settings.pricing.accident_year)
        return replace(self, calendar=calendar, book=self.book.new_business())
