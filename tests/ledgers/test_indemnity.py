"""Indemnity's yearly rate: the last twelve months, unless there is a reason."""

import numpy as np
import pandas as pd
import pytest

from payment_rows import frame, noted, notes, old_claims, once, paid, scenario
from wctail import costs


def cheques(amount, kind="PTD", start="2022-01-07", every="14D", **when):
    return paid("A", amount, kind, start=start, every=every, **when)


def summed(rows, period):
    payments = frame(rows)
    payments["date"] = payments.date.dt.to_period(period).dt.end_time.dt.normalize()
    return payments.groupby(["claim_id", "date", "type"], as_index=False).amount.sum()


def found(payments):
    """The amount, and any reason why it is not the last twelve months'."""
    loaded = scenario(payments, old_claims("A", annual_medical=0))
    differences = costs(loaded).largest_differences
    return loaded.claims.annual_indemnity[0], "".join(differences.reason), loaded


@pytest.mark.parametrize("kind", ["COLA", "PTD"])
@pytest.mark.parametrize("start", ["2022-01-07", "2024-01-05", "2025-01-03"])
@pytest.mark.parametrize(
    ("amount", "every"), [(6000, "YS-JUL"), (3000, "2QS-MAR"), (1500, "QS-FEB"), (500, "MS")]
)
def test_a_second_regular_benefit_counts(kind, start, amount, every):
    rows = cheques(1000, start=start) + cheques(amount, kind, start[:4] + "-01-01", every)
    assert found(rows)[0] == pytest.approx(32_000, rel=0.005)


def test_a_second_benefit_draws_no_note_once_it_has_recurred():
    assert notes(found(cheques(1000) + cheques(6000, "COLA", every="YS-DEC"))[2]) == []
    short = cheques(1000, start="2025-01-03") + once("A", "2025-07-01", 6000, "COLA")
    assert noted(found(short)[2], "or that had a one-off payment")


@pytest.mark.parametrize("period", ["M", "Q", "Y"])
@pytest.mark.parametrize("days", [7, 14, 21, 28])
@pytest.mark.parametrize("since", ["2022", "2025"])
def test_cheques_that_are_added_up_by_period_keep_their_count(period, days, since):
    for offset in range(0, days, 5):
        rows = cheques(1000, start=pd.Timestamp(since) + pd.Timedelta(days=offset), every=f"{days}D")
        last_year = sum(row[2] for row in rows if row[1].year == 2025)
        exact = 1000 * 365.25 / days
        assert min(last_year, exact) - 200 <= found(summed(rows, period))[0] <= max(last_year, exact) + 200


@pytest.mark.parametrize(
    ("rows", "amount", "reason"),
    [
        (cheques(1000) + cheques(500, start="2025-10-10"), 39_000, "new rate"),
        (
            cheques(1000) + cheques(500, start="2025-10-10") + cheques(6000, "COLA", every="YS"),
            45_000,
            "new rate",
        ),
        (cheques(1000) + once("A", "2025-06-11", 3000, "PTD"), 26_000, "one-off payment"),
        (cheques(1000) + once("A", "2025-10-10", 1000, "PTD"), 26_000, "repeated cheque"),
        (cheques(1000) + once("A", "2025-06-11", 30_000, "PPD"), 26_000, "one-off payment"),
        (
            cheques(1000) + cheques(6000, every="YS") + once("A", "2025-06-11", 30_000, "PTD"),
            32_000,
            "one-off payment",
        ),
        (cheques(1000, end="2025-02-01") + cheques(1000, start="2025-08-08"), 26_000, "break in payments"),
        (cheques(1000) + cheques(500, "COLA", every="MS", end="2025-08-31"), 26_000, "a benefit stopped"),
        (cheques(1000) + cheques(500, "COLA", "2025-09-01", "MS"), 32_000, "new award"),
        (cheques(1000, end="2025-05-31") + cheques(500, "COLA", every="MS"), 6000, "a benefit stopped"),
    ],
)
def test_a_rate_that_differs_from_the_last_twelve_months_has_its_reason(rows, amount, reason):
    assert found(rows)[:2] == (pytest.approx(amount), reason)


@pytest.mark.parametrize("changed", pd.date_range("2025-08-08", "2025-12-26", freq="28D"))
def test_a_type_that_takes_over_from_another_is_not_added_to_it(changed):
    rows = [(*row[:3], "TTD" if row[1] < changed else "PPD") for row in cheques(1000)]
    assert found(rows)[0] == pytest.approx(26_000)
    assert found(summed(rows, "M"))[0] == pytest.approx(26_000)


def test_a_break_that_comes_every_year_is_part_of_the_rate():
    rows = [row for row in cheques(2000, every="ME") if row[1].month > 3]
    assert found(rows + paid("X", 1))[:2] == (pytest.approx(18_000), "")


