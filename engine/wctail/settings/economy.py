"""Interest, and the random processes that inflation and interest can follow."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Rate, Ratio, Section
from .tables import TableFile

Curve = Annotated[tuple[Rate, ...], Field(min_length=1, max_length=200)]
Persistence = Annotated[Ratio, Field(gt=-1, le=1)]


class Process(Section):
    """A log rate that reverts to its central value: x(k) = persistence * x(k - 1) + volatility * normal."""

    persistence: Persistence
    volatility: Ratio = Field(ge=0, le=0.2)
    current: Rate | None = None
    """This year's rate. Default: the long-run one."""


class CorrelatedProcess(Process):
    correlation: Ratio = Field(0.0, ge=-1, le=1)
    """Of its yearly shock with that of medical inflation."""


class InterestProcess(CorrelatedProcess):
    match_curve: bool = False
    """Add the drift that makes the mean discount factors equal those of the stated rates."""

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if self.match_curve and self.current is not None:
            raise ValueError(
                "has match_curve, so the stated curve gives this year's rate. Remove current, and put that "
                "rate first in discount.curve"
            )
        return self


class Discount(Section):
    rate: Rate = 0.0
    """Yearly interest for present values."""
    curve: Curve | None = None
    """One-year rates for projection years 1, 2 and on; the last holds."""
    spot_curve: Curve | None = None
    """Spot rates for terms of 1, 2 and more years; the last one-year forward rate holds."""
    timing: Literal["start", "mid", "end"] = "mid"
    """When in each year its payments fall."""
    stochastic: InterestProcess | None = None

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("rate", "curve", "spot_curve")
        return self


class OwnEconomy(Section):
    paths: TableFile
    """A row per path and year, with medical_inflation, wage_inflation or discount_rate."""
