"""Rules that summed and walked lives share: escalation on random wages, and a last year unlike the rest."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Row, Vector
from .memory import gather
from .tracing import formula
from .vectors import converted, maximum, minimum, where

# The columns of a table of escalation rules. Years of rise count from 0, and need not be whole.
RULE = ("level", "first", "last", "yearly_cap", "overall_cap", "simple")
_LEVEL, _FIRST, _LAST, _YEARLY_CAP, _OVERALL_CAP, _SIMPLE = range(len(RULE))


class LastYearPayments(NamedTuple):
    """(lives, outcomes), or no rows: what an outcome adds to its year's payment, before prices and wages."""

    medical: Floats
    indemnity: Floats


@formula
def added_in_last_year(last: LastYearPayments, life: Row, outcome: Row) -> tuple[Vector, Vector]:
    at = outcome + life * last.medical.shape[1]
    return gather(last.medical, at), gather(last.indemnity, at)


@formula
def first_level(rules: Floats, row: Row) -> Vector:
    return gather(rules, row * len(RULE), _LEVEL)


@formula
def escalated(level: Vector, growth: Vector, k: int, rules: Floats, row: Row) -> Vector:
    """level(k) = min(level + share due * min(growth, yearly cap) * (1 if simple else level), overall cap)."""
    at, year = row * len(RULE), converted(k, np.float64)
    first = maximum(gather(rules, at, _FIRST), year)
    last = minimum(gather(rules, at, _LAST), year)
    due = maximum(last - first + 1.0, 0.0)
    rise = due * minimum(growth, gather(rules, at, _YEARLY_CAP))
    rise = rise * where(gather(rules, at, _SIMPLE) > 0.0, 1.0, level)
    return minimum(level + rise, gather(rules, at, _OVERALL_CAP))
