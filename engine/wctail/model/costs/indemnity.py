"""Year 1's indemnity: the current rate of each wage-loss benefit, with its cost-of-living adjustment (COLA).

A benefit is an award, not a random cost, so it is not averaged over years. Each claim has a main benefit,
which has the claim's number. A type that is paid concurrently is a further benefit with its own rate, but one
that takes over from the main one is not added. So 1,000 a fortnight and 6,000 each July make 32,000.

`cheques` gives each benefit's rate. It has stopped if no more than small adjustments are paid for over 90
days and over 2.5 times its usual gap; or if the last total for a quarter or longer is missing, and the year
falls short.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from . import cheques
from .record import Record, years_covered
from .span import ExtractSpan

_DAYS = 3 * 366  # that are looked at
_STOPPED_DAYS = 90
_STOPPED_GAPS = 2.5
_LATELY = 120  # days, in which the main benefit is the one paid most often
_OVERLAP = 28  # days; a type that ends sooner than this after another begins has become that one


class IndemnityRates(NamedTuple):
    """For each claim."""

    amount: np.ndarray
    source: np.ndarray
    reason: np.ndarray  # why the amount is not the last twelve months', where it is not
    is_uneven: np.ndarray  # whether the payments leave the amount in doubt


def _types(paid: pd.DataFrame) -> pd.DataFrame:
    """For each claim's types: the days since the `first`, the `last` and the `previous` payday."""
    paydays = paid.groupby(["claim", "type", "days_ago"], as_index=False).amount.sum()
    by_type = paydays.groupby(["claim", "type"])
    paydays["lately"] = paydays.days_ago < _LATELY
    paydays["previous"] = by_type.days_ago.shift(-1)
    paydays["first"] = by_type.days_ago.transform("max")
    totals = paydays.groupby(["claim", "type"])[["lately", "amount"]].transform("sum")
    return paydays.assign(**totals)[by_type.cumcount() == 0].rename(columns={"days_ago": "last"})


