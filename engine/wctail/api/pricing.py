"""The reinsurer's verbs."""

from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from ..pool import thread_count
from ..pricing import grid, prices
from ..pricing.commutation import commutation_values
from ..statistics import check_levels
from .scenario import ScenarioOrFile, inputs_of


def price(
    scenario: ScenarioOrFile,
    *,
    open_book: bool = False,
    levels: Iterable[float] | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> prices.Prices:
    """Cost each layer for `pricing.accident_year`, or without one, or with `open_book`, for the open book."""
    model = inputs_of(scenario).as_read
    return prices.price(model, open_book, check_levels(levels), thread_count(threads), progress)


def layer_grid(
    scenario: ScenarioOrFile,
    attachments: Sequence[float],
    limits: Sequence[float],
    *,
    open_book: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """Expected future loss to a plain layer at each attachment and limit, whatever the scenario's own layers.

    `excess_ratio` is the share of gross above the attachment, and `increased_limit_factor` is the loss below
    the layer's top over that below the lowest top or positive attachment. A limit may be infinite.
    """
    model, _ = prices.to_price(inputs_of(scenario).as_read, open_book)
    return grid.layer_grid(model, attachments, limits, thread_count(threads))


def commutation(scenario: ScenarioOrFile, *, threads: int | None = None) -> pd.DataFrame:
    """A row for each open claim and layer that it may reach, nominal and in present value."""
    return commutation_values(inputs_of(scenario).as_read.with_reopenable(), thread_count(threads))
