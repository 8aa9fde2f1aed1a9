"""The synthetic books. Any change to them or to their results needs a new VERSION."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

VERSION = 4
CLAIMS = 1_000
LAYERS = [
    {"name": "first", "attachment": 500_000, "limit": 500_000},
    {"name": "second", "attachment": 1_000_000, "limit": 1_000_000},
    {"name": "third", "attachment": 2_000_000, "limit": 8_000_000},
]
PLAIN: dict[str, Any] = {
    "valuation_date": "2025-12-31",
    "medical": {"inflation": 0.055},
    "indemnity": {"escalation": 0.02},
    "discount": {"rate": 0.045},
    "layers": LAYERS,
}
PROCESS = {"persistence": 0.8255, "volatility": 0.014}
INFLATION = PLAIN | {"medical": {"inflation": 0.055, "stochastic": PROCESS}}
CAPITAL = INFLATION | {"mortality": {"uncertainty": {"level": 0.1, "trend": 0.005}}}

# The risks and the unreported claims of scenarios/demo, with as many of those for each listed claim.
_CENSUS = pd.DataFrame(
    {"age_at_injury": age, "sex": sex, "weight": weight, "annual_medical": medical}
    | {"annual_indemnity": indemnity, "acute_cost": 5 * medical}
    for age in range(22, 63, 8)
    for sex in "MF"
    for weight, medical, indemnity in [(10, 3_000, 0), (8, 7_000, 24_000), (2, 25_000, 27_000)]
)
_LATE = {"census": _CENSUS, "report_lag": [0.5, 0.25, 0.15, 0.1], "arrears": True}
DEMO = PLAIN | {
    "medical": INFLATION["medical"] | {"uncertainty": {"trend": 0.0086, "level": 0.1}},
    "mortality": {"impairment_uncertainty": 0.3, "uncertainty": {"level": 0.08, "trend": 0.003}},
    "frequency": {"uncertainty": {"level": 0.2}},
    "ibnr": [
        {"accident_year": year, "expected_count": count, **_LATE}
        for year, count in enumerate([1, 2, 4, 7.5, 14], start=2021)
    ],
}
# What `wctail experience --write` adds, with about the values that it fits to scenarios/history.
FITTED_KEYS: dict[str, Any] = {
    "medical": {
        "profile": [4.1, 2.5, 1.6, 1.2, 1.1, 1.0],
        "age_profile": {60: 1.0, 70: 1.23, 80: 1.35},
        "wander": {"volatility": 0.2, "persistence": 0.74},
    },
    "closure": {
        "rates": [0.056, 0.056, 0.048, 0.05, 0.025, *[0.01] * 4, 0.016, 0.016, *[0.005] * 3, 0.0],
        "settlement_rates": [0.01, 0.01, 0.041, 0.041, 0.023, 0.023, *[0.013] * 5, *[0.017] * 5, 0.0],
    },
}
FITTED = DEMO | FITTED_KEYS | {"medical": DEMO["medical"] | FITTED_KEYS["medical"]}
STATES = PLAIN | {
    "states": [
        {"name": "stable", "to": {"care": 0.04, "dormant": 0.06}},
        {"name": "care", "medical": 5, "mortality": 2.5, "to": {"stable": 0.1}},
        {"name": "dormant", "medical": 0.1, "to": {"stable": 0.15}},
    ]
}

# Each workload's keys and trials, of about a second on one core.
WORKLOADS = {
    "plain": (PLAIN, 2**19),
    "inflation": (INFLATION, 2**16),
    "capital": (CAPITAL, 2**16),
    "demo": (DEMO, 2**15),
    "fitted": (FITTED, 2**13),
    "states": (STATES, 2**15),
}


def listing(claims: int = CLAIMS) -> pd.DataFrame:
    """Claimants aged 25 to 84. They come from a hash, since a library's generator may change."""
    words = (
        np.frombuffer(hashlib.shake_128(b"wctail").digest(claims * 24), "<u4")
        .reshape(claims, 6)
        .T.astype(np.int64)
    )
    age = 25 + words[1] % 60
    return pd.DataFrame(
        {
            "claim_id": [f"C{i:07}" for i in range(claims)],
            "sex": np.where(words[0] % 4 > 0, "M", "F"),
            "age": age,
            "annual_medical": 200_000 // (5 + words[2] % 96) + 1_000,
            "annual_indemnity": 5_000 + words[3] % 25_000,
            "paid_to_date": words[4] % 400_000,
            "accident_year": 2025 - words[5] % np.minimum(30, age - 17),
        }
    )
