"""The incremental paid per prior open claim method: Sherman and Diss (2004), section 3 and Table 3.1.

It is a frequency-severity method. Age-to-age ratios project the open claims, and each is paid a trended
average.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..wording import argument
from .ages import calendar_years, to_ages
from .result import Tail
from .triangle import Triangle, read_counts, read_triangle

INFLATION = 0.09  # the paper's


def check_inflation(rate: float, name: str = "inflation", example: float = INFLATION) -> None:
    if not -0.5 <= rate <= 0.5:
        raise InputError(
            f"{argument(name, rate)} should be from -0.5 to 0.5. Write {example:.0%} as {example}."
        )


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
            stacklevel=4,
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
            raise InputError(
                f"{argument('open_ratio')} applies beyond the triangle. "
                f"Give {argument('extend_to')} too, or remove it."
            )
        return selected
    if not last < extend_to <= limits.AGE:
        raise InputError(
            f"{argument('extend_to', extend_to)} should be from {last + 1} to {limits.AGE}, "
            f"as the triangle ends at development year {last}."
        )
    selected = selected.reindex(pd.RangeIndex(1, extend_to + 1, name="development_year"))
    severity, ratio = selected.loc[:last].ffill().iloc[-1]
    ratio = ratio if open_ratio is None else open_ratio
    if not 0 <= ratio <= 1:
        raise InputError(
            f"Open counts cannot run off at a ratio of {ratio:g}. Give {argument('open_ratio')}, from 0 to 1."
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


@names_wrong_types
def paid_per_prior_open(
    paid_triangle: Any,
    open_counts_triangle: Any,
    *,
    inflation: float = INFLATION,
    latest: int = 3,
    extend_to: int | None = None,
    open_ratio: float | None = None,
) -> Tail:
    """Project each year's payments as the claims open at its start times a trended average payment.

    Each payment is divided by the count open a year earlier, and trended to the year after the valuation.
    Each open count is divided by the one before. Both are averaged for each development year t, and then::

        open(t) = open(t - 1) * ratio(t)
        paid(t) = open(t - 1) * average(t) * (1 + inflation) ** (calendar year - valuation year - 1)

    Parameters
    ----------
    paid_triangle : triangle
        Payments, in any form that `read_triangle` reads. A band of recent diagonals gives reserves, but no
        paid to date for years whose early payments are missing.
    open_counts_triangle : triangle
        The claims open at each age, to the same date. They are read as they stand. If you read them yourself,
        to choose rows or a column, give `read_triangle` the option `cumulative=True`.
    inflation : float, default 0.09
        The yearly growth of the average payment, past and future.
    latest : int, default 3
        How many accident years each simple average takes.
    extend_to : int, optional
        Holds the last average and ratio up to this development year. By default the projection stops where
        the triangles do.
    open_ratio : float, optional
        The ratio to use beyond the triangles, from 0 to 1, in place of the last one. It needs `extend_to`.

    Returns
    -------
    Tail
        Its `factors` are the latest accident year's, and stop where the projection does. Without `extend_to`,
        the last is NaN if claims remain open. Its tables are:

        - `by_accident_year`: the `reserve`, `paid_to_date`, `ultimate`, the `paid_factor` from paid to
          ultimate, and the claims `left_open` when the projection stops.
        - `selected`, by `development_year`: the average `paid_per_prior_open`, and the `open_ratio`.
        - By `accident_year`, with a column for each development year: `paid_per_prior_open` as observed, the
          same `on_level`, the observed `open_ratios`, and `open_counts` and `incremental_paid` with their
          projections.

        Its chart has the `selected` averages, between `observed_lowest` and `observed_highest` on level.

    See Also
    --------
    mortality_model : Runs the claims off for life.

    Examples
    --------
    The 20 claims that are open in the latest accident year pay 50 each in year 2. Half of them stay open, and
    pay 50 each in year 3.

    >>> import pandas as pd
    >>> from wctail import tails
    >>> years = [2023, 2024, 2025]
    >>> paid = pd.DataFrame({12: [900, 900, 900], 24: [500, 500, None], 36: [250, None, None]}, years)
    >>> counts = pd.DataFrame({12: [10, 10, 20], 24: [5, 5, None], 36: [0, None, None]}, years)
    >>> tail = tails.paid_per_prior_open(tails.read_triangle(paid, cumulative=False), counts, inflation=0)
    >>> tail.tables["by_accident_year"].reserve.to_dict()
    {2023: 0.0, 2024: 250.0, 2025: 1500.0}
    """
    check_inflation(inflation)
    if latest < 1:
        raise InputError(f"{argument('latest', latest)} should be 1 or more.")
    triangle = read_triangle(paid_triangle)
    paid, counts = triangle.incremental.align(_open_counts(open_counts_triangle, triangle))
    last_age = len(paid.columns)
    valuation = _valuation_year(paid, counts)

    prior = counts.shift(1, axis=1)
    unmatched = (prior == 0) & (paid.fillna(0) != 0)
    if unmatched.any(axis=None):
        warnings.warn(
            f"Payments with no claim open before them, as at {_cell(unmatched)}, are in no average.",
            stacklevel=3,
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
            f"claims still open. Its factors and reserves stop there; "
            f"{argument('extend_to')} carries them on.",
            stacklevel=3,
        )
    elif extend_to is not None and payments_grow(selected, inflation):
        warnings.warn(
            f"Beyond the triangle, inflation outruns closures, so the tail rests on {argument('extend_to')}.",
            stacklevel=3,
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
