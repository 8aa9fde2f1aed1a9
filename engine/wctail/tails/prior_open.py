"""Incremental paid per prior open claim: Sherman and Diss, section 3 and Table 3.1."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError
from .ages import calendar_years, to_ages
from .result import Tail
from .triangle import Triangle, read_counts, read_triangle

INFLATION = 0.09  # the paper's


def check_inflation(inflation: float) -> None:
    if not -0.5 <= inflation <= 0.5:
        raise InputError(f"--inflation {inflation:g} should be from -0.5 to 0.5. Write 9% as 0.09.")


def _cell(mask: pd.DataFrame) -> str:
    row, column = np.argwhere(mask.to_numpy())[0]
    return f"accident year {mask.index[row]}, development year {mask.columns[column]}"


def _open_counts(table: Any, paid: Triangle) -> pd.DataFrame:
    triangle = read_counts(table)
    if triangle.first_age != paid.first_age:
        raise InputError(
            f"The payments start at {12 * paid.first_age:.0f} months and the open counts at "
            f"{12 * triangle.first_age:.0f}. Give both at the same ages."
        )
    counts = triangle.cumulative
    if counts.equals(paid.cumulative) or counts.equals(paid.incremental):
        raise InputError("The open counts are the same as the payments. Give a triangle of open claims.")
    if (counts % 1 > 0).any(axis=None) or (counts > limits.CLAIMS).any(axis=None):
        warnings.warn(
            "The open counts look like amounts. Check that the payments come first, and the counts second.",
            stacklevel=3,
        )
    if (counts < 0).any(axis=None):
        raise InputError(f"The open count at {_cell(counts < 0)} is negative. Correct it.")
    return counts


def _average(values: pd.DataFrame, latest: int) -> pd.Series:
    """By development year: the mean of the `latest` accident years that have a value."""
    recency = values.notna()[::-1].cumsum()[::-1]
    return values[recency <= latest].mean()


def _extended(selected: pd.DataFrame, extend_to: int | None, open_ratio: float | None) -> pd.DataFrame:
    last = int(selected.index[-1])
    if extend_to is None:
        if open_ratio is not None:
            raise InputError("--open-ratio applies beyond the triangle. Give --extend-to too, or remove it.")
        return selected
    if not last < extend_to <= limits.AGE:
        raise InputError(
            f"--extend-to {extend_to} should be from {last + 1} to {limits.AGE}, "
            f"as the triangle ends at development year {last}."
        )
    selected = selected.reindex(pd.RangeIndex(1, extend_to + 1, name="development_year"))
    severity, ratio = selected.loc[:last].ffill().iloc[-1]
    ratio = ratio if open_ratio is None else open_ratio
    if not 0 <= ratio <= 1:
        raise InputError(
            f"Open counts cannot run off at a ratio of {ratio:g}. Give --open-ratio, from 0 to 1."
        )
    selected.loc[last + 1 :] = severity, ratio
    return selected


def payments_grow(selected: pd.DataFrame, inflation: float) -> bool:
    """Whether each year pays at least as much as the one before, on the last selections."""
    return bool(selected.open_ratio.iloc[-1] * (1 + inflation) >= 1)


def _valuation_year(paid: pd.DataFrame, counts: pd.DataFrame) -> int:
    calendar = calendar_years(paid)
    paid_to = int(calendar[paid.notna()].max())
    counted_to = int(calendar[counts.notna()].max())
    if paid_to != counted_to:
        raise InputError(f"Payments run to {paid_to} and open counts to {counted_to}. Give both at one date.")
    return paid_to


def _project(
    paid: pd.DataFrame, counts: pd.DataFrame, selected: pd.DataFrame, valuation: int, inflation: float
) -> None:
    """Fill in the future cells of `paid` and `counts`, both (accident years, development years).

    counts[age] = counts[age - 1] * open ratio[age]
    paid[age] = counts[age - 1] * severity[age] * (1 + inflation) ** (calendar year - valuation - 1)
    """
    calendar = calendar_years(paid)
    for age, (severity, ratio) in zip(selected.index[1:], selected.to_numpy()[1:], strict=True):
        future = calendar[:, age - 1] > valuation
        # Accident years already beyond the triangle's last age have no count to project from.
        before = counts[age - 1].to_numpy()[future]
        if (before > 0).any() and np.isnan(severity + ratio):
            raise InputError(
                f"Development year {age} has no payment and open count that follow open claims, so it "
                "cannot be projected. Add them, or end the triangles before it."
            )
        counts.loc[future, age] = before * np.nan_to_num(ratio)
        trend = (1.0 + inflation) ** (calendar[future, age - 1] - valuation - 1)
        paid.loc[future, age] = before * np.nan_to_num(severity) * trend


def _by_accident_year(
    cumulative: pd.DataFrame, paid: pd.DataFrame, counts: pd.DataFrame, valuation: int, last_age: int
) -> pd.DataFrame:
    """`cumulative` is as given, up to `last_age`; `paid` and `counts` include the projection."""
    calendar = calendar_years(paid)
    future = calendar > valuation
    to_date = cumulative.reindex_like(paid).where(calendar == valuation).max(axis=1)
    # An accident year older than the triangle is wide has no cell on the latest diagonal.
    whole_rows = paid.loc[:, :last_age].sum(axis=1, skipna=False).where(~future[:, last_age - 1])
    to_date = to_date.fillna(whole_rows)
    reserve = paid.where(future, 0).sum(axis=1, skipna=False)
    summary = pd.DataFrame({"reserve": reserve, "paid_to_date": to_date, "ultimate": to_date + reserve})
    summary["paid_factor"] = summary.ultimate / to_date.where(to_date > 0)
    summary["left_open"] = counts.iloc[:, -1]
    unseen = (summary.left_open != 0) & (future.sum(axis=1) == 0)
    summary.loc[unseen, ["reserve", "ultimate", "paid_factor"]] = np.nan
    return summary


def paid_per_prior_open(
    paid_triangle: Any,
    open_counts_triangle: Any,
    *,
    inflation: float = INFLATION,
    latest: int = 3,
    extend_to: int | None = None,
    open_ratio: float | None = None,
) -> Tail:
    """Projects each year's payments as the claims open at its start times a trended average payment.

    Selections are simple averages of the `latest` accident years. The projection stops where the triangle
    does, or at development year `extend_to`, with the last selections (or `open_ratio`) held until then.
    `factors` follows the latest accident year.
    """
    check_inflation(inflation)
    if latest < 1:
        raise InputError(f"--latest {latest} should be 1 or more.")
    triangle = read_triangle(paid_triangle)
    paid, counts = triangle.incremental.align(_open_counts(open_counts_triangle, triangle))
    last_age = len(paid.columns)
    valuation = _valuation_year(paid, counts)

    prior = counts.shift(1, axis=1)
    unmatched = (prior == 0) & (paid.fillna(0) != 0)
    if unmatched.any(axis=None):
        warnings.warn(
            f"Payments with no claim open before them, as at {_cell(unmatched)}, are in no average.",
            stacklevel=2,
        )
    observed = paid / prior.where(prior > 0)
    ratios = counts / prior.where(prior > 0)
    if observed.isna().all(axis=None):
        raise InputError("No payment follows a year end with open claims. Check that the triangles match.")
    on_level = observed * (1.0 + inflation) ** (valuation + 1 - calendar_years(paid))
    selected = pd.DataFrame(
        {"paid_per_prior_open": _average(on_level, latest), "open_ratio": _average(ratios, latest)}
    )
    selected = _extended(selected, extend_to, open_ratio)

    paid = paid.reindex(columns=selected.index)
    counts = counts.reindex(columns=selected.index)
    lacking = counts.isna() & (calendar_years(counts) == valuation) & (selected.index <= last_age)
    if lacking.any(axis=None):
        raise InputError(f"The latest open count, at {_cell(lacking)}, is missing. Add it, or 0 for none.")
    _project(paid, counts, selected, valuation, inflation)

    cumulative = paid.iloc[-1].cumsum(skipna=False)
    factors = (cumulative.iloc[-1] / cumulative.where(cumulative > 0)).dropna()
    if counts.to_numpy()[-1, -1] > 0 and extend_to is None:
        factors.loc[last_age:] = np.nan
        warnings.warn(
            f"The projection cannot see past development year {last_age}, where the triangles end with "
            "claims still open. Its factors and reserves stop there; --extend-to carries them on.",
            stacklevel=2,
        )
    elif extend_to is not None and payments_grow(selected, inflation):
        warnings.warn(
            "Beyond the triangle, inflation outruns closures, so the tail rests on --extend-to.", stacklevel=2
        )
    tables = {
        "by_accident_year": _by_accident_year(triangle.cumulative, paid, counts, valuation, last_age),
        "selected": selected.loc[2:],
        "paid_per_prior_open": observed.loc[:, 2:],
        "on_level": on_level.loc[:, 2:],
        "open_ratios": ratios.loc[:, 2:],
        "open_counts": counts,
        "incremental_paid": paid,
    }
    extremes = {"observed_lowest": on_level.min(), "observed_highest": on_level.max()}
    chart = pd.DataFrame(extremes, selected.index).assign(selected=selected.paid_per_prior_open)
    return Tail(
        f"incremental paid per prior open at {100 * inflation:g}% inflation, "
        f"to development year {selected.index[-1]}",
        factors.set_axis(to_ages(factors.index, triangle.first_age)).rename("tail_factor"),
        tables,
        chart.rename_axis(columns=f"paid per prior open, {valuation + 1} prices"),
        reading=triangle.reading,
    )
