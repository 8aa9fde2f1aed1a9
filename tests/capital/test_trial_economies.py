"""Each trial's economy, and the label of its path."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import books
import naive
import wctail
from features import EVERYTHING, changed, with_features
from random_draws import Addressed
from wctail.cli import main
from wctail.simulation.batch import Batch

pytestmark = pytest.mark.filterwarnings("ignore:economy.paths has")

COLUMNS = ["trial", "calendar_year", "medical_inflation", "medical_index", "wage_index", "discount_factor"]
MID_YEAR = date(2025, 9, 30)
BOOKS = {
    "certain": books.mixed(4),
    "curves": with_features("curves"),
    "everything": with_features(*EVERYTHING),
    "own paths": changed(with_features("own paths"), {"discount.timing": "end"}),
    "september": changed(
        with_features("random inflation", "random wages", "random interest"),
        {"valuation_date": MID_YEAR, "discount.timing": "start"},
    ),
}


@pytest.fixture(scope="module", params=BOOKS)
def book(request):
    return BOOKS[request.param]


@pytest.fixture(scope="module")
def run(book):
    return wctail.simulate(books.build(book), trials=132)


def test_each_trial_has_the_literal_economy_in_every_year(book, run):
    table = run.economy()
    years = range(1, books.model(run.scenario).years + 1)
    assert table.trial.tolist() == [trial for trial in range(132) for _ in years]
    assert list(table) == (["trial", "path", *COLUMNS[1:]] if "economy" in book else COLUMNS)
    for trial in 0, 1, 18, 67, 131:
        world = naive.World(book, Addressed(1), trial)
        literal = [
            [
                trial,
                2025 + k,
                world.rate("medical", k + 1),
                math.prod(1 + world.rate("medical", j) for j in range(2, k + 1)),
                math.prod(1 + world.rate("indemnity", j) for j in range(2, k + 1)),
                world.discount(k),
            ]
            for k in years
        ]
        np.testing.assert_allclose(table[table.trial == trial][COLUMNS], literal, rtol=1e-10, atol=1e-13)


def present_values(run):
    rows = run.yearly_flows().merge(run.economy(), "left", ["trial", "calendar_year"], validate="1:1")
    present = rows.gross * rows.discount_factor
    return present.groupby(rows.trial).sum().reindex(run.trials.trial, fill_value=0.0)


def test_yearly_gross_times_the_discount_factor_is_the_present_value(run):
    np.testing.assert_allclose(present_values(run), run.trials.gross_pv, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*pays in")
def test_a_priced_year_starts_in_that_year():
    run = wctail.simulate(books.example("pricing", {"pricing.accident_year": 2028}), trials=100)
    assert run.economy().calendar_year.min() == 2028
    np.testing.assert_allclose(present_values(run), run.trials.gross_pv, rtol=1e-9)


def on_paths(labels, years, folder, valuation_date=date(2025, 12, 31), trials=15):
    """The rows that were given, and a stored run on them. The claim ends before the paths do."""
    generator = np.random.default_rng(3)
    given = pd.MultiIndex.from_product([labels, years], names=["path", "year"]).to_frame(index=False)
    for name in "medical_inflation", "wage_inflation", "discount_rate":
        given[name] = generator.uniform(-0.02, 0.12, len(given)).round(4)
    given.sample(frac=1, random_state=1).to_csv(folder / "paths.csv", index=False)
    book = books.plain(
        valuation_date=valuation_date,
        claims=[books.claim(annual_indemnity=5_000)],
        mortality=books.dies_at(65),
        discount={"timing": "end"},
        economy={"paths": str(folder / "paths.csv")},
    )
    wctail.simulate(books.build(book), trials=trials, out=folder / "run")
    (folder / "paths.csv").unlink()
    return given, wctail.open_run(folder / "run")


@pytest.mark.parametrize(
    ("valuation_date", "first_year"),
    [(date(2025, 12, 31), 2026), (MID_YEAR, 2026), (date(2025, 3, 31), 2025)],
)
@pytest.mark.parametrize(
    "labels",  # in the order that trials take them
    [[-4, 7, 20, 100, 2**53 + 2], ["Base", "s10", "s9"], ["007", "08", "10"], ["1.5", "2", "10"], ["only"]],
    ids=str,
)
def test_own_paths_come_back_as_they_were_given(labels, valuation_date, first_year, tmp_path):
    given, run = on_paths(labels, range(1, 13), tmp_path, valuation_date)
    run.economy(tmp_path / "economy.parquet")
    table = pd.read_parquet(tmp_path / "economy.parquet")
    assert table.groupby("trial").path.first().tolist() == labels * (15 // len(labels))

    by_path = given.path
    given["medical_index"] = (1 + given.medical_inflation).groupby(by_path).cumprod()
    given["medical_index"] /= 1 + given.medical_inflation
    given["wage_index"] = (1 + given.wage_inflation).groupby(by_path).cumprod() / (1 + given.wage_inflation)
    given["discount_factor"] = 1 / (1 + given.discount_rate).groupby(by_path).cumprod()
    given["calendar_year"] = first_year - 1 + given.year
    expected = table[["trial", "path", "calendar_year"]].merge(given, "left")
    np.testing.assert_allclose(table[COLUMNS], expected[COLUMNS], rtol=1e-12, atol=1e-14, equal_nan=False)
    paid = (10_000 * table.medical_index + 5_000 * table.wage_index).groupby(table.trial).sum()
    np.testing.assert_allclose(paid, run.trials.gross, rtol=1e-12)


def test_calendar_years_are_blended_away_from_the_years_end(tmp_path):
    given, run = on_paths(["a", "b", "c"], range(2025, 2037), tmp_path, MID_YEAR)
    rates = given[given.path == "b"].medical_inflation.to_numpy()
    blend = (92 * rates[:-1] + 273 * rates[1:]) / 365
    table = run.economy().query("trial == 4")
    assert table.calendar_year.iloc[0] == 2026
    np.testing.assert_allclose(table.medical_inflation, blend[: len(table)], rtol=1e-12, atol=1e-14)


def test_paths_with_their_steps_across_keep_their_labels():
    wide = pd.DataFrame({"path": ["low", "high"], "variable": "medical_inflation", "1": [0.01, 0.09]})
    book = books.plain(claims=[books.claim()], economy={"paths": wide.assign(**{"2": [0.02, 0.08]})})
    table = wctail.simulate(books.build(book), trials=4).economy().query("calendar_year == 2027")
    assert table.path.tolist() == ["high", "low"] * 2
    assert table.medical_inflation.tolist() == pytest.approx([0.08, 0.02] * 2)


def test_the_other_splits_end_with_the_path_only_on_own_paths(tmp_path):
    _, run = on_paths(["a", "b", "c"], range(1, 13), tmp_path, trials=2_100)
    plain = wctail.simulate(books.build(books.plain(claims=[books.claim()])), trials=3)
    for table, usual in (
        (run.totals_by("sex"), plain.totals_by("sex")),
        (run.yearly_flows(), plain.yearly_flows()),
    ):
        assert list(table) == [*usual, "path"]
        assert table.path.tolist() == ["abc"[trial % 3] for trial in table.trial]


def test_the_command_streams_and_simulates_no_life(tmp_path, monkeypatch):
    _, run = on_paths(["a", "b", "c"], range(1, 13), tmp_path, trials=2_100)
    monkeypatch.setattr(Batch, "__init__", lambda *_, **__: pytest.fail("Lives were simulated"))
    out = tmp_path / "economy.parquet"
    words = ["split", str(run.folder), "--economy", "--out", str(out), "--threads", "2"]
    assert CliRunner().invoke(main, words, catch_exceptions=False).exit_code == 0
    assert pq.read_metadata(out).num_row_groups == 2
    table = pd.read_parquet(out)
    pd.testing.assert_frame_equal(table, run.economy(threads=1), check_exact=True)
    assert table.path.tolist() == ["abc"[trial % 3] for trial in table.trial]
    with pytest.raises(wctail.InputError, match="force=True"):
        run.economy(out)


@pytest.mark.parametrize("options", ["", "--economy --yearly", "--economy --by sex", "--yearly --by sex"])
def test_split_takes_one_kind_of_table(options, tmp_path):
    out = tmp_path / "a.parquet"
    done = CliRunner().invoke(main, ["split", str(tmp_path), "--out", str(out), *options.split()])
    assert done.exit_code == 2
    assert "Give just one of --by COLUMN, --yearly and --economy" in done.stderr
    assert not out.exists()
