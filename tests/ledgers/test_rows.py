"""Which rows of a ledger are payments, and the layouts that they come in."""

import numpy as np
import pandas as pd
import pytest

import wctail
from payment_rows import frame, listing, noted, notes, old_claims, once, paid, scenario, usual_rows, year_one
from wctail import costs

USUAL = pytest.approx([12_000, 24_000] * 2)
STRAYS = [row for claim in "AB" for day in ("2024-04-30", "2025-07-31") for row in once(claim, day, 9000)]


def with_strays(column, usual, stray, **columns):
    """The usual rows, and four of 9,000 that the column marks."""
    return pd.concat([frame(usual_rows(), **{column: usual}), frame(STRAYS, **{column: stray} | columns)])


def loaded(payments, claims=None, **options):
    return scenario(payments, old_claims() if claims is None else claims, options)


@pytest.mark.parametrize(
    ("column", "usual", "stray"),
    [
        *[
            ("Status", "Paid", word)
            for word in ("Rejected", "DENIED", "Pending approval", "Draft", "On Hold")
        ],
        *[("Check Status", "Cleared", word) for word in ("Void - Reissued", "Stop Pay", "Stale dated", "V")],
        ("Status", "", "Cancelled"),
        ("Status", "P", "Void"),
        *[("Void", "", word) for word in ("1", "1.0", "Y", "TRUE", "-1", "x", "2025-08-01")],
        ("Voided", "N", "Yes"),
        ("Void", 0.0, 1.0),
        ("Void Date", "", "08/15/2025"),
        ("Cancel Reason", "", "wrong payee"),
        ("IsDeleted", "False", "True"),
        ("Pending Flag", "N", "Y"),
        ("Trans Class", "Payment", "Reserve"),
        ("Activity", "Loss payment", "Reserve increase"),
        ("Entry", "CHECK", "Initial Reserve"),
        ("Workflow", "", "Rejected"),
        *[("Payee", "Synthetic Clinic", word) for word in ("*** VOIDED ***", "VOID - Synthetic Clinic")],
        ("Payment Method", "Check", "RSV"),
        ("Check Number", list(map(str, range(144))), "Void"),
    ],
)
def test_what_was_not_paid_is_left_out_however_it_is_marked(column, usual, stray):
    result = loaded(with_strays(column, usual, stray))
    assert year_one(result) == USUAL
    assert noted(result, f"column {column}: ")
    assert noted(result, "(4 row(s), 36,000)")
    assert not noted(result, "sorts the rows")
    assert -36_000 in costs(result).reconciliation.amount.tolist()


def test_a_row_that_was_never_paid_needs_no_date_amount_or_type():
    blank = {"date": ["", "1900-01-01", "", ""], "amount": [None, 5, 5, 5], "type": ["", "Misc", "", ""]}
    payments = with_strays("Status", "Paid", "Pending", **blank).astype({"date": str})
    assert year_one(loaded(payments)) == USUAL
    with pytest.raises(wctail.InputError, match=r"(?s)not a date.*is blank.*not a known type.*cannot be a"):
        loaded(payments.assign(Status="Paid"))


@pytest.mark.parametrize("word", ["Reissued", "Z", "Under review"])
def test_an_unknown_status_is_refused_until_it_is_mapped(word):
    payments = with_strays("Status", "Paid", word)
    with pytest.raises(
        wctail.InputError, match=f"row 145, column Status: '{word}' .* 4 row.*payments.statuses"
    ):
        loaded(payments)
    assert year_one(loaded(payments, statuses={word: "ignore"})) == USUAL
    assert year_one(loaded(payments, where={"Status": "paid"})) == USUAL
    assert year_one(loaded(payments, statuses={word: "paid"}))[0] == pytest.approx(18_000)
    assert year_one(loaded(payments, columns={"status": ""}))[0] == pytest.approx(18_000)


@pytest.mark.parametrize("statuses", [("Open", "Denied"), ("O", "R"), ("Re-Opened", "Pending")])
def test_a_status_that_is_the_claims_leaves_its_payments_alone(statuses):
    result = loaded(frame(usual_rows(), Status=np.repeat(statuses, 72)))
    assert year_one(result) == USUAL
    assert notes(result) == []


def test_an_unknown_void_is_refused_and_a_blank_status_is_noted():
    with pytest.raises(wctail.InputError, match="column Void: 'maybe' is not a known status"):
        loaded(with_strays("Void", "", "maybe"))
    assert noted(loaded(with_strays("Status", "Paid", "")), "blank (4 row(s), 36,000) has no status")


