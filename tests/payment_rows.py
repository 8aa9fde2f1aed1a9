"""Small synthetic tables of payments, and scenarios on them."""

from datetime import date

import pandas as pd

import wctail
from wctail import costs

COLUMNS = ["claim_id", "date", "amount", "type"]


def paid(claim, amount, kind="Medical", start="2021-01-01", end="2025-12-31", every="MS"):
    return [(claim, day, amount, kind) for day in pd.date_range(start, end, freq=every)]


def once(claim, day, amount, kind="Medical"):
    return [(claim, pd.Timestamp(day), amount, kind)]


def listing(ids="A", **columns):
    return pd.DataFrame({"claim_id": list(ids), "sex": "M", "age": 50, "injury_date": "2010-01-01"} | columns)


def scenario(rows, claims=None, options=None, day="2025-12-31", more=None, **keys):
    payments = {"file": rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, columns=COLUMNS)}
    claims = {"file": listing() if claims is None else claims, "payments": payments | (options or {})}
    return wctail.Scenario(valuation_date=date.fromisoformat(day), claims=claims | (more or {}), **keys)


def amounts(*arguments, **keys):
    return costs(scenario(*arguments, **keys)).amounts.set_index("claim_id")


def medical(*arguments, **keys):
    return amounts(*arguments, **keys).annual_medical.tolist()


def noted(loaded, words):
    return any(words in note for note in loaded.warnings)
