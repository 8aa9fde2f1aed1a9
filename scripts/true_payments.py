"""What the open claims of a synthetic history go on to pay, by its own rules and not the engine's."""

import numpy as np
import pandas as pd

from make_history import DATA, YEARS, History, Truth, life_expectancy

OLDEST = 119


def _at(values: tuple[float, ...], elapsed: np.ndarray) -> np.ndarray:
    return np.array(values)[np.minimum(elapsed, len(values) - 1)]


def _shape(truth: Truth, lives: pd.DataFrame, year: int) -> np.ndarray:
    ages, relativities = zip(*truth.age_profile, strict=True)
    by_age = np.interp(year - lives.born.to_numpy(), ages, relativities)
    return _at(truth.profile, year - lives.accident_year.to_numpy()) * by_age


def _death_forces(truth: Truth, lives: pd.DataFrame, q: np.ndarray, year: int) -> np.ndarray:
    """The year's average of the forces before and after the birthday. `q` is (sex, age)."""
    age, part = np.divmod(year - lives.born.to_numpy(), 1)
    forces = -truth.mortality_multiplier * np.log1p(-np.minimum(q, 0.99999))
    before, after = (
        forces[lives.is_female.to_numpy(int), np.minimum(age + k, OLDEST).astype(int)] for k in (0, 1)
    )
    return (1 - part) * before + part * after


def futures(history: History, truth: Truth, valued: int, inflation: float, count: int) -> pd.DataFrame:
    """(futures, claims open at the end of the year `valued`): all that each then pays.

    Medical prices rise by `inflation`. Noise that does not last is taken at its mean.
    """
    claims = history.claims
    is_open = ((claims.ended >= valued + 1) & (claims.reported < valued + 1)).to_numpy()
    column = valued - YEARS[0]
    lives = claims[is_open].assign(
        drift=history.drift[is_open, column], indemnity=history.indemnity[is_open, column]
    )
    lives["level"] = history.medical[is_open, column] / _shape(truth, lives, valued) / np.exp(lives.drift)
    lives = lives.iloc[np.tile(np.arange(len(lives)), count)].reset_index(drop=True)
    billed = (1 - truth.quiet_share) * (1 + truth.outlier_share * (truth.outlier_size - 1))
    with np.load(DATA / "ssa_2020.npz") as table:
        q = table["q_millionths"][:, valued + 1 - int(table["years"][0]) :] / 1e6
    rng = np.random.default_rng([truth.seed, 3])
    paid = np.zeros(len(lives))
    year = valued
    while len(lives):
        year += 1
        lives["drift"] = truth.persistence * lives.drift + rng.normal(0, truth.volatility, len(lives))
        prices = (1 + inflation) ** (year - valued)
        medical = lives.level * prices * _shape(truth, lives, year) * np.exp(lives.drift)
        indemnity = lives.indemnity * (1 + truth.escalation) ** (year - valued)
        elapsed = year - lives.accident_year.to_numpy()
        settling = -np.log1p(-_at(truth.settlement_rates, elapsed))
        force = settling - np.log1p(-_at(truth.closure_rates, elapsed))
        force += _death_forces(truth, lives, q[:, min(year - valued, q.shape[1]) - 1], year)
        lasts = np.minimum(rng.exponential(size=len(lives)) / force, 1)
        benefits = billed * medical * lasts + indemnity * np.clip(lives.term_ends - year, 0, lasts)
        years_left = life_expectancy(lives, np.minimum(year + lasts, lives.born.to_numpy() + OLDEST - 1))
        term_left = np.clip(lives.term_ends - year - lasts, 0, years_left)
        lump_sum = truth.settlement_years * (medical * years_left + indemnity * term_left)
        settles = (lasts < 1) & (rng.random(len(lives)) * force < settling)
        paid[lives.index] += benefits * (1 + truth.expense_share) + settles * lump_sum
        lives = lives[lasts == 1].copy()
    return pd.DataFrame(paid.reshape(count, -1), columns=claims.claim_id[is_open])
