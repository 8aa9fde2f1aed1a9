"""Every method that the data allows, beside the tail that a simulation implies."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from ..api.results import Results, open_run, run_of
from ..errors import InputError
from ..plan.exact import cohort_means
from ..replays import priced_year, replayable
from ..store.run import Run
from .bayesian import schmid
from .curves import CURVES, fit_curve
from .incremental import matched_sums, mueller
from .life_expectancy import life_expectancy_tail
from .mortality_model import mortality_model
from .prior_open import paid_per_prior_open
from .result import Tail
from .triangle import Triangle, read_triangle


def _implied(run: Run, triangle: Triangle, unit: float | None, medical: bool) -> pd.DataFrame:
    """By each accident year's age: paid to date, the expected reserve with IBNR, and their factor."""
    book = replayable(run).book
    column = "medical" if medical else "gross"
    if book.listing.empty or book.listing.accident_year.isna().any():
        raise InputError("it needs a listing with every claim's accident year.")
    reported = run.claims[column].set_axis(book.listing.accident_year)
    cohort_years = [cohort.accident_year for cohort in book.cohorts]
    unreported = cohort_means(run.model, [column])[column].set_axis(cohort_years)
    reserve = pd.concat([reported, unreported]).groupby(level=0).sum(skipna=False)
    reserve.index = reserve.index.astype(int)
    ages = run.model.calendar.first_year - reserve.index
    if unit is None:
        every_claim = pd.concat([book.listing, book.closed])
        paid = every_claim.groupby("accident_year").paid_to_date.sum().reindex(reserve.index)
    else:
        known = triangle.cumulative.stack().reindex(list(zip(reserve.index, ages, strict=True)))
        paid = pd.Series(unit * known.to_numpy(), reserve.index)
    table = pd.DataFrame({"accident_year": reserve.index, "paid": paid, "reserve": reserve})
    table.index = pd.Index(ages, name="development_year")
    table = table[(table.paid > 0) & table.reserve.notna()].sort_index()
    if table.empty:
        raise InputError("no accident year has both payments at the valuation date and an expected reserve.")
    return table.assign(factor=1 + table.reserve / table.paid)


def compare(
    triangle: Any,
    run: Results | str | PathLike[str] | None = None,
    *,
    factors: pd.Series | None = None,
    ages: tuple[int, int] | None = None,
    open_counts: Any = None,
    development: Any = None,
    census: Any = None,
    unit: float | None = None,
    medical: bool = False,
) -> Tail:
    """Each method at its defaults, in `tables["tails"]`. It selects none, so the result has no `factors`.

    `factors` stand in for the triangle's age-to-age factors, and curves are fitted over `ages`. `open_counts`
    adds paid per prior open; `development` with `census` adds the mortality models. The run's paid to date is
    its listing's, or given the money in one `unit` of the triangle, the triangle's; `medical` then takes the
    medical reserve alone.
    """
    triangle = read_triangle(triangle)
    results = run if run is None or isinstance(run, Results) else open_run(run)
    unpaired = (development is None) != (census is None)
    bad_unit = unit is not None and (results is None or unit <= 0)
    if unpaired or bad_unit or (medical and unit is None):
        raise InputError(
            "development and census go together; unit needs a run, and is above 0; medical needs unit."
        )
    if results and (year := priced_year(run_of(results))):
        raise InputError(
            f"The run is of the new claims of {year}, which imply no tail for past years. Give a run of "
            "open claims, or none."
        )
    methods = _methods(triangle, results, factors, ages, open_counts, development, census)
    tails = {}
    left_out = {}
    workings = {}
    for name, method in methods.items():
        try:
            tails[name] = method().factors
        except InputError as error:
            left_out[name] = str(error)
    if results:
        try:
            workings["simulation"] = _implied(run_of(results), triangle, unit, medical)
            tails["simulation"] = workings["simulation"].factor
        except InputError as error:
            left_out["simulation"] = str(error).capitalize()
    return _side_by_side(tails, left_out, workings)


def _methods(
    triangle: Triangle,
    results: Results | None,
    factors: pd.Series | None,
    ages: tuple[int, int] | None,
    open_counts: Any,
    development: Any,
    census: Any,
) -> dict[str, Callable[[], Tail]]:
    """Each method whose inputs are given, ready to call."""
    history = triangle if factors is None else factors
    last_year = int(triangle.to_frame().development.max())
    is_band = triangle.cumulative.isna().all(axis=None)
    methods: dict[str, Callable[[], Tail]] = {}
    for curve in CURVES:
        methods[curve] = partial(fit_curve, history, curve, ages=ages)
    methods["mueller"] = partial(_mueller, triangle, factors)
    methods["schmid"] = partial(schmid, triangle, factors if is_band else None)
    if results:
        methods["life_expectancy"] = lambda: life_expectancy_tail(history, results.scenario, ages=ages)
    if open_counts is not None:
        methods["prior_open"] = partial(paid_per_prior_open, triangle, open_counts)
    if development is not None:
        model = partial(mortality_model, development, census, accident_years=last_year)
        methods["static_mortality"] = partial(model, mortality={"basis": "static", "year": last_year})
        methods["trended_mortality"] = partial(model, mortality={})
    return methods


def _side_by_side(
    tails: dict[str, pd.Series], left_out: dict[str, str], workings: dict[str, pd.DataFrame]
) -> Tail:
    """`tails` has each method's factors, and `left_out` why the other methods failed."""
    columns = {}
    reasons = dict(left_out)
    for name, factors in tails.items():
        if factors.empty:
            reasons[name] = "It gives no tail factors without cumulative history."
        else:
            columns[name] = factors
    table = pd.DataFrame(columns).sort_index().rename_axis("development_year")
    if table.empty:
        listed = "\n".join(f"{name}: {reason}" for name, reason in reasons.items())
        raise InputError(f"No method can use this triangle.\n{listed}")
    tables = {
        "tails": table,
        **workings,
        "left_out": pd.DataFrame(reasons.items(), columns=["method", "reason"]),
    }
    # Early factors dwarf the tail.
    first_charted = min(10, table.index[-1] // 2)
    chart = table.loc[first_charted:].rename(columns={"simulation": "simulation_points"})
    chart = chart.rename_axis(columns="tail factor")
    return Tail("tails side by side", pd.Series(dtype=float), tables, chart)


def _mueller(triangle: Triangle, factors: pd.Series | None) -> Tail:
    """The last ages are thin, so those after the first with no payments are pooled."""
    sums = matched_sums(triangle.incremental)
    thin = sums.index[(sums <= 0).any(axis=1)]
    last_age = int(thin[0]) - 2 if len(thin) else None
    return mueller(triangle, factors, last_age=last_age)
