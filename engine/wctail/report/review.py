"""The tables that a reviewer of a run reads, for the report and the export alike."""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd

from ..capital import allocation, cashflows, exhibit, one_year
from ..errors import InputError
from ..pool import thread_count
from ..replays import priced_year, replayable, why_not_replayable
from ..reserving.check import control_totals, how_it_was_read, settings_table
from ..settings.layers import Layer
from ..store.run import Run
from .pricing_review import PricingReview

LEVEL = 99.5
COST_OF_CAPITAL = 0.06
LEADERS = 15  # the claims shown as driving the tail


def _in_every_year(same_name: list[Layer], term: str) -> float:
    values = {getattr(layer, term) for layer in same_name}
    return values.pop() if len(values) == 1 else np.nan


class Review:
    """Each table is worked out when it is first asked for, and then kept."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @cached_property
    def pricing(self) -> PricingReview:
        """For the run of a priced year."""
        return PricingReview(self.run)

    @cached_property
    def left_out(self) -> list[str]:
        """Why the tables that need a replay are missing, if they are."""
        reason = why_not_replayable(self.run)
        if reason is None:
            return []
        note = f"The exhibit, allocation, bands by year and one-year risk are left out. {reason}"
        warnings.warn(note, stacklevel=2)
        return [note]

    @property
    def notes(self) -> list[str]:
        return [*self.left_out, *self.run.record["warnings"]]

    @cached_property
    def headline(self) -> pd.DataFrame:
        """Each total's mean and tail, beside the case reserves."""
        statistics = self.run.statistics()
        percentiles = self.run.percentiles()
        columns = [
            name for name in statistics.index if name.endswith("_pv") or f"{name}_pv" in statistics.index
        ]
        table = statistics.loc[columns, ["mean", "exact_mean", "standard_error", "sd"]]
        levels = percentiles.index.unique("level")
        for level in levels:
            table[f"var_{level:g}"] = percentiles["var"].xs(level, level="level")
        table[f"tvar_{levels[-1]:g}"] = percentiles.tvar.xs(levels[-1], level="level")
        listing = self.run.claims
        case_reserve = listing.case_reserve.sum(min_count=1) if len(listing) else np.nan
        return table.assign(case_reserve=pd.Series({"gross": case_reserve}))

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
        percentiles = self.run.percentiles()
        level = percentiles.index.unique("level")[-1]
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
                f"var_{level:g}": percentiles["var"][column, level],
                f"tvar_{level:g}": percentiles.tvar[column, level],
                "chance_of_paying": statistics.trials_above_zero[column] / self.run.trials.count,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("layer")

    @cached_property
    def allocation(self) -> pd.DataFrame:
        return allocation.allocate(self.run, LEVEL, "claim_id", thread_count(None))

    @cached_property
    def exhibit(self) -> pd.DataFrame:
        return exhibit.exhibit(self.run, "accident_year", LEVEL, None, thread_count(None))

    @cached_property
    def bands(self) -> pd.DataFrame:
        return cashflows.bands(replayable(self.run), None, None, thread_count(None))

    @cached_property
    def one_year(self) -> pd.DataFrame:
        try:
            return one_year.one_year(self.run, LEVEL, COST_OF_CAPITAL, None, thread_count(None)).summary
        except InputError as error:
            warnings.warn(str(error), stacklevel=2)
            return pd.DataFrame()

    @cached_property
    def provenance(self) -> dict[str, pd.DataFrame]:
        """Every assumption, warning, input and version."""
        record = self.run.record
        if self.run.refusal:
            tables = {"settings": settings_table(record["stated"], record["scenario"])}
        else:
            tables = how_it_was_read(self.run.inputs)
        if self.left_out:  # these would show today's ages and counts, and not the run's
            for name in "ibnr", "new_claims", "unused_columns":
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
            "exhibit": pd.DataFrame() if self.left_out else self.exhibit,
            "summary": self.run.statistics(),
            "percentiles": self.run.percentiles(),
            "layers": self.layers,
            "allocation": pd.DataFrame() if self.left_out else self.allocation,
            "one_year": pd.DataFrame() if self.left_out else self.one_year,
            "cashflows": self.run.cashflows,
            "bands": pd.DataFrame() if self.left_out else self.bands,
            "claims": self.run.claims,
            **self.provenance,
        }
