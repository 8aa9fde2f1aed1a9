"""A book under a programme as it is placed, with each term as a change to it."""

import random
from datetime import date

import books
from features import FEATURES, changed

CLAUSE = {"years": 8, "discount_rate": 0.035}
OWN_BASIS = {
    "years": 6,
    "discount_rate": 0.05,
    "medical_inflation": 0.03,
    "indemnity_escalation": 0.01,
    "mortality": {"multiplier": 0.8},
}
# Each is in its own inuring order, so that any of them can go together.
LAYERS = {
    "first quota": {"type": "quota_share", "share": 0.2, "where": {"account": ["B", "C"]}},
    "fac": {
        "attachment": 150e3,
        "limit": 300e3,
        "share": 0.7,
        "per": "claimant",
        "where": {"account": ["A"]},
    },
    "work": {"attachment": 300e3, "limit": 500e3, "share": 0.85},
    "cat": {"attachment": 450e3, "limit": 1.5e6, "share": 0.9},
    "clash": {"attachment": 600e3, "share": 0.5, "per": "claimant", "max_any_one_life": 2e6},
    "net quota": {"type": "quota_share", "share": 0.3, "period": [date(2020, 4, 1), date(2025, 2, 28)]},
    "adc": {"type": "aggregate", "attachment": 5e5, "limit": 2e6, "where": {"account": ["A", "B"]}},
}
OPTIONAL = [name for name in LAYERS if name not in ("work", "cat")]
# Dotted keys that start with a layer's name.
TERMS = {
    "per claimant": {"work.per": "claimant"},
    "selected": {"cat.where": {"account": ["A", "B"], "sex": ["M", "F"]}},
    "aggregates that inure": {"work.aggregate_deductible": 200e3, "work.aggregate_limit": 900e3},
    "reinstatements": {"cat.reinstatements": [0.5], "cat.premium": 70e3},
    "pro rata": {"work.expense": "pro_rata"},
    "pro rata above": {"cat.expense": "pro_rata"},
    "one life": {"cat.max_any_one_life": 500e3},
    "sunset": {"work.sunset": 2},
    "index": {"work.index": {"kind": "severe", "threshold": 0.4, "future_rate": 0.03}},
    "wage index": {"work.index": {"follows": "wages", "past_rate": 0.01, "future_rate": 0.035}},
    "commuted": {"work.commutation": CLAUSE},
    "commuted above": {"cat.commutation": CLAUSE},
    "commuted on its own basis": {"cat.commutation": OWN_BASIS},
    "collectible": {"work.collectible": 0.9},
}
OF_BOOK = ["occurrences", "july"]
RISKS = [
    "random wages", "random interest", "settlement", "year of death", "survivor", "lag", "arrears", "wander",
    "mid-year", "cost spread", "medical level", "expense", "acute cost", "unreported and paid", "overall cap",
]  # fmt: skip
_OF_LIVES = FEATURES | {
    "dependants": {
        "claims.0.beneficiary": "spouse",
        "claims.0.age": 31,
        "claims.1.beneficiary": "child",
        "claims.1.age": 9.5,
    }
}
_OCCURRENCES = {0: "a", 2: "a", 4: "a", 10: "a", 1: "b", 7: "b", 9: "b"}


def _claims(has_occurrences):
    claims = []
    for i, claim in enumerate(books.claims(12, (45, 90))):
        year = (2020, 2021, 2020, 2025, 2020, 2014, 2021, 2021, 2025, 2021, 2020, 2020)[i]
        columns = {
            "accident_year": year,
            "injury_date": date(year, 1 + 5 * i % 7 + 4 * (year < 2025), 1 + i),
            "account": "ABAC"[i % 4],
            "status": "closed" if i > 8 else "open",
            "occurrence_id": _OCCURRENCES.get(i, "") * has_occurrences,
            "paid_expense": claim["paid_to_date"] / 20,
            "report_year": min(year + i % 4, 2025),
        }
        claims.append(claim | columns)
    return claims


def renewed(layer, years):
    """On 1 July of each year, at a rising attachment."""
    return [
        layer
        | {"period": [date(year, 7, 1), date(year + 1, 6, 30)], "attachment": layer["attachment"] + 1e4 * n}
        for n, year in enumerate(years)
    ]


def book_with(names):
    layers = {
        name: {"name": name, "inuring_order": order, **LAYERS[name]} for order, name in enumerate(LAYERS, 1)
    }
    layers = changed(layers, *(TERMS[name] for name in names if name in TERMS))
    placed = []
    for name, layer in layers.items():
        if name in ("work", "cat") and "july" in names:
            years = [2019, 2020, 2021, 2025] if name == "work" else [2020, 2024]
            placed += [
                one | {"name": f"{name} {year}"}
                for one, year in zip(renewed(layer, years), years, strict=True)
            ]
        elif name in names or name not in OPTIONAL:
            placed.append(layer)
    book = books.mixed(claims=_claims("occurrences" in names), layers=placed, expense={"share": 0.08})
    for cohort in book["ibnr"]:
        cohort["census"] = [row | {"account": "ABC"[i % 3]} for i, row in enumerate(cohort["census"])]
    return changed(book, *(_OF_LIVES[name] for name in names if name in _OF_LIVES))


def some_terms(seed):
    generator = random.Random(seed)
    names = [name for name in [*OPTIONAL, *TERMS, *RISKS] if generator.random() < 0.3]
    return names + [name for name in OF_BOOK if generator.random() < 0.7]
