"""The exhibit adds up across and down, and its groups agree with sums made another way."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import books
import naive
import wctail
from features import PROCESS
from wctail.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*too few to trust")

LAST_ROWS = ["Sampling difference", "Total"]
STATES = ["=1+1", "Total", "NY\x1b[2J" + "x" * 90]
CLAIMS = [
    claim | {"case_reserve": 50_000 * (i + 1), "state": STATES[i % 3], "accident_year": 2018 + i % 3}
    for i, claim in enumerate(books.claims(7, (60, 90)))
]
CLOSED = [
    {"claim_id": "Z1", "status": "closed", "accident_year": 2018, "paid_to_date": 70_000},
    {"claim_id": "Z2", "status": "closed", "accident_year": 2001, "paid_to_date": 9_000},
]
IBNR = [books.cohort(2025, 1.5, books.census(3)), books.cohort(2020, 0.7, books.census(2, (60, 65)))]
PLAIN = books.mixed(claims=CLAIMS, ibnr=IBNR)
LINKED = books.mixed(
    claims=[
        *(
            claim | {"status": "open", "occurrence_id": "fire" if i in (0, 3) else f"O{i}"}
            for i, claim in enumerate(CLAIMS)
        ),
        *CLOSED,
    ],
    medical={"inflation": 0.055, "stochastic": PROCESS},
    expense={"share": 0.07, "annual": 900},
    ibnr=IBNR,
    layers=[
        {
            "name": "xs",
            "attachment": 500_000,
            "limit": 1e6,
            "aggregate_limit": 1.5e6,
            "accident_years": [2018, 2018],
        },
        {"name": "late", "attachment": 300_000, "share": 0.5, "accident_years": [2020, 2025]},
    ],
)
UNCERTAIN = PLAIN | {"mortality": {"uncertainty": {"level": 0.1}}, "expense": {"annual": 900}}


def simulate(book, trials=1_000, **options):
    return wctail.simulate(books.build(book), trials=trials, **options)


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    return simulate(LINKED, out=tmp_path_factory.mktemp("exhibit") / "run")


def assert_adds_up(table, run):
    def close(found, expected):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-3, equal_nan=False)

    benefits = [name for name in ("medical", "indemnity", "expense") if name in run.trials]
    for pv in "", "_pv":
        close(table["reported" + pv] + table["ibnr" + pv], table["gross" + pv])
        close(sum(table[name + pv] for name in benefits), table["gross" + pv])
        close(table["gross" + pv] - table["ceded" + pv], table["net" + pv])
    amounts = table.loc[:, : benefits[-1] + "_pv"].dropna(axis=1, how="all")
    close(amounts[:-1].sum(skipna=False), amounts.iloc[-1])
    trials = books.with_ceded(run.trials)
    total = table.iloc[-1]
    for column in "gross", "gross_pv", "ceded", "ceded_pv", "net", "net_pv":
        close(total[column], trials[column].mean())
        close(total["var_" + column], np.quantile(trials[column], total.level / 100, method="inverted_cdf"))
    for column in *benefits, "ibnr", "ibnr_count":
        close(total[column], trials[column].mean())


@pytest.mark.parametrize("by", ["accident_year", "sex, state"])
def test_it_adds_up_to_a_run_with_linked_treaties_and_random_inflation(linked, by):
    table = linked.exhibit(by, 90)
    assert_adds_up(table, linked)
    assert table.index.get_level_values(0)[-2:].tolist() == LAST_ROWS
    assert table.paid_to_date.iloc[-1] == pytest.approx(sum(row["paid_to_date"] for row in LINKED["claims"]))
    np.testing.assert_allclose(table.reported_less_case, table.reported - table.case_reserve)


def test_simulated_groups_are_near_the_trials_and_recover_nothing_outside_the_layers(linked):
    table = linked.exhibit()
    by_year = books.with_ceded(linked.totals_by("accident_year")).groupby("group")
    for column in "ceded", "ceded_pv", "medical", "expense":
        gaps = (table[column] - by_year[column].mean()).dropna()
        assert len(gaps) == 4
        assert (gaps.abs() <= 4 * by_year[column].sem() + 1e-6).all()
    assert table.ceded["2019"] == 0
    assert table.loc["2001", ["open_claims", "paid_to_date", "gross", "var_gross"]].tolist() == [
        0,
        9_000,
        0,
        0,
    ]
    assert linked.exhibit("state").paid_to_date["Closed claims"] == 79_000


def literal_means(book, life):
    means = Counter()
    for probability, amounts in naive.outcomes(book, life):
        means.update({column: probability * amount for column, amount in books.with_ceded(amounts).items()})
    for benefit, other in ("medical", "indemnity"), ("indemnity", "medical"):
        outcomes = naive.outcomes(book, life | {f"annual_{other}": 0})
        means[f"{benefit}_pv"] = sum(probability * amounts["gross_pv"] for probability, amounts in outcomes)
    return pd.Series(means)


def test_groups_agree_with_the_literal_model():
    book = PLAIN | {"ibnr": IBNR[1:]}
    row = simulate(book).exhibit().loc["2020"]
    claims = [claim for claim in CLAIMS if claim["accident_year"] == 2020]
    reported = sum(literal_means(book, claim) for claim in claims)
    (cohort,) = book["ibnr"]
    ibnr = sum(
        0.7 * life["weight"] / 3 * literal_means(book, naive.unreported_life(book, cohort, life))
        for life in cohort["census"]
    )
    expected = {"open_claims": 2, "case_reserve": 450_000, "ibnr_count": 0.7}
    for pv in "", "_pv":
        expected |= {"reported" + pv: reported["gross" + pv], "ibnr" + pv: ibnr["gross" + pv]}
        expected["reported_less_case" + pv] = reported["gross" + pv] - 450_000
        for name in "gross", "ceded", "net", "medical", "indemnity":
            expected[name + pv] = reported[name + pv] + ibnr[name + pv]
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)


def test_discounted_benefits_follow_a_random_economy():
    economy = {
        "medical": {"inflation": 0.055, "stochastic": PROCESS},
        "discount": {"rate": 0.04, "stochastic": PROCESS},
    }
    book = books.plain(claims=CLAIMS, **economy)
    medical_alone = book | {"claims": [claim | {"annual_indemnity": 0} for claim in CLAIMS]}
    expected = wctail.expect(books.build(medical_alone)).claims.set_index("claim_id").gross_pv
    table = simulate(book | {"expense": {"share": 0.1}}, 64).exhibit("claim_id").drop(LAST_ROWS)
    np.testing.assert_allclose(table.medical_pv, expected[table.index])
    np.testing.assert_allclose(table.expense_pv, 0.1 * (table.medical_pv + table.indemnity_pv))


@pytest.mark.parametrize("level", [10, 99.5])
def test_a_groups_percentile_is_that_of_its_own_run(linked, level):
    """Aggregate terms link only the claims of one accident year."""
    table = linked.exhibit(level=level, trials=700)
    of_year = [claim for claim in LINKED["claims"] if claim["accident_year"] == 2018]
    alone = books.simulated(books.build(LINKED | {"claims": of_year, "ibnr": [], "trials": 700}))
    for column, values in books.with_ceded(alone)[["gross", "ceded", "net_pv"]].items():
        var = np.quantile(values, level / 100, method="inverted_cdf")
        assert table[f"var_{column}"]["2018"] == pytest.approx(var)
    assert [table.trials["2018"], table.trials["Total"]] == [700, 1_000]


@pytest.mark.parametrize(
    "book",
    [UNCERTAIN, PLAIN | {"layers": [{"name": "pv", "attachment": 300_000}]}, books.plain(ibnr=IBNR)],
    ids=["mortality risk", "a layer named pv", "only IBNR"],
)
def test_other_books_add_up(book):
    run = simulate(book)
    table = run.exhibit()
    assert_adds_up(table, run)
    assert (table.drop(LAST_ROWS).filter(regex="^(medical|indemnity)") > 0).all(axis=None)


def test_a_certain_book_that_lists_little():
    book = books.plain(claims=[books.claim()], mortality=books.dies_at(62))
    with pytest.warns(UserWarning, match="exhibit") as notes:
        table = simulate(book, 10).exhibit()
    for said in "no accident year", "no paid amounts", "no case reserves", "too few":
        assert any(said in str(note.message) for note in notes)
    assert table.index.tolist() == ["(blank)", "Total"]
    assert table[["paid_to_date", "case_reserve", "reported_less_case"]].isna().all(axis=None)
    np.testing.assert_allclose(table[["gross", "net_pv", "medical_pv", "var_net"]], 30_000)


def test_a_listing_cannot_leave_only_some_case_reserves_blank():
    """The exhibit relies on this, or its difference would compare unlike sets of claims."""
    with pytest.raises(wctail.InputError, match=r"defaults\.case_reserve"):
        books.build(books.plain(claims=[books.claim("A", case_reserve=1), books.claim("B")]))


def test_the_command(linked, tmp_path):
    def command(*arguments):
        done = CliRunner().invoke(main, ["exhibit", str(linked.folder), *arguments], catch_exceptions=False)
        assert done.exit_code == 0
        return done.stdout

    shown = command("--by", "state,sex", "--out", str(tmp_path / "a.csv"))
    assert max(map(len, shown.splitlines())) <= 110
    assert "\x1b" not in shown
    assert f"{linked.trials.net.mean():,.0f}" in shown
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert {"'=1+1", "Total (listed)", "Total"} < {row["state"] for row in csv.DictReader(file)}
    total = json.loads(command("--json", "--level", "0.9"))["exhibit"][-1]
    assert total["var_ceded"] == linked.percentiles()["var"]["ceded", 90]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"by": "sex,stat"}, "no column 'stat'"),
        ({"by": ["sex", "Sex"]}, "twice"),
        ({"by": []}, "should name a column"),
        ({"trials": 1_001}, "1 to the run's 1,000"),
        ({"level": 100}, "between 0 and 100"),
    ],
)
def test_refusals(linked, options, said):
    with pytest.raises(wctail.InputError, match=said):
        linked.exhibit(**options)


def test_a_run_that_cannot_be_replayed_is_refused():
    with pytest.raises(wctail.InputError, match="version 1 of the model"):
        wctail.open_run(Path(__file__).parents[1] / "stored" / "model_1" / "run").exhibit()
