"""Inflation and interest by projection year: central rates, and AR(1) deviations from them.

The log rate of medical inflation is mean-reverting: the Ornstein-Uhlenbeck process of Schmid (2008), in
yearly steps. Wages and the force of interest take the same form (for interest, a discrete Vasicek model),
and their shocks can be correlated with the medical one. The drift that matches the discount curve is after
Hull and White. Price indices and discount factors are then lognormal, so their means are exact. Paths from
the user's economic scenario generator (ESG) can take the place of all this.

References
----------
Hull, J. and White, A. (1990). Pricing interest-rate-derivative securities. Review of Financial Studies.
Vasicek, O. (1977). An equilibrium characterization of the term structure. Journal of Financial Economics.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..settings import Settings
from .benefits import Escalation

TIMING = {"start": 0.0, "mid": 0.5, "end": 1.0}
MEDICAL, WAGES, INTEREST = range(3)
# The scenario's section for each of those, and its key for a flat rate.
SECTIONS = (("medical", "inflation"), ("indemnity", "escalation"), ("discount", "rate"))


def held(values: Sequence[float] | np.ndarray, years: int) -> np.ndarray:
    """Along the last axis, cut to `years` or continued at the last value."""
    values = np.asarray(values, float)
    return values[..., np.minimum(np.arange(years), values.shape[-1] - 1)]


def forward_rates(spot: Sequence[float]) -> np.ndarray:
    """f(k) = (1 + s(k))^k / (1 + s(k - 1))^(k - 1) - 1."""
    accumulated = np.r_[1, (1 + np.array(spot)) ** np.arange(1, len(spot) + 1)]
    return accumulated[1:] / accumulated[:-1] - 1


def index(growth: np.ndarray) -> np.ndarray:
    """1 in year 1, from growth into each year. Repeated products round alike on every CPU; powers do not."""
    factors = 1 + growth
    factors[..., 0] = 1
    return np.cumprod(factors, axis=-1)


@dataclass(frozen=True, eq=False)
class Economy:
    """The three series are medical and wage growth into each year, and interest during it.

    A trial's log rates deviate from the central ones, by one of the user's paths or else by the
    AR(1) x(k) = persistence * x(k - 1) + loadings @ (three independent normals). Medical inflation also
    reverts to the trial's own long-run rate, `trend` * (one more normal) from the central one.
    """

    rates: np.ndarray  # (3, years), central
    reversion: np.ndarray  # (3, years): the factor in 1 + rates that takes today's rate to the long-run one
    timing: float  # when in each year its payments fall
    persistence: np.ndarray  # (3,)
    loadings: np.ndarray  # (3, 3)
    given: np.ndarray  # (paths, 3, years): the deviations on the user's paths
    trend: float
    matches_curve: bool = False  # whether random interest has the drift that prices certain payments rightly
    years_deferred: int = 0  # what accrues in these first years is paid, and so discounted, in the next

    def deferred(self, years: int) -> "Economy":
        return replace(self, years_deferred=years) if years else self

    @property
    def _payment_years(self) -> np.ndarray:
        return np.maximum(np.arange(self.rates.shape[1]), self.years_deferred)

    @property
    def paths(self) -> int | None:
        """The number of the user's paths that trials take in turn, if they differ."""
        return len(self.given) if self.given.any() else None

    @cached_property
    def discount(self) -> np.ndarray:
        """(years,): v(k) = 1 / ((1 + i(1)) ... (1 + i(k - 1)) * (1 + i(k))^timing)."""
        interest = self.rates[INTEREST]
        factors = 1 / (index(np.r_[0, interest[:-1]]) * (1 + interest) ** self.timing)
        return factors[self._payment_years]

    @property
    def fluctuates(self) -> np.ndarray:
        """Whether each of the three has yearly shocks, or differs between the user's paths."""
        return np.asarray(self.loadings.any(axis=1) | self.given.any(axis=(0, 2)))

    @cached_property
    def random(self) -> np.ndarray:
        """Whether each of the three varies by trial."""
        return self.fluctuates | [self.trend > 0, False, False]

    def random_only_in(self, series: np.ndarray) -> "Economy":
        """The other series do not fluctuate."""
        return replace(self, loadings=self.loadings * series[:, None], given=self.given * series[:, None])

    def own_inflation(self, rate: np.ndarray) -> np.ndarray:
        """Growth for lives with their own long-run medical inflation, (lives, years)."""
        return rate + (1 + rate) * (self.reversion[MEDICAL] - 1)

    @cached_property
    def deviations(self) -> np.ndarray:
        """(3, years, n): each deviation on each given path, or its weight on each independent normal, three
        for each year from year 2 and then any for the trend.
        """
        if len(self.given):
            return self.given.transpose(1, 2, 0)
        year = np.arange(self.rates.shape[1])
        lag = np.subtract.outer(year, year[1:])
        decay = np.where(lag >= 0, self.persistence[:, None, None] ** np.maximum(lag, 0), 0)
        weights = np.einsum("jks,jn->jksn", decay, self.loadings).reshape(3, len(year), -1)
        if not self.trend:
            return weights
        of_trend = np.zeros((3, len(year), 1))
        of_trend[MEDICAL, :, 0] = self.trend * (1 - self.persistence[MEDICAL] ** year)
        return np.concatenate([weights, of_trend], axis=2)

    def mean_exp(self, log_factor: np.ndarray) -> np.ndarray:
        """The mean of exp of a sum of `deviations`: over the paths, or exp(variance / 2)."""
        if len(self.given):
            return np.exp(log_factor).mean(axis=-1)
        return np.exp(0.5 * np.square(log_factor).sum(axis=-1))

    @cached_property
    def log_prices(self) -> np.ndarray:
        return np.cumsum(self.deviations[MEDICAL], axis=0)

    @cached_property
    def log_discount(self) -> np.ndarray:
        interest = self.deviations[INTEREST]
        logs = (1 - self.timing) * interest - np.cumsum(interest, axis=0)
        return logs[self._payment_years]

    @cached_property
    def drift(self) -> np.ndarray:
        """(2, years): a factor on every trial's amounts, nominal and in present value.

        To match the curve it is 1 over the mean of exp(log_discount), as in the Hull-White model.
        """
        ones = np.ones(self.rates.shape[1])
        return np.array([ones, 1 / self.mean_exp(self.log_discount) if self.matches_curve else ones])

    @cached_property
    def mean_prices(self) -> np.ndarray:
        """(2, years): the mean factor on central medical payments, nominal and in present value."""
        logs = self.log_prices, self.log_prices + self.log_discount
        return np.array([self.mean_exp(log) for log in logs]) * self.drift

    @cached_property
    def mean_discount(self) -> np.ndarray:
        """(2, years): the same for payments that are fixed."""
        return np.array([np.ones(self.rates.shape[1]), self.mean_exp(self.log_discount)]) * self.drift

    def mean_level(self, rule: Escalation) -> np.ndarray:
        """(2, years): the same for one life's escalation level. NaN where caps leave no closed form."""
        growth = self.rates[WAGES]
        wages = self.deviations[WAGES]
        if len(self.given):
            levels = rule.levels((1 + growth) * np.exp(wages.T) - 1).T
            return np.array([levels.mean(axis=1), (levels * np.exp(self.log_discount)).mean(axis=1)])
        if np.isfinite(rule.yearly_cap) or np.isfinite(rule.overall_cap):
            return np.full((2, len(growth)), np.nan)
        return np.sum(
            [weight * self._mean_of_whole_rises(whole) for weight, whole in rule.in_whole_years()], axis=0
        )

    def _mean_of_whole_rises(self, rule: Escalation) -> np.ndarray:
        growth = self.rates[WAGES]
        wages = self.deviations[WAGES]
        year = np.arange(len(growth))
        risen = (year <= year[:, None]) & (rule.first <= year) & (year <= rule.last)  # (by year, in year)
        discounts = np.zeros_like(wages), self.log_discount
        if not rule.simple:
            factors = np.array([self.mean_exp(risen @ wages + log) for log in discounts])
            return rule.levels(growth) * factors * self.drift
        rises = [
            ((1 + growth) * self.mean_exp(wages + log[:, None]) * risen).sum(axis=1) for log in discounts
        ]
        return (rule.level - risen.sum(axis=1)) * self.mean_discount + np.array(rises) * self.drift


