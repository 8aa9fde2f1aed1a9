"""Lives, layers and the economy packed for the path kernel."""

import numpy as np

from wctail_kernels import benefits, economy, exits, layers, payments, summed
from wctail_kernels.prefix_sums import padded

from ..model.economy import INTEREST, MEDICAL, WAGES, index
from ..model.layers import index_rule
from ..model.model import Model
from ..model.quadrature import certain_as_infinite
from ..settings.layers import Layer
from .occurrences import index_so_far, paid_by_claim, paid_to_date, report_delay
from .outcomes import thresholds
from .parts import Part
from .projection import Projection, Schedule

_NO_ROWS = np.empty((0, 0))
_SHAPE_BITS = 46  # of the mantissa. Shapes that differ only by rounding are then mostly the same


def _in_full(values: np.ndarray, schedule: Schedule) -> np.ndarray:
    """(lives, years), contiguous and writable as the kernels are compiled for."""
    return np.array(np.broadcast_to(values, schedule.q.shape), float, order="C")


def _by_life(values: np.ndarray, schedule: Schedule) -> np.ndarray:
    return np.array(np.broadcast_to(values[:, 0], len(schedule.q)), float)


def _causes(schedule: Schedule) -> int:
    can_end_alive = schedule.closes.any() or schedule.settles.any()
    cause_matters = schedule.has_uneven_last_years or schedule.married.any()
    return 3 if can_end_alive and cause_matters else 1


def _exits(projection: Projection) -> exits.Exits:
    schedule = projection.schedule
    causes = _causes(schedule)
    follows = _by_life(schedule.follows_closure_risk, schedule)
    if not (projection.has_uncertain_q or follows.any()):
        stays = [1 - rate for rate in np.broadcast_arrays(schedule.q, schedule.closes, schedule.settles)]
        by_turn = np.stack(stays, axis=2).reshape(len(schedule.q), -1) if causes > 1 else stays[0] * stays[1]
        by_outcome = thresholds(1 - np.cumprod(by_turn, axis=1))
        return exits.Exits(causes, by_outcome, _NO_ROWS, _NO_ROWS, _NO_ROWS, np.empty(0), np.empty(0))

    def rates(values: np.ndarray) -> np.ndarray:
        return np.pad(_in_full(values, schedule), [(0, 0), (0, -schedule.years % exits.STRIDE)])

    return exits.Exits(
        causes,
        thresholds=np.empty((0, 0), np.uint32),
        q=rates(certain_as_infinite(schedule.q)),
        stays_open=rates(1 - schedule.closes) if causes > 1 or schedule.closes.any() else _NO_ROWS,
        unsettled=rates(1 - schedule.settles) if causes > 1 else _NO_ROWS,
        impairment_spread=schedule.impairment_spreads if schedule.impairment_spread.any() else np.empty(0),
        follows_closure_risk=follows if follows.any() else np.empty(0),
    )


def _before_wages(amounts: np.ndarray, schedule: Schedule) -> np.ndarray:
    """The kernel escalates these itself, along each trial's wages."""
    if not schedule.follows_wages.any():
        return _in_full(amounts, schedule)
    return _in_full(amounts / np.where(schedule.follows_wages, schedule.central_levels, 1), schedule)


def _rules(schedule: Schedule) -> np.ndarray:
    """(lives, RULE). Indemnity that is fixed in advance takes a rule that never rises."""
    never = {"level": 1, "first": np.inf, "last": 0, "yearly_cap": 0, "overall_cap": 1, "simple": 0}
    columns = [
        np.where(schedule.follows_wages, getattr(schedule.escalation, name), never[name])
        for name in benefits.RULE
    ]
    return np.column_stack([_by_life(column, schedule) for column in columns])


