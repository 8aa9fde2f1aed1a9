"""Rules that summed and walked lives share: escalation on random wages, and a last year unlike the rest."""

from typing import NamedTuple

from .arrays import Floats, Row, Vector, WholeVector
from .jit import inline
from .philox import U
from .vectors import gather, maximum, minimum, splat, where

# The columns of a table of escalation rules. Years of rise count from 0, and need not be whole.
RULE = ("level", "first", "last", "yearly_cap", "overall_cap", "simple")
_LEVEL, _FIRST, _LAST, _YEARLY_CAP, _OVERALL_CAP, _SIMPLE = range(len(RULE))


class LastYears(NamedTuple):
    """(lives, outcomes), or no rows: what an outcome adds to its year's payment, before prices and wages."""

    medical: Floats
    indemnity: Floats


@inline
def added_in_last_year(last: LastYears, life: Row, outcome: WholeVector) -> tuple[Vector, Vector]:
    if not len(last.medical):
        return splat(0.0), splat(0.0)
    at = outcome + life * U(last.medical.shape[1])
    return gather(last.medical, at), gather(last.indemnity, at)


@inline
def first_level(rules: Floats, row: Row) -> Vector:
    return gather(rules, row * U(len(RULE)) + U(_LEVEL))


@inline
def escalated(level: Vector, growth: Vector, k: int, rules: Floats, row: Row) -> Vector:
    """level(k) = min(level + share due * min(growth, yearly cap) * (1 if simple else level), overall cap)."""
    at = row * U(len(RULE))
    first = maximum(gather(rules, at + U(_FIRST)), float(k))
    last = minimum(gather(rules, at + U(_LAST)), float(k))
    due = maximum(last - first + 1.0, 0.0)
    rise = due * minimum(growth, gather(rules, at + U(_YEARLY_CAP)))
    rise = rise * where(gather(rules, at + U(_SIMPLE)) > 0.0, 1.0, level)
    return minimum(level + rise, gather(rules, at + U(_OVERALL_CAP)))
