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


def usual_rows(ids="AB", start="2023-01-01"):
    """Each claim bills 1,000 and draws 2,000 at every month's end."""
    when = {"start": start, "every": "ME"}
    return [
        row for claim in ids for row in paid(claim, 1000, **when) + paid(claim, 2000, "Indemnity", **when)
    ]


def frame(rows, **columns):
    return pd.DataFrame(rows, columns=COLUMNS).assign(**columns)


def old_claims(ids="AB", **columns):
    """With a paid to date, so that an extract of a few years draws no note."""
    return listing(ids, **{"paid_to_date": 900_000} | columns)


def year_one(loaded):
    return loaded.claims[["annual_medical", "annual_indemnity"]].to_numpy().ravel().tolist()


def notes(loaded):
    return [note for note in loaded.warnings if "Trustees" not in note]