@pytest.mark.parametrize(
    ("column", "usual", "stray", "sign"),
    [
        ("DR/CR", "DR", "CR", 1),
        ("DR/CR", "Debit", "Credit", -1),
        ("Reversal", "N", "Y", 1),
        ("Is Credit", "", "1", 1),
        ("Status", "Issued", "Refund", 1),
        ("Sign", "+", "-", 1),
        ("D/C", "D", "C", 1),
    ],
)
def test_a_credit_is_taken_off_whichever_sign_it_has(column, usual, stray, sign):
    payments = pd.concat(
        [with_strays(column, usual, stray, amount=9000 * sign), frame(STRAYS, **{column: usual})]
    )
    result = loaded(payments, listing("AB"))
    assert year_one(result) == USUAL
    assert result.claims.paid_to_date.tolist() == [108_000, 108_000]


@pytest.mark.parametrize(("header", "nothing"), [("amount", None), ("amount", 0), ("Debit", None)])
def test_credits_may_have_a_column_of_amounts(header, nothing):
    payments = pd.concat([frame(usual_rows() + STRAYS), frame(STRAYS, amount=nothing, Credit=9000)])
    assert year_one(loaded(payments.rename(columns={"amount": header}))) == USUAL


def test_credits_that_are_the_payments_are_refused_with_the_mend():
    payments = pd.concat([with_strays("Side", "CR", "DR"), frame(STRAYS, Side="CR")])
    with pytest.raises(wctail.InputError, match='CR = "paid"'):
        loaded(payments)
    assert year_one(loaded(payments, statuses={"Side": {"CR": "paid", "DR": "credit"}})) == USUAL


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"type": "Subrogation"}, {}),
        ({"type": "SIF"}, {"types": {"SIF": "recovery"}}),
        ({"Subtype": "Third-party recovery"}, {}),
        ({"Subtype": "TP", "type": "Indemnity"}, {"statuses": {"Subtype": {"TP": "recovery"}}}),
    ],
)
def test_a_recovery_lowers_paid_to_date_and_no_annual_amount(columns, options, sign):
    recovery = frame(once("A", "2025-03-03", 800 * sign), **columns)
    result = loaded(pd.concat([frame(usual_rows()), recovery]), listing("AB"), **options)
    assert year_one(result) == USUAL
    assert result.claims.paid_to_date.tolist() == [107_200, 108_000]
    steps = costs(result).reconciliation.set_index("step").amount
    assert (
        steps[:"payments on listed claims"].iloc[:-1].sum() == steps["payments on listed claims"] == 215_200
    )


@pytest.mark.parametrize(
    ("column", "usual", "stray", "words"),
    [
        ("Ledger", "GL1", "GL2", "'GL1' (144 row(s), 216,000), 'GL2' (4 row(s), 36,000)"),
        ("Basis", "Gross", "Ceded", "'Ceded' (4 row(s), 36,000)"),
        ("Hold Date", "", "2025-01-15", "'2025-01-15' (4 row(s), 36,000)"),
        ("Cleared", "Y", "N", "'N' (4 row(s), 36,000)"),
        ("Reference", "R1", "Refund", '{ "Refund" = "credit" }'),
        ("Payment Method", "Check", "", "blank (4 row(s), 36,000)"),
        ("Payment Method", "Check", "No Pay", "'No Pay' (4 row(s), 36,000)"),
        ("Memo", [f"bill {n}" for n in range(144)], "Bill not approved", "'Bill not approved' (4 row(s)"),
        ("Erodes Reserves", "Yes", "No", "'No' (4 row(s), 36,000)"),
        ("1099 Status", "", "Pending", "'Pending' (4 row(s), 36,000)"),
        ("Stop Date", "", "2025-01-15", "'2025-01-15' (4 row(s), 36,000)"),
        ("Class", "Payment", "Transfer", "'Transfer' (4 row(s), 36,000)"),
        ("Code", "LP", "Reserve", "'Reserve' (4 row(s), 36,000)"),
        ("Memo", [f"bill {n}" for n in range(144)], "Reserve change", "'Reserve change' (4 row(s), 36,000)"),
    ],
)
def test_an_unread_column_that_sorts_the_rows_is_noted_with_its_amounts(column, usual, stray, words):
    payments = with_strays(column, usual, stray)
    assert [
        note for note in notes(loaded(payments)) if f"{column!r} sorts the rows" in note and words in note
    ]
    assert not noted(loaded(payments, ignore_columns=[column]), "sorts the rows")
    assert year_one(loaded(payments, statuses={column: {stray: "ignore"}})) == USUAL
    chosen = loaded(payments, where={column: usual})
    assert year_one(chosen) == USUAL
    assert not noted(chosen, "sorts the rows")
    assert costs(chosen).reconciliation.amount[:2].tolist() == [252_000, -36_000]


