"""Small listings and ledgers with a past, made from continuous times and not by the engine's rules."""

import numpy as np
import pandas as pd

import wctail

START = "2009-12-31"
LIGHT = pd.DataFrame({"age": range(121), "qx": [0.01] * 100 + [0.5] * 20 + [1]})


def days(times):
    year, part = np.divmod(np.nan_to_num(np.asarray(times, float), nan=2000, posinf=2000), 1)
    first = (year.astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return pd.Series(first + (part * 365).astype(int)).where(np.isfinite(times))


def kind(name, count, closure=0.0, settlement=0.0, death=0.01, term=np.inf, seed=0):
    """Claims injured over 2010 to 2024. Each cause has a level yearly chance; `term` ends indemnity."""
    rng = np.random.default_rng([seed, count, *name.encode()])
    injured = rng.uniform(2010, 2025, count)
    chances = {"closed": closure, "settled": settlement, "deceased": death}
    with np.errstate(divide="ignore"):
        times = pd.DataFrame({k: rng.exponential(size=count) / abs(np.log1p(-c)) for k, c in chances.items()})
    ended = injured + 0.01 + times.min(axis=1)
    is_open = ended >= 2025
    columns = {
        "claim_id": [f"{name}{number}" for number in range(count)],
        "type": name,
        "injured": injured,
        "ended": ended.mask(is_open, np.inf),
        "status": times.idxmin(axis=1).mask(is_open, "open"),
        "term_ends": injured + term,
    }
    return pd.DataFrame(columns)


def listing(*kinds):
    claims = pd.concat(kinds, ignore_index=True)
    return claims[["claim_id", "type", "status"]].assign(
        sex="M",
        birth_date=days(claims.injured - 40),
        injury_date=days(claims.injured),
        closed_date=days(claims.ended),
    )


def ledger(*kinds, lump_sum=100_000):
    """500 of medical a month while a claim is open, and 1,000 of indemnity until its term too."""
    claims = pd.concat(kinds, ignore_index=True)
    months = np.arange(2010 * 12, 2025 * 12) / 12 + 0.04
    is_open = (months > claims.injured.to_numpy()[:, None]) & (months < claims.ended.to_numpy()[:, None])
    paid = {
        "medical": (is_open, 500),
        "indemnity": (is_open & (months < claims.term_ends.to_numpy()[:, None]), 1_000),
    }
    parts = []
    for name, (is_paid, amount) in paid.items():
        claim, month = np.nonzero(is_paid)
        rows = {"claim_id": claims.claim_id.to_numpy()[claim], "date": days(months[month])}
        parts.append(pd.DataFrame(rows).assign(amount=amount, type=name))
    settled = claims[claims.status == "settled"].reset_index(drop=True)
    parts.append(settled[["claim_id"]].assign(date=days(settled.ended), amount=lump_sum, type="settlement"))
    return pd.concat(parts, ignore_index=True)


def scenario(claims, payments=None, **keys):
    amounts = {"defaults": {"annual_medical": 6_000, "annual_indemnity": 12_000}}
    section = {"file": claims, **(amounts if payments is None else {"payments": payments})}
    return wctail.Scenario(
        **{"valuation_date": "2024-12-31", "claims": section, "mortality": {"table": LIGHT}} | keys
    )


def reserves(book, values=None):
    return wctail.expect(book.with_values(values or {})).claims.set_index("claim_id").gross


def says(result, words):
    return any(words in note for note in result.notes)
