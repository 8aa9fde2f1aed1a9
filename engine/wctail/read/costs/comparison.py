"""Actual against expected: year 1's payments beside those of the last twelve months, on the same open claims.

A benefit draws a note if its gap beyond inflation, in the book or in a group, is over 5% of all benefits and
over 20% of the lesser amount. Claims that are new in the year count only towards a gap of over 50%. Expected
settlements draw one if they are over 50% above all claims' lump sums, both of those months and on average
over five years, and the excess is over 5% of all benefits.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.model import Model
from ...plan.implied import first_year_payments

NEW_CLAIM = "new claim"
_BENEFITS = ("medical", "indemnity", "expense")
_LARGE_GAP = 0.2  # beyond inflation, of the lesser of the two amounts
_LARGE_GAP_WITH_NEW_CLAIMS = 0.5  # whose last twelve months are a part year, and an acute one
_MATERIAL = 0.05  # of all benefits


@dataclass(frozen=True, eq=False)
class LastYear:
    """Frames have a row for each open claim."""

    name: str  # of the table of payments
    paid: pd.DataFrame  # by benefit, for those that the extract has, and in lump sums
    paid_on_closed: pd.Series  # the same, in total
    growth: pd.DataFrame  # by benefit, the factor that inflation or escalation alone would give
    reasons: pd.DataFrame  # by benefit, why year 1 is not last year with that growth
    usual_lump_sums: float  # a year, over the last few, since one year's are few and uneven


def _by_claim(model: Model, last_year: LastYear) -> pd.DataFrame:
    """A row for each claim and benefit. Its `gap` is the difference that growth does not explain."""
    listing = model.book.listing
    groups = np.array([", ".join(basis.groups) or "(none)" for basis in model.book.bases], object)
    expected = first_year_payments(model)
    parts = []
    for benefit, paid in last_year.paid.items():
        if benefit in _BENEFITS or expected[benefit].any() or paid.any():
            columns = {
                "claim_id": listing.claim_id,
                "group": groups[listing.basis],
                "benefit": benefit,
                "reason": last_year.reasons.get(benefit, ""),
                "paid": paid,
                "expected": expected[benefit],
                "difference": expected[benefit] - paid,
                "gap": expected[benefit] - paid * last_year.growth.get(benefit, 1.0),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _with_groups(claims: pd.DataFrame) -> list[tuple[str | None, pd.DataFrame]]:
    """Each group's rows where there are several, and then all of them."""
    groups = [(str(name), some) for name, some in claims.groupby("group")]
    return [*(groups if len(groups) > 1 else []), (None, claims)]


def _by_benefit(claims: pd.DataFrame, paid_on_closed: pd.Series) -> pd.DataFrame:
    on_closed = paid_on_closed[claims.benefit.unique()]
    on_closed["total"] = paid_on_closed.sum()
    rows = []
    for benefit, closed in on_closed.items():
        for group, some in _with_groups(claims if benefit == "total" else claims[claims.benefit == benefit]):
            paid, expected = some.paid.sum(), some.expected.sum()
            ratio = expected / paid if paid > 0 else np.nan
            with_closed = np.nan if group else paid + closed
            rows.append(
                (benefit, group or "all", some.claim_id.nunique(), paid, expected, ratio, with_closed)
            )
    names = ["benefit", "group", "claims", "paid", "expected", "ratio", "paid_with_closed_claims"]
    return pd.DataFrame(rows, columns=names)


def _is_large(claims: pd.DataFrame, material: float) -> bool:
    expected = claims.expected.sum()
    gap = claims.gap.sum()
    lesser = min(expected, expected - gap)
    older_gap = claims.gap[claims.reason != NEW_CLAIM].sum() * np.sign(gap)
    is_large = (
        min(abs(gap), older_gap) > _LARGE_GAP * lesser or abs(gap) > _LARGE_GAP_WITH_NEW_CLAIMS * lesser
    )
    return bool(is_large and abs(gap) > material)


def _note_on_benefit(claims: pd.DataFrame, name: str, material: float) -> list[str]:
    """On all of one benefit's claims, or else on the group with the largest gap."""
    large = [(group, some) for group, some in _with_groups(claims) if _is_large(some, material)]
    if not large:
        return []
    group, claims = max(large, key=lambda pair: (pair[0] is None, abs(pair[1].gap.sum())))
    gap = claims.gap * np.sign(claims.gap.sum())
    by_reason = gap.groupby(claims.reason).sum()
    reason = by_reason.idxmax()
    why = ""
    if reason and by_reason[reason] > gap.sum() / 2:
        why = f" Most of the gap has the reason {reason!r}."
        gap = gap[claims.reason == reason]
    whose = f" in group {group!r}" if group else ""
    return [
        f"Year 1's {claims.benefit.iloc[0]}{whose} is expected to be {claims.expected.sum():,.0f}, but "
        f"{name} shows {claims.paid.sum():,.0f} on the same claims in its last twelve months.{why} "
        f"`wctail costs` lists the claims that differ most, such as {claims.claim_id[gap.idxmax()]!r}."
    ]


def _notes(claims: pd.DataFrame, last_year: LastYear) -> list[str]:
    is_lump_sum = claims.benefit == "lump_sum"
    benefits = claims[~is_lump_sum]
    material = _MATERIAL * max(benefits.paid.sum(), benefits.expected.sum())
    notes = []
    # A claim that settles is closed, so lump sums are set against all claims'.
    paid = last_year.paid.lump_sum.sum() + last_year.paid_on_closed.lump_sum
    expected = claims.expected[is_lump_sum].sum()
    usual = max(paid, last_year.usual_lump_sums)
    if expected - usual > max(_LARGE_GAP_WITH_NEW_CLAIMS * usual, material):
        notes.append(
            f"Year 1 is expected to pay {expected:,.0f} in settlements, but {last_year.name} shows "
            f"{paid:,.0f} of lump sums on all claims in its last twelve months. Check "
            "closure.settlement_rates and settlement_share."
        )
    for _, of_benefit in benefits.groupby("benefit", sort=False):
        notes += _note_on_benefit(of_benefit, last_year.name, material)
    return notes


def compare(model: Model, last_year: LastYear) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables `expected_and_paid` and `largest_differences`, and a note on each benefit's large gap."""
    if not {*_BENEFITS} & {*last_year.paid.columns}:
        return {}, []
    claims = _by_claim(model, last_year)
    differing = claims[(claims.difference.abs() >= 0.5) & (claims.benefit != "lump_sum")]
    largest_first = differing.sort_values("difference", key=np.abs, ascending=False, kind="stable")
    tables = {
        "expected_and_paid": _by_benefit(claims, last_year.paid_on_closed),
        "largest_differences": largest_first.drop(columns="gap").reset_index(drop=True),
    }
    return tables, _notes(claims, last_year)
