"""Choosing a table's rows, and dates whose century or meaning other columns settle."""

import pandas as pd
import pytest

import wctail

CLAIMS = pd.DataFrame(
    {
        "Claim #": ["A", "B", "C", "A"],
        "Gender": ["Male", "F", "m", "M"],
        "age": ["50", "60", "70", "not known"],
        "annual_medical": 1000,
        "State": ["OR", "wa", "OR", "ID"],
        "Unit": ["1.0", "2.0", "", "1.0"],
        "Size": ["$1,500", "20", "300", "4"],
    }
)


def read(claims=CLAIMS, **options):
    return wctail.Scenario(valuation_date="2025-12-31", claims={"file": claims, **options})


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ({"State": "or"}, "AC"),
        ({"state": ["OR", "WA"]}, "ABC"),
        ({"State": "OR", "Unit": 1}, "A"),
        ({"Unit": ""}, "C"),
        ({"Size": {"min": 20, "max": 1000}}, "BC"),
        ({"sex": "male", "Size": {"min": 5}}, "AC"),
        ({"claim_id": "B"}, "B"),
    ],
)
def test_only_the_chosen_rows_are_read_or_checked(where, ids):
    loaded = read(where=where)
    assert loaded.claims.claim_id.tolist() == list(ids)
    assert any("claims.where leaves out" in note for note in loaded.warnings)


def test_the_note_names_what_is_left_out_and_rows_keep_their_numbers():
    assert "leaves out 2 row(s), whose State is 'wa', 'ID'." in read(where={"State": "OR"}).warnings[0]
    with pytest.raises(wctail.InputError, match="row 4, column age"):
        read(where={"State": "ID"})


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"Stat": "OR"}, "Did you mean 'State'"),
        ({"State": "Oregon"}, "chooses no row .* whose State is 'OR', 'wa', 'ID'"),
        ({"State": {"min": 1}}, "is not a number"),
        ({}, "claims.where"),
        ({"State": {"max": "2025-12-31"}}, r"^[^\n]*where.State: should be a text or a number[^\n]*$"),
    ],
)
def test_refusals(where, message):
    with pytest.raises(wctail.InputError, match=message):
        read(where=where)


def with_other_rows(table, **changes):
    return {"file": pd.concat([table.assign(Book="ours"), table.assign(Book="theirs", **changes)])} | {
        "where": {"Book": "ours"}
    }


def test_every_kind_of_table_takes_it():
    tables = {
        "mortality.table": (pd.DataFrame({"age": range(111), "qx": [0.05] * 110 + [1]}), {"qx": 1}),
        "ibnr.0.census": (
            pd.DataFrame({"age_at_injury": [40], "sex": "M", "annual_medical": 9}),
            {"sex": "F"},
        ),
        "programme": (
            pd.DataFrame({"name": ["x"], "treaty_year": 2020, "attachment": 500}),
            {"attachment": 7},
        ),
        "economy.paths": (
            pd.DataFrame({"path": 1, "year": range(1, 81), "medical": 0.03}),
            {"medical": 0.09},
        ),
    }

    def means(given):
        claims = CLAIMS[:2].assign(accident_year=2020)
        loaded = read(claims).with_values({"ibnr": [{"accident_year": 2020, "expected_count": 2}]} | given)
        return wctail.expect(loaded).totals["mean"]

    chosen = means({key: with_other_rows(table, **changes) for key, (table, changes) in tables.items()})
    pd.testing.assert_series_equal(chosen, means({key: table for key, (table, _) in tables.items()}))


def test_a_triangle_takes_it():
    cells = [(2000 + year, 12 * age, 100 * age) for year in range(5) for age in range(1, 6 - year)]
    table = pd.DataFrame(cells, columns=["accident_year", "age", "paid"])
    chosen = {"file": pd.concat([table.assign(Book="ours"), table.assign(Book="theirs", paid=1)])}
    with pytest.warns(UserWarning, match="the table's 'where' key leaves out 15 row"):
        triangle = wctail.tails.read_triangle(chosen | {"where": {"Book": "ours"}})
    pd.testing.assert_frame_equal(triangle.cumulative, wctail.tails.read_triangle(table).cumulative)


@pytest.mark.parametrize("injury", [{"injury_date": "01/15/85"}, {"accident_year": 1985}])
def test_the_injury_settles_a_two_digit_year_of_birth(injury):
    born = ["03/14/24", "03/14/55", "03/14/24", "03/14/24"]
    claims = CLAIMS.drop(columns="age").assign(**{"Claim #": list("ABCD")}, birth_date=born, **injury)
    claims = claims.assign(beneficiary=["worker", "worker", "child", "worker"], annual_indemnity=20_000)
    died = ["", "", "", "02/20/19"]
    loaded = read(claims.assign(death_date=died))
    assert loaded.claims.age.astype(int).tolist() == [101, 70, 1]
    assert wctail.experience(loaded, "2014-12-31").mortality.actual.iloc[0] == 1
    with pytest.raises(wctail.InputError, match="'03/14/2024' is after the injury"):
        wctail.experience(read(claims.assign(birth_date="03/14/2024", death_date=died)), "2014-12-31")


@pytest.mark.parametrize(
    ("header", "values", "advice"),
    [
        ("occurrenceDate", "2018-03-17", "injury_date"),
        ("Event On", "2018-03-17", "injury_date"),
        ("Occurrence Year", "2018", "injury_date"),
        ("Event Type", "Fall", None),
        ("Cat Code", "H18", "occurrence_id"),
    ],
)
def test_only_a_column_of_ids_is_offered_as_the_occurrence(header, values, advice):
    found = [note for note in read(CLAIMS[:2].assign(**{header: values})).warnings if header in note]
    assert [note.split()[-1] for note in found] == [f"{advice}."] * bool(advice)