def _last_years(schedule: Schedule, load: np.ndarray | float = 1.0) -> benefits.LastYears:
    if not schedule.has_uneven_last_years:
        return benefits.LastYears(_NO_ROWS, _NO_ROWS)

    def by_outcome(paid: np.ndarray, death_share: np.ndarray, lump: np.ndarray) -> np.ndarray:
        on_closing = paid * (schedule.closing_share - 1)
        by_cause = [paid * (death_share - 1), on_closing, on_closing + lump][: _causes(schedule)]
        return np.stack(by_cause, axis=2).reshape(len(schedule.q), -1) * load

    indemnity = _before_wages(schedule.indemnity, schedule)
    return benefits.LastYears(
        by_outcome(_in_full(schedule.medical, schedule), schedule.medical_death_share, schedule.medical_lump),
        by_outcome(
            indemnity, schedule.indemnity_death_share, _before_wages(schedule.indemnity_lump, schedule)
        ),
    )


def pack_walked(projection: Projection) -> payments.WalkedLives:
    schedule = projection.schedule
    rows = projection.rows
    spouses = payments.Spouses(np.empty(0), _NO_ROWS, _NO_ROWS, _NO_ROWS)
    if schedule.married.any():
        spouses = payments.Spouses(
            married=_by_life(schedule.married, schedule),
            q=_in_full(certain_as_infinite(schedule.spouse_q), schedule),
            stays_single=_in_full(1 - schedule.remarries, schedule),
            benefit=_before_wages(schedule.survivor, schedule),
        )
    wander = [
        _by_life(values, schedule) for values in (schedule.wander_volatility, schedule.wander_persistence)
    ]
    return payments.WalkedLives(
        exits=_exits(projection),
        medical=_in_full(schedule.medical, schedule),
        indemnity=_before_wages(schedule.indemnity, schedule),
        expense=_in_full(schedule.expense, schedule) if schedule.expense.any() else _NO_ROWS,
        last_years=_last_years(schedule),
        rules=_rules(schedule) if schedule.follows_wages.any() else _NO_ROWS,
        spouses=spouses,
        wander=np.column_stack(wander) if schedule.wander_volatility.any() else _NO_ROWS,
        acute=_by_life(schedule.acute, schedule) if schedule.acute.any() else np.empty(0),
        expense_share=_by_life(schedule.expense_share, schedule),
        years_unreported=np.array(rows.get("years_unreported", np.zeros(len(rows))), float),
        years_deferred=_by_life(schedule.years_deferred, schedule),
        paid_to_date=np.array(rows.paid_to_date, float),
        paid_expense=np.array(rows.paid_expense, float),
        report_delay=np.array(report_delay(rows), float),
    )


def _rounded(values: np.ndarray) -> np.ndarray:
    dropped = np.uint64(52 - _SHAPE_BITS)
    half = np.uint64(1) << dropped - np.uint64(1)
    return (values.view(np.uint64) + half >> dropped << dropped).view(float)


def _shapes(yearly: np.ndarray, beside: np.ndarray, scales_beside: bool) -> summed.Shapes:
    """Each life's amounts as a multiple of a shape. The shape depends on that life alone."""
    scale = yearly.max(axis=1)
    divisor = np.where(scale > 0, scale, 1)[:, None]
    yearly = _rounded(yearly / divisor)
    beside = _rounded(beside / divisor) if scales_beside else beside
    rows = np.hstack([yearly, beside])
    as_bytes = rows.view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]
    _, firsts, of_life = np.unique(as_bytes, return_index=True, return_inverse=True)
    return summed.Shapes(of_life, yearly[firsts], beside[firsts], scale)


def _in_order(record: tuple, order: np.ndarray) -> tuple:
    """A named tuple's arrays by life, each in this order."""
    return type(record)(*(field[order] if np.ndim(field) and len(field) else field for field in record))