def _benefits(rows: pd.DataFrame, claims: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's benefit, and each benefit's claim.

    A type is a further benefit only if the main one was paid before its last payday, and also since the one
    before that. Otherwise one has taken over from the other, as a permanent award does a temporary.
    """
    if rows.type.nunique() == 1:
        return rows.claim.to_numpy(np.int64), np.arange(claims)
    paid = rows[rows.amount > 0]
    types = _types(paid)
    main = types.sort_values(["lately", "amount"]).groupby("claim").tail(1).set_index("claim")
    of_main = paid[paid.type.to_numpy() == main.type[paid.claim].to_numpy()]
    main_days = np.sort(of_main.claim.to_numpy(np.int64) * _DAYS + of_main.days_ago.to_numpy())
    main = main.loc[types.claim].set_axis(types.index)
    offset = types.claim.to_numpy(np.int64) * _DAYS
    is_between = main_days.searchsorted(offset + types.previous) > main_days.searchsorted(
        offset + types["last"]
    )
    is_concurrent = (is_between & types.previous.notna()) | (main["last"] < types["last"] - _OVERLAP)
    further = types[is_concurrent & (types.type != main.type) & (types["last"] < main["first"] - _OVERLAP)]
    number = pd.MultiIndex.from_frame(further[["claim", "type"]]).get_indexer(
        pd.MultiIndex.from_frame(rows[["claim", "type"]])
    )
    benefit = np.where(number < 0, rows.claim, claims + number)
    return benefit, np.append(np.arange(claims), further.claim)


def _paydays(rows: pd.DataFrame, benefit: np.ndarray, span: ExtractSpan) -> pd.DataFrame:
    """Each benefit's net amount on each day on which it was paid, in order."""
    keys, position = np.unique(benefit * 2_048 + (2_047 - rows.days_ago.to_numpy()), return_inverse=True)
    net = pd.DataFrame({"benefit": keys // 2_048, "days_ago": 2_047 - keys % 2_048})
    net["amount"] = np.bincount(position, rows.amount, len(keys)).round(2)
    net["year"] = span.years_from(span.last - np.arange(_DAYS)).astype(np.int64)[net.days_ago]
    net["gap"] = -net[net.amount > 0].groupby("benefit").days_ago.diff()
    return net


def _years_accrued(claims: pd.DataFrame, span: ExtractSpan) -> np.ndarray:
    """What the last twelve months' payments are for. A claim reported in them is paid from its injury."""
    began = claims[["injured", "reopened", "converted"]].max(axis=1).to_numpy("datetime64[D]")
    is_new = claims.reported.to_numpy("datetime64[D]") > max(span.first, span.last - 365)
    since_began = span.years_from(np.minimum(began - 1, span.last))
    years = np.where(is_new & ~np.isnat(began), since_began, np.minimum(years_covered(began, span), 1))
    return np.maximum(years, 1 / 12)


def _timing(net: pd.DataFrame, owner: np.ndarray, claims: pd.DataFrame, span: ExtractSpan) -> pd.DataFrame:
    """By benefit: the days since its `first` and `last` paydays, its `gap`, `is_new` and `is_made_up`."""
    paid = net[net.amount > 0].groupby("benefit")
    usual = paid.amount.median().reindex(net.benefit).to_numpy()
    is_cheque = net.amount >= usual / 4  # and no mere adjustment
    columns = {"first": paid.days_ago.max(), "last": net[is_cheque].groupby("benefit").days_ago.min()}
    columns["gap"] = paid.tail(12).groupby("benefit").gap.median()
    timing = pd.DataFrame(columns, dtype=float).reindex(range(len(owner)))
    # A period may have been paid early, or twice and then undone.
    last_year, year_before = (
        np.bincount(net.benefit, net.amount * (net.year == k), len(owner)) for k in (0, 1)
    )
    timing["is_made_up"] = np.abs(last_year - year_before) < 0.1 * year_before
    covered_from = np.fmax(claims.converted.to_numpy("datetime64[D]"), span.first)
    unpaid_days = (span.last - covered_from).astype(np.int64)[owner] - timing["first"]
    timing["is_new"] = (timing["first"] < 365) & (unpaid_days > 1.25 * timing.gap.fillna(span.gap))
    return timing


def _misses_a_total(timing: pd.DataFrame, span: ExtractSpan) -> pd.Series:
    """A missing total is a whole period with no payment, while one missing cheque may only be late."""
    is_every_period = timing.gap.fillna(span.gap) < 1.2 * span.gap
    is_missing = (span.months > 1) & (timing["last"] >= span.days_in_last(max(span.months, 1)))
    return is_every_period & is_missing & ~timing.is_made_up


def _further(table: pd.DataFrame, timing: pd.DataFrame, owner: np.ndarray, span: ExtractSpan) -> pd.DataFrame:
    """The amounts and reasons of the further, concurrent benefits, which must show that they go on."""
    is_single = timing.gap.isna()
    had_a_year_without = timing["first"].to_numpy()[owner] > timing["first"] + 365 + _OVERLAP
    is_one_off = is_single & (had_a_year_without | (table.amount > table.amount.to_numpy()[owner]))
    has_ended = (timing["last"] > 1.5 * timing.gap + 7) | (_misses_a_total(timing, span) & ~is_single)
    reason = np.select([is_one_off, has_ended], ["one-off payment", "a benefit stopped"], table.reason)
    further = pd.DataFrame({"claim": owner, "amount": table.amount.mask(is_one_off | has_ended, 0.0)})
    further["reason"] = np.where(timing["last"] < 365, reason, "")
    further["is_doubtful"] = is_single & (further.amount > 0)
    return further[owner != np.arange(len(owner))]


def year_one(
    record: Record, span: ExtractSpan, claims: pd.DataFrame, rise: np.ndarray, lag: float
) -> IndemnityRates:
    """`claims` has their dates. `rise` is each one's year 1 over its last year.

    `lag` is the years from the extract's end to the valuation.
    """
    count = len(claims)
    was_paid = np.bincount(record.claim, record.amount, count) >= 0.005
    rows = pd.DataFrame({"claim": record.claim, "type": record.type, "amount": record.amount})
    rows["days_ago"] = (span.last - record.date).astype(np.int64)
    rows = rows[rows.days_ago.between(0, _DAYS - 1) & (record.date >= span.first)]
    if not (rows.amount > 0).any():
        source = np.where(was_paid, "stopped", "none paid")
        return IndemnityRates(np.zeros(count), source, np.full(count, ""), np.zeros(count, bool))
    benefit, owner = _benefits(rows, count)
    net = _paydays(rows, benefit, span)
    timing = _timing(net, owner, claims, span)
    benefits = timing[["is_new"]].assign(rise=rise[owner], years=_years_accrued(claims, span)[owner])
    table = cheques.rates(net, benefits, span)
    further = _further(table, timing, owner, span)

    main = table[:count].copy()
    allowed = timing.gap[:count].fillna(span.gap) * (1.1 if span.months > 1 else _STOPPED_GAPS)
    has_stopped = (timing["last"][:count] > allowed.clip(lower=_STOPPED_DAYS)) | (main.amount == 0)
    has_stopped |= _misses_a_total(timing, span)[:count]
    main.loc[has_stopped, ["amount", "source", "reason", "is_doubtful"]] = (
        0.0,
        "last 12 months",
        "stopped",
        False,
    )
    amount = main.amount.to_numpy() + np.bincount(further.claim, further.amount, count)
    was_paid |= timing["last"][:count].notna().to_numpy()
    source = np.select([~was_paid, amount == 0], ["none paid", "stopped"], main.source)
    other_reason = further[further.reason != ""].groupby("claim").reason.first().reindex(main.index)
    reason = main.reason.where(main.reason != "", other_reason).where(was_paid).fillna("")
    is_uneven = main.is_doubtful.to_numpy(bool) | (np.bincount(further.claim, further.is_doubtful, count) > 0)
    return IndemnityRates(amount * rise**lag, source, reason.to_numpy(), is_uneven)
