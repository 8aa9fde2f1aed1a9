"""The public face of a finished run. Analyses and charts are imported when asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..errors import InputError
from ..originals import protecting
from ..pool import thread_count
from ..statistics import check_levels, summarise
from ..store.files import write_parquet
from ..store.run import Run
from ..text import user_path
from .scenario import Scenario, scenario_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..capital.one_year_risk import OneYear
    from ..model.model import Model
    from ..replays import Replays
    from ..report.review import Review


class Results:
    """A finished run, in memory or in a folder. Get one from `simulate` or `open_run`."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.folder = run.folder
        self.warnings: list[str] = run.record["warnings"]

    @cached_property
    def scenario(self) -> Scenario:
        return scenario_of(self._run.inputs)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row per trial. Only this loads them all."""
        return self._run.trials.table().to_pandas()

    @cached_property
    def claims(self) -> pd.DataFrame:
        """A row per claim, with its expected amounts."""
        return self._run.claims

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        """Expected payments by year."""
        return self._run.cashflows

    def summary(self) -> pd.DataFrame:
        """By output column: the mean and SD, simulated and exact, and the mean's standard error."""
        return self._run.statistics()

    def percentiles(self, levels: Iterable[float] | None = None) -> pd.DataFrame:
        """By output column and level in percent: `var` and `tvar`, each with the ends of a 95% interval."""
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

    def explain(self, trial: int) -> pd.DataFrame:
        """Replay one trial: a row per claimant, with output columns, then payments by calendar year."""
        from ..reserving.explain import explain

        trials = self._run.trials
        if not isinstance(trial, Integral) or not 0 <= trial < trials.count:
            raise InputError(f"Trial {trial} is not in this run. Choose 0 to {trials.count - 1}.")
        return explain(self._replayable(), trials.row(trial))

    def allocate(
        self, level: float = 99.5, by: str = "claim_id", *, threads: int | None = None
    ) -> pd.DataFrame:
        """Each claim's part of TVaR, gross and net, beside its mean; or each value's of the column `by`."""
        from ..capital.allocation.co_tvar import allocate

        return allocate(self._replays(threads), check_levels([level])[0], by)

    def exhibit(
        self,
        by: str | Sequence[str] = "accident_year",
        level: float = 99.5,
        *,
        trials: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Reserves for each value of the columns `by`, beside the case reserves, down to the run's total.

        Each group's percentile stands alone, and is from the first 20,000 trials unless `trials` is given.
        """
        from ..reserving.exhibit.table import exhibit

        return exhibit(self._replays(threads), by, check_levels([level])[0], trials)

    def totals_by(
        self,
        by: str,
        *,
        out: str | PathLike[str] | None = None,
        force: bool = False,
        threads: int | None = None,
    ) -> pd.DataFrame | None:
        """A row per trial and value of the column `by`: returned, or streamed to the Parquet file `out`."""
        from ..capital.allocation.co_tvar import totals_by
        from ..capital.flows.trial_economies import with_paths

        tables = totals_by(self._run, by, thread_count(threads))
        return self._kept_or_written(with_paths(self._run, tables), out, force)

    def bands(
        self, levels: Iterable[float] | None = None, *, trials: int | None = None, threads: int | None = None
    ) -> pd.DataFrame:
        """Percentiles of gross, ceded, net and open claims by calendar year, over the first 10,000 trials."""
        from ..capital.flows.cashflows import bands

        checked = None if levels is None else check_levels(levels)
        return bands(self._replayable(), checked, trials, thread_count(threads))

    def yearly_flows(
        self, *, out: str | PathLike[str] | None = None, force: bool = False, threads: int | None = None
    ) -> pd.DataFrame | None:
        """A row per trial and calendar year: returned, or streamed to the Parquet file `out`."""
        from ..capital.flows.cashflows import every_trial
        from ..capital.flows.trial_economies import with_paths

        tables = every_trial(self._replayable(), thread_count(threads))
        return self._kept_or_written(with_paths(self._run, tables), out, force)

    def economy(
        self, out: str | PathLike[str] | None = None, force: bool = False, threads: int | None = None
    ) -> pd.DataFrame | None:
        """The inflation, wages and discounting that each trial used, in every projection year.

        Parameters
        ----------
        out : str or path, optional
            A Parquet file to stream the table to.
        force : bool
            Whether to replace that file if it exists.
        threads : int, optional
            By default, one for each core.

        Returns
        -------
        DataFrame or None
            None if it is written to `out`. The columns are `trial`; `path`, its label in `economy.paths`,
            if the run has those; `calendar_year`; `medical_inflation`, the rate during that year;
            `medical_index` and `wage_index`, which are 1 in the first year; and `discount_factor`, which
            takes that year's payments to present value.
        """
        from ..capital.flows.trial_economies import economies

        return self._kept_or_written(economies(self._run, thread_count(threads)), out, force)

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

        Parameters
        ----------
        level : float
            The percentile of the claims development result that is held as capital.
        cost_of_capital : float
            The yearly charge on capital, as a share.
        taper, floor : float
            Capital held t years from now is charged at max(taper ** t, floor) times that cost.
        confidence : float
            The percentile, to ultimate, of the IFRS 17 risk adjustment.
        trials : int, optional
            How many of the first trials to use: by default up to 200,000, and at most a million.
        threads : int, optional
            By default one for each core.

        Returns
        -------
        OneYear
            With the tables `summary`, `trials`, `capital`, `longevity_shock` and `risk_adjustment`.
        """
        from ..capital.margins.cost_of_capital import Margins
        from ..capital.one_year_risk import one_year

        margins = Margins.checked(cost_of_capital, taper, floor, confidence)
        return one_year(self._replays(threads), check_levels([level])[0], margins, trials)

    @cached_property
    def _review(self) -> "Review":
        from ..report.review import Review

        return Review(self._run)

    def plot_distribution(self, column: str = "gross") -> "Figure":
        from ..report import figures

        return figures.distribution(self._run, column)

    def plot_exceedance(self, column: str = "gross", other: str | None = None) -> "Figure":
        from ..report import figures

        return figures.exceedance(self._run, column, other)

    def plot_runoff(self, column: str = "gross") -> "Figure":
        """`column` is gross, ceded, net or open_claims."""
        from ..report import figures

        return figures.runoff(self._review.bands, column)

    def plot_convergence(self, column: str = "gross") -> "Figure":
        from ..report import figures

        return figures.convergence(self._run, column)

    def _review_with(
        self, by: str | Sequence[str], level: float, stresses: bool, margins: tuple[float, ...]
    ) -> "Review":
        from ..capital.margins.cost_of_capital import Margins
        from ..report.review import Review

        usual = self._review
        asked = by, check_levels([level])[0], bool(stresses), Margins.checked(*margins)
        return usual if asked == (usual.by, usual.level, False, usual.margins) else Review(self._run, *asked)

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
        """Write one self-contained HTML page, by default report.html in the run folder.

        `by` groups its exhibit, `level` is its percentile, and `stresses` adds the standard ones.
        `cost_of_capital`, `taper`, `floor` and `confidence` set the margins, as in `one_year`.
        `progress` is called now and then with the work done and the work due.
        """
        from ..report import page

        review = self._review_with(by, level, stresses, (cost_of_capital, taper, floor, confidence))
        with protecting(self._run.originals):
            return page.write(review, None if out is None else user_path(out), force, progress)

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
        """Write the report's tables: to a workbook if `out` ends in .xlsx, or else to a folder of CSV."""
        from ..report import export

        path = user_path(out)
        with protecting(self._run.originals):
            export.check_target(path, force)
            review = self._review_with(by, level, stresses, (cost_of_capital, taper, floor, confidence))
            review.work_out(progress)
            export.export(review.sheets if export.is_workbook(path) else review.tables, path, force)
        return path

    def to_dict(self) -> dict[str, Any]:
        """The contents of summary.json."""
        return dict(self._run.record)

    def __repr__(self) -> str:
        return f"<Results {self._run.record['name']!r}: {self._run.trials.count:,} trials>"

    def _repr_html_(self) -> str:
        from ..report import page

        return page.notebook(self._review)


def run_of(results: Results) -> Run:
    return results._run


def open_run(folder: str | PathLike[str]) -> Results:
    """Reopen a run folder. It holds copies of its inputs, so the originals may have moved or changed."""
    return Results(Run.open(user_path(folder)))
