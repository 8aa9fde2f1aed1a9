"""Where a listing's annual amounts came from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ..argument_types import names_wrong_types
from ..errors import InputError
from .scenario import ScenarioOrFile, inputs_of
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Costs(Tables):
    """Each open claim's annual amounts, with their sources and workings, as `costs` returns them.

    Year 1 is the twelve months after the valuation. The last five tables are None without payments.

    Attributes
    ----------
    sources : DataFrame
        For each `benefit` (medical, indemnity or expense) and `source`: the number of `claims`, their total
        `amount` for year 1, and `of_which_load`, the part that gives back capped outliers.
    amounts : DataFrame
        For each open claim's `claim_id`: year 1's `annual_medical` and `annual_indemnity`, which are NaN
        where the listing states last year's instead, and its `paid_to_date`. `paid_source` is stated, partly
        stated or payments. `medical_source` and `indemnity_source` are stated, stated for last year, case
        reserve, default, group mean or none; or, from the claim's own payments, payments or dependant for
        medical, and latest rate, last 12 months, stopped or none paid for indemnity.

        Payments add the workings, at year 1's prices: `medical_years`, the length of the record;
        `medical_own`, its average; `medical_capped`, that with outliers capped; `medical_credibility`, the
        weight on it; `medical_group_mean`, with outliers; and `medical_load`, the claim's share of what was
        capped. Where expense is found, they add `annual_expense`, `expense_source` and `expense_load`.

        With `claims.reserve_inflation` there are `medical_reserve`, `indemnity_reserve`, and the
        `life_expectancy` in years over which they are spread.
    warnings : list of str
        The notes made in reading the scenario. They name the estimates to check.
    reconciliation : DataFrame or None
        Each `step` from the file's total down to the open claims' paid to date, with its `rows` and `amount`.
    paid_columns : DataFrame or None
        For each paid `column` of the listing, over the `claims` that fill it: its total in the `listing` and
        in the `payments`, the `difference` of the first less the second, and the `claims_that_differ`.
    payment_types : DataFrame or None
        Each `type` in the file, the kind that it was `read_as`, and its `rows` and `amount`.
    expected_and_paid : DataFrame or None
        For each `benefit` and `group`: the number of open `claims`, what they were `paid` in the last twelve
        months, what is `expected` in year 1, and the `ratio` of expected to paid. Expected payments follow
        the whole scenario, with stated amounts and any settlements. Paid amounts leave out recoveries and
        opening balances, and a shorter extract is scaled up to a year. `paid_with_closed_claims` adds the
        closed claims, whose lump sums are in its total.
    largest_differences : DataFrame or None
        The same for each `claim_id`, `group` and `benefit`, with the largest `difference` of `expected` less
        `paid` first. `reason` is the amount's source, average of years, or new claim; or for indemnity new
        award, new rate, a benefit stopped, one-off payment, repeated cheque or break in payments.

    Examples
    --------
    A man of 60 has a case reserve of 200,000, set with no inflation.

    >>> import pandas as pd
    >>> import wctail
    >>> listing = pd.DataFrame({"claim_id": ["A"], "sex": "M", "age": 60, "medical_reserve": 200_000})
    >>> claims = {"file": listing, "reserve_inflation": 0.0}
    >>> found = wctail.costs(wctail.Scenario(valuation_date="2025-12-31", claims=claims))
    >>> claim = found.amounts.iloc[0]
    >>> print(claim.medical_source, round(claim.life_expectancy, 2), round(claim.annual_medical))
    case reserve 23.37 8557
    """

    sources: pd.DataFrame
    amounts: pd.DataFrame
    warnings: list[str]
    reconciliation: pd.DataFrame | None = None
    paid_columns: pd.DataFrame | None = None
    payment_types: pd.DataFrame | None = None
    expected_and_paid: pd.DataFrame | None = None
    largest_differences: pd.DataFrame | None = None

    def plot(self) -> "Figure":
        """Draw year 1's totals by source, and each claim's medical cost against its own average.

        Returns
        -------
        matplotlib.figure.Figure
            It has the second panel only if some medical costs come from payments.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> listing = pd.DataFrame({"claim_id": ["A"], "sex": "M", "age": 60, "medical_reserve": 200_000})
        >>> claims = {"file": listing, "reserve_inflation": 0.0}
        >>> found = wctail.costs(wctail.Scenario(valuation_date="2025-12-31", claims=claims))
        >>> figure = found.plot()
        >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
        ['Medical: case reserve', 'Indemnity: none']
        >>> figure.savefig("costs.png")
        """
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


@names_wrong_types
def costs(scenario: ScenarioOrFile) -> Costs:
    """Show each open claim's annual amounts and paid to date, as found from payments or case reserves.

    These are the amounts that a run of the scenario starts from. Each comes from the first of these that has
    one: the listing, the claim's own payments, its case reserve, `claims.defaults`, and its group's mean.
    From payments, medical cost and expense are the average of the last three years at year 1's prices,
    blended with the claim's group by Bühlmann-Straub credibility, and indemnity is its current rate. From a
    case reserve, the amount is the one that adds up to it by life expectancy, with no discount.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, or its file. It needs `claims.payments`, a table with a claim id, date, amount and type;
        or `claims.reserve_inflation`, the yearly rate that adjusters assumed in the listing's
        `medical_reserve`; or both.

    Returns
    -------
    Costs
        The `amounts` by claim, their `sources`, and with payments the reconciliations and a comparison with
        last year. `Costs` describes every column.

    See Also
    --------
    expect : The reserves that follow from these amounts.
    experience : Fits assumptions to the same payments.

    Examples
    --------
    A claim was paid 100 a month for three years. At 10% inflation, year 1 costs
    1,200 * (1.1 + 1.1**2 + 1.1**3) / 3.

    >>> import pandas as pd
    >>> import wctail
    >>> listing = pd.DataFrame({"claim_id": ["A"], "sex": "M", "age": 60, "accident_year": 2010})
    >>> months = pd.date_range("2023-01-01", "2025-12-01", freq="MS")
    >>> payments = pd.DataFrame({"claim_id": "A", "date": months, "amount": 100, "type": "Medical"})
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims={"file": listing, "payments": payments},
    ...     medical={"inflation": 0.10},
    ... )
    >>> found = wctail.costs(scenario)
    >>> found.amounts[["claim_id", "annual_medical", "medical_source", "paid_to_date"]].round(2)
      claim_id  annual_medical medical_source  paid_to_date
    0        A          1456.4       payments        3600.0
    """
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