def _long_run_rates(settings: Settings, series: int, years: int) -> np.ndarray:
    name, flat_rate = SECTIONS[series]
    section = getattr(settings, name)
    curve = section.curve or [getattr(section, flat_rate)]
    if series == INTEREST:
        return held(forward_rates(section.spot_curve) if section.spot_curve else curve, years)
    return held([curve[0], *curve], years)


def _centred(during: np.ndarray, series: int) -> tuple[np.ndarray, np.ndarray]:
    """Central rates (years,) and log deviations (paths, years), from each path's rates during each year."""
    if series != INTEREST:  # inflation during a year raises the next year's payments
        during = np.hstack([during[:, :1], during[:, :-1]])
    logs = np.log1p(during)
    centre = np.where((logs == logs[0]).all(axis=0), logs[0], logs.mean(axis=0))
    return np.expm1(centre), logs - centre


def economy_of(settings: Settings, years: int, paths: Mapping[int, np.ndarray]) -> Economy:
    """`paths` has the user's rates during each year, (paths, years), for any of the three series."""
    rates = np.array([_long_run_rates(settings, series, years) for series in range(3)])
    reversion = np.ones((3, years))
    persistence = np.zeros(3)
    loadings = np.zeros((3, 3))
    for series, (name, _) in enumerate(SECTIONS):
        if process := getattr(settings, name).stochastic:
            correlation = getattr(process, "correlation", 0.0)
            persistence[series] = process.persistence
            loadings[series, MEDICAL] = process.volatility * correlation
            loadings[series, series] = process.volatility * np.sqrt(1 - correlation**2)
            if process.current is not None:
                gap = (1 + process.current) / (1 + rates[series, 0])
                reversion[series] = gap ** (process.persistence ** np.arange(years))
    rates += (1 + rates) * (reversion - 1)
    given = np.zeros((max(map(len, paths.values()), default=0), 3, years))
    for series, during in paths.items():
        rates[series], given[:, series] = _centred(during, series)
    given[:, :INTEREST, 0] = 0  # year 1's amounts are known
    _, trend = settings.medical_risk
    timing, interest = TIMING[settings.discount.timing], settings.discount.stochastic
    matches_curve = bool(interest and interest.match_curve)
    return Economy(rates, reversion, timing, persistence, loadings, given, trend, matches_curve)