def test_columns_that_only_describe_a_payment_or_its_claim_draw_no_note():
    payments = frame(usual_rows())
    is_a = payments.claim_id == "A"
    by_turns = np.arange(len(payments)) // 2 % 2 == 0
    described = payments.assign(
        Payee=np.where(by_turns, "Federal Reserve Clinic", "Pharmacy"),
        Method=np.where(by_turns, "Check", "Draft"),
        CheckNo=np.arange(len(payments)),
        Year=payments.date.dt.year,
        Entered=payments.date + pd.Timedelta(days=2),
        State=np.where(is_a, "OR", "WA"),
        Litigation=np.where(is_a, "Pending", ""),
        Settlement=np.where(is_a, "Y", "N"),
        Account=np.where(payments.type == "Medical", "5010", "5020"),
        Detail=np.where(payments.type == "Medical", np.where(by_turns, "Rx", "Hospital"), "PTD"),
        Company="Synthetic Mutual",
    )
    assert year_one(loaded(described)) == USUAL
    assert notes(loaded(described)) == []


def test_a_column_that_the_user_sets_aside_is_not_read_by_its_values():
    payments = with_strays("Class", "Payment", "Reserve")
    assert year_one(loaded(payments, ignore_columns=["class"]))[0] == pytest.approx(18_000)
    for name, message in ("Clas", "Did you mean 'Class'"), ("type", "which is read"):
        with pytest.raises(wctail.InputError, match=message):
            loaded(payments, ignore_columns=[name])


def test_a_standing_list_may_name_codes_that_the_extract_lacks():
    result = loaded(frame(usual_rows(), Status="Paid"), types={"Medcal": "ignore"}, statuses={"H": "void"})
    assert year_one(result) == USUAL
    assert noted(result, "'Medcal', that <claims.payments.file> does not have. Did you mean 'Medical'?")
    assert noted(result, "statuses names 1 word(s), such as 'H'")


def test_a_column_of_types_is_pointed_out_where_another_was_taken_for_it():
    payments = frame(usual_rows()).rename(columns={"type": "Coverage"})
    assert year_one(loaded(payments)) == USUAL
    with pytest.raises(wctail.InputError, match="If the types are in 'Coverage'"):
        loaded(payments.assign(**{"Transaction Type": "Payment"}))


@pytest.mark.parametrize(
    ("header", "written"),
    [
        *[("date", form) for form in ("%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%B %Y", "%YM%m")],
        ("Month", "%Y/%m"),
        ("Year", "%Y"),
        ("Period", "quarters"),
    ],
)
def test_totals_may_be_dated_by_their_period(header, written):
    payments = frame(usual_rows())
    dates = payments.pop("date")
    payments[header] = (
        dates.dt.to_period("Q").astype(str) if written == "quarters" else dates.dt.strftime(written)
    )
    assert year_one(loaded(payments)) == USUAL
    assert notes(loaded(payments)) == []


def by_column(**more):
    days = pd.date_range("2023-01-01", "2025-12-31", freq="ME")
    rows = pd.DataFrame({"Claim": np.repeat(["A", "B"], 36), "Date": np.tile(days, 2)})
    return rows.assign(**{"Med Paid": 700, "Rx": 300, "Paid Indemnity ($)": 2000} | more)


def test_a_benefits_column_is_not_added_to_its_own_parts():
    result = loaded(by_column(**{"Med Paid": 1000, "Hospital": 700}))
    assert year_one(result) == USUAL
    assert noted(result, "'Med Paid' is left out, as the total of 'Rx', 'Hospital'")
    assert noted(loaded(by_column()), "'Med Paid' is added to 'Rx', but is never less")
    assert notes(loaded(by_column(), types={"Med Paid": "medical"})) == []


