"""A commutation between two valuations is a payment, whatever their dates."""

from datetime import date

import pytest

import books
import wctail

LAYER = {"name": "x", "attachment": 1e6, "commutation": {"years": 5, "discount_rate": 0.04}}


def valuation(day, first):
    years = (day - first).days / 365
    claim = books.claim(
        age=60 + years, annual_medical=1e5, accident_year=2020, paid_to_date=5e5 + 1e5 * years
    )
    return books.build(
        books.plain(valuation_date=day, claims=[claim], mortality=books.dies_at(80), layers=[LAYER])
    )


@pytest.mark.parametrize(
    ("first", "last", "is_due"),
    [
        (date(2025, 12, 31), date(2026, 12, 31), True),
        (date(2025, 6, 30), date(2026, 6, 30), True),
        (date(2024, 6, 30), date(2025, 6, 30), False),
    ],
)
def test_nobody_dies_so_nothing_is_put_down_to_deaths(first, last, is_due, recwarn):
    earlier = valuation(first, first)
    rolled = wctail.roll_forward(earlier, valuation(last, first))
    surprises = rolled.bridge.loc[["deaths", "closures", "costs"], ["gross", "net"]]
    assert surprises.abs().max(axis=None) < 1
    # A leap day shifts the weights of a settlement that is still to come by up to a day's interest.
    assert abs(rolled.bridge.net.unwind) < (1 if is_due else 0.04 / 365 * 2e6)
    settled = wctail.expect(earlier).totals["mean"].ceded_x * is_due
    net = rolled.actual_vs_expected.loc["net_payments"]
    assert [net.actual, net.expected] == pytest.approx([1e5 - settled] * 2, abs=1)
    assert any("commuted layers settled" in str(note.message) for note in recwarn) == is_due
