"""Outcomes packed for the table kernel."""

import math

import numpy as np

from wctail_kernels.memory import aligned
from wctail_kernels.table import NARROW, WIDE, OutcomeTable

from .outcomes import NEVER, Outcomes

# Sums of other columns, which the kernel need not add up.
DERIVED = ("gross", "net", "net_pv")


def pack_table(outcomes: Outcomes, columns: list[str]) -> OutcomeTable:
    thresholds = outcomes.thresholds
    # No draw passes a life's first NEVER.
    reachable = np.ones(thresholds.shape, bool)
    reachable[:, 1:] = thresholds[:, :-1] < NEVER
    starts = np.r_[0, np.cumsum(reachable.sum(axis=1))]
    summed = [column for column in outcomes.totals if column not in DERIVED]
    strips = math.ceil((len(summed) - NARROW) / WIDE)
    narrow = aligned((starts[-1], NARROW))
    wide = aligned((strips, starts[-1], WIDE))
    places = [*narrow.T, *(place for strip in wide for place in strip.T)]
    targets = np.full(len(places), -1)
    for j, column in enumerate(summed):
        places[j][:] = outcomes.totals[column][reachable]
        targets[j] = columns.index(column)
    return OutcomeTable(starts, thresholds[reachable], narrow, wide, targets)


def realigned(table: OutcomeTable) -> OutcomeTable:
    """A copy whose rows start on cache lines, which pickling does not keep."""
    narrow = aligned(table.narrow.shape)
    narrow[:] = table.narrow
    wide = aligned(table.wide.shape)
    wide[:] = table.wide
    return table._replace(narrow=narrow, wide=wide)
