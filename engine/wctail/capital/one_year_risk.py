"""One-year reserve risk, and the margins that follow from it, as the tables that a user is given.

`one_year/` finds the claims development result by re-reserving each trial after its first year, and
`margins/` projects later capital for the cost-of-capital risk margin, after Ohlsson and Lauzeningks (2009).

Interest risk is in the result but in no margin. So with random interest the trials are run again on the
central curve: for a large book only the first 20,000, unless the user gives their number.

References
----------
Ohlsson, E. and Lauzeningks, J. (2009). The one-year non-life insurance risk. Insurance: Mathematics and
    Economics.
"""

import warnings
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..model.columns import CEDED, TOTALS
from ..model.economy import INTEREST, index
from ..model.model import Model
from ..plan.exact import Exact
from ..plan.plan import Plan
from ..replays import Replays, priced_year
from ..simulation.chunking import run_columns
from ..statistics import few_paths
from ..wording import argument, worded
from .margins.cost_of_capital import MOST_TRIALS, PRESENT, Margins, in_proportion, risk_adjustment
from .margins.run_off import RISKS, RunOff, run_off
from .one_year.changes import Changes, changes_of
from .one_year.means import Ultimates, net_is_exact
from .one_year.nesting import ECONOMY, amounts_of

_USUAL_TRIALS = 200_000
_RERUN_LIVES, _FEWEST_RERUN = 2**24, 20_000  # where trials are run again without interest risk
_SUMMARY = [
    "best_estimate", "sd", "var", "var_low", "var_high", "tvar", "risk_margin", "method", "level", "check",
    "capital", "proportional_margin", "cost_of_capital", "taper", "floor",
]  # fmt: skip
_ROWS = {"net_pv": 0, "ceded_pv": 1, "gross_pv": 2}  # of a RunOff


