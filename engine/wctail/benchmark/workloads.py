"""The synthetic books. Any change to them or to their results needs a new VERSION."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

VERSION = 2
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

# Each workload's keys and trials, of about a second on one core.
WORKLOADS = {"plain": (PLAIN, 2**19), "inflation": (INFLATION, 2**16), "capital": (CAPITAL, 2**16)}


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
