"""Releases in part of a year, and a year's change in present value, worked by hand."""

from datetime import date

import pytest

import books
import wctail


def rolled(book, day, **columns):
    (claim,) = book["claims"]
    later = book | {"valuation_date": day, "claims": [claim | columns]}
    return wctail.roll_forward(books.build(book), books.build(later))


def test_part_of_a_years_release_is_shared_as_deaths_and_closures_are_expected():
    """At level rates an open claim's reserve never changes, so endings must release what is to be paid."""
    table = [{"age": age, "qx": 0.1 if age < 110 else 1} for age in range(60, 111)]
    book = books.plain(
        claims=[books.claim(annual_medical=365, paid_to_date=0)],
        mortality={"table": table},
        closure={"rates": [0.3]},
    )
    steps = rolled(book, date(2026, 3, 31), age=60 + 90 / 365, paid_to_date=90).bridge.gross
    # In a year 10% die, and 30% of the rest close. This claim did neither.
    assert steps[["opening", "payments", "closing"]].tolist() == pytest.approx([365 / 0.37, -90, 365 / 0.37])
    assert steps[["deaths", "closures"]].tolist() == pytest.approx([90 * 0.1 / 0.37, 90 * 0.27 / 0.37])


@pytest.mark.parametrize(("timing", "discount"), [("start", 1), ("mid", 1 / 1.1), ("end", 1 / 1.21)])
def test_the_years_change_discounts_its_payments_to_the_earlier_date(timing, discount):
    """All goes as expected, except that 130 is paid in place of 100."""
    book = books.plain(
        trials=100,
        claims=[books.claim(annual_medical=100, paid_to_date=0)],
        mortality=books.dies_at(62),
        discount={"rate": 0.21, "timing": timing},
    )
    change = rolled(book, date(2026, 12, 31), age=61, paid_to_date=130).one_year.change
    assert (change.gross, change.gross_pv) == pytest.approx((30, 30 * discount))
