"""The experience study: by hand, against popEpi, and on simulated histories with known rates."""

import json
import math
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wctail
from wctail.api.experience import experience
from wctail.cli.experience import experience as command
from wctail.errors import InputError
from wctail.history.endings import decrements, exposure
from wctail.history.endings.actual_to_expected import Deaths
from wctail.model.mortality import LifeTable, Rates

DATA = Path(__file__).parents[3] / "shared" / "data"
FLAT = pd.DataFrame({"age": range(121), "qx": [0.1] * 120 + [1]})
FORCE = -math.log(0.9)
START = "2015-12-31"


def scenario_of(rows, mortality=None, claims=None, **keys):
    usual = {"sex": "M", "birth_date": "1955-12-31", "injury_date": "2010-12-31"}
    listing = pd.DataFrame([{"claim_id": f"c{i}", **usual, **row} for i, row in enumerate(rows)]).fillna("")
    return wctail.Scenario(
        valuation_date="2025-12-31",
        claims={"file": listing, "defaults": {"annual_medical": 1_000}, **(claims or {})},
        mortality={"table": FLAT} if mortality is None else mortality,
        **keys,
    )


def total_of(*arguments, **keys):
    return experience(scenario_of(*arguments, **keys), START).mortality.iloc[0]


def says(study, words):
    return any(words in note for note in study.notes)


def test_each_kind_of_row_is_exposed_for_its_own_time():
    cases = [
        ({}, 10, 0),
        ({"injury_date": "2020-12-31"}, 5, 0),
        ({"report_date": "2017-12-31"}, 8, 0),
        ({"Joined": "2021-12-31"}, 4, 0),
        ({"injury_date": "", "accident_year": "2019"}, 6, 0),
        ({"death_date": "2018-12-31", "closed_date": "2019-12-31"}, 3, 1),
        ({"closed_date": "2017-12-31", "death_date": "2020-12-31", "status": "deceased"}, 2, 0),
        ({"closed_date": "2017-12-31", "status": "deceased"}, 2, 1),
        ({"death_date": "2026-03-01"}, 10, 0),
        ({"death_date": "2026-03-01", "status": "deceased"}, 10, 0),
        ({"closed_date": "2026-03-01", "status": "closed"}, 10, 0),
        ({"closed_date": "2017-12-31", "reopened_date": "2020-12-31"}, 7, 0),
        ({"closed_date": "2017-12-31", "reopened_date": "2020-12-31", "death_date": "2022-12-31"}, 4, 1),
        ({"death_date": START}, 0, 0),
        ({"status": "closed"}, 0, 0),
        ({"closed_date": "2018-12-31", "birth_date": ""}, 0, 0),
        ({"beneficiary": "spouse", "death_date": "2018-12-31"}, 0, 0),
    ]
    rows = [{"status": "open", **row} for row, _, _ in cases]
    scenario = scenario_of(rows, claims={"columns": {"entry_date": "Joined"}})
    study = experience(scenario, START, by="claim_id")
    found = study.mortality.set_index("group")[["exposure", "actual", "expected"]]
    for number, (row, years, deaths) in enumerate(cases):
        mine = found.reindex([f"c{number}"]).fillna(0).iloc[0]
        assert [mine.exposure, mine.actual, mine.expected] == pytest.approx([years, deaths, years * FORCE]), (
            row
        )
    for words in "no known date", "lack the age", "dependants'", "after the claim closed", "undo a closure":
        assert says(study, words), words
    assert "2021-12-31" in scenario.claims.Joined.tolist()


def test_rates_follow_exact_age_and_calendar_year():
    table = pd.DataFrame(
        [(year, age, age / 1_000 + (year - 2_020) / 100) for year in range(2024, 2027) for age in range(101)],
        columns=["year", "age", "qx"],
    )
    scenario = scenario_of([{"birth_date": "", "age": 70.25}], {"table": table})
    total = experience(scenario, "2023-12-31").mortality.iloc[0]
    pieces = [(0.75, 0.108), (0.25, 0.109), (0.75, 0.119), (0.25, 0.120)]
    assert total.expected == pytest.approx(sum(-time * math.log(1 - q) for time, q in pieces))
    with pytest.raises(InputError, match="starts in 2024"):
        experience(scenario, START)
    static = total_of([{}], {"table": table, "basis": "static", "year": 2025})
    assert static.expected == pytest.approx(sum(-math.log(0.95 - age / 1_000) for age in range(60, 70)))


