"""Life tables: death rates q(x) by sex, calendar year and age, with survival and life expectancy.

A table is static (period) or generational (cohort), and may be select and ultimate, with duration counted
from the injury. A fractional age takes a constant force of mortality within each year of age. A life of
unknown sex is a mixture of a man and a woman, whereas a unisex table blends their rates, as in Sherman and
Diss (2004), Appendix D. Impaired (substandard) lives take a multiple of q, as in Steeneck (1996), Chart 4.
The multiple may wear off in a straight line.
"""

from dataclasses import dataclass, replace

import numpy as np

from .calendar import blended

SEXES = ("M", "F")


@dataclass(frozen=True, eq=False)
class Rates:
    """One sex's rates, (calendar years, ages). Without years there is one row, and `first_year` is None.

    `select` (ages at injury, durations) replaces the first years after injury, where it is not NaN;
    `trend`, shaped like `q`, is the improvement already in `q`, which select rates take too.
    """

    q: np.ndarray
    first_age: int
    first_year: int | None = None
    select: np.ndarray | None = None
    first_select_age: int = 0
    trend: np.ndarray | None = None

    @property
    def last_age(self) -> int:
        return self.first_age + self.q.shape[1] - 1

    @property
    def last_year(self) -> int | None:
        return None if self.first_year is None else self.first_year + len(self.q) - 1

    def _places(self, year: np.ndarray, age: np.ndarray) -> np.ndarray:
        row = np.clip(year - (self.first_year or 0), 0, len(self.q) - 1)
        return row * self.q.shape[1] + np.clip(age - self.first_age, 0, self.q.shape[1] - 1)

    def at(self, year: np.ndarray, age: np.ndarray, duration: np.ndarray | None = None) -> np.ndarray:
        """Rates at whole ages, `duration` whole years after injury. Beyond the table its edges hold."""
        places = self._places(year, age)
        q = self.q.take(places)
        if self.select is None or duration is None:
            return q
        ages, durations = self.select.shape
        row = age - duration - self.first_select_age
        select = self.select[np.clip(row, 0, ages - 1), np.clip(duration, 0, durations - 1)]
        if self.trend is not None:
            select = select * self.trend.take(places)
        return np.where((row >= 0) & (row < ages) & (duration < durations) & ~np.isnan(select), select, q)

    def in_years(self, start: float, attained: np.ndarray, elapsed: np.ndarray | None = None) -> np.ndarray:
        """(lives, years): rates at whole `attained` ages in each twelve months from the instant `start`.

        `elapsed`, (lives, 1), is the time from injury to then. It is whole at a year's end, as `start` is.
        """
        k = np.arange(attained.shape[1])

        def in_calendar_years(year: np.ndarray) -> np.ndarray:
            if self.select is None or elapsed is None:
                return self.at(year + k, attained)
            return blended(lambda whole: self.at(year + k, attained, whole + k), elapsed)

        return blended(in_calendar_years, np.floor(start) if self.first_year is None else start)

    def static(self, year: int) -> "Rates":
        """One calendar year's rates, for all years."""
        row = [year - (self.first_year or 0)]
        return replace(
            self, q=self.q[row], first_year=None, trend=None if self.trend is None else self.trend[row]
        )


@dataclass(frozen=True, eq=False)
class LifeTable:
    name: str
    rates: dict[str, Rates]
    male_share: float | None = None  # where given, everyone takes this blend of the two sexes' rates

    @property
    def first_age(self) -> int:
        return max(rates.first_age for rates in self.rates.values())

    @property
    def last_age(self) -> int:
        return max(rates.last_age for rates in self.rates.values())

    @property
    def last_year(self) -> int | None:
        return min((rates.last_year for rates in self.rates.values() if rates.last_year), default=None)

    @property
    def is_select(self) -> bool:
        return any(rates.select is not None for rates in self.rates.values())

    def horizon(self, age: float) -> int:
        """The most projection years that someone of this age can start alive."""
        return self.last_age - int(age) + 1

    def death_rates(
        self,
        male: np.ndarray,
        age: np.ndarray,
        start: float,
        years: int,
        multiplier: np.ndarray | float = 1.0,
        duration: np.ndarray | None = None,
    ) -> np.ndarray:
        """(lives, years): the chance of dying in each projection year, having started it alive.

        `male` is each life's chance of being male, `multiplier` is by life or by life and year, and
        `duration` is the time from injury to the instant `start`, at which the projection begins.
        """
        multiplier = np.broadcast_to(multiplier, (len(age), years))
        by_sex = {}
        for sex, chance in zip(SEXES, (male, 1 - male), strict=True):
            by_sex[sex] = np.ones((len(age), years))
            if (some := chance > 0).any():
                elapsed = None if duration is None else duration[some, None]
                by_sex[sex][some] = self._of_sex(sex, age[some], start, multiplier[some], elapsed)
        q = np.where((male == 1)[:, None], by_sex["M"], by_sex["F"])
        if (unknown := (male > 0) & (male < 1)).any():
            # Women outlive men, so the mix of those still alive shifts.
            men = male[unknown, None] * survival(by_sex["M"][unknown])
            women = (1 - male[unknown, None]) * survival(by_sex["F"][unknown])
            dying = men * by_sex["M"][unknown] + women * by_sex["F"][unknown]
            q[unknown] = np.divide(dying, men + women, out=np.ones_like(men), where=men + women > 0)
        return q

    def _of_sex(
        self, sex: str, age: np.ndarray, start: float, multiplier: np.ndarray, elapsed: np.ndarray | None
    ) -> np.ndarray:
        """At age x + f, q = 1 - p(x)^(1 - f) * p(x + 1)^f, where p = 1 - min(1, multiplier * q(table))."""
        mix = {sex: 1.0} if self.male_share is None else {"M": self.male_share, "F": 1 - self.male_share}
        last_age = max(self.rates[part].last_age for part in mix)

        def at(attained: np.ndarray) -> np.ndarray:
            q = sum(
                weight * self.rates[part].in_years(start, attained, elapsed) for part, weight in mix.items()
            )
            return np.where(attained >= last_age, 1.0, np.minimum(1.0, multiplier * q))

        attained = age.astype(np.int64)[:, None] + np.arange(multiplier.shape[1])
        q = at(attained)
        fraction = age[:, None] % 1
        if not fraction.any():
            return q
        return np.where(fraction > 0, 1 - (1 - q) ** (1 - fraction) * (1 - at(attained + 1)) ** fraction, q)


def wearing_off(impairment: np.ndarray, age: np.ndarray, ends: float | None, years: int) -> np.ndarray:
    """(lives, years or 1): multipliers that fall in a straight line from today's to 1 at age `ends`."""
    if ends is None:
        return impairment[:, None]
    left = (ends - age)[:, None]
    remaining = np.clip(1 - np.arange(years) / np.where(left > 0, left, 1), 0, 1) * (left > 0)
    return 1 + (impairment[:, None] - 1) * remaining


def survival(q: np.ndarray) -> np.ndarray:
    """The chance of starting each year alive, from rates along the last axis."""
    alive = np.ones_like(q)
    np.cumprod(1 - q[..., :-1], axis=-1, out=alive[..., 1:])
    return alive


def life_expectancy(q: np.ndarray) -> np.ndarray:
    """The complete expectation of life, with deaths at mid-year."""
    return survival(q).sum(axis=-1) - 0.5