@dataclass(frozen=True, eq=False)
class OneYear:
    """One-year risk and its margins, as `Results.one_year` returns them.

    The rise, or claims development result, is year 1's payments plus the reserve as it would then be
    re-estimated, less today's best estimate. The totals are `gross`, `net` and, with layers, `ceded`.
    Their present values at the valuation date are `gross_pv`, `net_pv` and `ceded_pv`. The last three
    tables have just those three, even without layers.

    Attributes
    ----------
    summary : DataFrame
        Indexed by `column`, the total.

        - `best_estimate`: today's expected future payments.
        - `sd`, `var`, `tvar`: of the rise, at `level` percent. `var_low` and `var_high` are the ends of
          VaR's 95% interval.
        - `method`: "exact" if a formula gives the re-estimate, and otherwise "regression".
        - `check`: whether a regression "passed" or "failed" its check by nested simulation; or else
          "not made" or "not needed". If it failed, do not rely on TVaR or the margins.
        - `capital`, for present values: VaR without interest risk.
        - `risk_margin`, for present values: the cost of holding each risk's capital until that risk is
          revealed. `proportional_margin` instead runs today's capital off with the best estimate.
        - `cost_of_capital`, `taper`, `floor`: the basis of those margins.
    trials : DataFrame
        Indexed by `trial`: the rise in each total.
    capital : DataFrame
        Indexed by `column` and `calendar_year`, in the money of each year's start.

        - `capital`: what is expected to be needed at the year's start. The first year's is simulated,
          and later ones are approximations.
        - `lifetimes`, `ibnr`, `wandering_cost`, `medical_level`, `inflation`, `states`: for each risk
          alone. They join by the root of the sum of squares.
        - `longevity_shock`: the rise in the reserve if death rates fall by 20% from that year on.
    longevity_shock : DataFrame
        Indexed by `column`. The Solvency II standard formula's `capital` for a 20% fall in death rates,
        with its `risk_margin` and `proportional_margin`. Beside them is the model's own capital for
        lifetimes, `model_lifetimes`, and for all risks, `model_capital`.
    risk_adjustment : DataFrame
        For IFRS 17, indexed by `column`. Ceded is gross less net: the risk that is transferred.

        - `best_estimate`: without interest risk.
        - `risk_adjustment`: the percentile to ultimate at `confidence`, less the best estimate. For gross
          and net, its 95% interval runs from `adjustment_low` to `adjustment_high`.
        - `risk_margin`, `implied_confidence`: the margin by cost of capital, and the percentage of trials
          that the best estimate plus that margin covers.

    Examples
    --------
    >>> import wctail
    >>> risk = wctail.simulate(wctail.init("book", plain=True), trials=5_000).one_year()
    >>> risk.capital.loc["net_pv"].capital.head(3).round(-4).to_dict()
    {2026: 2420000.0, 2027: 1880000.0, 2028: 1370000.0}
    >>> print(round(risk.risk_adjustment.implied_confidence["net_pv"]))
    67
    """

    summary: pd.DataFrame
    trials: pd.DataFrame
    capital: pd.DataFrame
    longevity_shock: pd.DataFrame
    risk_adjustment: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table but `trials`, by its name in `Results.export` and in the command's JSON.

        Returns
        -------
        dict of DataFrame
            Each is indexed by `column`, and `OneYear` says what it holds.

            - `one_year`, which is `summary`: `best_estimate`, `sd`, `var`, `var_low`, `var_high`, `tvar`,
              `level`, `method`, `check`, `capital`, `risk_margin`, `proportional_margin`,
              `cost_of_capital`, `taper` and `floor`.
            - `capital_run_off`, which is `capital`, also by `calendar_year`: `capital`, `lifetimes`, `ibnr`,
              `wandering_cost`, `medical_level`, `inflation`, `states` and `longevity_shock`.
            - `longevity_shock`: `capital`, its two margins, `model_lifetimes` and `model_capital`.
            - `risk_adjustment`: `best_estimate`, `confidence`, `risk_adjustment`, `adjustment_low`,
              `adjustment_high`, `risk_margin` and `implied_confidence`.

        Examples
        --------
        >>> import wctail
        >>> risk = wctail.simulate(wctail.init("book", plain=True), trials=5_000).one_year()
        >>> list(risk.tables)
        ['one_year', 'capital_run_off', 'longevity_shock', 'risk_adjustment']
        """
        return {
            "one_year": self.summary,
            "capital_run_off": self.capital,
            "longevity_shock": self.longevity_shock,
            "risk_adjustment": self.risk_adjustment,
        }


def _best_estimates(exact: pd.Series, mean: pd.Series, sd: pd.Series) -> pd.Series:
    """They add up. Where only gross is exact, its sampling error is a control variate for net's."""
    best = exact[TOTALS].fillna(mean)
    for ceded, (gross, net) in CEDED.items():
        if pd.isna(exact[net]):
            covariance = (sd[gross] ** 2 + sd[net] ** 2 - sd.get(ceded, 0) ** 2) / 2
            slope = covariance / sd[gross] ** 2 if sd[gross] > 0 else 0
            best[net] -= np.clip(slope, 0, 1) * (mean[gross] - best[gross])
        best[ceded] = best[gross] - best[net]
    return best


def _of_the_run(replays: Replays, level: float, count: int | None) -> Ultimates:
    run = replays.run
    if year := priced_year(run):
        report = worded(python="`Results.report`", command="`wctail report`")
        raise InputError(
            f"One-year risk is the change in a reserve, and this run is of the new claims of {year}. Run a "
            f"scenario with open claims or IBNR, or see {report} for the year's risk to ultimate."
        )
    most = min(run.trials.count, MOST_TRIALS)
    if count is None:
        count = min(run.trials.count, _USUAL_TRIALS)
    if not 1 <= count <= most:
        raise InputError(
            f"One-year risk takes 1 to {most:,} of this run's trials, not {argument('trials', count)}."
        )
    plan = replays.plan
    for warning in few_paths(plan.model.economy.paths, level):
        warnings.warn(warning, stacklevel=5)
    statistics = run.statistics()
    best_estimates = _best_estimates(statistics.exact_mean, statistics["mean"], statistics.sd)
    return Ultimates(plan, count, run.trials.column, run.trials.count, best_estimates)


def _on_the_curve(model: Model, count: int, threads: int) -> Ultimates:
    """The same trials again, discounted at the central rates."""
    model = replace(model.without("interest"), settings=model.settings.model_copy(update={"trials": count}))
    exact = Exact(model)
    plan = Plan(model).prepare(exact, threads)
    columns = [column for names in amounts_of(plan).values() for column in names]
    values = dict(zip(columns, run_columns(plan, columns, threads), strict=True))
    totals = pd.DataFrame({column: values[column] for column in TOTALS})
    totals = totals.assign(**{ceded: totals[gross] - totals[net] for ceded, (gross, net) in CEDED.items()})
    best_estimates = _best_estimates(exact.totals()["mean"], totals.mean(), totals.std())
    return Ultimates(plan, count, lambda column, first: values[column][:first], count, best_estimates)