def test_improvement_runs_back_before_its_base_year():
    total = total_of([{}], {"table": FLAT, "improvement": {"base_year": 2022, "rate": 0.05}})
    assert total.expected == pytest.approx(sum(-math.log(1 - 0.1 * 0.95**k) for k in range(-6, 4)))


def test_select_rates_go_by_years_since_the_accident():
    book = scenario_of([{"injury_date": "2020-12-31"}])._inputs.model.book
    rates = Rates(np.full((1, 121), 0.1), 0, select=np.tile([0.5, 0.4, 0.3], (121, 1)))
    basis = replace(book.bases[0], life_table=LifeTable("select", {"M": rates}))
    cells = pd.DataFrame({"life": 0, "calendar_year": range(2020, 2024), "age": np.arange(64.5, 68)})
    assert exposure.death_rates(cells, book.listing, [basis]) == pytest.approx([0.5, 0.4, 0.3, 0.1])


def test_closed_rows_take_groups_multipliers_rated_ages_and_impairment():
    table = pd.DataFrame({"age": range(121), "qx": [0.01] * 70 + [0.02] * 50 + [1]})
    own = {"Injury": "brain", "mortality_multiplier": 2, "rated_age": 80}
    scenario = scenario_of(
        [own, own | {"closed_date": "2023-12-31"}],
        {"table": table, "multiplier": 1.5, "impairment_ends": 65},
        groups=[{"name": "brain", "where": {"Injury": "brain"}, "mortality": {"multiplier": 3}}],
    )
    expected = experience(scenario, START, by="claim_id").mortality.expected
    impaired, recovered = -math.log(1 - 0.02 * 9), -math.log(1 - 0.02 * 4.5)
    assert expected[1:].tolist() == pytest.approx(
        [5 * impaired + 5 * recovered, 5 * impaired + 3 * recovered]
    )


def test_interval_and_credibility_by_hand():
    deaths = Deaths(np.array([1_000.0]), np.array([0.005]), 10)
    assert deaths.interval == pytest.approx((4.7954, 18.3904), abs=1e-4)
    expected = -1_000 * math.log(0.995)
    assert deaths.credibility == pytest.approx(expected / (expected + 2))
    assert deaths.credible / expected == pytest.approx((10 + 2) / (expected + 2))
    assert deaths.factor_for(10) == pytest.approx(-math.expm1(-0.01) / 0.005)


def test_death_comes_first_then_closure_then_settlement():
    endings = [{"death_date": "2025-03-01"}] * 2 + [{"closed_date": "2025-04-01", "status": "closed"}] * 2
    endings += [{"closed_date": "2025-05-01", "status": "settled"}] * 3 + [{}] * 3
    study = experience(scenario_of([{"status": "open"} | row for row in endings], {}), "2024-12-31")
    assert study.closure[["development_year", "at_risk", "rate"]].iloc[0].tolist() == pytest.approx(
        [16, 8, 0.25]
    )
    assert study.settlement.rate.tolist() == pytest.approx([0.5])
    assert study.fitted == {}
    assert says(study, "too thin")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([{}] * 200, "only open claims"),
        ([{"rated_age": "80"}] * 200 + [{"death_date": "2016-06-30"}] * 40, "rated_age is filled far less"),
        ([{}] + [{"closed_date": "2016-06-30"}] * 200, "no claim is shown to have ended by death"),
        ([{}] * 200 + [{"death_date": "2022-06-30"}, {"closed_date": "2022-06-30"}] * 40, "been dropped"),
        (
            [{"status": "open"}] * 200
            + [{"status": "dead", "death_date": "2016-06-30"}, {"status": "dead"}] * 40
            + [{"status": "closed", "closed_date": "2016-06-30"}] * 40,
            "enough to bias",
        ),
    ],
)
def test_a_listing_that_is_not_whole_fits_nothing(rows, words):
    study = experience(scenario_of(rows, {}), START)
    assert study.fitted == {}
    assert says(study, words)


def test_bad_input_is_refused():
    scenario = scenario_of([{}], {})
    for start, by, words in [
        ("2026-01-01", None, "before the"),
        ("soon", None, "a date"),
        (START, "sx", "'sex'"),
    ]:
        with pytest.raises(InputError, match=words):
            experience(scenario, start, by=by)
    with pytest.raises(InputError, match=r"row 2, column death_date: .* before the injury"):
        total_of([{"status": "open"}, {"death_date": "2009-01-01", "status": "dead"}], {})


