"""Keys that are left alone because states already account for part of what they would measure.

These fits pool the claims of every state, so a state's factor on the result would count its effect twice.
"""

from ...model.model import Model
from ...settings.states import FACTORS
from ..fitting.findings import Findings

# For each key, the things that it is measured on.
_FROM_DATES = {
    "mortality.multiplier": {"mortality"},
    "mortality.uncertainty.level": {"mortality"},
    "closure.rates": {"closure"},
    "closure.settlement_rates": {"settlement"},
}
_FROM_REOPENINGS = {"reopening.closure_rate": {"closure"}}
_FROM_PAYMENTS = {
    "indemnity.profile": {"indemnity"},
    "indemnity.death_year_share": {"indemnity"},
    "medical.profile": {"medical"},
    "medical.age_profile": {"medical"},
    "medical.death_year_share": {"medical"},
    "medical.inflation": {"medical"},
    "claims.payments.inflation": {"medical"},
    "medical.wander": {"medical"},
    "medical.uncertainty.level": {"medical"},
    "closure.settlement_share": set(FACTORS),  # of a value that rests on them all
}


def withhold_keys(findings: Findings, model: Model) -> None:
    settings = model.settings
    states = [*settings.states, *(state for group in settings.groups for state in group.states or ())]
    factors = [factor for factor in FACTORS if any(getattr(state, factor) != 1 for state in states)]
    measured_on = dict(_FROM_DATES)
    if settings.has_reopening:
        measured_on |= _FROM_REOPENINGS
    if model.book.payments is not None:
        measured_on |= _FROM_PAYMENTS
    keys = [key for key, things in measured_on.items() if things & {*factors} and not findings.keeps(key)]
    if not keys:
        return
    findings.keep = [*findings.keep, *keys]
    findings.notes.append(
        f"States have factors on {', '.join(factors)}. A fit to the claims of all states together would "
        f"count those twice, so these keys keep the scenario's values: {', '.join(keys)}. Their tables take "
        "no account of states."
    )
