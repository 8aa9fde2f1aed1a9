"""Listings whose cells read well, but could be taken to mean the wrong thing."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import wctail
from wctail import InputError
from wctail.cli import main

LAYER = [{"name": "x", "attachment": 1_000_000}]


def listing(extra, *cells, header="Claim,Sex,Age,Annual Medical", row="M,60,10000"):
    return f"{header},{extra}\n" + "".join(f"C{i},{row},{cell}\n" for i, cell in enumerate(cells))


def notes(scenario):
    return "\n".join(note for note in scenario.warnings if "SSA" not in note)


def totals(scenario):
    return wctail.check(scenario)["control_totals"].set_index("item").value


@pytest.mark.parametrize(
    "none", ["N/A", "-", "None", "0", "000", "NULL", "unknown", "999", "1900-01-01", "-1"]
)
def test_a_placeholder_does_not_join_claims_into_an_occurrence(read, none):
    scenario = read(listing("Event ID", none, none, none, "E1", "E1"), layers=LAYER)
    assert scenario.claims.occurrence_id.tolist() == ["", "", "", "E1", "E1"]
    assert f"column Event ID: 3 value(s), such as '{none}' in row 2" in notes(scenario)
    assert totals(scenario)[["occurrences", "most_claims_in_an_occurrence"]].tolist() == [4, 2]


def test_event_999_in_a_numbered_series_is_real(read):
    assert totals(read(listing("Event ID", 998, 999, 999)))["occurrences"] == 2


@pytest.mark.parametrize(
    ("column", "none"),
    [
        *(("Rated Age", none) for none in ("0", "0.0", "999", "-1", "None")),
        ("Multiplier", "999"),
        *(("DOB", none) for none in ("1900-01-01", "1/1/1900", "01-Jan-1900", "1899-12-30 00:00:00", "0")),
        *(
            ("Date of Death", none)
            for none in ("9999-12-31", "12/31/9999", "00/00/0000", "19000101", "99999999")
        ),
        ("Date Closed", "1753-01-01"),
        ("Date of Injury", "0001-01-01T00:00:00"),
        ("AY", "9999"),
        ("indemnity_end_age", "0"),
        ("medical_inflation", "999"),
        ("Age at Injury", "0"),
    ],
)
def test_a_placeholder_gives_the_result_of_a_blank(read, column, none):
    def gross(cell):
        text = listing(f"Annual Indemnity,{column}", f"20000,{cell}")
        scenario = read(text, medical={"inflation": 0.05})
        return wctail.expect(scenario).totals["mean"].gross, notes(scenario)

    assert gross(none)[0] == gross("")[0]
    assert f"column {column}: 1 value(s), such as '{none}'" in gross(none)[1]


def test_a_placeholder_where_a_value_is_needed_is_quoted(read):
    with pytest.raises(
        InputError, match="row 2, column DOB: '1900-01-01' means \"none\", so the cell is blank"
    ):
        read("Claim,Sex,DOB,Annual Medical\nA,M,1900-01-01,100\n")


@pytest.mark.parametrize(
    ("extra", "cell", "is_open", "said"),
    [
        ("Date of Death", "2021-05-20", False, "end their claims"),
        ("DOD", "2025-12-31", False, "end their claims"),
        ("DOD", "2026-01-01", True, "after the valuation"),
        ("DOD", "03/15/26", True, "after the valuation"),
        ("Date Closed", "2021-08-20", False, "1 closed claim"),
        ("Date Closed,Status", "2021-08-20,Open", False, "whose status is open"),
        ("Date Closed,Status", "2021-08-20,Reopened", True, "stay open"),
        ("Date Closed,Date Reopened", "2021-08-20,2022-01-30", True, "stay open"),
        ("Date Closed,Date Reopened", "2023-08-20,2022-01-30", False, "1 closed claim"),
        ("Date Closed,Status", "2026-02-20,Closed", False, "though the date is later"),
        ("Date of Death,Beneficiary", "2021-05-20,widow", True, "dependant is still paid"),
    ],
)
def test_deaths_and_closures_by_date(read, extra, cell, is_open, said):
    other = ",Open" if "Status" in extra else "," * extra.count(",")
    scenario = read(listing(extra, cell, other))
    assert scenario.claims.claim_id.tolist() == ["C0", "C1"][not is_open :]
    assert said in notes(scenario)


def test_every_part_of_paid_is_read_or_noted(read):
    scenario = read(listing("Ind Paid,Med Paid,Exp Paid,Legal Paid", "400000,400000,150000,7000"))
    assert scenario.claims[["paid_to_date", "paid_expense"]].iloc[0].tolist() == [950_000, 150_000]
    assert "'Legal Paid' is not used, but its 1 value(s), such as '7000', look like an amount paid" in notes(
        scenario
    )
    with_total = read(listing("Ind Paid,Med Paid,Exp Paid,Legal Paid,Total Paid", "400,400,150,7,957"))
    assert (with_total.claims.paid_to_date[0], notes(with_total)) == (957, "")


@pytest.mark.parametrize(
    ("header", "cell", "field"),
    [
        ("ClmtDeceasedFlag", "Y", "death_date"),
        ("Vital", "Alive", "death_date"),
        ("Flag", "Closed", "status"),
        ("CAT Code", "K1", "occurrence_id"),
        ("Impaired Age", "71", "rated_age"),
        ("PTD Benefit", "30000", "annual_indemnity"),
        ("COLA", "2%", "indemnity_escalation"),
        ("Incident Dt", "2001-02-20", "injury_date"),
        ("When", "20/02/2001", "injury_date"),
    ],
)
def test_a_column_that_looks_like_ours_draws_a_note_until_it_is_settled(read, header, cell, field):
    text = listing(header, cell)
    assert f"{header!r} is not used" in notes(read(text))
    assert re.search(f"claims.columns( as |.){field}", notes(read(text)))
    assert notes(read(text, claims={"columns": {field: ""}})) == ""


def test_check_lists_the_columns_that_nothing_uses(read):
    groups = [{"name": "g", "where": {"State": "OR"}, "medical": {"inflation": 0.02}}]
    scenario = read(listing("State,Adjuster Code,Empty", "OR,K9,"), groups=groups)
    assert wctail.check(scenario)["unused_columns"].header.tolist() == ["Adjuster Code"]
    assert notes(scenario) == ""


def test_an_age_at_injury_is_not_taken_for_todays(read):
    text = (
        "Claim,Gender,Age,Date of Injury,Annual Medical\nA,M,24,1995-03-14,10000\nB,F,31,2001-06-20,10000\n"
    )
    with pytest.raises(InputError, match=r'row 2, column Age.*before birth.*age_at_injury = "Age"'):
        read(text)
    mended = read(text, claims={"columns": {"age_at_injury": "Age"}})
    assert wctail.expect(mended).totals["mean"].gross == pytest.approx(591_978, abs=1)


@pytest.mark.parametrize(("is_at_injury", "noted"), [(True, True), (False, False)])
def test_ages_that_do_not_rise_with_the_claims_age_draw_a_note(read, is_at_injury, noted):
    generator = np.random.default_rng(1)
    year, age = generator.integers(2010, 2026, 400), generator.integers(32, 60, 400)
    frame = pd.DataFrame({"Claim": range(400), "Sex": "M", "AY": year, "Annual Medical": 1})
    scenario = read(frame.assign(Age=age if is_at_injury else age + 2025 - year).to_csv(index=False))
    assert ("no higher on older claims" in notes(scenario)) == noted


@pytest.mark.parametrize(
    ("extra", "cells", "said"),
    [
        ("AY", ["1972"], "a child when injured"),
        ("AY,Year Reported", ["2010,2008"], "before the accident year"),
        ("Multiplier", ["0"], "keep everyone alive"),
        ("Multiplier", ["0", "2"], "are read as blank"),
        ("Rated Age", ["99", "99"], "leave them blank"),
        ("Med Paid,Ind Paid,Exp Paid,Total Paid", ["300,100,30,400"], "leave out the expense"),
        ("Monthly Indemnity", ["2000"], "multiply it by 12"),
        ("Rated Age", ["45"], "below the claimant's age"),
        ("Annual Indemnity", ["650"], "low for a year's"),
        ("Weekly Rate", ["34000"], "too high for a week's"),
        ("Total Paid,last_year_indemnity", ["5000,30000"], "above all that has been paid"),
        ("Reserve", ["999999999"], "unknown amount"),
        ("Event,DOI", ["E,2010-01-20", "E,2010-09-20"], "over a week apart"),
    ],
)
def test_values_that_sit_badly_together_draw_a_note(read, extra, cells, said):
    assert said in notes(read(listing(extra, *cells)))


@pytest.mark.parametrize(
    ("extra", "cell", "said"),
    [
        ("DOB,DOI", "1965-06-20,1960-01-20", "is after the injury"),
        ("DOI,DOD", "2010-01-20,2009-01-20", "before the date of injury"),
        ("Rated Age", "5", "years to add"),
        ("Event ID", "#REF!", "failed formula"),
    ],
)
def test_values_that_cannot_both_be_true_are_refused(read, extra, cell, said):
    with pytest.raises(InputError, match=said):
        read(listing(extra, cell))


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Total Paid ($000)", "412.5", "paid_to_date", 412_500),
        ("Total Paid \uff08$000\uff09", "412.5", "paid_to_date", 412_500),
        ("Total Paid (000s)", "412.5", "paid_to_date", 412_500),
        ("Total Paid in thousands", "412.5", "paid_to_date", 412_500),
        ("total_paid_000", "412.5", "paid_to_date", 412_500),
        ("Reserve $M", "1.25", "case_reserve", 1_250_000),
        ("Reserve (in millions of dollars)", "1.25", "case_reserve", 1_250_000),
        ("Reserve ($000)", "$1.25M", "case_reserve", 1_250_000),
        ("Reserve ($000)", "1250000", "case_reserve", 1_250_000),
        ("Reserve ($000)", "400000", "case_reserve", 400_000),
        ("Medical Inflation %", "0.25", "medical_inflation", 0.0025),
        ("Reserve ($)", "500K", "case_reserve", 500_000),
        ("Medical Inflation (%)", "5.5", "medical_inflation", 0.055),
        ("Medical Inflation %", "0.5", "medical_inflation", 0.005),
        ("Medical Inflation %", "0.055", "medical_inflation", 0.055),
        ("Medical Inflation %", "5.5%", "medical_inflation", 0.055),
        ("Medical Inflation (bps)", "550", "medical_inflation", 0.055),
        ("Multiplier %", "160", "mortality_multiplier", 1.6),
        ("Multiplier %", "1.6", "mortality_multiplier", 1.6),
        ("Rated Age (months)", "810", "rated_age", 67.5),
        ("Rated Age (years)", "67", "rated_age", 67),
    ],
)
def test_a_headers_unit_is_honoured(read, header, cell, column, value):
    assert read(listing(header, cell)).claims[column][0] == value


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Amounts in thousands", 1_000),
        ("Loss run ($000)", 1_000),
        ("Loss run (in $ millions)", 1_000_000),
        ("Medical in thousands", 1_000),
        ("Payroll in thousands", 1),
        ("All amounts in $000s except annual medical", 1),
        ("Claims over $100,000", 1),
        ("Claims over $250 000 as at 2025", 1),
        ("Policy 12-000 loss run", 1),
        ("Claims excess of $1 million", 1),
    ],
)
def test_a_titles_unit_applies_to_money_alone(read, title, factor):
    scenario = read(f"{title.replace(',', ' ')}\nClaim,Sex,Age,Annual Medical\nA,M,60,12.5\n")
    assert scenario.claims[["age", "annual_medical"]].iloc[0].tolist() == [60, 12.5 * factor]
    assert ("the unit is" in notes(scenario)) == (factor > 1)


@pytest.mark.parametrize("choice", ["E", 5, "5"])
def test_one_of_two_alike_headers_is_chosen_by_its_letter_or_number(read, choice):
    text = listing("Age", "70")
    with pytest.raises(InputError, match='age = "C" or "E"'):
        read(text)
    assert read("Loss run\n" + text, claims={"columns": {"age": choice}}).claims.age[0] == 70


def test_check_shows_no_reinstatements_and_a_priced_years_claims():
    layers = [LAYER[0] | {"limit": 1e6, "reinstatements": []}, {"name": "y", "attachment": 2e6}]
    census = [{"age_at_injury": 40, "sex": "M", "annual_medical": cost, "weight": 1} for cost in (10, 30)]
    new_claims = [{"expected_count": 3, "census": census, "claimants_per_occurrence": [0.5, 0.5]}]
    book = books.plain(layers=layers, pricing={"accident_year": 2026, "new_claims": new_claims})
    tables = wctail.check(books.build(book))
    assert tables["layers"].reinstatements[0] == []
    assert pd.isna(tables["layers"].reinstatements[1])
    assert tables["new_claims"].loc[0, ["expected_occurrences", "mean_annual_medical"]].tolist() == [2, 20]


@pytest.mark.parametrize(
    "command", ["allocate run", "explain run --trial 0", "stress s.toml", "compare run s.toml"]
)
def test_every_command_repeats_a_note(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.csv").write_text(listing("Rated Age", "0"))
    (tmp_path / "s.toml").write_text('valuation_date = 2025-12-31\ntrials = 20\nclaims = "c.csv"')
    wctail.simulate("s.toml", out="run")
    done = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    assert done.stderr.count("column Rated Age: 1 value(s)") == 1


def test_a_headers_own_unit_overrides_the_titles(read):
    scenario = read("Amounts in thousands\n" + listing("Weekly Benefit ($)", "15", row="M,60,10"))
    assert scenario.claims[["annual_medical", "annual_indemnity"]].iloc[0].tolist() == [10_000, 15 * 52]


def test_a_jump_in_a_price_index_draws_a_note():
    levels = pd.Series(100 * np.exp(np.cumsum(0.04 + 0.01 * np.sin(np.arange(30)))), range(1990, 2020))
    with pytest.warns(UserWarning, match="into 2010.*rebased"):
        wctail.fit_inflation(levels.where(levels.index < 2010, levels / 2))


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("annual_indemnty", "annual_indemnity"),
        ("Annual Idemnity", "annual_indemnity"),
        ("Mortallity", "mortality_multiplier"),
        ("Weekly Comp", "weekly_indemnity"),
        ("Medicare", None),
        ("Information", None),
    ],
)
def test_a_note_on_an_unread_header_allows_for_misspelling_and_names_the_right_column(header, field):
    notes = books.build(books.plain(claims=[books.claim(**{header: 500})])).warnings
    advised = [note.rpartition(" as ")[2] for note in notes if "is not used" in note]
    assert advised == ([f"{field}."] if field else [])
