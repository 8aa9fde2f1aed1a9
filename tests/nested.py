"""Small books under each kind of treaty and risk, and their one-year VaR by plain nested simulation.

The nested simulation uses no formula and no fit. Run this file to compare it with `Results.one_year` on 144
synthetic books of eight claims at 10,000 trials: twelve kinds of treaty, in, at and out of the money, under
twelve sets of risks. With the argument "states", it runs 36 such books with states and reopening.
"""

import sys

import numpy as np
import pandas as pd

import books
import wctail
from features import FEATURES, PROCESS, changed
from states import with_reopening, with_states
from wctail.simulation.futures import Futures
from wctail.statistics import var_rank

TRIALS = 10_000
COLUMNS = ["gross", "gross_pv", "net", "net_pv", "ceded", "ceded_pv"]
MONEYNESS = ("in", "at", "out")
_TABLE = [{"age": age, "qx": 1 if age == 94 else 0.012 * 1.1 ** (age - 60)} for age in range(52, 95)]
_CENSUS = [
    {"age_at_injury": age, "sex": "M", "annual_medical": cost, "annual_indemnity": 8e3, "account": account}
    for age, cost, account in [(62, 12e3, "A"), (66, 45e3, "B"), (75, 25e3, "A")]
]
_IBNR = {"ibnr": [books.cohort(2024, 2, _CENSUS) | {"report_lag": [0.6, 0.25, 0.15], "arrears": True}]}
_INFLATION = {"medical.stochastic": PROCESS}
RISKS = {
    "lifetimes": {},
    "level": {"medical.uncertainty.level": 0.15},
    "inflation": _INFLATION,
    "trend": _INFLATION | {"medical.uncertainty.trend": 0.01},
    "capped wages": FEATURES["random wages"] | {"indemnity.yearly_cap": 0.03},
    "interest": FEATURES["random interest"],
    "mortality": {"mortality.uncertainty": {"level": 0.3, "trend": 0.01}, **FEATURES["frailty"]},
    "closure": {
        "closure": {"rates": [0.15], "settlement_rates": [0.08], "settlement_share": 0.7},
        "closure.uncertainty": {"level": 0.5, "settlement_level": 0.4},
    },
    "reports": _IBNR | {"ibnr.0.variance_to_mean": 2, "frequency.uncertainty.level": 0.3},
    "large reports": _IBNR | {"ibnr.0.cost_cv": 1.0},
    "wander and spouses": FEATURES["wander"] | {"survivor.share": 0.6, "medical.uncertainty.level": 0.05},
    "together": _IBNR
    | FEATURES["random wages"]
    | {"medical.uncertainty": {"level": 0.1, "trend": 0.008}, "mortality.uncertainty.level": 0.1}
    | {"closure.rates": [0.04], "ibnr.0.cost_cv": 0.5, "expense.annual": 500},
}


def _excess(attachment, **terms):
    return {"name": "x", "attachment": attachment, **terms}


def _account(attachment, **terms):
    return {"name": "adc", "type": "aggregate", "attachment": attachment, "inuring_order": 3, **terms}


# Each takes a retention for a claim, and one for what an account cover applies to.
TREATIES = {
    "excess": lambda claim, _: [_excess(claim, limit=1e6)],
    "unlimited excess": lambda claim, _: [_excess(claim, share=0.9, collectible=0.9, per="claimant")],
    "aggregate terms": lambda claim, _: [
        _excess(claim / 2, aggregate_deductible=claim, aggregate_limit=1.5e6)
    ],
    "reinstatements": lambda claim, _: [_excess(claim, limit=4e5, reinstatements=[1], premium=1e5)],
    "index clause": lambda claim, _: [_excess(0.6 * claim, index={"kind": "severe", "threshold": 0.2})],
    "commutation": lambda claim, _: [_excess(0.7 * claim, commutation={"years": 9, "discount_rate": 0.03})],
    "terms on one life": lambda claim, _: [
        _excess(claim, max_any_one_life=claim + 8e5, expense="pro_rata", sunset=2)
    ],
    "quota share first": lambda claim, _: [
        {"name": "q", "type": "quota_share", "share": 0.4, "inuring_order": 1, "where": {"account": ["A"]}},
        _excess(0.8 * claim, inuring_order=2),
    ],
    "unlimited account": lambda _, whole: [_account(whole)],
    "limited account": lambda _, whole: [_account(whole, limit=0.15 * whole, share=0.8)],
    "account after excess": lambda _, whole: [_excess(9e5, inuring_order=1), _account(whole)],
    "account of some claims": lambda _, whole: [_account(whole, where={"account": ["A"]})],
}
# Every risk meets three treaties, at each distance from the money.
CASES = [
    (treaty, list(RISKS)[(i + 5 * j) % len(RISKS)], money)
    for i, treaty in enumerate(TREATIES)
    for j, money in enumerate(MONEYNESS)
]