@pytest.fixture
def book(tmp_path):
    """Of 1,000 claims, 30 die and 20 close in each year."""
    ends = [f"{year}-06-30" for year in range(2016, 2026)]
    listing = pd.DataFrame(
        {
            "claim_id": range(1_000),
            "sex": "F",
            "birth_date": "1935-03-01",
            "injury_date": "2000-05-01",
            "annual_medical": 1_000,
            "death_date": ends * 30 + [""] * 700,
            "closed_date": [""] * 300 + ends * 20 + [""] * 500,
        }
    )
    listing.to_csv(tmp_path / "claims.csv", index=False)
    text = 'valuation_date = 2025-12-31\nclaims = "claims.csv"\n[mortality]\nmultiplier = 1.2\n'
    (tmp_path / "base.toml").write_text(text + "[closure]\nrates = 0.001\n[medical]\ninflation = 0.05\n")
    return tmp_path / "base.toml"


def test_the_written_scenario_expects_the_credible_deaths(book):
    fitted = book.parent / "elsewhere" / "fitted.toml"
    options = [
        "--set",
        "discount.rate=0.03",
        "--set",
        "claims.defaults.age=50",
        "--write",
        str(fitted),
        "--json",
    ]
    result = CliRunner().invoke(command, [str(book), "--from", START, *options], catch_exceptions=False)
    total = json.loads(result.stdout)["mortality"][0]
    assert tomllib.loads(fitted.read_text(encoding="utf-8"))["extends"] == "../base.toml"
    scenario = wctail.load(fitted)
    keys = scenario.to_dict()
    assert (keys["discount"]["rate"], keys["claims"]["defaults"]["age"]) == (0.03, 50)
    assert keys["mortality"]["uncertainty"]["level"] == pytest.approx((300 + 2) ** -0.5, rel=0.002)
    # The scenario's rates hold before the data. The same 20 close each year, from 970 claims down to 520.
    rates = keys["closure"]["rates"]
    assert rates[:16] == [0.001] * 16
    assert 20 / 970 < rates[16] < rates[-1] < 20 / 520
    again = experience(scenario, START)
    credible = total["credibility"] * 300 + (1 - total["credibility"]) * total["expected"]
    assert again.mortality.expected[0] == pytest.approx(credible, rel=1e-4)
    with pytest.raises(InputError, match="force=True"):
        again.write(again.write(fitted.with_name("again.toml")))
    for studied in fitted, book:
        with pytest.raises(InputError, match="one of the inputs"):
            again.write(studied, force=True)


def test_a_removed_key_stays_removed(book):
    study = experience(wctail.load(book, {"medical.inflation": None}), START)
    written = wctail.load(study.write(book.parent / "out" / "fitted.toml"))
    wanted = wctail.load(book, {"medical.inflation": None} | study.fitted)
    assert written.to_dict() | {"claims": None} == wanted.to_dict() | {"claims": None}


def test_a_listing_of_only_closed_claims(book):
    listing = book.with_name("claims.csv")
    pd.read_csv(listing)[:500].to_csv(listing, index=False)
    result = CliRunner().invoke(command, [str(book), "--from", START], catch_exceptions=False)
    assert result.stdout.startswith("300 deaths against")
    assert "only closed claims" in result.stderr


@pytest.mark.skipif(not (DATA / "popepi_sire.csv").exists(), reason="the popEpi data are absent")
def test_popepi():
    cohort = pd.read_csv(DATA / "popepi_sire.csv")
    cohort["death_date"] = cohort.exit_date.where(cohort.died == 1)
    # An open claim cannot be older than the table, which stops at 100.
    has_left = (cohort.exit_date < "2012-12-31") | (cohort.birth_date < "1912")
    cohort["closed_date"] = cohort.exit_date.where((cohort.died == 0) & has_left)
    scenario = wctail.Scenario(
        valuation_date="2012-12-31",
        claims={"file": cohort, "columns": {"injury_date": "entry_date"}, "defaults": {"annual_medical": 0}},
        mortality={"table": str(DATA / "popepi_popmort.csv")},
    )
    table = experience(scenario, "1990-01-01", by="years_since_injury").mortality.set_index("group")
    print(table.to_string())
    total = table.loc["all"]
    assert total.actual == 4_559
    assert total.expected == pytest.approx(1_482.13, rel=2e-4)
    assert total.exposure == pytest.approx(39_906, abs=1)
    assert [round(total[name], 2) for name in ("ratio", "ratio_low", "ratio_high")] == [3.08, 2.99, 3.17]
    first_ten = table.loc[["0 to 2", "2 to 5", "5 to 10"]]
    assert (first_ten.actual.sum(), table.actual["10 to 20"]) == (4_264, 295)
    assert [first_ten.expected.sum(), table.expected["10 to 20"]] == pytest.approx(
        [1_214.54, 267.59], rel=5e-4
    )


