"""Each optional feature as a change to a book, so that tests can take them alone and in combination."""

import copy
import random
from datetime import date

import books

PROCESS = {"persistence": 0.8, "volatility": 0.015}
PATHS = [
    {
        "path": path,
        "year": year,
        "medical_inflation": 0.02 * path + 0.01 * year,
        "wage_inflation": 0.03 - 0.01 * path * (year % 2),
        "discount_rate": 0.01 * (path + year),
    }
    for path in range(4)
    for year in (1, 2, 3)
]

# Dotted keys; `claims.N` and `ibnr.N` pick a row.
FEATURES = {
    "injury profile": {"medical.profile": [125, 60, 40, 30, 27]},
    "age profile": {"medical.age_profile": {70: 1, 80: 1.5, 95: 3}},
    "medicare": {"medical.reduced_share": 0.3, "medical.reduced_age": 66},
    "items": {"medical.items": [{"cost": 30_000, "first_year": 3, "every": 5}, {"cost": 200_000}]},
    "year of death": {"medical.death_year_share": 2.5, "indemnity.death_year_share": 0.5},
    "end age": {"indemnity.end_age": 67.5},
    "term": {"indemnity.term_years": 19.6},
    "offset": {"indemnity.offset_age": 65, "indemnity.offset_share": 0.3, "indemnity.offset_amount": 4_000},
    "simple escalation": {"indemnity.method": "simple"},
    "waiting": {"indemnity.waiting_years": 3, "indemnity.escalation_years": 20},
    "yearly cap": {"indemnity.yearly_cap": 0.018},
    "overall cap": {"indemnity.overall_cap": 1.5},
    "expense": {"expense.share": 0.07, "expense.annual": 900},
    "closure": {"closure.rates": [0.4, 0.3, 0.2, 0.1, 0.05, 0.01]},
    "settlement": {"closure.settlement_rates": [0.1, 0.03], "closure.settlement_share": 0.8},
    "fatal": {
        "claims.0.beneficiary": "spouse",
        "claims.0.age": 31,
        "claims.0.accident_year": 2024,
        "claims.1.beneficiary": "child",
        "claims.1.age": 9.5,
    },
    "survivor": {
        "survivor.share": 0.6,
        "survivor.married": 0.8,
        "survivor.age_difference": -3,
        "claims.2.spouse_age": 35,
    },
    "survivor settled": {
        "survivor.share": 0.6,
        "closure.settlement_rates": [0.1, 0.03],
        "closure.settlement_includes_survivor": True,
    },
    "own terms": {
        "claims.1.medical_inflation": 0.08,
        "claims.2.indemnity_escalation": 0.04,
        "claims.3.annual_expense": 500,
        "claims.3.indemnity_end_age": 95,
    },
    "groups": {
        "groups": [
            {
                "name": "women",
                "where": {"sex": ["F"]},
                "medical": {"inflation": 0.04, "death_year_share": 0.5},
            },
            {
                "name": "one",
                "where": {"claim_id": ["C3"]},
                "survivor": {"share": 0.5},
                "medical": {"wander": {"volatility": 0.3, "persistence": 0.5}},
            },
        ]
    },
    "negative binomial": {"ibnr.0.variance_to_mean": 2.5},
    "cost spread": {"ibnr.0.cost_cv": 1.2},
    "lag": {"ibnr.0.report_lag": [0.5, 0, 0.3, 0.2]},
    "arrears": {"ibnr.2.report_lag": [0.2, 0.3, 0, 0, 0.5], "ibnr.2.arrears": True},
    "acute cost": {
        "ibnr.0.census.1.acute_cost": 400_000,
        "ibnr.0.census.2.acute_cost": 90_000,
        "ibnr.2.census.1.acute_cost": 300_000,
    },
    "unreported and paid": {
        "ibnr.1.census.1.paid_to_date": 200_000,
        "ibnr.1.census.2.paid_to_date": 100_000,
        "ibnr.1.census.3.paid_to_date": 150_000,
    },
    "mid-year": {"valuation_date": date(2025, 8, 9)},
    "cost trend": {"ibnr.1.cost_trend": 0.05, "ibnr.1.cost_year": 2023},
    "ultimate count": {
        "ibnr.1.expected_count": None,
        "ibnr.1.ultimate_count": 4,
        "ibnr.1.reporting_pattern": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 0.9],
    },
    "random inflation": {"medical.stochastic": PROCESS | {"current": 0.03}},
    "random wages": {
        "medical.stochastic": PROCESS,
        "indemnity.stochastic": PROCESS | {"volatility": 0.01, "correlation": 0.6, "current": 0.04},
    },
    "random interest": {
        "medical.stochastic": PROCESS,
        "discount.stochastic": PROCESS | {"volatility": 0.008, "correlation": -0.4},
    },
    "curves": {
        "medical.inflation": None,
        "medical.curve": [0.09, 0.07, 0.05],
        "discount.rate": None,
        "discount.spot_curve": [0.02, 0.03, 0.035],
    },
    "mortality risk": {"mortality.uncertainty": {"level": 0.15, "trend": 0.01}},
    "wander": {"medical.wander": {"volatility": 0.25, "persistence": 0.7}},
    "medical level": {"medical.uncertainty.level": 0.2},
    "medical trend": {"medical.uncertainty.trend": 0.008},
    "frailty": {"mortality.impairment_uncertainty": 0.5},
    "frequency": {"frequency.uncertainty.level": 0.4},
    "indemnity profile": {"indemnity.profile": [3, 2.5, 2, 1.8, 1.5, 1.2, 1, 0.9, 0.5, 0.4, 0.3, 0.2]},
    "year of closure": {"closure.rates": [0.4, 0.3, 0.2, 0.1, 0.05, 0.01], "closure.year_share": 0.4},
    "settlement basis": {
        "closure.settlement_rates": [0.1, 0.03],
        "closure.settlement_discount_rate": 0.06,
        "closure.settlement_inflation": 0.025,
        "closure.year_share": 0.4,
    },
    "dependants spared": {
        "claims.0.beneficiary": "spouse",
        "closure.rates": [0.4, 0.3, 0.2, 0.1, 0.05, 0.01],
        "closure.workers_only": True,
        "mortality.multiplier": 1.6,
        "mortality.dependants_multiplier": 0.9,
    },
    "closure risk": {
        "closure.rates": [0.4, 0.3, 0.2, 0.1, 0.05, 0.01],
        "closure.uncertainty.level": 0.5,
    },
    "settlement risk": {"closure.settlement_rates": [0.1, 0.03], "closure.uncertainty.settlement_level": 0.4},
    "own paths": {
        "medical.inflation": None,
        "indemnity.escalation": None,
        "discount.rate": None,
        "economy.paths": PATHS,
    },
    "matched curve": {
        "discount.stochastic.persistence": 0.8,
        "discount.stochastic.volatility": 0.008,
        "discount.stochastic.match_curve": True,
    },
}
ECONOMIES = {
    "random inflation",
    "random wages",
    "random interest",
    "matched curve",
    "curves",
    "medical trend",
}


def changed(book, *changes):
    book = copy.deepcopy(book)
    for path, value in (item for change in changes for item in change.items()):
        *above, key = path.split(".")
        node = book
        for part in above:
            node = node[int(part)] if isinstance(node, list) else node.setdefault(part, {})
        node.pop(key, None) if value is None else node.update({key: copy.deepcopy(value)})
    return book


def with_features(*names):
    return changed(books.mixed(6), *(FEATURES[name] for name in names))


def some_features(seed):
    """About half of them. Own paths replace the other economies."""
    generator = random.Random(seed)
    names = [name for name in FEATURES if generator.random() < (0.15 if name == "own paths" else 0.5)]
    return [name for name in names if "own paths" not in names or name not in ECONOMIES]


EVERYTHING = [name for name in FEATURES if name != "own paths"]