def changes(replays: Replays, level: float, count: int | None) -> Changes:
    """Without the margins."""
    return changes_of(_of_the_run(replays, level, count), level, replays.threads)


def _capital(model: Model, later: RunOff, today: pd.Series) -> dict[str, pd.DataFrame]:
    """By column, as present values at the valuation date. Year 1's total is `today`'s."""
    tables = {}
    years = pd.Index(model.calendar.first_year + np.arange(model.years), name="calendar_year")
    for column in PRESENT:
        by_risk = later.capital[_ROWS[column]]
        total = np.r_[max(today[column], 0), np.linalg.norm(by_risk, axis=0)[1:]]
        amounts = {"capital": total, **dict(zip(RISKS, by_risk, strict=True))}
        tables[column] = pd.DataFrame(amounts | {"longevity_shock": later.longevity[_ROWS[column]]}, years)
    return tables


def _as_held(model: Model, capital: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """In the money of each year's start, for as long as any is needed."""
    accumulated = index(np.r_[0, model.economy.rates[INTEREST, :-1]])
    years = max(np.flatnonzero(table.any(axis=1)).max(initial=0) for table in capital.values()) + 1
    held = {column: table.mul(accumulated, axis=0)[:years] for column, table in capital.items()}
    return pd.concat(held, names=["column"])


def _present_payments(replays: Replays, model: Model) -> dict[str, np.ndarray]:
    """Expected, by year, at the central rates."""
    cashflows = replays.run.cashflows
    # Not gross less net: one may be exact and the other simulated.
    layers = list(dict.fromkeys(layer.column for layer in model.programme.layers))
    paid = cashflows[["gross", "net"]].assign(ceded=cashflows[layers].sum(axis=1))
    paid = paid.reindex(range(model.years), fill_value=0)
    return {f"{name}_pv": amounts.to_numpy() * model.economy.discount for name, amounts in paid.items()}


def one_year(replays: Replays, level: float, margins: Margins, count: int | None) -> OneYear:
    threads = replays.threads
    ultimates = _of_the_run(replays, level, count)
    summary, trials = changes_of(ultimates, level, threads)
    if summary.var_high.isna().any() and not ultimates.plan.model.economy.paths:
        warnings.warn(
            f"{ultimates.count:,} trials are too few to trust a one-year VaR at {level:g}%. Its interval "
            "has no upper end, and it and the margins may be far too low. Use more.",
            stacklevel=4,
        )
    today = summary["var"]
    if ultimates.plan.model.economy.random[INTEREST]:
        affordable = max(int(_RERUN_LIVES / (ultimates.plan.lives_per_trial + ECONOMY)), _FEWEST_RERUN)
        ultimates = _on_the_curve(ultimates.plan.model, count or min(ultimates.count, affordable), threads)
        on_curve = changes_of(ultimates, level, threads, " without interest risk").summary
        today = on_curve["var"]
        summary["check"] = summary.check.mask(on_curve.check == "failed", "failed")
    plan, best = ultimates.plan, ultimates.best_estimates
    model = plan.model
    capital = _capital(model, run_off(plan, best["gross_pv"], net_is_exact(plan), level, threads), today)
    charges, present = margins.charges(model.economy), _present_payments(replays, model)

    def margins_of(name: str) -> pd.DataFrame:
        rows = []
        for column, table in capital.items():
            held = table[name].to_numpy()
            rows.append([held[0], charges @ held, charges @ in_proportion(held[0], present[column])])
        return pd.DataFrame(rows, list(capital), ["capital", "risk_margin", "proportional_margin"])

    own = margins_of("capital")
    summary = summary.join(own).assign(level=level, **asdict(margins))
    shock = margins_of("longevity_shock").rename_axis("column")
    shock["model_lifetimes"] = [table.lifetimes.iloc[0] for table in capital.values()]
    shock["model_capital"] = own.capital
    shown = list(summary.index) if model.programme.layers else TOTALS
    return OneYear(
        summary.loc[shown, _SUMMARY],
        trials[shown],
        _as_held(model, capital),
        shock,
        risk_adjustment(ultimates, own.risk_margin, margins.confidence),
    )
