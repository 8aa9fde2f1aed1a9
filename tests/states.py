"""States and reopening as changes to a book, like those of features.py."""

from datetime import date

import books
from features import changed

CHAIN = [
    {"name": "stable", "to": {"care": {50: 0.02, 85: 0.2}, "dormant": 0.08}},
    {
        "name": "care",
        "medical": 5,
        "indemnity": 1.2,
        "mortality": 2.5,
        "to": {"stable": [0.3, 0.3, 0.2, 0.2, 0.15, 0.1]},
    },
    {
        "name": "dormant",
        "medical": 0,
        "indemnity": 0.5,
        "mortality": 0.8,
        "usual_medical": 7_000,
        "to": {"stable": 0.2, "care": 0.03},
    },
]
REOPENING = {"rates": [0.3, 0.2, 0.1, 0.05, 0.02], "usual_medical": 30_000, "usual_indemnity": 9_000}


def with_states(book):
    """Some claims and census rows start in each. Closure and settlement differ by state, if they happen."""
    book = changed(book, {"states": CHAIN})
    for rows in book.get("claims", []), *(cohort["census"] for cohort in book.get("ibnr", [])):
        for i, row in enumerate(rows):
            row["claim_state"] = ("stable", "care", "stable", "dormant")[i % 4]
            row["annual_medical"] *= row["claim_state"] != "dormant"
    for key, rates in ("closure", "rates"), ("settlement", "settlement_rates"):
        if rates in book.get("closure", {}):
            book["states"][1][key], book["states"][2][key] = 0.2, 3
    return book


def closed_claims(count, like=None):
    """They closed up to three years before 2025-06-30, and may copy the columns of others."""
    rows = like or books.claims(count, (35, 80))
    closed = {"status": "closed", "claim_state": "", "annual_medical": 0, "annual_indemnity": 0}
    return [
        rows[i % len(rows)]
        | closed
        | {"claim_id": f"R{i}", "closed_date": date(2025 - i % 3, 1 + i % 6, 28)}
        | ({} if like else {"accident_year": 2010 + i % 12})
        for i in range(count)
    ]


def with_reopening(book, count=4, like=None, **keys):
    book = changed(book, {"reopening": REOPENING | keys})
    closed = closed_claims(count, like)
    closed[0]["usual_medical"] = 90_000
    book["claims"] = [{"status": "open"} | row for row in book["claims"]] + closed
    if "states" not in book:
        for row in book["claims"]:
            row.pop("claim_state", None)
    return book
