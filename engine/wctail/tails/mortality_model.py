"""The static and trended mortality models: Sherman and Diss (2004), sections 3 and 5, Appendices C and D.

Open claims run off by two decrements, closure and death, which gives paid and incurred age-to-age factors
(LDFs) and factors to ultimate (CDFs). The paper's models are unlimited. The retention is wctail's addition,
and takes the limited expected value of a lognormal.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..wording import argument
from .mortality_inputs import group_death_rates, read_development
from .prior_open import INFLATION, check_inflation
from .result import Tail

_TAILS = ("paid_tail", "incurred_tail")
_SHOWN_YEARS = [5, 10, 15, 25, 35, 50]


def _closure_rates(table: pd.DataFrame, q: np.ndarray) -> np.ndarray:
    """Closures other than by death, as a share of open and new claims; solved for where a count is given.

    All are by development year. With `before` the claims open at its start,

        open count = (before + new) * (1 - rate) - (before + new / 2) * q
    """
    rates = table.closure_rate.fillna(0).to_numpy(copy=True)
    before = 0.0
    for t, (new, count) in enumerate(zip(table.reported, table.open_count, strict=True)):
        alive = before + new - (before + new / 2) * q[t]
        if before + new > 0 and not np.isnan(count):
            rates[t] = (alive - count) / (before + new)
        elif count > 0:
            raise InputError(
                f"Development year {t + 1} ends with open claims, but none was open or reported. Correct it."
            )
        before = max(alive - rates[t] * (before + new), 0) if np.isnan(count) else count
    return rates


def _open_counts(reported: np.ndarray, closure: np.ndarray, q: np.ndarray) -> np.ndarray:
    """(year of report, development year): claims open at the end. New claims face half a year's deaths."""
    counts = np.zeros((len(q), len(q)))
    for t in range(len(q)):
        counts[:t, t] = counts[:t, t - 1] * max(1 - closure[t] - q[t], 0)
        counts[t, t] = reported[t] * max(1 - closure[t] - q[t] / 2, 0)
    return counts


def _limited(cost: np.ndarray, retention: float | None, cv: float) -> np.ndarray:
    """The mean of min(cost * X, retention), where X is lognormal with mean 1.

    It is cost * Phi(z - sigma / 2) + retention * Phi(-z - sigma / 2), in the shape of `cost`, where
    sigma^2 = log(1 + cv^2) and z = log(retention / cost) / sigma.
    """
    if retention is None:
        return cost
    if not cv:
        return np.minimum(cost, retention)
    from scipy.special import ndtr

    sigma = np.sqrt(np.log1p(cv**2))
    with np.errstate(divide="ignore"):
        z = (np.log(retention) - np.log(cost)) / sigma
    return cost * ndtr(z - sigma / 2) + retention * ndtr(-z - sigma / 2)


def _losses(counts: np.ndarray, severity: np.ndarray, retention: float | None, cv: float) -> pd.DataFrame:
    """By development year, from `counts` (year of report, development year) and each year's `severity`.

    Claims reported in the same year have the same cost to date, so the retention is applied to each:

        paid[t] = sum over years of report of paying[t] * (limited(cost[t]) - limited(cost[t - 1]))
    """
    paying = np.pad(counts[:, :-1], ((0, 0), (1, 0)))
    paying[0, 0] = counts[0, 0]  # year 1 has no prior count, so its own is used
    paying = paying[paying.any(axis=1)]
    active = paying > 0
    cost = np.cumsum(active * severity, axis=1)
    paid_per_claim = np.diff(_limited(cost, retention, cv), prepend=0)
    paid = (paying * paid_per_claim).sum(axis=0)
    reserve = np.zeros(len(severity))
    for t in range(len(severity) - 1):
        # The adjuster assumes that this year's payment never grows.
        steps = np.pad(active[:, t + 1 :].cumsum(axis=1), ((0, 0), (1, 0)))
        ahead = _limited(cost[:, [t]] + severity[t] * steps, retention, cv)
        reserve[t] = (paying[:, t + 1 :] * np.diff(ahead)).sum()
    losses = pd.DataFrame({"incremental_paid": paid, "paid": paid.cumsum(), "case_reserve": reserve})
    losses["incurred"] = losses.paid + reserve
    for name in "paid", "incurred":
        base = losses[name].where(losses[name] > 0)
        losses[f"{name}_factor"] = base / base.shift()
        losses[f"{name}_tail"] = losses.paid.iloc[-1] / base
    return losses


