"""Where a listing's annual amounts came from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import InputError
from .scenario import ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Costs(Tables):
    """The last five tables are None where there are no payments."""

    sources: pd.DataFrame  # for each benefit and source, its claims and their total for year 1
    amounts: pd.DataFrame  # a row for each open claim, with the workings
    warnings: list[str]  # the notes made in reading the scenario
    reconciliation: pd.DataFrame | None = None  # from the file's total down to paid to date
    paid_columns: pd.DataFrame | None = None  # the listing's, against the payments
    payment_types: pd.DataFrame | None = None
    expected_and_paid: pd.DataFrame | None = None  # year 1 and the last twelve months, by benefit and group
    largest_differences: pd.DataFrame | None = None  # the same by claim, the largest first

    def plot(self) -> "Figure":
        """Year 1's totals by source, and each claim's medical cost against its own average."""
        from ..report.cost_charts import costs_chart

        return costs_chart(self.sources, self.amounts)


def _by_source(amounts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for benefit in "medical", "indemnity", "expense":
        if f"annual_{benefit}" in amounts:
            for source, some in amounts.groupby(f"{benefit}_source"):
                total = some[f"annual_{benefit}"].sum(min_count=1)
                load = some[f"{benefit}_load"].sum() if f"{benefit}_load" in some else 0.0
                rows.append((benefit, source, len(some), total, load))
    return pd.DataFrame(rows, columns=["benefit", "source", "claims", "amount", "of_which_load"])


def costs(scenario: ScenarioOrFile) -> Costs:
    """Each open claim's year-1 amounts and paid to date, as found from its payments or case reserves."""
    inputs = inputs_of(scenario)
    options = inputs.settings.claims
    if options is None or not options.estimates_costs:
        raise InputError(
            f"{inputs.where} has nothing to find costs from. Name a table of transactions in "
            "claims.payments, or state claims.reserve_inflation to use case reserves."
        )
    if "amounts" not in inputs.costs:
        raise InputError(f"{options.file} has only closed claims, so there are no costs to find.")
    tables = {name: table.copy() for name, table in inputs.costs.items()}
    return Costs(
        sources=_by_source(tables["amounts"]),
        warnings=list(inputs.warnings),
        **tables,
        _originals=inputs.sources.originals,
    )
