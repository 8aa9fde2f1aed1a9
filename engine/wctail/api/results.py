"""The public face of a finished run. Analyses and charts are imported when asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..originals import protecting
from ..pool import thread_count
from ..statistics import check_level, check_levels, summarise
from ..store.files import write_parquet
from ..store.run import Run
from ..text import user_path
from ..wording import argument
from .scenario import Scenario, scenario_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..capital.one_year_risk import OneYear
    from ..model.model import Model
    from ..replays import Replays
    from ..report.review import Review


class Results:
    """A finished simulation: its trials, their percentiles, and the analyses that start from them.

    Get one from `wctail.simulate` or `wctail.open_run`. A trial is one possible future of every claim.
    Amounts are future payments in the listing's currency, undiscounted unless a name ends in `_pv`
    (present value). In a notebook, a `Results` shows its headline table.

    ====================================  ==========================================================
    To find                               use
    ====================================  ==========================================================
    a percentile (VaR), or TVaR           `percentiles`
    a mean or a standard deviation        `summary`
    every trial, or one in detail         `trials`, `totals_by`, `explain`
    reserves by claim or by group         `claims`, `exhibit`
    payments by year                      `cashflows`, `bands`, `yearly_flows`, `economy`
    the claims that drive the tail        `allocate`
    one-year risk and risk margins        `one_year`
    a web page, a workbook or a chart     `report`, `export`, and the methods that start with `plot_`
    ====================================  ==========================================================

    Attributes
    ----------
    folder : Path or None
        The run folder, or None for a run that is kept in memory.
    warnings : list of str
        The notes that reading and simulating gave.

    See Also
    --------
    wctail.compare, wctail.stress, wctail.build_up : How far assumptions and risks move these figures.

    Examples
    --------
    A woman of 60 is paid 10,000 a year for life, with no inflation. One time in 200 she is paid for more
    than 48 years.

    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame({"claim_id": ["A"], "sex": ["F"], "age": [60], "annual_medical": [10_000]})
    >>> run = wctail.simulate(wctail.Scenario(valuation_date="2025-12-31", claims=claims))
    >>> print(round(run.summary().loc["gross", "mean"], -3))
    268000.0
    >>> print(run.percentiles([99.5]).loc[("gross", 99.5), "var"])
    480000.0
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.folder = run.folder
        self.warnings: list[str] = run.record["warnings"]

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that was run. A stored run reads it from its own copies of the inputs."""
        return scenario_of(self._run.inputs)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Every trial's total future payments: a row for each trial.

        Only this loads all of a stored run's trials into memory. Amounts are undiscounted, unless the
        name ends in `_pv`: the present value at the valuation date, or at the start of a priced year.

        Returns
        -------
        DataFrame
            - `trial`: its number, from 0.
            - `gross`, `gross_pv`: all payments before reinsurance, unreported claims (IBNR) included.
            - `medical`, `indemnity`, `expense`: the parts of gross. The last is there only if the
              scenario has any expense.
            - `ibnr`, `ibnr_count`: the part of gross paid to unreported claimants, and their number.
            - `ceded_NAME`, `ceded_NAME_pv`: the recoveries from the layer NAME, at its share.
            - `net`, `net_pv`: gross less the recoveries from all layers.
            - `reinstatement_NAME`, `reinstatement_NAME_pv`: reinstatement premiums, where a layer has
              paid reinstatements and a premium. They are not part of net, and are not split by claim.

            The total of all layers is gross less net. It is not a column here, but statistics and
            charts have it as `ceded` and `ceded_pv`.

        See Also
        --------
        percentiles, summary : Statistics of these columns, with their sampling errors.
        explain : One trial, claim by claim.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> (run.trials.gross.head(3) / 1e6).round(1).tolist()
        [25.9, 31.4, 35.2]
        >>> print(f"{(run.trials.net > 20e6).mean():.1%} of trials have a net above 20 million")
        7.4% of trials have a net above 20 million
        """
        return self._run.trials.table().to_pandas()

    @cached_property
    def claims(self) -> pd.DataFrame:
        """Each reported claim's expected future payments, beside its row of the listing.

        Returns
        -------
        DataFrame
            A row for each open claim, and for each closed one that may reopen.

            - `claim_id`.
            - `gross`, `gross_pv`, `medical`, `indemnity`, any `expense`, `ceded_NAME`, `ceded_NAME_pv`,
              `net` and `net_pv`: the means of the amounts that `Results.trials` describes. They are exact
              where a formula gives them, and otherwise are averages over trials.
            - `simulated` and `standard_error_COLUMN`, where there are such averages: whether the row has
              any, and the sampling error of each.
            - The listing's columns, as in `Scenario.claims`. One that has the name of an amount gains
              the suffix `_listed`.

        See Also
        --------
        exhibit : The same by group, with unreported claims.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> run.claims.set_index("claim_id").gross.nlargest(2).round(-3).to_dict()
        {'WC-009': 12810000.0, 'WC-006': 12005000.0}
        """
        return self._run.claims

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        """Expected payments and open claims in each future year.

        Returns
        -------
        DataFrame
            A row for each projection year: twelve months from the valuation date or its anniversary.

            - `year`, from 1, and `calendar_year`, the one that holds its midpoint.
            - `gross`, `gross_pv`, `medical`, `indemnity`, any `expense`, `ibnr`, `ceded_NAME`,
              `ceded_NAME_pv`, `net`, `net_pv` and any reinstatement premiums: the means of the amounts
              that `Results.trials` describes. They are exact where a formula gives them, and otherwise
              are averages over trials.
            - `simulated` and `standard_error_COLUMN`, where there are such averages: whether the row has
              any, and the sampling error of each.
            - `open_claims`: the expected number that are reported and open at the year's start.
            - `in_NAME` and `reopened_claims`, in a scenario with states or reopening: how many of those
              are in the state NAME, and how many were closed at the valuation date.

        See Also
        --------
        bands : Percentiles by year.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> run.cashflows.set_index("calendar_year").gross.head(3).round(-3).to_dict()
        {2026: 608000.0, 2027: 628000.0, 2028: 631000.0}
        """
        return self._run.cashflows

    def summary(self) -> pd.DataFrame:
        """The mean and standard deviation of each total, simulated and exact.

        Returns
        -------
        DataFrame
            Indexed by `column`: those of `Results.trials`, and `ceded` and `ceded_pv` for all layers.

            - `mean`, `sd`: over the trials.
            - `standard_error`: the sampling error of that mean.
            - `trials_above_zero`: how many trials have any such amount, as when a layer pays.
            - `exact_mean`, `exact_sd`: by formula, or NaN where there is none.

        See Also
        --------
        percentiles : VaR and TVaR.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> (run.summary().loc["gross", ["mean", "standard_error", "exact_mean"]] / 1e6).round(1).to_dict()
        {'mean': 46.7, 'standard_error': 0.3, 'exact_mean': 46.4}
        """
        return self._run.statistics()

    @names_wrong_types
    def percentiles(self, levels: Iterable[float] | None = None) -> pd.DataFrame:
        """Percentiles (VaR) and tail means (TVaR) of each total, with their 95% confidence intervals.

        Parameters
        ----------
        levels : list of float, optional
            In percent, such as [90, 99.5]; or as fractions, if all are below 1. By default the run's own,
            which are 50, 75, 90, 95, 99 and 99.5 unless `wctail.simulate` was given others.

        Returns
        -------
        DataFrame
            Indexed by `column` and by `level` in percent. The columns of `Results.trials` are there, and
            `ceded` and `ceded_pv` for all layers.

            - `var`: the percentile, or value at risk. It is the smallest simulated total with at least
              that share of the trials at or below it: the whole amount, not a margin over the mean.
              Write ``table["var"]``, since ``table.var`` is pandas' variance.
            - `tvar`: the mean of the worst trials, which at 99.5 are the worst 0.5%.
            - `var_low`, `var_high`, `tvar_low`, `tvar_high`: the ends of their intervals, which measure
              sampling error alone. An end is NaN if the trials are too few to give it.

        See Also
        --------
        allocate : Each claim's part of TVaR.
        one_year : The risk over one year, where these are to ultimate.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> table = run.percentiles([50, 99.5])
        >>> print(round(table.loc[("gross", 99.5), "var"], -5))
        145100000.0
        >>> print((table.loc["net_pv", ["var", "var_low", "var_high", "tvar"]] / 1e6).round(1))
                var  var_low  var_high  tvar
        level
        50.0    5.7      5.7       5.7   6.9
        99.5   11.0     10.5      11.5  11.9
        """
        if levels is None:
            return self._run.percentiles()
        trials = self._run.trials
        summary = summarise(
            trials, check_levels(levels), thread_count(None), self._run.paths, trials.measured
        )
        return summary.percentiles

    def _replayable(self) -> "Model":
        from ..replays import replayable

        return replayable(self._run)

    def _replays(self, threads: int | None) -> "Replays":
        from ..replays import Replays

        return Replays(self._run, thread_count(threads))

    def _kept_or_written(
        self, frames: Iterator[pd.DataFrame], out: str | PathLike[str] | None, force: bool
    ) -> pd.DataFrame | None:
        if out is None:
            return pd.concat(frames, ignore_index=True)
        with protecting(self._run.originals):
            write_parquet(frames, user_path(out), force)
        return None

    @names_wrong_types
    def explain(self, trial: int) -> pd.DataFrame:
        """One trial in full: what each claimant is paid in each year.

        The trial is replayed, and checked against its stored totals. The layout is that of Table 9.1 of
        Sherman and Diss (2004).

        Parameters
        ----------
        trial : int
            Its number, from 0, as in `Results.trials`.

        Returns
        -------
        DataFrame
            A row for each claimant. Closed claims that stay closed are left out.

            - `claim_id`: unreported claimants are IBNR-YEAR-N, and those of a priced year NEW-YEAR-N.
              Several in one occurrence add .1, .2 and so on. A priced year also has `occurrence_id`.
            - `reported`: whether the claim is in the listing.
            - `sex`, `age` and `accident_year`.
            - `impairment_factor`, with an uncertain impairment: the claimant's factor on death rates.
            - `years_paid`: for how many projection years the claim lasts.
            - The amounts of `Results.trials`, but for reinstatement premiums.
            - Gross payments, in a column for each calendar year, named as text: "2026" and on.
            - `state_YEAR`, with states or reopening: the state in which the claim starts that year.

            Its ``attrs["risks"]`` is a dict of what the trial drew for each such risk of the scenario:

            - `frequency`, `mortality`, `medical_level`: the factors on expected counts, on year 1's
              death rates and on medical cost.
            - `closure`, `settlement`: the factors on those rates.
            - `mortality_trend`: the yearly drift of log death rates.
            - `medical_trend`: the shift in log long-run inflation.
            - `medical_inflation`, `wage_inflation`, `interest`: the average rate over the first 20 years.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> worst = run.explain(run.trials.gross.idxmax())
        >>> print(worst.set_index("claim_id").nlargest(2, "gross")[["years_paid", "2026"]].round())
                     years_paid      2026
        claim_id
        IBNR-2025-1          62  687711.0
        WC-009               46   97762.0
        >>> print(f"{worst.attrs['risks']['medical_inflation']:.1%}")
        9.4%
        """
        from ..reserving.explain import explain

        trials = self._run.trials
        if not isinstance(trial, Integral) or not 0 <= trial < trials.count:
            raise InputError(
                f"{argument('trial', trial)} is not in this run. Choose 0 to {trials.count - 1}."
            )
        return explain(self._replayable(), trials.row(trial))

    @names_wrong_types
    def allocate(
        self, level: float = 99.5, by: str = "claim_id", *, threads: int | None = None
    ) -> pd.DataFrame:
        """Which claims drive the tail: each one's part of TVaR, beside its mean.

        A claim's part is its mean cost in the trials that make up TVaR, which is known as co-TVaR or Euler
        allocation. Only those trials are replayed. Trials that tie with VaR share its weight.

        Parameters
        ----------
        level : float, default 99.5
            TVaR's level, in percent.
        by : str, default "claim_id"
            A column of the listing, to group the claims by. Unreported claims join their year under
            "accident_year", and otherwise have rows of their own.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame
            Indexed by that column, such as `claim_id` or `sex`. The largest gross is first, but accident
            years stay in order.

            - `gross`, `gross_pv`, `net`, `net_pv`: the parts of TVaR. Each column uses its own worst
              trials, and adds up to its own TVaR.
            - `mean_gross`, `mean_gross_pv`, `mean_net`, `mean_net_pv`: the means over all trials.

        See Also
        --------
        exhibit : Each group's own percentile.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> parts = run.allocate(99, by="sex")
        >>> (parts.gross / 1e6).round(1).to_dict()
        {'M': 91.4, 'IBNR': 46.4, 'F': 23.3}
        >>> print(round(parts.gross.sum() / run.percentiles([99]).tvar["gross", 99], 6))
        1.0
        """
        from ..capital.allocation.co_tvar import allocate

        return allocate(self._replays(threads), check_level(level), by)

    @names_wrong_types
    def exhibit(
        self,
        by: str | Sequence[str] = "accident_year",
        level: float = 99.5,
        *,
        trials: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Reserves by accident year or any other group, beside the case reserves, down to the run's total.

        Parameters
        ----------
        by : str or list of str, default "accident_year"
            A column of the listing, or several.
        level : float, default 99.5
            The percentile to show, in percent. Fewer than 20 trials beyond it draw a warning.
        trials : int, optional
            How many of the first trials to replay for the groups' percentiles: by default up to 20,000.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame
            Indexed by the columns in `by`, such as `accident_year` or `sex`, with labels as text. A
            group's row has expected values. "Total" has the run's simulated means and percentiles, and
            "Sampling difference" is the total less the groups. Columns marked * also come discounted,
            as `NAME_pv`.

            - `open_claims`: the number open at the valuation date.
            - `paid_to_date`: paid on open claims, and on any closed ones in the listing.
            - `case_reserve`: on open claims, as listed.
            - `reported` *: the model's gross reserve for the open claims, and any that reopen.
            - `reported_less_case` *: that less the case reserve, which is never discounted. It is
              positive where the model is higher.
            - `ibnr_count`, `ibnr` *: unreported claimants, and their gross cost.
            - `gross` *, `ceded` *, `net` *: future payments, recoveries from all layers, and what is left.
            - `medical` *, `indemnity` * and any `expense` *: the benefits that make up gross.
            - `var_gross` *, `var_ceded` *, `var_net` *: the percentile (VaR) of that group and amount
              alone. It is the whole amount, not a margin over the mean, and these do not add up.
            - `level`, `trials`: the percentile's level, and the number of trials behind it in this row.

        See Also
        --------
        allocate : Shares of the tail that do add up.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> table = run.exhibit(by="sex")
        >>> print((table[["case_reserve", "reported", "net", "var_net"]] / 1e6).round(1))
                             case_reserve  reported   net  var_net
        sex
        F                             2.9       9.8   3.8      8.9
        M                            11.0      31.1   7.1     21.9
        IBNR                          0.0       0.0   2.0     13.0
        Sampling difference           0.0       0.4   0.1      NaN
        Total                        13.9      41.2  13.0     34.1
        """
        from ..reserving.exhibit.table import exhibit

        return exhibit(self._replays(threads), by, check_level(level), trials)

    @names_wrong_types
    def totals_by(
        self,
        by: str,
        *,
        out: str | PathLike[str] | None = None,
        force: bool = False,
        threads: int | None = None,
    ) -> pd.DataFrame | None:
        """Every trial's totals by group of claims, to feed a capital model of your own.

        Parameters
        ----------
        by : str
            A column of the listing, with up to 1,000 values. Unreported claims join their year under
            "accident_year", and otherwise are a group of their own.
        out : str or path, optional
            A .parquet file to stream the table to, in place of holding it in memory.
        force : bool, default False
            Whether to replace that file if it exists.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame or None
            None if it is written to `out`. There is a row for each `trial` and `group`. Its amounts are
            those of `Results.trials`, and add up to them, but it has no `ibnr` or reinstatement premiums.
            A run on your own economic paths has a last column, `path`, as in `Results.economy`.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> totals = run.totals_by("sex")
        >>> (totals[totals.trial == 0].set_index("group").gross / 1e6).round(1).to_dict()
        {'F': 5.0, 'IBNR': 6.4, 'M': 14.5}
        """
        from ..capital.allocation.co_tvar import totals_by
        from ..capital.flows.trial_economies import with_paths

        tables = totals_by(self._run, by, thread_count(threads))
        return self._kept_or_written(with_paths(self._run, tables), out, force)

    @names_wrong_types
    def bands(
        self, levels: Iterable[float] | None = None, *, trials: int | None = None, threads: int | None = None
    ) -> pd.DataFrame:
        """Percentiles of payments and of open claims in each future year.

        Parameters
        ----------
        levels : list of float, optional
            In percent. By default 0.5, 5, 25, 50, 75, 95 and 99.5.
        trials : int, optional
            How many of the first trials to replay: by default up to 10,000, and at most 100,000.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame
            Indexed by `column` (gross, ceded, net and open_claims) and by `calendar_year`. It has the
            `mean` of those trials, and a column `pLEVEL` for each level, such as `p99.5`. Payments are
            undiscounted. Each year's percentile stands alone, so they do not add up to the total's.

        See Also
        --------
        cashflows : Expected payments by year.
        plot_runoff : These bands as a chart.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> run.bands([5, 95]).loc["gross", 2026].round(-3).to_dict()
        {'mean': 606000.0, 'p5': 506000.0, 'p95': 753000.0}
        """
        from ..capital.flows.cashflows import bands

        checked = None if levels is None else check_levels(levels)
        return bands(self._replayable(), checked, trials, thread_count(threads))

    @names_wrong_types
    def yearly_flows(
        self, *, out: str | PathLike[str] | None = None, force: bool = False, threads: int | None = None
    ) -> pd.DataFrame | None:
        """Every trial's payments by calendar year, to feed a capital model of your own.

        Parameters
        ----------
        out : str or path, optional
            A .parquet file to stream the table to, in place of holding it in memory.
        force : bool, default False
            Whether to replace that file if it exists.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame or None
            None if it is written to `out`. There is a row for each `trial` and each `calendar_year` in
            which it has anything open or paid: about 80 rows a trial for a large book. It has the amounts
            of `Results.trials`, and `open_claims` at the year's start. A run on your own economic paths
            has a last column, `path`, as in `Results.economy`.

        See Also
        --------
        economy : The inflation and discounting behind each of these rows.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=1_000)
        >>> flows = run.yearly_flows()
        >>> flows[flows.trial == 0].set_index("calendar_year").gross.head(3).round(-3).to_dict()
        {2026: 603000.0, 2027: 684000.0, 2028: 609000.0}
        """
        from ..capital.flows.cashflows import every_trial
        from ..capital.flows.trial_economies import with_paths

        tables = every_trial(self._replayable(), thread_count(threads))
        return self._kept_or_written(with_paths(self._run, tables), out, force)

    @names_wrong_types
    def economy(
        self, out: str | PathLike[str] | None = None, force: bool = False, threads: int | None = None
    ) -> pd.DataFrame | None:
        """The inflation, wages and discounting that each trial used, in every projection year.

        With it, a trial can be lined up with the assets of the same scenario. No lives are simulated.

        Parameters
        ----------
        out : str or path, optional
            A .parquet file to stream the table to, in place of holding it in memory.
        force : bool, default False
            Whether to replace that file if it exists.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        DataFrame or None
            None if it is written to `out`. There is a row for each `trial` and every `calendar_year` of
            the projection, even after the trial's last claim has ended.

            - `path`, if the run is on your own `economy.paths`: the label of the trial's path. It is an
              integer if every label is a plain whole number, and otherwise text, as 007 is.
            - `medical_inflation`: the rate during the year, which raises the next year's payments, as in
              `economy.paths`.
            - `medical_index`, `wage_index`: the year's prices and wages, from 1 in the first year. They
              leave out an uncertain level of medical cost, and any claim's own inflation or escalation.
            - `discount_factor`: the present value of 1 paid in the year, at `discount.timing`. The sum
              of gross in `Results.yearly_flows` times this is the trial's `gross_pv`.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=1_000)
        >>> print(run.economy().head(3).round(3))
           trial  calendar_year  medical_inflation  medical_index  wage_index  discount_factor
        0      0           2026              0.064          1.000        1.00            0.978
        1      0           2027              0.064          1.064        1.02            0.936
        2      0           2028              0.042          1.132        1.04            0.896
        """
        from ..capital.flows.trial_economies import economies

        return self._kept_or_written(economies(self._run, thread_count(threads)), out, force)

    @names_wrong_types
    def one_year(
        self,
        level: float = 99.5,
        cost_of_capital: float = 0.06,
        *,
        taper: float = 1.0,
        floor: float = 0.0,
        confidence: float = 75.0,
        trials: int | None = None,
        threads: int | None = None,
    ) -> "OneYear":
        """How far the best estimate can rise in a year, and the margins for holding that risk.

        The rise is the claims development result: year 1's payments plus the reserve as it would then be
        re-estimated, less today's best estimate. From it come the Solvency II risk margin, beside the
        standard formula's longevity shock and the IFRS 17 risk adjustment.

        Parameters
        ----------
        level : float, default 99.5
            The percentile of that rise that is held as capital, in percent.
        cost_of_capital : float, default 0.06
            The yearly charge on capital, as a share.
        taper, floor : float, default 1 and 0
            Capital held t years from now is charged at max(taper ** t, floor) times that cost. A floor
            needs a taper.
        confidence : float, default 75
            The percentile, to ultimate, of the IFRS 17 risk adjustment: in percent, from 50.
        trials : int, optional
            How many of the first trials to use: by default up to 200,000, and at most a million. A
            re-estimate that has no formula is fitted, which needs at least 1,000.
        threads : int, optional
            By default one for each core. Results do not depend on it.

        Returns
        -------
        OneYear
            With the tables `summary`, `trials`, `capital`, `longevity_shock` and `risk_adjustment`.
            Call `help` on it for their columns.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book", plain=True), trials=5_000)
        >>> risk = run.one_year(cost_of_capital=0.06)
        >>> print((risk.summary[["best_estimate", "var", "risk_margin"]].dropna() / 1e6).round(1))
                  best_estimate  var  risk_margin
        column
        gross_pv           15.8  8.1          1.2
        net_pv              5.8  2.4          0.4
        ceded_pv           10.0  6.2          0.9
        """
        from ..capital.margins.cost_of_capital import Margins
        from ..capital.one_year_risk import one_year

        margins = Margins.checked(cost_of_capital, taper, floor, confidence)
        return one_year(self._replays(threads), check_level(level), margins, trials)

    @cached_property
    def _review(self) -> "Review":
        from ..report.review import Review

        return Review(self._run)

    @names_wrong_types
    def plot_distribution(self, column: str = "gross") -> "Figure":
        """A histogram of one total over the trials, with its mean and its VaR at 99.5% marked.

        Parameters
        ----------
        column : str, default "gross"
            A column of `Results.trials`, or `ceded` or `ceded_pv`.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.

        See Also
        --------
        plot_exceedance : The far tail, which this leaves out.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> figure = run.plot_distribution("net_pv")
        >>> figure.savefig("net_pv.png")
        >>> [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
        ['Mean 5.884m', 'VaR 99.5% 10.98m']
        """
        from ..report import figures

        return figures.distribution(self._run, column)

    @names_wrong_types
    def plot_exceedance(self, column: str = "gross", other: str | None = None) -> "Figure":
        """The chance of exceeding each amount, on a log scale, down to the worst ten trials.

        Parameters
        ----------
        column : str, default "gross"
            A column of `Results.trials`, or `ceded` or `ceded_pv`.
        other : str, optional
            A second such column, to draw beside it.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> figure = run.plot_exceedance("gross", "net")
        >>> figure.savefig("exceedance.png")
        >>> [line.get_label() for line in figure.axes[0].lines]
        ['Gross', 'Net']
        """
        from ..report import figures

        return figures.exceedance(self._run, column, other)

    @names_wrong_types
    def plot_runoff(self, column: str = "gross") -> "Figure":
        """A fan chart of payments or open claims by calendar year, from `Results.bands`.

        Parameters
        ----------
        column : {"gross", "ceded", "net", "open_claims"}, default "gross"
            What to chart. Payments are undiscounted.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> figure = run.plot_runoff("net")
        >>> figure.savefig("runoff.png")
        >>> figure.axes[0].get_ylabel()
        'Net payments'
        """
        from ..report import figures

        return figures.runoff(self._review.bands, column)

    @names_wrong_types
    def plot_convergence(self, column: str = "gross") -> "Figure":
        """How a simulated mean settles as trials are added, with its 95% interval and any exact mean.

        Parameters
        ----------
        column : str, default "gross"
            A column of `Results.trials`, or `ceded` or `ceded_pv`.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. Elsewhere, save it with its `savefig`.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> figure = run.plot_convergence()
        >>> figure.savefig("convergence.png")
        >>> [line.get_label() for line in figure.axes[0].lines]
        ['Simulated', 'Exact']
        """
        from ..report import figures

        return figures.convergence(self._run, column)

    def _review_with(
        self, by: str | Sequence[str], level: float, stresses: bool, margins: tuple[float, ...]
    ) -> "Review":
        from ..capital.margins.cost_of_capital import Margins
        from ..report.review import Review

        usual = self._review
        asked = by, check_level(level), bool(stresses), Margins.checked(*margins)
        return usual if asked == (usual.by, usual.level, False, usual.margins) else Review(self._run, *asked)

    @names_wrong_types
    def report(
        self,
        out: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        by: str | Sequence[str] = "accident_year",
        level: float = 99.5,
        stresses: bool = False,
        cost_of_capital: float = 0.06,
        taper: float = 1.0,
        floor: float = 0.0,
        confidence: float = 75.0,
        progress: Callable[[int, int], None] | None = None,
    ) -> Path:
        """Write the run as one HTML page, with no scripts or outside links.

        A reserve's page has the headline figures, the build-up by risk, the exhibit, the run-off, the
        layers, the claims that drive the tail, one-year risk and every assumption. A priced year has a
        page of its own, which takes none of the arguments from `by` to `confidence`.

        Parameters
        ----------
        out : str or path, optional
            The file to write. By default report.html in the run folder, which is always replaced. A run
            in memory has no folder, and needs this.
        force : bool, default False
            Whether to replace `out` if it exists.
        by : str or list of str, default "accident_year"
            The listing's column, or columns, by which the exhibit is grouped.
        level : float, default 99.5
            In percent: the percentile of the headline, exhibit, build-up, layers, allocation, one-year risk,
            stresses and the run-off's outer band, whatever levels the run has.
        stresses : bool, default False
            Whether to add the standard cases of `wctail.stress`, each of which reruns the trials.
        cost_of_capital, taper, floor, confidence : float, default 0.06, 1, 0 and 75
            The basis of the margins, as in `Results.one_year`.
        progress : callable, optional
            It is called now and then with the work done and the work due.

        Returns
        -------
        Path
            The page.

        See Also
        --------
        export : The same tables in full, for a spreadsheet.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book", plain=True), trials=5_000, out="run")
        >>> run.report(by="injury_type").name
        'report.html'
        """
        from ..report import page

        review = self._review_with(by, level, stresses, (cost_of_capital, taper, floor, confidence))
        with protecting(self._run.originals):
            return page.write(review, None if out is None else user_path(out), force, progress)

    @names_wrong_types
    def export(
        self,
        out: str | PathLike[str],
        *,
        force: bool = False,
        by: str | Sequence[str] = "accident_year",
        level: float = 99.5,
        stresses: bool = False,
        cost_of_capital: float = 0.06,
        taper: float = 1.0,
        floor: float = 0.0,
        confidence: float = 75.0,
        progress: Callable[[int, int], None] | None = None,
    ) -> Path:
        """Write the report's tables in full, to a workbook or to a folder of CSV files.

        A reserve has the tables `headline`, `risks`, `exhibit`, `build_up`, `stresses`, `summary`,
        `percentiles`, `layers`, `coverage`, `allocation`, those of `Results.one_year`, `cashflows`,
        `bands`, `claims` and the assumptions. An empty one is left out. A priced year has tables of its
        own, and takes none of the arguments from `by` to `confidence`.

        Parameters
        ----------
        out : str or path
            A workbook if the name ends in .xlsx, and otherwise a folder.
        force : bool, default False
            Whether to replace that workbook, or an earlier export's tables in that folder.
        by : str or list of str, default "accident_year"
            The listing's column, or columns, by which the exhibit is grouped.
        level : float, default 99.5
            In percent: the percentile of the headline, exhibit, build-up, layers, allocation, one-year risk,
            stresses and the run-off's outer band, whatever levels the run has.
        stresses : bool, default False
            Whether to add the standard cases of `wctail.stress`, each of which reruns the trials.
        cost_of_capital, taper, floor, confidence : float, default 0.06, 1, 0 and 75
            The basis of the margins, as in `Results.one_year`.
        progress : callable, optional
            It is called now and then with the work done and the work due.

        Returns
        -------
        Path
            The workbook or the folder.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book", plain=True), trials=5_000)
        >>> folder = run.export("tables")
        >>> pd.read_csv(folder / "contents.csv").exported_file.head(3).tolist()
        ['headline.csv', 'risks.csv', 'exhibit.csv']
        """
        from ..report import export

        path = user_path(out)
        with protecting(self._run.originals):
            export.check_target(path, force)
            review = self._review_with(by, level, stresses, (cost_of_capital, taper, floor, confidence))
            review.work_out(progress)
            export.export(review.sheets if export.is_workbook(path) else review.tables, path, force)
        return path

    def to_dict(self) -> dict[str, Any]:
        """The run's statistics and how it was made, as its summary.json holds them.

        Returns
        -------
        dict
            - `name`, `trials`, `seed`, `warnings`: as run.
            - `scenario`, `stated`: every key in force, and only those that were given.
            - `statistics`, `percentiles`: the rows of `Results.summary` and `Results.percentiles`.
            - `risks`: the names of the sources of risk in the trials.
            - `simulated_means`: which expected amounts are averages over trials, and over how many.
            - `inputs`: the name, size and SHA-256 of each table that was read.
            - `format`, `format_version`, `model_version`, `versions`, `timing`: what made it, and how fast.
            - `originals`, `checksums`, in a folder: where the inputs were, and a CRC-32 of each file.

        Examples
        --------
        >>> import wctail
        >>> run = wctail.simulate(wctail.init("book"), trials=5_000)
        >>> record = run.to_dict()
        >>> record["trials"], record["seed"], record["risks"][:2]
        (5000, 1, ['lifetimes', 'ibnr'])
        """
        return dict(self._run.record)

    def __repr__(self) -> str:
        return f"<Results {self._run.record['name']!r}: {self._run.trials.count:,} trials>"

    def _repr_html_(self) -> str:
        from ..report import page

        return page.notebook(self._review)


def run_of(results: Results) -> Run:
    return results._run


@names_wrong_types
def open_run(folder: str | PathLike[str]) -> Results:
    """Reopen a run that `wctail.simulate` or the command `wctail run` wrote to a folder.

    The folder holds copies of its inputs, so the originals may have moved or changed. Its files are
    checked against their checksums now. Its tables are read when they are needed, and are refused if the
    folder by then holds another run, so give each run that you compare a folder of its own.

    Parameters
    ----------
    folder : str or path
        The run folder.

    Returns
    -------
    Results
        The same results as `wctail.simulate` returned.

    Examples
    --------
    >>> import wctail
    >>> _ = wctail.simulate(wctail.init("book"), trials=1_000, out="run")
    >>> wctail.open_run("run")
    <Results 'Starter': 1,000 trials>
    """
    return Results(Run.open(user_path(folder)))