def test_each_type_may_have_a_column():
    result = loaded(by_column(Year=2025, **{"Total Paid": 3000, "Amount": 3000}), listing("AB"))
    assert year_one(result) == USUAL
    assert result.claims.paid_to_date.tolist() == [108_000, 108_000]
    assert costs(result).payment_types.read_as.tolist() == ["medical", "medical", "indemnity"]
    reserves = by_column(**{"Transaction Type": "Reserve", "Med Paid": 50_000, "Rx": "NULL"})[::9]
    with_reserves = pd.concat([by_column(Rx="300", **{"Transaction Type": "Payment"}), reserves])
    assert year_one(loaded(with_reserves)) == USUAL
    chosen = loaded(with_reserves, where={"Transaction Type": "Payment"})
    assert costs(chosen).reconciliation.amount[:2].tolist() == [632_000, -416_000]


def test_an_unknown_column_of_money_is_an_unknown_type():
    payments = by_column(**{"Voc Rehab": 50})
    with pytest.raises(wctail.InputError, match='write "Voc Rehab" = "medical"'):
        loaded(payments)
    assert year_one(loaded(payments, types={"Voc Rehab": "ignore"})) == USUAL
    assert year_one(loaded(payments, types={"Voc Rehab": "medical"}))[0] == pytest.approx(12_600)
    with pytest.raises(wctail.InputError, match="'Amount' is not the sum"):
        loaded(by_column(Amount=3100))


def test_equal_shares_to_two_payees_are_not_called_copies():
    shares = frame(paid("A", 400, "Death Benefit", start="2025-01-01", every="14D"))
    claims = old_claims("A", annual_medical=0)
    to_two = loaded(pd.concat([shares.assign(Payee="one"), shares.assign(Payee="other")]), claims)
    assert year_one(to_two) == [0, pytest.approx(20_800)]
    assert notes(to_two) == []
    twice = pd.concat([shares.assign(Extract=1), shares.assign(Extract=2)])
    assert noted(
        loaded(twice, claims), "right for equal shares to several payees. If instead extracts overlap"
    )


@pytest.mark.parametrize(
    ("kind", "amount"), [("Subrogation", 40_000), ("Subrogation", -40_000), ("Medical", -700)]
)
def test_a_voided_recovery_or_refund_is_left_out(kind, amount):
    payments = pd.concat(
        [frame(usual_rows(), Status="Paid"), frame(once("A", "2025-03-03", amount, kind), Status="Void")]
    )
    result = loaded(payments, listing("AB"))
    assert year_one(result) == USUAL
    assert result.claims.paid_to_date.tolist() == [108_000] * 2


@pytest.mark.parametrize(("amount", "paid_to_date"), [(1000, 107_000), (777, 108_000)])
def test_a_reversal_is_of_an_unpaid_row_only_if_it_is_of_no_payment(amount, paid_to_date):
    rejected = frame(once("A", "2025-03-03", amount), Status="Rejected")
    payments = pd.concat([frame(usual_rows() + once("A", "2025-03-09", -amount), Status="Paid"), rejected])
    assert loaded(payments, listing("AB")).claims.paid_to_date[0] == paid_to_date


def test_a_credit_beside_a_payment_is_noted():
    payments = frame(usual_rows(), Credit=np.arange(144) + 2.5)
    assert noted(loaded(payments), "are beside a payment, and are not taken off it")
    assert notes(loaded(payments, ignore_columns=["Credit"])) == []


def test_recoveries_may_have_a_column_of_amounts():
    recovery = frame(once("A", "2025-03-03", 0), **{"Recovery Amount": 800})
    result = loaded(pd.concat([frame(usual_rows()), recovery]), listing("AB"))
    assert year_one(result) == USUAL
    assert result.claims.paid_to_date.tolist() == [107_200, 108_000]


@pytest.mark.parametrize(("mapped", "other"), [("M+", "M-"), ("1.1", "11"), ("1", "-1"), ("*", "#")])
def test_codes_that_differ_in_a_sign_or_a_point_are_different(mapped, other):
    payments = frame(paid("A", 100, mapped) + paid("A", 5, other))
    with pytest.raises(wctail.InputError, match="is not a known type, in 60 row"):
        scenario(payments, options={"types": {mapped: "medical"}})
    assert year_one(scenario(payments, options={"types": {mapped: "medical", other: "ignore"}})) == [1200, 0]


def test_the_words_for_the_status_act_on_no_other_column():
    payments = with_strays("Status", "P", "N").assign(Area=["P", "P", "N", "N"] * 37)
    assert year_one(loaded(payments, statuses={"P": "paid", "N": "ignore"})) == USUAL
    assert noted(loaded(payments.drop(columns="Status"), statuses={"N": "ignore"}), "no status column")


def test_ids_saved_as_decimals_match():
    assert year_one(loaded(frame(usual_rows(["7.0", "8.0"])), old_claims(["7", "8"]))) == USUAL
