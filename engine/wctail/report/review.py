"""The tables that a reviewer of a run reads, for the report and the export alike."""

import warnings
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..capital.allocation.co_tvar import allocate
from ..capital.flows import cashflows
from ..capital.margins.cost_of_capital import Margins
from ..capital.one_year_risk import OneYear, one_year
from ..capital.stress import stresses, variance
from ..errors import InputError
from ..model.risks import RISKS
from ..pool import thread_count
from ..progress import Progress, in_stages
from ..read.listed_numbers import with_listed_numbers, with_numbered_groups
from ..replays import Replays, priced_year, replayable, why_not_replayable
from ..reserving.check import control_totals, how_it_was_read, settings_table
from ..reserving.coverage import coverage
from ..reserving.exhibit.groups import groups_of
from ..reserving.exhibit.table import exhibit
from ..settings.layers import Layer
from ..statistics import summarise
from ..store.run import Run
from ..wording import argument
from .pricing_review import PricingReview

BY = "accident_year"
LEVEL = 99.5
MARGINS = Margins()
TAILS = ("var", "tvar")
LEADERS = 15  # the claims shown as driving the tail
_BUILD_UP_TRIALS = 20_000


def _in_every_year(same_name: list[Layer], term: str) -> float:
    values = {getattr(layer, term) for layer in same_name}
    return values.pop() if len(values) == 1 else np.nan


