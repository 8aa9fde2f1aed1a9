"""Lives, layers and the economy packed for the path kernel."""

import numpy as np

from wctail_kernels import economy, layers, life

from ..model.economy import MEDICAL, WAGES, index
from ..model.layers import index_rule
from ..model.model import Model
from ..settings.layers import Layer
from .occurrences import index_so_far, paid_by_claim, paid_to_date, report_delay
from .parts import Part
from .projection import Projection, Schedule


def _yearly_fields(schedule: Schedule) -> dict[str, np.ndarray]:
    """By their names in the kernel."""
    # The kernel escalates these itself, along each trial's wages.
    levels = np.where(schedule.follows_wages, schedule.central_levels, 1)
    return {
        "survives": 1 - schedule.q,
        "medical": schedule.medical,
        "indemnity": schedule.indemnity / levels,
        "expense": schedule.expense,
        "stays_open": 1 - schedule.closes,
        "unsettled": 1 - schedule.settles,
        "medical_lump": schedule.medical_lump,
        "indemnity_lump": schedule.indemnity_lump / levels,
        "survivor": schedule.survivor / levels,
        "spouse_survives": 1 - schedule.spouse_q,
        "stays_single": 1 - schedule.remarries,
        "wander_centre": schedule.wander_centre,
        "reported": schedule.reported,
    }


def _fixed_fields(projection: Projection) -> dict[str, np.ndarray]:
    schedule = projection.schedule
    rows = projection.rows
    rule = schedule.escalation
    follows = schedule.follows_wages
    return {
        "paid_to_date": rows.paid_to_date.to_numpy()[:, None],
        "paid_expense": rows.paid_expense.to_numpy()[:, None],
        "report_delay": report_delay(rows)[:, None],
        "acute": schedule.acute,
        "medical_death_share": schedule.medical_death_share,
        "indemnity_death_share": schedule.indemnity_death_share,
        "expense_share": schedule.expense_share,
        "married": schedule.married,
        "wander_volatility": schedule.wander_volatility,
        "wander_persistence": schedule.wander_persistence,
        # Indemnity that is fixed in advance takes a rule that never rises.
        "escalated": np.where(follows, rule.level, 1),
        "first_rise": np.where(follows, rule.first, np.inf),
        "last_rise": np.where(follows, rule.last, 0),
        "yearly_cap": np.where(follows, rule.yearly_cap, 0),
        "overall_cap": np.where(follows, rule.overall_cap, 1),
        "simple": np.where(follows, rule.simple, 0),
    }


def _features(projection: Projection) -> int:
    schedule = projection.schedule
    needed = {
        life.ENDINGS: schedule.closes.any() or schedule.settles.any(),
        life.WAGES: schedule.follows_wages.any(),
        life.WANDERS: schedule.wander_volatility.any(),
        life.SURVIVORS: schedule.married.any(),
        life.DEFERS: schedule.years_deferred.any(),
        life.SHOCKED: projection.model.has_mortality_risk,
    }
    return sum(flag for flag, is_needed in needed.items() if is_needed)


def _stacked(fields: dict[str, np.ndarray], names: tuple[str, ...], shape: tuple[int, ...]) -> np.ndarray:
    stacked = np.empty((*shape, len(names)))
    for j, name in enumerate(names):
        stacked[:, :, j] = fields[name]
    return stacked


def pack_lives(projection: Projection) -> life.Lives:
    schedule = projection.schedule
    fixed = _stacked(_fixed_fields(projection), life.FIXED, (len(schedule.q), 1))[:, 0]
    fields = _yearly_fields(schedule)
    if schedule.is_plain and not projection.model.has_mortality_risk:
        fields["survives"] = np.cumprod(fields["survives"], axis=1)
        return life.Lives(_stacked(fields, life.YEARLY[: life.PLAIN], schedule.q.shape), fixed, None)
    return life.Lives(_stacked(fields, life.YEARLY, schedule.q.shape), fixed, _features(projection))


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
    if not excess or (not part.shares_occurrences and all(layer.is_simple for layer in excess)):
        to_date = None
    elif part.cohort:
        to_date = (
            np.array([paid_by_claim(model, layer, part.rows) for layer in excess]).transpose(2, 0, 1).copy()
        )
    else:
        to_date = paid_to_date(model, excess, part.rows)
    return layers.Covers(terms, to_date, index(model.economy.rates[MEDICAL]))


def pack_risks(model: Model) -> economy.Risks:
    level, trend = model.settings.mortality_risk
    return economy.Risks(
        persistence=model.economy.persistence,
        loadings=model.economy.loadings,
        given=model.economy.given,
        wage_growth=1 + model.economy.rates[WAGES],
        discount=model.economy.discount,
        timing=model.economy.timing,
        mortality_level=level,
        mortality_trend=trend,
    )