def pack_summed(projection: Projection, streams: np.ndarray) -> summed.SummedLives:
    schedule = projection.schedule
    load = 1 + schedule.expense_share
    lives = len(schedule.q)
    expense = _in_full(schedule.expense, schedule) if schedule.expense.any() else np.empty((lives, 0))
    with_prices = _shapes(_in_full(schedule.medical * load + schedule.expense, schedule), expense, True)
    indemnity = _before_wages(schedule.indemnity, schedule) * load
    frailty = schedule.q[:, 0]  # lives of like age read the same rows of the sums, which then stay in cache
    if schedule.follows_wages.any() or projection.model.economy.random[INTEREST]:
        with_wages = _shapes(indemnity, _rules(schedule), False)
        order = np.lexsort([frailty, with_wages.of_life, with_prices.of_life])
        with_wages = with_wages._replace(of_life=with_wages.of_life[order], scale=with_wages.scale[order])
        nominal = present = np.empty((lives, 0))
    else:
        with_wages = summed.Shapes(np.empty(0, np.int64), _NO_ROWS, _NO_ROWS, np.empty(0))
        order = np.lexsort([frailty, with_prices.of_life])
        nominal, present = np.zeros((2, lives, padded(schedule.years)))
        nominal[:, : schedule.years] = indemnity[order]
        present[:, : schedule.years] = indemnity[order] * projection.discount
        nominal, present = np.cumsum(nominal, axis=1), np.cumsum(present, axis=1)
    return summed.SummedLives(
        streams=streams[order],
        positions=order,
        exits=_in_order(_exits(projection), order),  # type: ignore[arg-type]
        with_prices=with_prices._replace(of_life=with_prices.of_life[order], scale=with_prices.scale[order]),
        with_wages=with_wages,
        indemnity=nominal,
        indemnity_pv=present,
        last_years=_in_order(_last_years(schedule, load), order),  # type: ignore[arg-type]
        expense_share=_by_life(schedule.expense_share, schedule)[order],
        paid_to_date=projection.rows.paid_to_date.to_numpy(float)[order],
    )


def _terms(model: Model, layer: Layer, part: Part) -> list[float]:
    terms = {
        "attachment": layer.attachment,
        "width": layer.width,
        "one_life": layer.max_any_one_life or np.inf,
        "expense_inside": layer.expense == "inside",
        "expense_pro_rata": layer.expense == "pro_rata",
        "sunset": np.inf if layer.sunset is None else layer.sunset,
        "deductible": layer.aggregate_deductible,
        "aggregate_limit": layer.year_limit,
    }
    if layer.index:
        terms["trigger"], terms["divisor"] = index_rule(layer)
        terms["index"] = index_so_far(model, layer, part.rows).level[0]
        terms["follows_wages"] = layer.index.follows == "wages"
    return [terms.get(name, 0.0) for name in layers.TERMS]


def pack_covers(model: Model, part: Part) -> layers.Covers:
    excess = part.tower.excess
    terms = np.array([_terms(model, layer, part) for layer in excess], float).reshape(-1, len(layers.TERMS))
    if part.has_simple_layers:
        to_date = None
    elif part.cohort:
        to_date = (
            np.array([paid_by_claim(model, layer, part.rows) for layer in excess]).transpose(2, 0, 1).copy()
        )
    else:
        to_date = paid_to_date(model, excess, part.rows)
    ends = np.array([[layer.attachment, layer.attachment + layer.width] for layer in excess]).reshape(-1, 2)
    edges = np.unique(ends)
    widths = np.array([layer.width for layer in excess], float)
    return layers.Covers(
        terms, edges, np.searchsorted(edges, ends), widths, to_date, index(model.economy.rates[MEDICAL])
    )


def pack_risks(model: Model) -> economy.Risks:
    level, trend = model.settings.mortality_risk
    closure, settlement = model.settings.closure_risk
    return economy.Risks(
        random=model.economy.random,
        persistence=model.economy.persistence,
        loadings=model.economy.loadings,
        given=model.economy.given,
        wage_growth=1 + model.economy.rates[WAGES],
        discount=model.economy.discount,
        timing=model.economy.timing,
        mortality_level=level,
        mortality_trend=trend,
        closure_level=closure,
        settlement_level=settlement,
        medical_level=model.medical_level,
        medical_trend=model.economy.trend,
    )
