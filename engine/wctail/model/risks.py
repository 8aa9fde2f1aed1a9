"""The sources of risk that a scenario can have, in the order in which analyses switch them on."""

from typing import NamedTuple


class Risk(NamedTuple):
    words: str
    is_shared: bool  # by all claims of a trial, so that it does not average out over a large book


RISKS = {
    "lifetimes": Risk("lifetimes of reported claims", False),
    "ibnr": Risk("unreported claims", False),
    "frequency": Risk("claim frequency", False),  # it leaves every reported claim alone
    "wandering_cost": Risk("each claim's cost drift", False),
    "impairment": Risk("each claimant's impairment", False),
    "mortality": Risk("mortality level and trend", True),
    "medical_level": Risk("medical cost level", True),
    "medical_inflation": Risk("yearly medical inflation", True),
    "medical_trend": Risk("long-run medical inflation", True),
    "wage_inflation": Risk("wage inflation", True),
    "interest": Risk("interest rates", True),
}
ECONOMIC_RISKS = ("medical_inflation", "wage_inflation", "interest")  # in the economy's order
