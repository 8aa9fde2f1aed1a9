"""The shape of a record: its span, opening balances, single entries that would decide it, and totals."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wctail
from payment_rows import frame, listing, noted, notes, old_claims, once, paid, scenario, usual_rows, year_one

HISTORY = Path(__file__).parents[2] / "scenarios" / "history"
TWELVE = "ABCDEFGHIJKL"


def usual(ids="AB"):
    return pytest.approx([12_000, 24_000] * len(ids))


def balances(day, ids="AB"):
    return [
        row for claim in ids for row in once(claim, day, 328_000) + once(claim, day, 500_000, "Indemnity")
    ]


@pytest.mark.parametrize("ids", ["B", "AB", TWELVE])
@pytest.mark.parametrize("day", ["2011-05-05", "2023-03-08", "2024-09-15"])
def test_a_backdated_row_does_not_begin_the_record(ids, day):
    loaded = scenario(usual_rows(ids, "2025-01-01") + once("B", day, 85), old_claims(ids))
    assert year_one(loaded) == usual(ids)
    assert noted(loaded, f"85 on claim 'B' on {day} is before 2025-01-01")


def test_a_row_in_the_first_month_or_after_the_last_does_not_move_the_span():
    rows = usual_rows("AB", "2025-01-01") + once("B", "2025-01-03", 0.01)
    assert year_one(scenario(rows, old_claims())) == pytest.approx([12_000, 24_000] * 2, rel=1e-5)
    rows = [row for row in usual_rows() if row[1].year < 2025] + once("B", "2025-12-20", 85)
    loaded = scenario(rows, old_claims())
    assert year_one(loaded) == pytest.approx([12_000, 24_000] * 2, rel=0.01)
    assert noted(loaded, "stops at about 2025-01")


def test_a_growing_book_keeps_its_early_years():
    injured = pd.date_range("2021-01-01", periods=30, freq="2MS")
    ids = [f"C{number}" for number in range(30)]
    rows = [row for claim, day in zip(ids, injured, strict=True) for row in paid(claim, 100, start=day)]
    loaded = scenario(rows, listing(ids, injury_date=injured), {"years": 5, "acute_years": 0})
    assert wctail.costs(loaded).amounts.medical_years[0] == 5


def test_a_hole_in_the_extract_is_noted():
    rows = usual_rows(TWELVE)
    kept = [row for row in rows if not (row[3] == "Medical" and row[1].year == 2024 and row[1].month > 6)]
    assert noted(
        scenario(kept, old_claims(TWELVE)), "in 2 of the periods used, such as the one from 2024-10-01"
    )
    assert notes(scenario(rows, old_claims(TWELVE))) == []


@pytest.mark.parametrize("day", ["2023-12-31", "2024-01-01", "2024-01-31"])
def test_opening_balances_are_paid_to_date_and_no_yearly_cost(day):
    loaded = scenario(balances(day) + usual_rows(start="2024-01-01"), listing("AB"))
    assert year_one(loaded) == usual()
    assert loaded.claims.paid_to_date.tolist() == [900_000] * 2
    (note,) = notes(loaded)
    assert "is taken as an opening balance" in note


def test_claims_that_change_system_later_have_their_own_start():
    rows = usual_rows("ABCD") + balances("2025-03-31", "EF") + usual_rows("EF", "2025-04-01")
    loaded = scenario(rows, old_claims("ABCDEF"))
    assert year_one(loaded) == usual("ABCDEF")
    assert wctail.costs(loaded).amounts.medical_years.tolist() == pytest.approx(
        [3] * 4 + [0.75] * 2, abs=0.005
    )


@pytest.mark.parametrize("day", [1, 20])
def test_balances_of_one_benefit_may_come_in_waves_and_after_a_first_bill(day):
    rows = []
    for number, claim in enumerate(TWELVE):
        month = 1 + number % 2
        rows += usual_rows(claim, f"2025-0{month}-01") + once(claim, f"2025-0{month}-02", 0.01)
        rows += once(claim, f"2025-0{month}-{day + number // 2:02}", 60_000)
    loaded = scenario(rows, old_claims(TWELVE))
    assert loaded.claims.annual_medical.tolist() == pytest.approx([12_000] * 12, rel=0.01)
    assert noted(loaded, "720,000 in all")


def test_a_balance_that_the_file_names_may_be_small():
    rows = usual_rows(start="2024-01-01") + once("A", "2023-12-31", 900, "Balance forward")
    loaded = scenario(rows, listing("AB"))
    assert year_one(loaded) == usual()
    assert loaded.claims.paid_to_date.tolist() == [72_900, 72_000]
    with pytest.raises(wctail.InputError, match="only opening balances"):
        scenario(rows[-1:])


def test_the_arrears_of_a_new_claim_are_no_balance():
    rows = usual_rows("A") + once("B", "2025-03-10", 90_000) + usual_rows("B", "2025-04-01")
    assert not noted(scenario(rows, old_claims(injury_date=["2010-01-01", "2025-02-01"])), "balance")


def test_a_day_that_dwarfs_the_others_is_named():
    rows = usual_rows(TWELVE) + [row for claim in TWELVE for row in once(claim, "2024-06-15", 9000)]
    assert noted(scenario(rows, old_claims(TWELVE)), "on 2024-06-15, is on a day that dwarfs every other")


@pytest.mark.parametrize("kind", ["Medical", "Indemnity", "Expense"])
@pytest.mark.parametrize("day", ["2025-06-30", "2025-12-30"])
def test_a_settlement_under_a_benefit_is_not_paid_for_life(kind, day):
    rows = usual_rows() + paid("A", 10, "Expense", "2023-01-01", every="ME") + once("A", day, 400_000, kind)
    loaded = scenario(rows, listing("AB"))
    assert year_one(loaded) == usual()
    assert loaded.claims.annual_expense.tolist() == pytest.approx([120, 0])
    assert loaded.claims.paid_to_date[0] == 508_360
    assert noted(loaded, "taken as a one-off" if kind == "Indemnity" else f"400,000 on claim 'A' on {day}")


def test_the_user_decides_what_is_a_lump_sum():
    rows = usual_rows() + once("A", "2025-06-15", 400_000)
    averaged = scenario(rows, old_claims(), {"lump_sum_above": 500_000})
    assert averaged.claims.annual_medical.sum() == pytest.approx(24_000 + 400_000 / 3)
    assert not noted(averaged, "400,000 on claim")
    unsmoothed = scenario(rows, old_claims(), {"smooth": False})
    assert unsmoothed.claims.annual_medical[0] == pytest.approx(12_000 + 400_000 / 3)
    assert noted(unsmoothed, "large enough to move the reserve")
    rows = usual_rows() + once("A", "2025-06-15", 40_000)
    assert noted(scenario(rows, old_claims()), "40,000 on claim 'A' on 2025-06-15 is large enough to move")
    assert year_one(scenario(rows, old_claims(), {"lump_sum_above": 30_000})) == usual()


def test_a_large_payment_that_is_reversed_or_corrected_is_no_one_off():
    for credit in -400_000, -399_700:
        rows = usual_rows() + once("A", "2025-06-15", 400_000) + once("A", "2025-07-20", credit)
        loaded = scenario(rows, old_claims())
        assert loaded.claims.annual_medical.sum() == pytest.approx(24_000 + (400_000 + credit) / 3)
        assert notes(loaded) == []


@pytest.mark.parametrize("kind", ["Medical", "Indemnity"])
def test_an_unmarked_recovery_does_not_wipe_out_a_cost(kind):
    loaded = scenario(usual_rows() + once("A", "2025-03-03", -60_000, kind), listing("AB"))
    assert year_one(loaded) == usual()
    assert loaded.claims.paid_to_date.tolist() == [48_000, 108_000]
    assert noted(loaded, "-60,000 on claim 'A' on 2025-03-03 is larger than any payment")


def test_a_smaller_credit_is_a_refund_but_is_named():
    loaded = scenario(usual_rows() + once("A", "2025-03-03", -15_000), old_claims(), {"smooth": False})
    assert loaded.claims.annual_medical[0] == pytest.approx(7000)
    assert noted(loaded, "is taken as a refund")


@pytest.mark.parametrize(("cumulative", "before"), [(True, 0), (True, 400_000), ("year", 0)])
def test_totals_to_date_are_refused_until_they_are_declared(cumulative, before):
    payments = frame(usual_rows())
    series = [payments.claim_id, payments.type, *[payments.date.dt.year] * (cumulative == "year")]
    payments["amount"] = before + payments.amount.groupby(series).cumsum()
    with pytest.raises(wctail.InputError, match=r"nearly always rise.*cumulative"):
        scenario(payments, old_claims())
    loaded = scenario(payments, listing("AB"), {"cumulative": cumulative})
    assert year_one(loaded) == usual()
    assert loaded.claims.paid_to_date.tolist() == [108_000 + 2 * before] * 2
    as_payments = scenario(payments, old_claims(paid_to_date=108_000), {"cumulative": False})
    assert as_payments.claims.annual_medical[0] > 70_000
    assert noted(as_payments, "may not all be payments")


def test_bills_that_rise_with_inflation_are_not_totals_to_date():
    payments = frame(usual_rows())
    payments["amount"] *= 1.08 ** ((payments.date - payments.date.min()).dt.days / 365)
    assert not noted(scenario(payments.round({"amount": 2}), old_claims()), "nearly always rise")


def test_a_few_yearly_totals_to_date_are_known_by_their_indemnity():
    rows = [
        row for k in range(3) for row in once("A", f"{2023 + k}-12-31", 500_000 + 24_000 * k, "Indemnity")
    ]
    with pytest.raises(wctail.InputError, match="cumulative"):
        scenario(rows, old_claims("A", annual_medical=0))
    assert noted(
        scenario(rows, old_claims("A", annual_medical=0), {"cumulative": False}), "any state's maximum"
    )


def by_period(rows, period, dated):
    payments = frame(rows)
    periods = payments.date.dt.to_period(period)
    last_paid = payments.date.groupby(periods).transform("max")
    payments["date"] = periods.dt.start_time if dated == "start" else last_paid
    return payments.groupby(["claim_id", "date", "type"], as_index=False).amount.sum()


@pytest.mark.parametrize("dated", ["start", "end"])
@pytest.mark.parametrize(("period", "day"), [("Y", "2025-06-30"), ("Y", "2025-09-30"), ("Q", "2025-11-30")])
def test_totals_for_part_of_a_period_are_not_taken_as_whole(period, day, dated):
    rows = [row for row in usual_rows(start="2021-01-01") if row[1] <= pd.Timestamp(day)]
    loaded = scenario(by_period(rows, period, dated), listing("AB"), day=day)
    assert year_one(loaded) == usual()
    assert loaded.claims.paid_to_date.sum() == sum(row[2] for row in rows)
    assert noted(loaded, "its last totals are for part of a period")


@pytest.mark.parametrize("dated", ["start", "end"])
def test_a_first_total_for_part_of_a_period_is_noted(dated):
    payments = by_period(usual_rows("ABC", "2023-07-01"), "Y", dated)
    assert noted(scenario(payments, old_claims("ABC")), "indemnity in the first period is 50% of the next's")
    assert year_one(scenario(payments, old_claims("ABC"), {"first_date": date(2024, 1, 1)})) == usual("ABC")
    assert notes(scenario(by_period(usual_rows("ABC"), "Q", dated), old_claims("ABC"))) == []


def test_a_settlement_in_two_instalments_is_named_in_a_large_book():
    ids = [f"C{number}" for number in range(120)]
    rows = usual_rows(ids) + once("C7", "2024-05-01", 150_000) + once("C7", "2025-05-01", 150_000)
    assert noted(
        scenario(rows, old_claims(ids)), "2 entries, of 300,000 in all, such as 150,000 on claim 'C7'"
    )


def test_one_date_is_said_to_stand_for_a_year():
    rows = once("A", "2025-12-31", 1200)
    assert noted(scenario(rows), "has one date")
    assert not noted(scenario(rows, options={"first_date": date(2025, 1, 1)}), "has one date")


def reserve_of(payments):
    loaded = wctail.load(HISTORY / "2025.toml", {"claims.payments": payments})
    return wctail.expect(loaded).methods.expected["gross"], loaded.claims.paid_to_date


@pytest.fixture(scope="module")
def history():
    return pd.read_csv(HISTORY / "payments.csv", parse_dates=["date"])


def test_a_change_of_system_leaves_the_shipped_history_as_it_was(history):
    is_old = history.date <= "2023-12-31"
    carried = history[is_old].groupby(["claim_id", "type"], as_index=False).amount.sum()
    reserve, paid_to_date = reserve_of(
        pd.concat([carried.assign(date=pd.Timestamp("2023-12-31")), history[~is_old]])
    )
    assert reserve == pytest.approx(reserve_of(history[~is_old])[0], rel=1e-3)
    assert np.allclose(paid_to_date, reserve_of(history)[1])


def test_a_backdated_row_leaves_a_year_of_the_shipped_history_as_it_was(history):
    year = history[history.date > "2024-12-31"]
    assert reserve_of(pd.concat([year, frame(once("H001", "2023-03-08", 85))]))[0] == reserve_of(year)[0]