class Review:
    """Each table is worked out when it is first asked for, and then kept."""

    def __init__(
        self,
        run: Run,
        by: str | Sequence[str] = BY,
        level: float = LEVEL,
        with_stresses: bool = False,
        margins: Margins = MARGINS,
    ) -> None:
        if margins != MARGINS and priced_year(run):
            raise InputError(
                f"{argument('cost_of_capital')}, {argument('taper')}, {argument('floor')} and "
                f"{argument('confidence')} are for a reserve's margins. A priced year takes "
                "pricing.cost_of_capital from its scenario, so drop them."
            )
        if (by, level, with_stresses, margins) != (BY, LEVEL, False, MARGINS):
            if priced_year(run):
                raise InputError(
                    f"{argument('by')}, {argument('level')} and {argument('stresses')} are for a reserve. A "
                    "priced year's report has its sensitivities and the run's levels and 99.5% anyway, so "
                    "drop them."
                )
            replayable(run)
            groups_of(run.inputs, by)  # refuses a wrong column before any work is done
        self.run = run
        self.by = by
        self.level = level
        self.with_stresses = with_stresses
        self.margins = margins
        self.why_no_one_year = ""  # once it has been tried
        self._replays = Replays(run, thread_count(None))

    def work_out(self, progress: Progress | None) -> None:
        """The tables that take long, now, so that their progress can be shown."""
        if priced_year(self.run):
            return self.pricing.work_out(progress)
        names = [] if self.left_out else ["_steps", "_of_first_trials", "allocation", "one_year"]
        names += ["stresses"] * self.with_stresses
        if "_of_first_trials" in vars(self):
            names.remove("_steps")
        in_stages([partial(getattr, self, name) for name in names], progress)
        self._replays = Replays(self.run, thread_count(None))  # lets go of the plan

    @cached_property
    def pricing(self) -> PricingReview:
        """For the run of a priced year."""
        return PricingReview(self.run, self.percentiles)

    @cached_property
    def left_out(self) -> list[str]:
        """Why the tables that need a replay are missing, if they are."""
        reason = why_not_replayable(self.run)
        if reason is None:
            return []
        note = f"The exhibit, the build-up, allocation, bands and one-year risk are left out. {reason}"
        warnings.warn(note, stacklevel=2)
        return [note]

    @property
    def notes(self) -> list[str]:
        return [*self.left_out, *self.run.record["warnings"]]

    @cached_property
    def percentiles(self) -> pd.DataFrame:
        """At the run's levels, and the review's."""
        stored = self.run.percentiles()
        levels = stored.index.unique("level").tolist()
        if self.level in levels:
            return stored
        trials = self.run.trials
        levels = sorted([*levels, self.level])
        return summarise(trials, levels, thread_count(None), self.run.paths, trials.measured).percentiles

    @property
    def risks(self) -> pd.DataFrame:
        present = self.run.risks
        rows = [
            {"risk": name, "meaning": risk.words, "shared": risk.is_shared, "in_percentiles": name in present}
            for name, risk in RISKS.items()
            if present is not None
        ]
        return pd.DataFrame(rows)

    @cached_property
    def _tail_levels(self) -> list[float]:
        """The review's, and the run's highest, whose columns programs may count on."""
        return sorted({self.level, self.run.percentiles().index.unique("level")[-1]})

    @cached_property
    def headline(self) -> pd.DataFrame:
        """Each total's mean and tail, beside the case reserves."""
        statistics = self.run.statistics()
        percentiles = self.percentiles
        columns = [
            name for name in statistics.index if name.endswith("_pv") or f"{name}_pv" in statistics.index
        ]
        table = statistics.loc[columns, ["mean", "exact_mean", "standard_error", "sd"]]
        levels = percentiles.index.unique("level")
        for level in levels:
            table[f"var_{level:g}"] = percentiles["var"].xs(level, level="level")
        for level in self._tail_levels:
            table[f"tvar_{level:g}"] = percentiles.tvar.xs(level, level="level")
        listing = self.run.claims
        case_reserve = listing.case_reserve.sum(min_count=1) if len(listing) else np.nan
        return table.assign(case_reserve=pd.Series({"gross": case_reserve}))

    @property
    def is_discounted(self) -> bool:
        means = self.headline["mean"]
        return means["gross_pv"] != means["gross"]

    @property
    def leading_totals(self) -> list[str]:
        """Gross, and then what is held against it, unless that is the same."""
        held = ("net" if self.layer_names else "gross") + ("_pv" if self.is_discounted else "")
        return list(dict.fromkeys(["gross", held]))

    @property
    def layer_names(self) -> list[str]:
        ceded = [column for column in self.run.trials.columns if column.startswith("ceded_")]
        return [column.removeprefix("ceded_") for column in ceded[::2]]

    @property
    def layer_terms(self) -> tuple[Layer, ...]:
        """None are known where the run's inputs can no longer be read."""
        return () if self.run.refusal else self.run.model.programme.layers

    @cached_property
    def layers(self) -> pd.DataFrame:
        statistics = self.run.statistics()
        percentiles = self.percentiles
        rows = {}
        for name in self.layer_names:
            same_name = [layer for layer in self.layer_terms if layer.name == name]
            column = f"ceded_{name}"
            rows[name] = {
                "type": same_name[0].type if same_name else "",
                "attachment": _in_every_year(same_name, "attachment"),
                "limit": _in_every_year(same_name, "width"),
                "share": _in_every_year(same_name, "share"),
                "mean": statistics["mean"][column],
                "mean_pv": statistics["mean"][f"{column}_pv"],
                "sd": statistics.sd[column],
                **{
                    f"{tail}_{level:g}": percentiles[tail][column, level]
                    for tail in TAILS
                    for level in self._tail_levels
                },
                "chance_of_paying": statistics.trials_above_zero[column] / self.run.trials.count,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("layer")

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """Empty where accident years alone say what each layer covers."""
        if self.left_out or not any(
            layer.where or layer.period or layer.commutation for layer in self.layer_terms
        ):
            return pd.DataFrame()
        return coverage(self.run.model)["coverage"]

    @cached_property
    def allocation(self) -> pd.DataFrame:
        return allocate(self._replays, self.level, "claim_id")

    @property
    def build_up_trials(self) -> int:
        return min(self.run.trials.count, _BUILD_UP_TRIALS)

    @cached_property
    def _steps(self) -> variance.BuildUp:
        model = self.run.inputs.with_values({"trials": self.build_up_trials}).model
        return variance.BuildUp(model, self.level, thread_count(None), self.run.trials)

    @cached_property
    def _of_first_trials(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The exhibit and the build-up. They share one replay with the bands."""
        bands = cashflows.Bands(replayable(self.run), self._band_levels)
        by_group = exhibit(self._replays, self.by, self.level, None, [bands, *self._steps.readers])
        self.bands = bands.table()
        build_up = self._steps.table()
        del self._steps  # and their plans
        return by_group, build_up

    @property
    def exhibit(self) -> pd.DataFrame:
        return self._of_first_trials[0]

    @property
    def build_up(self) -> pd.DataFrame:
        return self._of_first_trials[1]

    @property
    def stress_trials(self) -> int:
        return min(self.run.trials.count, stresses.USUAL_TRIALS)

    @cached_property
    def stresses(self) -> pd.DataFrame:
        inputs = self.run.inputs.with_values({"trials": self.stress_trials})
        return stresses.stress_table(inputs, None, [self.level], thread_count(None), self.run.trials)

    @property
    def outer_band(self) -> list[float]:
        """The review's level, and the one as far to the other side of the median; rising."""
        return sorted({self.level, round(100 - self.level, 10)})

    @property
    def _band_levels(self) -> list[float]:
        # Levels that differ only by rounding would share a column's name.
        by_name = {f"{level:g}": level for level in [*cashflows.LEVELS, *self.outer_band]}
        return sorted(by_name.values())

    @cached_property
    def bands(self) -> pd.DataFrame:
        return cashflows.bands(replayable(self.run), self._band_levels, None, thread_count(None))

    @cached_property
    def one_year(self) -> OneYear | None:
        if self.left_out:
            return None
        try:
            return one_year(self._replays, self.level, self.margins, None)
        except InputError as error:
            self.why_no_one_year = str(error)
            warnings.warn(self.why_no_one_year, stacklevel=2)
            return None

    @cached_property
    def provenance(self) -> dict[str, pd.DataFrame]:
        """Every assumption, warning, input and version."""
        record = self.run.record
        if self.run.refusal:
            tables = {"settings": settings_table(record["stated"], record["scenario"])}
        else:
            tables = how_it_was_read(self.run.inputs)
        if self.left_out:  # these would show today's ages and counts, and not the run's
            for name in "ibnr", "new_claims", "unused_columns", "expected_and_paid", "largest_differences":
                tables.pop(name, None)
            if "control_totals" in tables:
                tables["control_totals"] = control_totals(self.run.claims, self.run.model.book.closed)
        tables["layer_terms"] = tables.pop("layers", pd.DataFrame())
        tables["warnings"] = pd.DataFrame({"warning": self.notes})
        tables["inputs"] = pd.DataFrame(record["inputs"], columns=["name", "bytes", "sha256"])
        tables["versions"] = pd.DataFrame(record["versions"].items(), columns=["software", "version"])
        tables["versions"].loc[len(record["versions"])] = ["model", str(self.run.model_version)]
        return tables

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All of them, by their names in an export."""
        if priced_year(self.run):
            return self.pricing.tables(self.provenance)
        return {
            "headline": self.headline,
            "risks": self.risks,
            "exhibit": pd.DataFrame() if self.left_out else self.exhibit,
            "build_up": pd.DataFrame() if self.left_out else self.build_up,
            "stresses": self.stresses if self.with_stresses else pd.DataFrame(),
            "summary": self.run.statistics(),
            "percentiles": self.percentiles,
            "layers": self.layers,
            **({"coverage": self.coverage} if len(self.coverage) else {}),
            "allocation": pd.DataFrame() if self.left_out else self.allocation.assign(level=self.level),
            **(self.one_year.tables if self.one_year else {}),
            "cashflows": self.run.cashflows,
            "bands": pd.DataFrame() if self.left_out else self.bands,
            "claims": self.run.claims,
            **self.provenance,
        }

    @property
    def sheets(self) -> dict[str, pd.DataFrame]:
        """The same for a workbook, whose cells have types."""
        tables = self.tables
        if "claims" in tables and not self.run.refusal:
            claims = with_listed_numbers(tables["claims"], self.run.inputs)
            if len(tables.get("exhibit", ())):
                tables["exhibit"] = with_numbered_groups(tables["exhibit"], tables["claims"], claims)
            tables["claims"] = claims
        return tables
