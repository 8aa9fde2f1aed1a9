"""The posterior predictive distribution of future payments, with inflation as an AR(1).

The uncertain parameters have heavy tails, so wctail adds these rules to those of `truncated_t`:

- After the last age with a payment, the spline goes on at its last slope. A draw in which expected payments
  would then grow, at the long-run rate of inflation, is held level instead.
- After the triangle's last age, the error's scale stays as it is. So does the chance of a payment if every
  cell was paid, because the data then say nothing about its fall.
- Future calendar effects stay within a factor of 20 of the index. At today's prices, a typical payment is at
  most 20 times the largest in the triangle.
"""

import numpy as np
import pandas as pd

from .fit import Draws, RunOffModel
from .truncated_t import BOUND, draw_errors, mean_multiple


def _future_prices(
    model: RunOffModel, variance: np.ndarray, years: int, rng: np.random.Generator
) -> np.ndarray:
    """(draws, years + 1): the calendar effect from the last year on, about a mean-reverting index.

    With `variance` (draws,) and independent standard normals z and z', it is the sum of

        index[k] = index[k - 1] + log mean + gap[k],  gap[k] = persistence * gap[k - 1] + volatility * z
        walk[k] = walk[k - 1] + sqrt(variance) * z'
    """
    fit = model.inflation
    draws = len(variance)
    last_change = model.log_prices.diff().iloc[-1]
    gap = np.full(draws, last_change - fit.log_mean)
    index = np.zeros((draws, years + 1))
    walk = np.zeros((draws, years + 1))
    for k in range(1, years + 1):
        gap = fit.persistence * gap + fit.volatility * rng.standard_normal(draws)
        index[:, k] = index[:, k - 1] + fit.log_mean + gap
        walk[:, k] = walk[:, k - 1] + np.sqrt(variance) * rng.standard_normal(draws)
    # The walk's variance is uncertain, which gives it a Student-t's tails too.
    return index + np.clip(walk, -BOUND, BOUND)


def _past_prices(model: RunOffModel, draws: Draws, years: int) -> np.ndarray:
    """(draws, years): the calendar effect in the years before the last, in which it is 0."""
    known = model.log_prices.to_numpy() + draws.calendar
    years_before = np.arange(years, 0, -1)
    earlier = known[:, :1] - model.inflation.log_mean * years_before
    past = np.hstack([earlier, known]) - known[:, -1:]
    return past[:, past.shape[1] - 1 - years : -1]


class RunOffProjection:
    """The run-off to development year `horizon`. Its arrays are (draws, ages), from the triangle's first."""

    def __init__(self, model: RunOffModel, draws: Draws, horizon: int, rng: np.random.Generator) -> None:
        self.model = model
        self.draws = draws
        self.ages = np.arange(model.ages[0], horizon + 1)
        self.degrees = np.exp(draws.log_degrees)[:, None]
        # The error stays as it is at the triangle's last age.
        held = np.minimum(np.arange(len(self.ages)), len(model.ages) - 1)
        scale = draws.error_scale(model.data.places)
        self.scale = scale[:, held]
        self.multiple = mean_multiple(scale, self.degrees)[:, held]
        places = model.place(self.ages)
        if (model.data.paid == model.data.known).all():
            # With no unpaid cell, the chance's slope is only its prior, which must not end the run-off.
            places = places[held]
        self.log_chance = draws.log_chance_of_payment(places)
        self.spline, self.is_level = self._extended_spline()
        self.prices = _future_prices(model, draws.calendar_variance, horizon, rng)

    def _extended_spline(self) -> tuple[np.ndarray, np.ndarray]:
        """The spline at every age, and whether each draw is still held level at the horizon.

        It goes on at its last slope. But after the last age with a payment, no slope may make expected
        payments grow under long-run inflation: compounded for decades, a few such draws would be the mean.
        """
        fitted = self.draws.spline
        slopes = np.diff(fitted)
        positions = np.minimum(np.arange(len(self.ages) - 1), slopes.shape[1] - 1)
        slopes = slopes[:, positions]
        steepest = -self.model.inflation.log_mean - np.diff(self.log_chance)
        steepest[:, : self.model.data.age.max()] = np.inf
        steps = np.hstack([fitted[:, :1], np.minimum(slopes, steepest)])
        return steps.cumsum(axis=1), slopes[:, -1] > steepest[:, -1]

    def reserves(self, rng: np.random.Generator) -> pd.DataFrame:
        """(draws, accident years with payments to come). A cell is paid with its age's chance, and then

        log payment = today's level + exposure[accident year] + spline[age] + prices[years ahead] + error
        """
        model = self.model
        today = model.centre + model.log_prices.iloc[-1]
        # The effects' own tails are heavy where the data are thin, so a typical payment is bounded too.
        largest = model.data.logs.max() + BOUND
        chance = np.exp(self.log_chance)
        reserves = {}
        for origin in model.known_origins:
            ahead = origin + self.ages - 1 - model.last_year
            due = ahead > 0
            if not due.any():
                continue
            exposure = self.draws.exposure[:, [origin - model.origins[0]]]
            typical = np.minimum(self.draws.calendar[:, -1:] + exposure + self.spline[:, due], largest)
            errors = draw_errors(self.scale[:, due], self.degrees, rng)
            payments = np.exp(today + typical + self.prices[:, ahead[due]] + errors)
            is_paid = rng.random(payments.shape) < chance[:, due]
            reserves[str(origin)] = (payments * is_paid).sum(axis=1)
        return pd.DataFrame(reserves)

    def pattern(self, age_now: int) -> pd.DataFrame:
        """(draws, ages): the mean payments of an accident year now at `age_now`, up to a factor."""
        past = _past_prices(self.model, self.draws, age_now - self.ages[0])
        prices = np.hstack([past, self.prices])[:, : len(self.ages)]
        means = self.multiple * np.exp(self.log_chance + self.spline + prices)
        return pd.DataFrame(means, columns=self.ages)

    def fitted_over_paid(self) -> float:
        """The median, over draws, of the mean payments in the triangle's paid cells over their actual sum."""
        data = self.model.data
        draws = self.draws
        prices = self.model.log_prices.to_numpy()[data.calendar]
        logs = draws.exposure[:, data.origin] + draws.calendar[:, data.calendar] + draws.spline[:, data.age]
        fitted = self.multiple[:, data.age] * np.exp(logs + prices)
        return float(np.median(fitted.sum(axis=1)) / np.exp(data.logs + prices).sum())
