"""One chunk of trials: the plan's arrays through the kernels."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from wctail_kernels import claimants, table
from wctail_kernels.philox import SPAN

from ..model.columns import SUFFIXES, Amounts
from ..plan.plan import Form, Packed, Plan
from .batch import Batch
from .draws import occurrence_counts
from .lives import slabs

PATH_TRIALS = 4096  # at a time
_YEARLY_TRIALS = 1024  # the same where treaties need arrays by year, which then stay in cache
_TABLE_CLAIMANTS = 2**16  # likewise
_FEW_POOLS, _POOLED_TRIALS = 32, 256  # a batch holds arrays by year for every shared pool


def _add_up_benefits(amounts: Amounts, column: str) -> None:
    np.add(amounts["medical"], amounts["indemnity"], out=amounts[column])
    if "expense" in amounts:
        amounts[column] += amounts["expense"]


def _add_cohort(
    plan: Plan, packed: Packed, trials: np.ndarray, work: table.TableScratch, out: np.ndarray
) -> np.ndarray:
    """Returns its count in each trial."""
    lives = packed.lives
    assert isinstance(lives, table.OutcomeTable)
    counted = occurrence_counts(plan, packed, trials)
    longest = int(np.diff(lives.starts).max())
    size = max(SPAN, _TABLE_CLAIMANTS // (1 + int(counted.max())))
    for first in range(0, len(trials), size):
        for drawn, starts in slabs(plan, packed, trials[first : first + size], counted[first : first + size]):
            claimants.search_claimants(lives.thresholds, lives.starts, longest, drawn)
            table.add_claimants(lives, drawn, starts, first, work, out)
    return counted


def _on_table_kernel(plan: Plan, start: int, stop: int, tables: Iterable[Packed]) -> Amounts:
    """Every output column and `ibnr_count`, over the parts that take the table kernel."""
    first = start - start % SPAN
    last = stop + -stop % SPAN
    out = np.zeros((len(plan.columns), last - first))
    counted = np.zeros(last - first, np.int64)
    amounts: Amounts = dict(zip(plan.columns, out, strict=True))
    work = table.scratch(len(plan.columns) // table.WIDE + 1)
    for packed in tables:
        if packed.census:
            counted += _add_cohort(plan, packed, np.arange(first, last, dtype=np.uint32), work, out)
            _add_up_benefits(amounts, "ibnr")  # cohorts come first
        else:
            table.add_claims(plan.seed, packed.streams, packed.lives, first, work, out)
    amounts["ibnr_count"] = counted
    return {column: values[start - first : stop - first] for column, values in amounts.items()}


def path_batch_size(plan: Plan) -> int:
    if len(plan.shared_pools) > _FEW_POOLS:
        return _POOLED_TRIALS
    by_year = any(part.tower.is_aggregated or part.tower.subject is not None for part in plan.parts)
    return _YEARLY_TRIALS if by_year else PATH_TRIALS


def _add_path_kernel(plan: Plan, start: int, stop: int, amounts: Amounts) -> None:
    numbers = [number for number, part in enumerate(plan.parts) if part.on_path_kernel]
    if not numbers:
        return
    size = path_batch_size(plan)
    for begin in range(start, stop, size):
        end = min(begin + size, stop)
        totals = Batch(plan, np.arange(begin, end)).totals(numbers).totals
        for column, values in amounts.items():
            values[begin - start : end - start] += totals[column].astype(values.dtype, copy=False)


def trial_schema(plan: Plan) -> pa.Schema:
    fields = [("trial", pa.int64()), *((column, pa.float64()) for column in plan.columns)]
    fields.insert(plan.columns.index("ibnr") + 2, ("ibnr_count", pa.int64()))
    return pa.schema(fields)


def run_chunk(plan: Plan, start: int, stop: int, tables: Iterable[Packed] | None = None) -> pa.RecordBatch:
    """Trials start to stop - 1, as rows of trials.parquet. `tables` are the table kernel's parts."""
    if tables is None:
        numbers = [number for number, part in enumerate(plan.parts) if not part.on_path_kernel]
        tables = (plan.packed(number, Form.TABLE) for number in numbers)
    amounts = _on_table_kernel(plan, start, stop, tables)
    _add_path_kernel(plan, start, stop, amounts)
    _add_up_benefits(amounts, "gross")
    for suffix in SUFFIXES:
        gross = amounts["gross" + suffix]
        net = amounts["net" + suffix]
        net[:] = gross
        for name in plan.model.programme.names:
            net -= amounts[f"ceded_{name}{suffix}"]
        net[np.abs(net) < 1e-12 * gross] = 0  # rounding, where everything is ceded
    amounts["trial"] = np.arange(start, stop)
    schema = trial_schema(plan)
    return pa.record_batch([amounts[name] for name in schema.names], schema)