HISTORIES = 300
MULTIPLIER = 1.8


def gompertz(age, year):
    return 0.01 * 1.09 ** (np.floor(age) - 60) * 0.98 ** (year - 2020)


def spans_of(injured, entry, left, ending):
    columns = {"injured": injured, "entry": entry, "exit": left, "ending": ending}
    return pd.DataFrame(columns).assign(shut=np.nan, reopened=np.nan)


def assert_recovers(estimates, intervals, truth):
    """Within 3.5 standard errors. Exact intervals may cover a little more often than they claim."""
    low, high = np.transpose(intervals)
    coverage = np.mean((low <= truth) & (truth <= high))
    error = np.std(estimates) / math.sqrt(len(estimates))
    print(f"truth {truth}, mean {np.mean(estimates):.5f} +- {error:.5f}, coverage {coverage:.3f}")
    assert abs(np.mean(estimates) - truth) < 3.5 * error
    assert abs(coverage - 0.95) < 3.5 * math.sqrt(0.95 * 0.05 / len(estimates))


def test_a_known_multiplier_is_recovered_and_covered():
    """Deaths by thinning a Poisson process, which needs no cutting of time."""
    rng = np.random.default_rng(16)
    lives = 400 * HISTORIES
    born = rng.uniform(1940, 1965, lives)
    entry = rng.uniform(2018, 2024, lives)
    left = np.minimum(entry + rng.exponential(15, lives), 2026)
    died = np.zeros(lives, bool)
    now = entry.copy()
    while (now < left).any():
        now = now + rng.exponential(1 / 0.25, lives)
        force = -np.log1p(
            -MULTIPLIER * gompertz(np.minimum(now, 2026) - born, np.floor(np.minimum(now, 2026)))
        )
        dies = (now < left) & (rng.uniform(0, 0.25, lives) < force)
        left = np.where(dies, now, left)
        died |= dies
    cells = exposure.split(spans_of(entry, entry, left, np.where(died, "death", "")), born)
    cells["q"] = gompertz(cells.age, cells.calendar_year)
    studies = [Deaths.among(history) for _, history in cells.groupby(cells.life % HISTORIES)]
    estimates = [deaths.factor_for(deaths.actual) for deaths in studies]
    assert_recovers(estimates, [[*map(deaths.factor_for, deaths.interval)] for deaths in studies], MULTIPLIER)


def test_known_closure_and_settlement_rates_are_recovered_and_covered():
    """The model's yearly coin flips. Development year 1 is seen only from the injury."""
    rng = np.random.default_rng(17)
    chances = {"death": [0.05] * 3, "closure": [0.3, 0.15, 0.05], "settlement": [0.05, 0.1, 0.2]}
    found = {"closure": [], "settlement": []}
    for _ in range(HISTORIES):
        accident_year = rng.integers(2021, 2026, 800).astype(float)
        injured = accident_year + rng.uniform(0, 1, 800)
        left = np.full(800, 2026.0)
        ending = np.full(800, "", object)
        for elapsed in range(3):
            begins = np.maximum(accident_year + elapsed, injured)
            part = accident_year + elapsed + 1 - begins
            for cause, chance in chances.items():
                ends = (ending == "") & (begins < 2026) & (rng.random(800) > (1 - chance[elapsed]) ** part)
                ending[ends] = cause
                left[ends] = (begins + part * rng.random(800))[ends]
        spans = spans_of(injured, injured, left, ending)
        for cause, histories in found.items():
            rows = decrements.years_at_risk(spans, accident_year, 2026, cause)
            histories.append(decrements.by_development_year(rows, 3))
    for cause, histories in found.items():
        for elapsed, truth in enumerate(chances[cause]):
            years = [history[elapsed] for history in histories]
            assert_recovers([year.rate for year in years], [year.interval for year in years], truth)
