"""Annual aggregate deductibles (AAD), limits (AAL) and reinstatements, on a year's losses to a layer."""

from .arrays import Floats, Vector
from .callees import inline
from .economy import DISCOUNT, in_year
from .jit import kernel
from .layers import AGGREGATE_LIMIT, DEDUCTIBLE, EXPENSE_PRO_RATA, WIDTH, ratio
from .ledger import CEDED, CEDED_PV, REINSTATED, REINSTATED_PV, USED_UP
from .memory import load, store
from .rounding import NEGLIGIBLE
from .vectors import LANES, any_lane, maximum, minimum, splat, where


@inline
def _after_aggregates(
    term: Floats, rates: Floats, loss: Vector, expense: Vector
) -> tuple[Vector, Vector, Vector]:
    """Cumulative: the loss that counts, that with its share of expense, and the premiums for reinstating
    it."""
    counted = minimum(maximum(loss - term[DEDUCTIBLE], 0.0), term[AGGREGATE_LIMIT])
    premiums = splat(0.0)
    for number in range(len(rates)):
        if rates[number]:
            used = minimum(maximum(counted - number * term[WIDTH], 0.0), term[WIDTH])
            premiums = premiums + used * (rates[number] / term[WIDTH])
    paid = counted + expense * ratio(counted, loss, 0.0) if term[EXPENSE_PRO_RATA] else counted
    return counted, paid, premiums


@kernel
def apply_aggregates(
    terms: Floats,
    layer: int,
    rates: Floats,
    eroded: Floats,
    economy: Floats,
    by_year: Floats,
    keep: bool,
    out: Floats,
) -> None:
    """Limit one accident year of a layer, whose loss and expense to date are `eroded`.

    Its two rows of `by_year` become recoveries and reinstatement premiums per unit of premium, or without
    `keep` are cleared. out (blocks, 5, LANES) gets their totals.
    """
    term, years = terms[layer], economy.shape[2]
    for block in range(len(economy)):
        flows = by_year[block, layer]
        loss, expense = splat(eroded[0]), splat(eroded[1])
        counted, paid, premiums = _after_aggregates(term, rates, loss, expense)
        already, first_paid, first_premiums = counted, paid, premiums
        present = premiums_present = splat(0.0)
        for k in range(years):
            more = load(flows, k * LANES)
            more_expense = load(flows, (years + k) * LANES) if term[EXPENSE_PRO_RATA] else splat(0.0)
            if any_lane((more != 0.0) | (more_expense != 0.0)):
                loss, expense = loss + more, expense + more_expense
                counted, now, now_premiums = _after_aggregates(term, rates, loss, expense)
                discount = in_year(economy[block], DISCOUNT, k)
                store(flows, k * LANES, now - paid if keep else splat(0.0))
                if keep or term[EXPENSE_PRO_RATA]:
                    store(flows, (years + k) * LANES, now_premiums - premiums if keep else splat(0.0))
                present = present + (now - paid) * discount
                if len(rates):
                    premiums_present = premiums_present + (now_premiums - premiums) * discount
                paid, premiums = now, now_premiums
        store(out[block], CEDED * LANES, paid - first_paid)
        store(out[block], CEDED_PV * LANES, present)
        store(out[block], REINSTATED * LANES, premiums - first_premiums)
        store(out[block], REINSTATED_PV * LANES, premiums_present)
        used_up = (counted + NEGLIGIBLE >= term[AGGREGATE_LIMIT]) & (counted - already > NEGLIGIBLE)
        store(out[block], USED_UP * LANES, where(used_up, splat(1.0), 0.0))
