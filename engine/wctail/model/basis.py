"""A basis: the scenario's assumptions, changed by each group that a life falls in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ..settings import Settings
from ..settings.base import Section
from ..settings.benefits import Closure, Expense, Indemnity, Medical, Survivor
from ..settings.groups import Group
from ..settings.mortality import ADJUSTMENTS, Mortality
from ..settings.states import Reopening, State
from .mortality import LifeTable, Rates

S = TypeVar("S", bound=Section)


@dataclass(frozen=True, eq=False)
class Basis:
    groups: tuple[str, ...]
    mortality: Mortality
    medical: Medical
    indemnity: Indemnity
    expense: Expense
    closure: Closure
    survivor: Survivor
    life_table: LifeTable
    family_table: LifeTable  # the scenario's own, for spouses
    family_multiplier: float
    remarriage: dict[str, Rates]
    own_rates: frozenset[str]  # the sections whose inflation or escalation a group sets
    wages_vary: bool  # whether the scenario's escalation can differ from its `escalation` key
    states: tuple[State, ...] = ()
    reopening: Reopening | None = None

    @property
    def wanders(self) -> bool:
        return bool(self.medical.wander and self.medical.wander.volatility)

    @property
    def has_states(self) -> bool:
        """Being closed is one."""
        return bool(self.states or self.reopening)

    @property
    def gives_usual_medical(self) -> bool:
        return any(section and section.usual_medical for section in (*self.states, self.reopening))

    def without(self, *risks: str) -> "Basis":
        """With no "wandering_cost", frailty ("impairment"), moves between "states", or "reopening"."""
        basis = self
        if "states" in risks:
            basis = replace(basis, states=tuple(state.model_copy(update={"to": {}}) for state in self.states))
        if "reopening" in risks and self.reopening:
            basis = replace(basis, reopening=self.reopening.model_copy(update={"rates": (0.0,)}))
        if "wandering_cost" in risks:
            basis = replace(basis, medical=self.medical.model_copy(update={"wander": None}))
        if "impairment" in risks:
            basis = replace(
                basis, mortality=self.mortality.model_copy(update={"impairment_uncertainty": 0.0})
            )
        return basis


def with_death_rates_times(basis: Basis, factor: float) -> Basis:
    """Claimants' and their spouses' alike."""
    mortality = _overlaid_mortality(basis.mortality, Mortality(multiplier=factor))
    return replace(basis, mortality=mortality, family_multiplier=basis.family_multiplier * factor)


def _overlaid(section: S, change: S | None) -> S:
    if change is None:
        return section
    return section.model_copy(update={key: getattr(change, key) for key in change.model_fields_set})


def _overlaid_mortality(section: Mortality, change: Mortality | None) -> Mortality:
    if change is None:
        return section
    products = {"multiplier": section.multiplier * change.multiplier}
    if section.dependants_multiplier or change.dependants_multiplier:
        products["dependants_multiplier"] = section.for_dependants * change.for_dependants
    if change.gives("table"):  # a group's own table does not take the other's year or trend
        section = Mortality(**{key: getattr(section, key) for key in ADJUSTMENTS & section.model_fields_set})
    elif change.gives("basis"):
        section = section.model_copy(update={"year": None})
    return _overlaid(section, change).model_copy(update=products)


def clause_mortality(scenario: Mortality, clause: Mortality) -> Mortality:
    """A commutation clause takes the scenario's table unless it names one, but none of its adjustments."""
    table = Mortality(**{key: getattr(scenario, key) for key in scenario.model_fields_set - ADJUSTMENTS})
    return _overlaid_mortality(table, clause)


def under_groups(settings: Settings, groups: Sequence[Group]) -> Settings:
    """The settings as they stand for a life in all of these groups. A later group has the last word."""
    for group in groups:
        sections = {"mortality": _overlaid_mortality(settings.mortality, group.mortality)}
        for name in "medical", "indemnity", "expense", "closure", "survivor":
            sections[name] = _overlaid(getattr(settings, name), getattr(group, name))
        settings = settings.model_copy(update=sections)
        if group.states is not None:
            settings = settings.model_copy(update={"states": group.states})
        if group.reopening:
            reopening = _overlaid(settings.reopening or Reopening(), group.reopening)
            settings = settings.model_copy(update={"reopening": reopening})
    return settings


def sections_with_own_rates(groups: Sequence[Group]) -> frozenset[str]:
    return frozenset(
        name
        for group in groups
        for name in group.sections
        if getattr(group, name).model_fields_set & {"inflation", "escalation"}
    )