def test_a_new_rate_is_followed_in_monthly_totals():
    rows = cheques(1000, end="2025-06-30") + cheques(500, start="2025-07-11")
    assert found(summed(rows, "M"))[0] == pytest.approx(13_000, rel=0.04)


def test_a_one_off_among_uneven_payments_is_left_out():
    rows = [(*row[:2], 1000 + 37 * (number % 7), "TPD") for number, row in enumerate(cheques(0))]
    amount, reason, _ = found(rows + once("A", "2025-06-11", 200_000, "TPD"))
    assert (amount, reason) == (pytest.approx(found(rows)[0]), "one-off payment")


@pytest.mark.parametrize("changed", ["2025-07-01", "2025-09-01", "2025-11-01"])
@pytest.mark.parametrize(
    ("before", "after"),
    [((1000, "14D"), (2167, "MS")), ((500, "7D"), (1000, "14D")), ((2167, "MS"), (1000, "14D"))],
)
def test_a_new_cycle_is_not_a_new_rate(before, after, changed):
    eve = pd.Timestamp(changed) - pd.Timedelta(days=1)
    rows = cheques(before[0], every=before[1], end=eve) + cheques(after[0], start=changed, every=after[1])
    assert found(rows)[0] == pytest.approx(26_000, abs=2167 / 2)


def test_two_instalments_are_not_a_rate():
    two = once("A", "2025-11-21", 60_000, "PTD") + once("A", "2025-12-19", 60_000, "PTD")
    assert found(cheques(1000, end="2025-11-10") + two)[:2] == (pytest.approx(26_000), "one-off payment")
    amount, _, loaded = found(two + paid("X", 1))
    assert amount == 120_000
    assert noted(loaded, "or that had a one-off payment")


def test_a_late_adjustment_does_not_revive_a_benefit():
    rows = cheques(1000, end="2025-03-09") + once("A", "2025-12-10", 150, "PTD")
    assert found(rows + paid("X", 1))[:2] == (0, "stopped")


def test_a_missing_quarter_ends_a_benefit():
    rows = cheques(2000, every="MS") + cheques(800, "COLA", every="MS", end="2025-09-30")
    assert found(summed(rows, "Q"))[:2] == (pytest.approx(24_000), "a benefit stopped")
    paid_ahead = (
        cheques(2000, every="MS", end="2025-09-30") + once("A", "2025-09-29", 6000, "PTD") + paid("X", 1)
    )
    assert found(summed(paid_ahead, "Q"))[0] == pytest.approx(24_000)


def test_cheques_that_are_some_days_out_are_still_regular():
    for seed in range(8):
        lags = np.random.default_rng(seed).integers(-3, 4, 200)
        rows = [
            (*row[:1], row[1] + pd.Timedelta(days=lag), *row[2:])
            for row, lag in zip(cheques(1000), lags, strict=False)
        ]
        amount, _, loaded = found(rows)
        assert amount == pytest.approx(26_000, abs=1000)
        assert not noted(loaded, "taken as a one-off")


def test_a_yearly_total_far_above_the_others_is_a_one_off_with_a_note():
    rows = cheques(1000, end="2025-06-30") + cheques(11_000, start="2025-07-11")
    amount, reason, loaded = found(summed(rows, "Y"))
    assert (amount, reason) == (26_000, "one-off payment")
    assert noted(loaded, "State annual_indemnity for any on which it will recur")


def test_instalments_either_side_of_the_years_start_are_no_pattern():
    rows = (
        cheques(1000, every="MS")
        + once("A", "2024-12-05", 100_000, "PTD")
        + once("A", "2025-01-20", 100_000, "PTD")
    )
    assert found(rows)[:2] == (pytest.approx(12_000), "one-off payment")


@pytest.mark.parametrize(
    "days", [("2023-12-20", "2025-01-05", "2025-12-20"), ("2023-01-05", "2023-12-28", "2024-12-28")]
)
def test_a_yearly_cheque_near_the_years_end_counts_once(days):
    rows = cheques(1000, every="MS") + [row for day in days for row in once("A", day, 6000, "COLA")]
    assert found(rows)[0] == pytest.approx(18_000)


@pytest.mark.parametrize(("period", "latest"), [("M", 1500), ("Q", 500), ("Q", 1300), ("Y", 3000)])
def test_a_change_that_totals_blur_is_followed_or_noted(period, latest):
    rows = cheques(1000, end="2025-06-30") + cheques(latest, start="2025-07-11")
    amount, _, loaded = found(summed(rows, period))
    assert amount == pytest.approx(26 * latest, rel=0.04) or noted(loaded, "whose rate has changed")
