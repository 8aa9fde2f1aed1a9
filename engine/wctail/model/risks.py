"""The sources of risk that a scenario can have, in the order in which analyses switch them on."""

from collections.abc import Sequence
from typing import NamedTuple


class Risk(NamedTuple):
    words: str
    is_shared: bool  # by all claims of a trial, so that it does not average out over a large book


RISKS = {
    "lifetimes": Risk("lifetimes of reported claims", False),
    "ibnr": Risk("unreported claims", False),
    "new_claims": Risk("who is injured, and how long they live", False),
    "frequency": Risk("claim frequency", False),  # it leaves every reported claim alone
    "states": Risk("changes in claims' states", False),
    "reopening": Risk("reopened claims", False),
    "wandering_cost": Risk("each claim's cost drift", False),
    "impairment": Risk("each claimant's impairment", False),
    "mortality": Risk("mortality level and trend", True),
    "closure": Risk("closure and settlement rates", True),
    "medical_level": Risk("medical cost level", True),
    "medical_inflation": Risk("yearly medical inflation", True),
    "medical_trend": Risk("long-run medical inflation", True),
    "wage_inflation": Risk("wage inflation", True),
    "interest": Risk("interest rates", True),
}
ECONOMIC_RISKS = ("medical_inflation", "wage_inflation", "interest")  # in the economy's order
_MEDICAL_INFLATION = {"medical_inflation", "medical_trend"}
_NEVER_MODELLED = ("changes in law", "reinsurers' default")


class RisksInWords(NamedTuple):
    """What a run's percentiles allow for, in words."""

    included: str
    left_out: str
    caution: str | None


def _applies(name: str, risks: Sequence[str]) -> bool:
    """Whether the book could have had this risk."""
    if name == "ibnr":
        return "new_claims" not in risks
    if name == "frequency":
        return "ibnr" in risks or "new_claims" in risks
    return name not in ("lifetimes", "new_claims")


def scope_of(risks: Sequence[str]) -> RisksInWords:
    left_out = [risk.words for name, risk in RISKS.items() if name not in risks and _applies(name, risks)]
    caution = None
    if not any(RISKS[name].is_shared for name in risks):
        caution = (
            "These percentiles are not fit for capital. No risk in them is shared by all claims, so a large "
            "book looks almost certain. Add [medical.stochastic] and the other shared risks."
        )
    elif _MEDICAL_INFLATION.isdisjoint(risks):
        caution = "Medical inflation is taken as certain, and it is usually the largest risk to capital."
    included = "; ".join(RISKS[name].words for name in risks) or "none"
    return RisksInWords(included, "; ".join([*left_out, *_NEVER_MODELLED]), caution)
