"""The workloads of `wctail bench`, and further books like them."""

import pandas as pd

from wctail.benchmark.workloads import (
    CAPITAL,
    DEMO,
    FITTED,
    INFLATION,
    LAYERS,
    PLAIN,
    PROCESS,
    STATES,
    listing,
)

__all__ = ["CAPITAL", "DEMO", "FITTED", "INFLATION", "LAYERS", "PLAIN", "PROCESS", "STATES", "listing"]

PROFILED = CAPITAL | {
    "medical": CAPITAL["medical"] | {"age_profile": {75: 1, 90: 1.5}},
    "closure": {"rates": "saif"},
}
TREATY_YEARS = pd.DataFrame(
    layer
    | {
        "treaty_year": year,
        "attachment": layer["attachment"] * 1.03 ** (year - 2025),
        "limit": layer["limit"] * 1.03 ** (year - 2025),
    }
    for year in range(1996, 2026)
    for layer in LAYERS
)
AGGREGATES = PLAIN | {
    "layers": [layer | {"aggregate_deductible": 1_000_000, "aggregate_limit": 10_000_000} for layer in LAYERS]
}
_EACH = [layer | {"per": "claimant"} for layer in LAYERS[:2]]
_INURING = [*_EACH, LAYERS[2] | {"inuring_order": 2}]
_COMMUTED = {"commutation_years": 30, "commutation_discount_rate": 0.04}


def _renewed(layers):
    rows = [layer | {"inception": "1995-07-01", "last_year": 2025} for layer in layers]
    return {"layers": [], "programme": pd.DataFrame(rows).fillna({"inuring_order": 1})}


PROGRAMMES = {
    "with occurrences": {},
    "inuring": {"layers": _INURING},
    "renewed on 1 July": _renewed(_INURING),
    "renewed and commuted": _renewed([layer | _COMMUTED for layer in _INURING]),
    "renewed with reinstatements": _renewed(
        [*_EACH, _INURING[2] | {"reinstatements": "2@100%", "premium": 1e6}]
    ),
}


def placed_listing():
    """With dates of injury, and one claim in twenty sharing an occurrence with another."""
    claims = listing().sort_values("accident_year", kind="stable", ignore_index=True)
    days = pd.to_timedelta(claims.index * 37 % 365, "D")
    pairs = claims.accident_year.astype(str) + "/" + (claims.index // 2).astype(str)
    return claims.assign(
        injury_date=pd.to_datetime(claims.accident_year.astype(str), format="%Y") + days,
        occurrence_id=pairs.where(claims.index % 40 < 2, ""),
    )


EVERYTHING = PLAIN | {
    "mortality": {"uncertainty": {"level": 0.1, "trend": 0.005}},
    "medical": INFLATION["medical"]
    | {
        "profile": "complete_paraplegic",
        "age_profile": {75: 1, 90: 1.5},
        "reduced_share": 0.8,
        "death_year_share": 1.5,
        "items": [{"cost": 10_000, "every": 15}],
        "wander": {"volatility": 0.2, "persistence": 0.7},
    },
    "indemnity": {
        "escalation": 0.02,
        "yearly_cap": 0.05,
        "overall_cap": 3,
        "waiting_years": 2,
        "offset_age": 65,
        "offset_share": 0.2,
        "death_year_share": 0.5,
        "stochastic": PROCESS | {"volatility": 0.01, "correlation": 0.5},
    },
    "discount": {"rate": 0.045, "stochastic": PROCESS | {"volatility": 0.008, "correlation": 0.3}},
    "expense": {"share": 0.05, "annual": 300},
    "closure": {"rates": "saif", "settlement_rates": 0.005, "settlement_share": 0.8},
    "survivor": {"share": 0.5, "married": 0.6},
    "ibnr": [
        {
            "accident_year": 2025,
            "expected_count": 20,
            "variance_to_mean": 2,
            "cost_cv": 1,
            "census_years": [2020, 2025],
            "report_lag": [0.7, 0.3],
        }
    ],
}
