"""One division of a cohort: its claimants, and its output restated as the whole cohort's."""

import numpy as np

from wctail_kernels import claimants, ledger
from wctail_kernels.memory import aligned
from wctail_kernels.vectors import LANES

from ..plan.divisions import Division
from .lives import Slab

_BENEFITS = [ledger.MEDICAL, ledger.INDEMNITY, ledger.EXPENSE]


def claimants_in(division: Division, slab: Slab) -> Slab:
    is_in = division.rows[slab.drawn.rows[: slab.starts[-1]]]
    chosen = np.flatnonzero(is_in)
    drawn = claimants.room_for(len(chosen))
    padded = np.pad(chosen, (0, len(drawn.rows) - len(chosen)))  # with the first, who is then never paid
    for name in drawn._fields:
        getattr(drawn, name).ravel()[:] = getattr(slab.drawn, name).ravel()[padded]
    return Slab(drawn, np.r_[0, np.cumsum(is_in)][slab.starts])


def output_for(division: Division, whole: ledger.Output) -> ledger.Output:
    """Empty, and with all that is needed to give what `whole` asks for."""
    blocks, steps, years = len(whole.totals), len(division.tower.steps), whole.flows.shape[2]
    by_year = whole.ceded.size > 0
    needs_flows = whole.flows.size > 0 or (by_year and division.weights[:, 0].any())
    return whole._replace(
        totals=aligned((blocks, 1, ledger.TOTAL_ROWS + 2 * steps, LANES)),
        hits=aligned((blocks, steps if whole.hits.size else 0, 2, LANES)),
        flows=aligned((blocks, ledger.FLOW_ROWS if needs_flows else 0, years, LANES)),
        ceded=aligned((blocks, steps if by_year else 0, 2, years, LANES)),
    )


def add_to_whole(division: Division, own: ledger.Output, whole: ledger.Output) -> None:
    rows, whole_rows = own.totals[:, 0], whole.totals[:, 0]
    whole_rows[:, : ledger.TOTAL_ROWS] += rows[:, : ledger.TOTAL_ROWS]
    if whole.flows.size:
        whole.flows[:] += own.flows
    gross = np.stack([rows[:, _BENEFITS].sum(axis=1), rows[:, ledger.GROSS_PV]], axis=1)
    totals = [gross, *rows[:, ledger.TOTAL_ROWS :].reshape(len(rows), -1, 2, LANES).swapaxes(0, 1)]
    for step, source in np.argwhere(division.weights):
        weight, first_row = division.weights[step, source], ledger.TOTAL_ROWS + 2 * step
        whole_rows[:, first_row : first_row + 2] += weight * totals[source]
        if whole.ceded.size:
            by_year = own.ceded[:, source - 1, 0] if source else own.flows[:, _BENEFITS].sum(axis=1)
            whole.ceded[:, step, 0] += weight * by_year
        if whole.hits.size and division.is_excess[step]:
            whole.hits[:, step] += own.hits[:, source - 1]
