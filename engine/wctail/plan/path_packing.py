"""Lives, layers and the economy packed for the path kernel."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wctail_kernels import benefits, economy, layers, payments

from ..model.coverage import report_delay
from ..model.economy import WAGES, index
from ..model.layers import index_growth, index_rule
from ..model.model import Model
from ..model.quadrature import certain_as_infinite
from ..settings.layers import Layer
from .exit_packing import causes_of
from .occurrences import index_so_far, paid_by_claim, paid_to_date
from .parts import Part, is_narrow
from .projection import Projection, Schedule

NO_ROWS = np.empty((0, 0))


def wander_centres(schedule: Schedule) -> np.ndarray:
    """1 over the mean of exp(x(k)), by which the kernel multiplies medical amounts as they wander."""
    shocks = schedule.wander_volatility**2 * schedule.wander_persistence ** (
        2 * np.arange(schedule.years - 1)
    )
    return np.exp(-0.5 * np.pad(np.cumsum(shocks, axis=1), [(0, 0), (1, 0)]))


def centred(schedule: Schedule) -> Schedule:
    if not schedule.wander_volatility.any():
        return schedule
    centre = wander_centres(schedule)
    return replace(schedule, medical=schedule.medical * centre, medical_lump=schedule.medical_lump * centre)


def pack_wander(schedule: Schedule) -> np.ndarray | None:
    """(lives, 2): volatility and persistence, in the precision that the kernel is to use."""
    if not schedule.wander_volatility.any():
        return None
    process = schedule.by_life(schedule.wander_volatility), schedule.by_life(schedule.wander_persistence)
    return np.column_stack(process).astype(np.float32 if is_narrow(*process).all() else float)


def years_unreported(rows: pd.DataFrame) -> np.ndarray:
    return np.array(rows.get("years_unreported", np.zeros(len(rows))), float)


def before_wages(amounts: np.ndarray, schedule: Schedule) -> np.ndarray:
    """The kernel escalates these itself, along each trial's wages."""
    if not schedule.follows_wages.any():
        return schedule.in_full(amounts)
    return schedule.in_full(amounts / np.where(schedule.follows_wages, schedule.central_levels, 1))


def rules(schedule: Schedule) -> np.ndarray:
    """(lives, RULE). Indemnity that is fixed in advance takes a rule that never rises."""
    never = {"level": 1, "first": np.inf, "last": 0, "yearly_cap": 0, "overall_cap": 1, "simple": 0}
    columns = [
        np.where(schedule.follows_wages, getattr(schedule.escalation, name), never[name])
        for name in benefits.RULE
    ]
    return np.column_stack([schedule.by_life(column) for column in columns])


def last_years(schedule: Schedule, causes: int, load: np.ndarray | float = 1.0) -> benefits.LastYearPayments:
    if not schedule.has_uneven_last_years:
        return benefits.LastYearPayments(NO_ROWS, NO_ROWS)

    def by_outcome(paid: np.ndarray, death_share: np.ndarray, lump: np.ndarray) -> np.ndarray:
        on_closing = paid * (schedule.closing_share - 1)
        by_cause = [paid * (death_share - 1), on_closing, on_closing + lump][:causes]
        return np.stack(by_cause, axis=2).reshape(len(schedule.q), -1) * load

    indemnity = before_wages(schedule.indemnity, schedule)
    return benefits.LastYearPayments(
        by_outcome(schedule.in_full(schedule.medical), schedule.medical_death_share, schedule.medical_lump),
        by_outcome(
            indemnity, schedule.indemnity_death_share, before_wages(schedule.indemnity_lump, schedule)
        ),
    )


def pack_walked(projection: Projection) -> payments.WalkedLives:
    schedule = centred(projection.schedule)
    rows = projection.rows
    spouses = payments.Spouses(np.empty(0), NO_ROWS, NO_ROWS, NO_ROWS)
    if schedule.married.any():
        spouses = payments.Spouses(
            married=schedule.by_life(schedule.married),
            q=schedule.in_full(certain_as_infinite(schedule.spouse_q)),
            stays_single=schedule.in_full(1 - schedule.remarries),
            benefit=before_wages(schedule.survivor, schedule),
        )
    return payments.WalkedLives(
        causes=causes_of(projection),
        medical=schedule.in_full(schedule.medical),
        indemnity=before_wages(schedule.indemnity, schedule),
        expense=schedule.in_full(schedule.expense) if schedule.expense.any() else NO_ROWS,
        last_years=last_years(schedule, causes_of(projection)),
        rules=rules(schedule) if schedule.follows_wages.any() else NO_ROWS,
        spouses=spouses,
        acute=schedule.by_life(schedule.acute) if schedule.acute.any() else np.empty(0),
        expense_share=schedule.by_life(schedule.expense_share),
        years_unreported=years_unreported(rows),
        years_deferred=schedule.by_life(schedule.years_deferred),
        paid_to_date=np.array(rows.paid_to_date, float),
        paid_expense=np.array(rows.paid_expense, float),
        report_delay=np.array(report_delay(rows), float),
    )


def _terms(layer: Layer, index_level: float) -> list[float]:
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
        terms["index"] = index_level
        terms["follows_wages"] = layer.index.follows == "wages"
    return [terms.get(name, 0.0) for name in layers.TERMS]


def aggregate_terms(layer: Layer) -> np.ndarray:
    """(1, TERMS), for the kernel of aggregate terms alone."""
    return np.array([_terms(layer, 1.0)], float)


def _indices(model: Model, excess: list[Layer]) -> np.ndarray:
    """(layers, years): each clause's central index, less the wage growth that the kernel applies itself."""
    indices = np.ones((len(excess), model.economy.rates.shape[1]))
    for number, layer in enumerate(excess):
        if layer.index:
            indices[number] = index(index_growth(layer, model.economy))
        if layer.index and layer.index.follows == "wages":
            indices[number] /= index(model.economy.rates[WAGES])
    return indices


def pack_covers(model: Model, part: Part) -> layers.Covers:
    excess = part.tower.layers
    levels = [index_so_far(model, layer, part.rows).level[0] if layer.index else 0.0 for layer in excess]
    terms = np.array(list(map(_terms, excess, levels)), float).reshape(-1, len(layers.TERMS))
    if part.has_simple_layers or part.tower.is_staged:
        to_date = None
    elif part.cohort:
        to_date = (
            np.array([paid_by_claim(model, layer, part.rows) for layer in excess]).transpose(2, 0, 1).copy()
        )
    else:
        to_date = paid_to_date(model, excess, part.rows)
    ends = np.array([[layer.attachment, layer.top] for layer in excess]).reshape(-1, 2)
    edges = np.unique(ends)
    widths = np.array([layer.width for layer in excess], float)
    return layers.Covers(terms, edges, np.searchsorted(edges, ends), widths, to_date, _indices(model, excess))


def pack_risks(model: Model) -> economy.Risks:
    level, trend = model.settings.mortality_risk
    closure, settlement = model.settings.closure_risk
    return economy.Risks(
        random=model.economy.random,
        persistence=model.economy.persistence,
        loadings=model.economy.loadings,
        given=model.economy.given,
        wage_growth=1 + model.economy.rates[WAGES],
        discount=model.economy.discount * model.economy.drift[1],
        timing=model.economy.timing,
        mortality_level=level,
        mortality_trend=trend,
        closure_level=closure,
        settlement_level=settlement,
        medical_level=model.medical_level,
        medical_trend=model.economy.trend,
    )