def _claims(reported: np.ndarray, closure: np.ndarray, q: np.ndarray, counts: np.ndarray) -> pd.DataFrame:
    """By development year: open count = open before + reported - deaths - closed."""
    still_open = counts.sum(axis=0)
    before = np.append(0, still_open[:-1])
    deaths = (before + reported / 2) * q
    closed = np.where(closure == 0, 0, before + reported - deaths - still_open)
    return pd.DataFrame({"reported": reported, "deaths": deaths, "closed": closed, "open_count": still_open})


def _checked_years(accident_years: int | Iterable[int], cost_year: int | None) -> tuple[list[int], int]:
    years = sorted(set(accident_years)) if isinstance(accident_years, Iterable) else [accident_years]
    if not years:
        raise InputError(f"{argument('accident_years')} is empty. Give at least one year.")
    for name, year in [*(("accident_years", year) for year in years), ("cost_year", cost_year)]:
        if year is not None and year not in range(limits.FIRST_YEAR, limits.LAST_YEAR + 1):
            raise InputError(
                f"{argument(name, year)} should be a year from {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
            )
    if cost_year is None:
        cost_year = years[-1] + 1
    return [int(year) for year in years], int(cost_year)


def _check_retention(retention: float | None, severity_cv: float) -> None:
    if retention is not None and not 0 < retention < np.inf:
        raise InputError(
            f"{argument('retention', retention)} should be an amount above 0. Leave it out for unlimited."
        )
    if not 0 <= severity_cv <= 100:
        raise InputError(f"{argument('severity_cv', severity_cv)} should be from 0 to 100.")
    if severity_cv and retention is None:
        raise InputError(
            f"{argument('severity_cv')} matters only at a retention. "
            f"Give {argument('retention')}, or remove it."
        )


@names_wrong_types
def mortality_model(
    development_table: Any,
    census: Any,
    *,
    accident_years: int | Iterable[int],
    mortality: Mapping[str, Any] | None = None,
    inflation: float = INFLATION,
    cost_year: int | None = None,
    retention: float | None = None,
    severity_cv: float = 0.0,
) -> Tail:
    """Run an accident year's claims off for life, by closure and death, for its paid and incurred tails.

    With q(t) as the share of the census's survivors who die in development year t::

        deaths(t) = (open(t - 1) + reported(t) / 2) * q(t)
        open(t) = (open(t - 1) + reported(t)) * (1 - closure_rate(t)) - deaths(t)
        paid(t) = open(t - 1) * this year's average payment
        case reserve(t) = this year's average payment * (open(t) + open(t + 1) + ...)

    Year 1 has no prior open claims, so it pays on those open at its end. The case reserve allows for no
    inflation, as in Table 3.7 of Sherman and Diss (2004).

    Parameters
    ----------
    development_table : path, DataFrame or dict
        A row for each `development_year` from 1, with `reported` (new claims) and `paid_per_prior_open`. Each
        row also has a `closure_rate`, for reasons other than death, or an `open_count`. A count gives the
        closure rate that matches it exactly in the latest accident year, and the other years take that rate.
        After the last row only death closes claims, and the last average payment goes on with inflation. A
        dict has the table as `file`, with options such as `sheet` and `columns`.
    census : path, DataFrame or dict
        The injured workers: `age_at_injury` and, optionally, `sex`, `weight` and `age_to`, which spreads a
        row evenly over a band of ages.
    accident_years : int or iterable of int
        One year, or several, such as `range(1970, 2003)`.
    mortality : dict, optional
        Keys of a scenario's mortality section, except `uncertainty` and `dependants_multiplier`. By default
        the model is trended: it takes each calendar year's own rates from the `ssa` table. The static model
        takes one year's throughout, as with `{"basis": "static", "year": 1999}`.
    inflation : float, default 0.09
        The yearly growth of the average payment.
    cost_year : int, optional
        The year of the table's prices. By default, the year after the latest accident year.
    retention : float, optional
        Caps each claim's total, at the same amount in every accident year. Only the costs in the table count
        towards it. By default there is no cap.
    severity_cv : float, default 0
        How much claims differ in cost, for the retention: the coefficient of variation of a lognormal factor
        on each claim's costs. At 0 every open claim costs the average, which overstates the retained amount.

    Returns
    -------
    Tail
        Its `factors` are the latest accident year's paid tail, net of any retention. These tables are also
        that year's, by `development_year`:

        - `tails`, at a few ages: ultimate over paid as `paid_tail`, and over incurred as `incurred_tail`. A
          retention adds `retained_paid_tail` and `retained_incurred_tail`. The chart has them at every age.
        - `claims`: `reported`, `deaths`, `closed`, `open_count`, and the inflated `paid_per_prior_open`.
        - `losses`: `incremental_paid`, `paid`, `case_reserve` and `incurred`; the age-to-age factors into the
          year, `paid_factor` and `incurred_factor`; and the two tails. `retained_losses` has the same, net.

        Several accident years add a table `NAME_by_accident_year` for each of the open counts, the
        incremental payments, the factors and the tails, by `accident_year` and with a column for each
        development year.

    See Also
    --------
    paid_per_prior_open : Selects the average payments from triangles.

    Examples
    --------
    Ten claims are paid 100 a year each. Five claimants die in year 2 and five in year 3, so the payments are
    1,000, 1,000 and 500.

    >>> import pandas as pd
    >>> from wctail import tails
    >>> development = pd.DataFrame(
    ...     {"development_year": [1], "reported": 10, "closure_rate": 0, "paid_per_prior_open": 100}
    ... )
    >>> census = pd.DataFrame({"age_at_injury": [60]})
    >>> life_table = pd.DataFrame({"age": [60, 61, 62], "qx": [0, 0.5, 1]})
    >>> tail = tails.mortality_model(
    ...     development, census, accident_years=2025, mortality={"table": life_table}, inflation=0
    ... )
    >>> tail.factors.round(2).to_dict()
    {1: 2.5, 2: 1.25, 3: 1.0}
    """
    check_inflation(inflation)
    years, cost_year = _checked_years(accident_years, cost_year)
    _check_retention(retention, severity_cv)
    table = read_development(development_table)
    method, death_rates = group_death_rates(census, mortality or {}, years)
    horizon = death_rates.shape[1]
    if len(table) > horizon:
        raise InputError(
            f"The development table has {len(table)} years, but nobody in the census outlives year "
            f"{horizon}. Shorten the table, or check the census's ages."
        )
    table = table.reindex(range(horizon)).fillna({"reported": 0})
    reported = table.reported.to_numpy()
    closure = _closure_rates(table, death_rates[-1])
    ages = pd.RangeIndex(1, horizon + 1, name="development_year")
    by_year = {}
    for year, q in zip(years, death_rates, strict=True):
        counts = _open_counts(reported, closure, q)
        trend = (1.0 + inflation) ** (year + np.arange(horizon) - cost_year)
        severity = table.severity.ffill().to_numpy() * trend
        claims = _claims(reported, closure, q, counts).assign(paid_per_prior_open=severity)
        parts = [claims, _losses(counts, severity, None, 0)]
        if retention is not None:
            parts.append(_losses(counts, severity, retention, severity_cv).add_prefix("retained_"))
        by_year[year] = pd.concat(parts, axis=1).set_axis(ages)
    if not by_year[years[-1]].paid.any():
        raise InputError("Nothing is ever paid. Check the development table's counts and amounts.")
    if retention:
        method += f", retention {retention:,.10g}"
    return _result(method, by_year)


