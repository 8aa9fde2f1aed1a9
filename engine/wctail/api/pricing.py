"""The public functions that price layers and value their commutation."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from ..argument_types import names_wrong_types
from ..pool import thread_count
from ..pricing import grid, prices
from ..pricing.commutation import commutation_values
from ..statistics import check_levels
from .scenario import ScenarioOrFile, inputs_of


@names_wrong_types
def price(
    scenario: ScenarioOrFile,
    *,
    open_book: bool = False,
    levels: Iterable[float] | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> prices.Prices:
    """What each reinsurance layer is expected to pay, and the premium that it needs.

    A scenario with `pricing.accident_year` is priced for that year's new claims, with present values at
    the year's start. Any other is priced for the open book: the future payments on its listed and
    unreported (IBNR) claims, at the valuation date. The scenario's `trials` and `seed` are used.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario with `layers`, or its file. Each layer is a dict with a `name` and an `attachment`, which
        counts a claim's `paid_to_date` too, and perhaps a `limit` (default: unlimited), a `share` ceded
        (default 1) and further treaty terms. Its `pricing` is an optional dict of:

        - one risk load: `sd_load`, a multiple of the standard deviation; `cost_of_capital`, a yearly rate;
          or `proportional_hazards`, an index from 1 up. By default there is no load;
        - `expenses`, as a share of premium (default 0);
        - `quotes`, premiums to test, by the layer's name;
        - for a new year, `accident_year` and `new_claims`. The latter is a list of dicts, each with the
          `expected_count` of claimants and a `census` of typical ones to draw them from.

        Medical inflation and the discount rate are 0 unless the scenario states them.
        `Scenario` gives the main treaty terms, and says where every key is described.
    open_book : bool, default False
        Price the open book, though the scenario has a `pricing.accident_year`. It needs both.
    levels : iterable of float, optional
        The percentages for VaR and TVaR. By default 50, 75, 90, 95, 99 and 99.5.
    threads : int, optional
        By default, one for each core. Results do not depend on it.
    progress : callable, optional
        Called with the number of trials done and the number due.

    Returns
    -------
    Prices
        Its table `layers` has a row for each layer. There `expected_loss` is the expected loss,
        undiscounted, `expected_loss_pv` is its present value, and `technical_premium` is the premium: that
        present value plus the risk load and expenses, less any reinstatement premium.
        `help(wctail.Prices)` lists the other columns and tables.

    Warns
    -----
    UserWarning
        If too few trials reach a layer, its load is out of all proportion to its loss, its premium is
        negative, its period runs outside the priced year, or `economy.paths` has too few paths.

    See Also
    --------
    layer_grid : The expected loss at many attachments and limits.
    commutation : Each open claim's value to each layer.
    simulate : The cedant's gross, ceded and net.

    Examples
    --------
    Price 4 million excess of 1 million on two open claims:

    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame(
    ...     {
    ...         "claim_id": ["A", "B"],
    ...         "sex": ["M", "F"],
    ...         "age": [45, 60],
    ...         "annual_medical": [40_000, 25_000],
    ...         "paid_to_date": [600_000, 300_000],
    ...     }
    ... )
    >>> basis = {
    ...     "valuation_date": "2025-12-31",
    ...     "trials": 10_000,
    ...     "medical": {"inflation": 0.05},
    ...     "discount": {"rate": 0.04},
    ...     "layers": [{"name": "xs", "attachment": 1_000_000, "limit": 4_000_000}],
    ... }
    >>> loads = {"sd_load": 0.2, "expenses": 0.1}
    >>> book = wctail.Scenario(claims=claims, pricing=loads, **basis)
    >>> shown = ["expected_loss", "expected_loss_pv", "risk_load", "technical_premium"]
    >>> print(wctail.price(book).layers[shown].round(-3))
           expected_loss  expected_loss_pv  risk_load  technical_premium
    layer
    xs         4014000.0         1511000.0   102000.0          1792000.0

    Price the same layer for accident year 2026, which expects two claimants like those of a census:

    >>> census = pd.DataFrame(
    ...     {"age_at_injury": [30, 50], "sex": ["M", "F"], "annual_medical": [40_000, 25_000]}
    ... )
    >>> new_year = {"accident_year": 2026, "new_claims": [{"expected_count": 2, "census": census}]}
    >>> year = wctail.Scenario(pricing=loads | new_year, **basis)
    >>> print(wctail.price(year).layers[shown].round(-3))
           expected_loss  expected_loss_pv  risk_load  technical_premium
    layer
    xs         5370000.0         1594000.0   256000.0          2055000.0

    Allow only one reinstatement, at 100% of the premium; or else index its attachment and limit at 3% a year:

    >>> for terms in {"layers.xs.reinstatements": [1.0]}, {"layers.xs.index": {"future_rate": 0.03}}:
    ...     print(wctail.price(year.with_values(terms)).layers.technical_premium.round(-3).to_dict())
    {'xs': 1422000.0}
    {'xs': 2322000.0}
    """
    model = inputs_of(scenario).as_read
    return prices.price(model, open_book, check_levels(levels), thread_count(threads), progress)


@names_wrong_types
def layer_grid(
    scenario: ScenarioOrFile,
    attachments: Sequence[float],
    limits: Sequence[float],
    *,
    open_book: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """The expected loss, excess ratio and increased limit factor at each attachment and limit.

    Each pair is a plain excess layer on each occurrence, ceded in full. The scenario's own layers are left
    out. The grid is exact where the layers' means are and no claims share an occurrence. Otherwise it is
    simulated, in one pass of the scenario's trials.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario, or its file. As for `price`, the claims are those of `pricing.accident_year`, or else
        the open book.
    attachments : sequence of float
        Amounts of 0 or more, from the ground up. Payments to date count towards them.
    limits : sequence of float
        The layers' widths, above 0. `math.inf` is unlimited.
    open_book : bool, default False
        Take the open book, though the scenario has a `pricing.accident_year`.
    threads : int, optional
        By default, one for each core.

    Returns
    -------
    DataFrame
        A row for each `attachment` and `limit`, in rising order. Only future payments are counted.

        - `expected_loss`, `expected_loss_pv`: the layer's mean, undiscounted and in present value.
        - `standard_error`, `standard_error_pv`: its sampling error, which is 0 if it is exact.
        - `excess_ratio`, `excess_ratio_pv`: the share of gross that lies above the attachment.
        - `increased_limit_factor`, `increased_limit_factor_pv`: the ILF. It is the loss capped at the layer's
          top, over the loss capped at the grid's lowest attachment or top above zero.
        - `simulated`: whether the grid is.

    See Also
    --------
    price : Premiums for the scenario's own layers, with all their terms.

    Examples
    --------
    A claimant is paid 100,000 a year for 1, 2, 3 or 4 years, each as likely, or 250,000 on average:

    >>> import math
    >>> import pandas as pd
    >>> import wctail
    >>> claim = {"claim_id": "A", "sex": "M", "age": 90, "annual_medical": 100_000, "paid_to_date": 0}
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=pd.DataFrame([claim]),
    ...     mortality={"table": pd.DataFrame({"age": [90, 91, 92, 93], "qx": [1 / 4, 1 / 3, 1 / 2, 1]})},
    ... )
    >>> grid = wctail.layer_grid(scenario, attachments=[100_000, 200_000], limits=[100_000, math.inf])
    >>> shown = ["attachment", "limit", "expected_loss", "excess_ratio", "increased_limit_factor"]
    >>> print(grid[shown].round(2))
       attachment     limit  expected_loss  excess_ratio  increased_limit_factor
    0    100000.0  100000.0        75000.0           0.6                    1.75
    1    100000.0       inf       150000.0           0.6                    2.50
    2    200000.0  100000.0        50000.0           0.3                    2.25
    3    200000.0       inf        75000.0           0.3                    2.50
    """
    model, _ = prices.claims_to_price(inputs_of(scenario).as_read, open_book)
    return grid.layer_grid(model, attachments, limits, thread_count(threads))


@names_wrong_types
def commutation(scenario: ScenarioOrFile, *, threads: int | None = None) -> pd.DataFrame:
    """What each open claim is worth to each layer, for a commutation that is negotiated today.

    Beside the expected value stands the usual shortcut, which pays each claimant for exactly their life
    expectancy. Steeneck (1996) shows that it overstates low layers, and gives nothing to the high ones that
    only a long life reaches. Values are for the share ceded, and ignore `collectible`.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario with `claims` and `layers`, or its file. Any `pricing.accident_year` is ignored.
    threads : int, optional
        By default, one for each core.

    Returns
    -------
    DataFrame
        A row for each `claim_id` and each `layer` that it may reach. Closed claims that may reopen are
        included, and IBNR is not.

        - `expected`, `expected_pv`: the layer's future payments, averaged over every age at which the
          claimant might die; undiscounted and in present value.
        - `at_life_expectancy`, `at_life_expectancy_pv`: the same by the shortcut, with no economic shocks.
        - `simulated`: whether `expected` has no exact formula, and so uses all of the scenario's trials.
        - `standard_error`, `standard_error_pv`: its sampling error, which is 0 if it is exact.

    See Also
    --------
    price : Each layer's expected loss and premium over the whole book.

    Examples
    --------
    A claimant is paid 100,000 a year for 1, 2, 3 or 4 years, each as likely. With deaths at mid-year his
    life expectancy is two years, so the shortcut never reaches the upper layer:

    >>> import pandas as pd
    >>> import wctail
    >>> claim = {"claim_id": "A", "sex": "M", "age": 90, "annual_medical": 100_000, "paid_to_date": 0}
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=pd.DataFrame([claim]),
    ...     mortality={"table": pd.DataFrame({"age": [90, 91, 92, 93], "qx": [1 / 4, 1 / 3, 1 / 2, 1]})},
    ...     layers=[
    ...         {"name": "lower", "attachment": 0, "limit": 200_000},
    ...         {"name": "upper", "attachment": 200_000},
    ...     ],
    ... )
    >>> print(wctail.commutation(scenario)[["claim_id", "layer", "expected", "at_life_expectancy"]].round())
      claim_id  layer  expected  at_life_expectancy
    0        A  lower  175000.0            200000.0
    1        A  upper   75000.0                 0.0
    """
    return commutation_values(inputs_of(scenario).as_read.with_reopenable(), thread_count(threads))