def book_of(treaty, risk, money, has_states=False):
    """An account cover attaches at the 15th, 50th or 95th percentile of what it applies to."""
    claims = [
        claim | {"accident_year": 2022 + i % 3, "account": "AAB"[i % 3], "occurrence_id": "a" * (i in (0, 3))}
        for i, claim in enumerate(books.claims(8, (58, 80)))
    ]
    book = books.mixed(
        claims=claims, ibnr=[], layers=[], mortality={"table": _TABLE}, expense={"share": 0.05}
    )
    book = changed(book, RISKS[risk])
    if has_states:
        book = with_reopening(with_states(book), like=claims[2:6], rates=[0.1, 0.05], closure_rate=0.1)
    claim = {"in": 4e5, "at": 1.1e6, "out": 2.4e6}[money]
    layers = TREATIES[treaty](claim, 1.0)
    if layers[-1].get("type") == "aggregate":
        from_the_ground = {"attachment": 0, "limit": 1e12, "share": 1}
        pilot = books.simulated(
            books.build(book | {"layers": [*layers[:-1], layers[-1] | from_the_ground], "trials": 2_000})
        )
        layers = TREATIES[treaty](
            claim, pilot.ceded_adc.quantile({"in": 0.15, "at": 0.5, "out": 0.95}[money])
        )
    return book | {"layers": layers}


def futures(plan, trials, numbers):
    """(COLUMNS, ...), for trials and the numbers of their futures, which broadcast."""
    trials, numbers = np.broadcast_arrays(trials, 2**24 + numbers)  # none that the product used
    pairs = np.array([trials.ravel(), numbers.ravel()])
    batches = []
    for batch in np.array_split(pairs, 1 + trials.size // 4_096, axis=1):
        totals = books.with_ceded(Futures(plan, *batch).totals().totals)
        batches.append([totals[column] for column in COLUMNS])
    return np.hstack(batches).reshape(len(COLUMNS), *trials.shape)


def one_year_var(plan, trials, level=99.5, effort=1):
    """Each column's VaR and its error, with no formula and no fit.

    All trials are valued in the same futures, and the highest in ever more of them. Those then at VaR are
    valued afresh, against a trial taken at random in each future, since a chosen mean would be too high.
    """
    beyond = trials - var_rank(trials, level)
    chosen, first = np.arange(trials), 0
    for each, times in (32 * effort, 8), (256 * effort, 2), (2_048 * effort, 0):
        means = futures(plan, chosen[:, None], first + np.arange(each)).mean(axis=2)
        ranked = chosen[np.argsort(means, axis=1, kind="stable")]
        chosen, first = np.unique(ranked[:, -times * beyond :]), first + each
    numbers = first + np.arange(2**16)
    typical = futures(plan, numbers, numbers)
    rows = []
    for j, at_var in enumerate(ranked[:, -beyond - 2 : -beyond + 3]):
        rises = futures(plan, at_var[numbers % len(at_var)], numbers)[j] - typical[j]
        rows.append({"var": rises.mean(), "error": rises.std() / len(rises) ** 0.5})
    return pd.DataFrame(rows, COLUMNS)


def compared(treaty, risk, money, has_states=False):
    """The summary of `one_year`, with nested simulation's `truth` and its `error`."""
    scenario = books.build(book_of(treaty, risk, money, has_states))
    summary = wctail.simulate(scenario, trials=TRIALS, levels=[50]).one_year().summary
    # Later moves add so much noise that few futures would rank the trials badly, and so put VaR too low.
    truth = one_year_var(books.plan(scenario), TRIALS, effort=8 if has_states else 1)
    return summary.join(truth.rename(columns={"var": "truth"}))


if __name__ == "__main__":
    names = list(RISKS)
    cases = [(t, names[(names.index(r) + i) % len(names)], m) for t, r, m in CASES for i in (0, 3, 6, 9)]
    if sys.argv[1:] == ["states"]:
        cases = [(*case, True) for case in CASES]
    fits = pd.concat({case: compared(*case) for case in cases}).query("method != 'exact'")
    misses = (fits["var"] / fits.truth - 1).abs()
    is_near = misses <= 0.05
    is_inside = fits.truth.between(fits.var_low, fits.var_high)
    print(
        fits.loc[~is_near & ~is_inside, ["var", "var_low", "var_high", "truth", "error"]].round().to_string()
    )
    print(f"{len(fits)} fits on {len(cases)} books; median miss {misses.median():.1%}")
    print(f"within 5%: {is_near.sum()}; the others inside their intervals: {(is_inside & ~is_near).sum()}")
    print(fits.check.value_counts().to_string())