def _result(method: str, by_year: dict[int, pd.DataFrame]) -> Tail:
    first = min(by_year)
    last = max(by_year)
    latest = by_year[last]
    tables = {"claims": latest.loc[:, :"paid_per_prior_open"]}  # type: ignore[misc]
    tables["losses"] = latest.loc[:, "incremental_paid":"incurred_tail"]  # type: ignore[misc]
    prefixes = [""]
    if "retained_paid" in latest:
        tables["retained_losses"] = latest.filter(like="retained_").set_axis(tables["losses"].columns, axis=1)
        prefixes.append("retained_")
    chart = latest[[prefix + tail for prefix in prefixes for tail in _TAILS]]
    if first < last:
        tables |= _across_accident_years(by_year, prefixes)
        chart = chart.add_suffix(f", {last}")
        chart[f"paid_tail, {first}"] = by_year[first].paid_tail
    if len(chart) > 10:
        chart = chart.iloc[4:]  # the first years' factors would flatten the rest
    factors = latest[f"{prefixes[-1]}paid_tail"].dropna().rename("tail_factor")
    shown = latest.index.intersection(_SHOWN_YEARS)
    tails = latest.loc[shown, [prefix + tail for prefix in prefixes[::-1] for tail in _TAILS]]
    return Tail(
        method,
        factors,
        {"tails": tails.rename_axis("development_year"), **tables},
        chart.rename_axis(columns="factor to ultimate"),
    )


def _across_accident_years(by_year: dict[int, pd.DataFrame], prefixes: list[str]) -> dict[str, pd.DataFrame]:
    """A table (accident years, development years) for each of the main columns."""
    losses = "incremental_paid", "paid_factor", "paid_tail", "incurred_factor", "incurred_tail"
    columns = ["open_count", *(prefix + name for prefix in prefixes for name in losses)]
    tables = {}
    for column in columns:
        rows = pd.DataFrame({year: frame[column] for year, frame in by_year.items()}).T
        tables[f"{column}_by_accident_year"] = rows.rename_axis("accident_year")
    return tables
