"""The [discount] and [economy] sections, and the AR(1) keys of random inflation, wages and interest."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Rate, Ratio, Section
from .tables import TableFile

Curve = Annotated[tuple[Rate, ...], Field(min_length=1, max_length=200)]
Persistence = Annotated[Ratio, Field(gt=-1, le=1)]


class Process(Section):
    """A log rate that reverts to its central value, as an AR(1).

    Its deviation in year k is x(k) = persistence * x(k - 1) + volatility * normal.
    """

    persistence: Persistence
    """Required. The share of last year's gap from the long-run rate that is kept; 1 is a random walk."""
    volatility: Ratio = Field(ge=0, le=0.2)
    """Required. The standard deviation of the yearly shock to the log rate."""
    current: Rate | None = None
    """This year's rate. Default: the long-run one."""


class CorrelatedProcess(Process):
    correlation: Ratio = Field(0.0, ge=-1, le=1)
    """The correlation of its yearly shock with that of medical inflation. It needs [medical.stochastic]."""


class InterestProcess(CorrelatedProcess):
    match_curve: bool = False
    """Whether to add the drift that makes the mean discount factors equal those of the stated rates. Without
    it, certain payments are valued above their price on the curve: by 3.5% for 40 years of rising payments,
    at a persistence of 0.9 and a volatility of 0.008. Not with current.
    """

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
    """In place of rate: one-year rates for projection years 1, 2 and on; the last holds."""
    spot_curve: Curve | None = None
    """In place of rate: spot rates for terms of 1, 2 and more years; the last one-year forward rate holds."""
    timing: Literal["start", "mid", "end"] = "mid"
    """When in each year its payments fall: year k's are discounted over k - 1, k - 0.5 or k years."""
    stochastic: InterestProcess | None = None
    """Makes the force of interest in each year random. Each trial discounts at its own rates."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        self.at_most_one("rate", "curve", "spot_curve")
        return self


class OwnEconomy(Section):
    paths: TableFile
    """A table from an economic scenario generator, with path, year (from 1, or calendar years) and any of
    medical_inflation, wage_inflation and discount_rate. Each rate is the one during its year, and a path's
    last rates hold. Trials take the paths in order, and start again when they run out.

    Steps may be months, quarters or dates, and may run across the columns. A note says how they were read.
    Head a short step's rate "discount_rate annualised" or "discount_rate per step" to say which it is. Index
    levels and discount factors are refused.
    """
