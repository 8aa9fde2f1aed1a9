"""Each method's factors to ultimate (CDFs), to one horizon, beside those that a simulation implies."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..api.results import Results, open_run, run_of
from ..argument_types import names_wrong_types
from ..errors import InputError
from ..replays import priced_year, replayable
from ..wording import argument, worded
from .ages import to_ages
from .bayesian import schmid
from .curve_line import CURVES
from .curves import Ages, fit_curve
from .implied import implied_tail
from .incremental import mueller
from .life_expectancy import life_expectancy_tail
from .mortality_model import mortality_model
from .prior_open import INFLATION, paid_per_prior_open, payments_grow
from .result import Tail
from .triangle import Triangle, read_triangle

_Method = Callable[[], pd.Series]


class _StopsShortError(InputError):
    """The method works, but not as far as the horizon. Its column is kept, blank."""


def _note_inflation() -> None:
    choice = worded(python="function has the argument inflation", command="command has --inflation")
    warnings.warn(f"It takes the paper's {INFLATION:.0%} inflation; its own {choice}.", stacklevel=2)


def _cut_off(factors: pd.Series, horizon: int) -> pd.Series:
    """Factors that run at least to the horizon, made to stop there. A blank one is where they end."""
    if factors.empty:
        return factors
    beyond = np.interp(horizon, factors.index, np.log(factors.fillna(1)), right=0)
    return factors[factors.index < horizon] / np.exp(beyond)


@dataclass(frozen=True)
class _History:
    """What every method is given. Each of these gives its factors to the horizon."""

    triangle: Triangle
    factors: pd.Series | None
    ages: Ages | None
    horizon: int

    @property
    def _for_curves(self) -> Triangle | pd.Series:
        return self.triangle if self.factors is None else self.factors

    @property
    def last_age(self) -> float:
        """Where the observed factors end, and the tail starts."""
        factors = self.triangle.link_ratios() if self.factors is None else self.factors
        ages = to_ages(self.triangle.cumulative.columns, self.triangle.first_age)
        return round(factors.index.max() + 1, 4) if len(factors) else ages[-1]

    def curve(self, name: str) -> pd.Series:
        return fit_curve(self._for_curves, name, ages=self.ages, horizon=self.horizon).factors

    def life_expectancy(self, results: Results) -> pd.Series:
        tail = life_expectancy_tail(self._for_curves, results.scenario, ages=self.ages, horizon=self.horizon)
        return tail.factors

    def mueller(self) -> pd.Series:
        tail = mueller(self.triangle, self.factors)
        summary = tail.tables["summary"].iloc[0]
        if self.horizon > summary.to_year and not summary.runs_off:
            raise _StopsShortError(
                f"It cannot see past year {summary.to_year:g}, where the data end but payments go on."
            )
        if tail.factors.index[-1] < self.horizon < summary.to_year:
            raise _StopsShortError(f"It pools its payments after year {tail.factors.index[-1]:g}.")
        return _cut_off(tail.factors, self.horizon)

    def schmid(self) -> pd.Series:
        end = len(self.triangle.incremental.columns)
        return _cut_off(
            schmid(self.triangle, self.factors, horizon=max(self.horizon, end)).factors, self.horizon
        )

    def prior_open(self, open_counts: Any) -> pd.Series:
        end = len(self.triangle.incremental.columns)
        extend_to = self.horizon if self.horizon > end else None
        tail = paid_per_prior_open(self.triangle, open_counts, extend_to=extend_to)
        if extend_to and payments_grow(tail.tables["selected"], INFLATION):
            raise _StopsShortError(f"It cannot see past year {end}, where inflation still outruns closures.")
        _note_inflation()
        return _cut_off(tail.factors, self.horizon)

    def mortality_model(self, development: Any, census: Any, static: bool) -> pd.Series:
        last_year = int(self.triangle.to_frame().development.max())
        if last_year < limits.FIRST_YEAR:
            raise InputError("It needs a triangle whose origins are years.")
        keys = {"basis": "static", "year": last_year} if static else {}
        tail = mortality_model(development, census, accident_years=last_year, mortality=keys)
        _note_inflation()
        return _cut_off(tail.factors, self.horizon)


def _check_options(
    results: Results | None, development: Any, census: Any, unit: float | None, medical: bool, horizon: int
) -> None:
    if (development is None) != (census is None):
        raise InputError(
            f"{argument('development')} and {argument('census')} go together. Give both, or neither."
        )
    if unit is not None and (results is None or not unit > 0):
        raise InputError(f"{argument('unit')} needs {argument('run')}, and should be above 0.")
    if medical and unit is None:
        raise InputError(
            f"{argument('medical', True)} needs {argument('unit')}, "
            "as the listing's paid to date is not medical alone."
        )
    if not 2 <= horizon <= limits.AGE:
        raise InputError(f"{argument('horizon', horizon)} should be from 2 to {limits.AGE}.")
    if results and (year := priced_year(run_of(results))):
        raise InputError(
            f"The run is of the new claims of {year}, which imply no tail for past years. Give a run of "
            "open claims, or none."
        )


@names_wrong_types
def compare(
    triangle: Any,
    run: Results | str | PathLike[str] | None = None,
    *,
    factors: pd.Series | None = None,
    ages: Ages | None = None,
    open_counts: Any = None,
    development: Any = None,
    census: Any = None,
    unit: float | None = None,
    medical: bool = False,
    horizon: int = 100,
) -> Tail:
    """Show the tail of every method that the data allow, to one horizon, and beside a simulation's.

    Each method runs at its defaults. The three curves, Mueller's method and Schmid's model need only the
    triangle.

    Parameters
    ----------
    triangle : triangle
        Payments, in any form that `read_triangle` reads.
    run : Results or path, optional
        A simulation of open claims. It adds the life expectancy method, and the tail that the simulation
        implies: at each accident year's age, 1 plus the expected gross payments to the horizon, IBNR
        included, over the paid to date. Without `unit` that is the listing's, so the tail is overstated
        unless the listing has the closed claims too.
    factors : pandas.Series, optional
        Age-to-age factors (LDFs) by the earlier age in years, in place of the triangle's own.
    ages : (float, float) or list of such pairs, optional
        The first and last age to which the curves are fitted, in years. By default, all.
    open_counts : triangle, optional
        The claims open at each age, which add `paid_per_prior_open`.
    development, census : path or DataFrame, optional
        The two tables of `mortality_model`. Together they add the static and trended models.
    unit : float, optional
        The money in 1 of the triangle, such as 1000. The simulation's paid to date is then the triangle's.
    medical : bool, default False
        With `unit`, counts only the simulation's medical reserve, for a triangle of medical payments.
    horizon : int, default 100
        The last development year.

    Returns
    -------
    Tail
        No method is selected, so it has no `factors`. Its tables are:

        - `answer`, by `method`: the `tail_factor` from `development_year`, where the observed factors end, to
          `horizon`. It is NaN for a method that cannot reach the horizon.
        - `left_out`: each `method` that gives no tail, and the `reason`.
        - `tails`, by `development_year`: the factors of `inverse_power`, `exponential`, `linear`, `mueller`,
          `schmid`, `life_expectancy`, `prior_open`, `static_mortality`, `trended_mortality` and `simulation`,
          as far as they ran. The chart has the same.
        - `simulation`, with a run, by `development_year`: the `factor`, and its `accident_year`, `paid` and
          `reserve`.

    Examples
    --------
    This triangle is too small for Schmid's model, and has no payments beyond its factors for Mueller's
    method.

    >>> import warnings
    >>> import pandas as pd
    >>> from wctail import tails
    >>> paid = pd.DataFrame({12: [100, 100, 100], 24: [200, 200, None], 36: [250, None, None]})
    >>> triangle = tails.read_triangle(paid.set_axis([2023, 2024, 2025]), cumulative=True)
    >>> with warnings.catch_warnings(action="ignore"):  # which say that two factors are too few
    ...     tables = tails.compare(triangle, horizon=5).tables
    >>> tables["answer"].tail_factor.round(3).to_dict()
    {'inverse_power': 1.181, 'exponential': 1.079, 'linear': 1.0, 'mueller': nan}
    >>> tables["left_out"].method.tolist()
    ['mueller', 'schmid']
    """
    results = run if run is None or isinstance(run, Results) else open_run(run)
    _check_options(results, development, census, unit, medical, horizon)
    history = _History(read_triangle(triangle), factors, ages, horizon)
    workings = {}

    def simulation(results: Results) -> pd.Series:
        model = replayable(run_of(results))
        workings["simulation"] = implied_tail(model, history.triangle, unit, medical, horizon)
        return workings["simulation"].factor

    methods: dict[str, _Method] = {curve: partial(history.curve, curve) for curve in CURVES}
    methods["mueller"] = history.mueller
    methods["schmid"] = history.schmid
    if results:
        methods["life_expectancy"] = partial(history.life_expectancy, results)
    if open_counts is not None:
        methods["prior_open"] = partial(history.prior_open, open_counts)
    if development is not None:
        methods["static_mortality"] = partial(history.mortality_model, development, census, static=True)
        methods["trended_mortality"] = partial(history.mortality_model, development, census, static=False)
    if results:
        methods["simulation"] = partial(simulation, results)
    tails, left_out = _run_all(methods)
    return _side_by_side(history, tails, left_out, workings)


def _run_all(methods: dict[str, _Method]) -> tuple[pd.DataFrame, dict[str, str]]:
    """A column of factors for each method, and why some have none. Each note names its method."""
    columns = {}
    left_out = {}
    for name, method in methods.items():
        try:
            with warnings.catch_warnings(record=True) as notes:
                warnings.simplefilter("always", UserWarning)
                factors = method()
            if factors.empty:
                raise InputError(
                    f"It gives no tail factors without cumulative history. Give {argument('factors')}."
                )
        except InputError as error:
            left_out[name] = str(error)
            if isinstance(error, _StopsShortError):
                columns[name] = pd.Series(index=pd.Index([], dtype=np.int64), dtype=float)
            continue
        columns[name] = factors
        for note in notes:
            warnings.warn(f"{name}: {note.message}", note.category, stacklevel=4)
    return pd.DataFrame(columns).sort_index().rename_axis("development_year"), left_out


def _side_by_side(
    history: _History, tails: pd.DataFrame, left_out: dict[str, str], workings: dict[str, pd.DataFrame]
) -> Tail:
    if tails.empty:
        listed = "\n".join(f"{name}: {reason}" for name, reason in left_out.items())
        raise InputError(f"No method can use this triangle.\n{listed}")
    before_horizon = tails[tails.index < history.horizon]
    age = before_horizon.index[np.abs(before_horizon.index - history.last_age).argmin()]
    answer = tails.loc[age].to_frame("tail_factor").rename_axis("method")
    tables = {
        "answer": answer.assign(development_year=age, horizon=history.horizon),
        "left_out": pd.DataFrame(left_out.items(), columns=["method", "reason"]),
        "tails": tails,
        **workings,
    }
    # Early factors dwarf the tail.
    chart = tails[tails.index >= min(10, tails.index[-1] // 2)].dropna(axis=1, how="all")
    chart = chart.rename(columns={"simulation": "simulation_points"}).rename_axis(columns="tail factor")
    return Tail(
        "tails side by side",
        pd.Series(dtype=float),
        tables,
        chart,
        reading=history.triangle.reading,
        captions={"answer": f"The tail from age {age:g} to {history.horizon}", "tails": "From every age"},
    )
