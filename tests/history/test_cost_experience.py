"""The study of payments, against synthetic histories whose parameters are known."""

import runpy
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import wctail
from books import SCENARIOS, example, model
from wctail.history.costs.medical_study import cost_experience, study_medical
from wctail.history.costs.panel import Panel, panel_of, whole_years
from wctail.history.costs.regression import fit_regression
from wctail.history.costs.wander import fit_wander
from wctail.model.calendar import Calendar
from wctail.read import shipped
from wctail.settings import Settings

SCRIPT = runpy.run_path(str(SCENARIOS.parent / "scripts" / "make_history.py"))
Truth = SCRIPT["Truth"]
START = date(2005, 1, 1)
VALUATION = date(2025, 12, 31)
CPI = shipped.medical_cpi()
KINDS = {
    "Medical": "medical",
    "Pharmacy": "medical",
    "Indemnity": "indemnity",
    "Expense": "expense",
    "Settlement": "lump_sum",
}


def frames(**changes):
    """Payments and lives as the study takes them."""
    history = SCRIPT["simulate"](Truth(**changes))
    claims = history.claims[history.claims.reported < 2026]
    is_closed = claims.ended < 2026
    ended = SCRIPT["to_dates"](np.minimum(claims.ended, 2026))
    lives = claims.assign(
        age=2026 - claims.born,
        is_closed=is_closed,
        end_date=np.where(is_closed, ended, np.datetime64("NaT")),
        reduced_share=1.0,
        reduced_age=65.0,
    )
    payments = history.payments.assign(kind=history.payments.type.map(KINDS))
    payments.attrs = {"first_date": START, "last_date": VALUATION}
    return payments, lives


usual = cache(frames)


def studied(payments, lives, start=START, **keys):
    return study_medical(
        payments, lives, Settings(valuation_date=VALUATION, claims={"file": "-"}, **keys), start
    )


def panel_for(payments, lives):
    return panel_of(payments, lives, range(2005, 2026), Calendar(VALUATION))


def says(result, words):
    return any(words in note for note in result.notes)


def test_the_shipped_history_is_what_the_script_writes(tmp_path):
    SCRIPT["write"](Truth(), tmp_path)
    shipped_files = {path.name: path.read_bytes() for path in (SCENARIOS / "history").glob("*.*")}
    assert shipped_files == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


KNOWN = {
    "gap": np.log(1.015),
    **{f"year {year}": np.log(value) for year, value in enumerate([4, 2.5, 1.6, 1.25, 1.1], start=1)},
    "age 70": np.log(1.2),
    "age 80": np.log(1.4),
    "volatility": 0.2,
    "persistence": 0.7,
}


def estimates(seed):
    """(KNOWN, 3): each estimate and its interval."""
    regression = fit_regression(panel_for(*frames(seed=seed)), CPI)
    wander = fit_wander(regression.panel, regression.residuals)
    terms = [
        regression.gap,
        *map(regression.profile, range(1, 6)),
        regression.ageing(70),
        regression.ageing(80),
    ]
    rows = [(term.value, *term.interval()) for term in terms]
    return np.vstack([rows, np.column_stack([wander.estimate, wander.low, wander.high])[:2]])


@cache
def replications():
    return np.array([estimates(seed) for seed in range(100, 140)])


@pytest.mark.parametrize("name", KNOWN)
def test_estimates_and_intervals_are_as_good_as_they_claim(name):
    estimate, low, high = replications()[:, list(KNOWN).index(name)].T
    truth = KNOWN[name]
    count = len(estimate)
    spread = estimate.std(ddof=1)
    assert abs(estimate.mean() - truth) < 3.5 * spread / np.sqrt(count)
    assert ((low <= truth) & (truth <= high)).sum() >= binom.ppf(0.001, count, 0.95)
    # So few histories cannot show too much coverage, but they show too wide an interval.
    assert 0.65 < np.mean(high - low) / (2 * 1.96 * spread) < 1.5


def one_claim(rows, accident_year=2010, **columns):
    payments = pd.DataFrame(rows, columns=["date", "amount", "kind"]).fillna({"kind": "medical"})
    payments = payments.assign(claim_id="A", date=pd.to_datetime(payments.date))
    life = {"age": 50.0, "is_closed": False, "end_date": pd.NaT, "reduced_share": 1.0, "reduced_age": 65.0}
    panel = panel_for(
        payments, pd.DataFrame([{"claim_id": "A", "accident_year": accident_year} | life | columns])
    )
    return dict(zip(panel.year.tolist(), panel.cost.tolist(), strict=True))


BILLS = [(f"{year}-09-01", 100.0, "medical") for year in (2020, 2021, 2022, 2024)]
WHOLE = {2021: 100, 2022: 100, 2023: 0, 2024: 100, 2025: 0}


@pytest.mark.parametrize(
    ("more", "columns", "expected"),
    [
        ([], {}, WHOLE),
        ([("2021-12-20", 70, "medical"), ("2022-10-05", -70, "medical")], {}, WHOLE),
        ([("2023-02-01", -30, "medical")], {}, WHOLE | {2022: 70}),
        ([("2023-02-01", 900, "indemnity")], {}, WHOLE),
        ([("2023-02-01", 900, "lump_sum")], {}, {2021: 100, 2022: 100}),
        ([("2023-02-01", 900, "lump_sum"), ("2024-02-01", -900, "lump_sum")], {}, WHOLE),
        ([], {"is_closed": True, "end_date": pd.Timestamp("2022-11-01")}, {2021: 100}),
        ([], {"is_closed": True}, {2021: 100, 2022: 100, 2023: 0}),
        ([("2020-03-01", 5000, "medical")], {"accident_year": 2020}, WHOLE | {2020: 200}),
        ([], {"age": 68.5, "reduced_share": 0.25}, WHOLE | {2022: 160, 2024: 400}),
    ],
    ids=[
        "plain",
        "reversal",
        "refund",
        "indemnity",
        "lump",
        "voided_lump",
        "closed",
        "undated",
        "accident_year",
        "medicare",
    ],
)
def test_the_years_that_count(more, columns, expected):
    assert one_claim(BILLS + more, **columns) == expected


def test_only_years_that_the_study_and_the_extract_cover_are_whole():
    assert whole_years(date(2015, 1, 1), START, VALUATION) == range(2015, 2026)
    assert whole_years(START, date(2015, 1, 2), date(2025, 12, 30)) == range(2016, 2025)


def made_panel(cost_of, claims=400):
    """Young claimants of one accident year, whose cost follows the CPI and `cost_of(development years)`."""
    claim, elapsed = np.divmod(np.arange(claims * 20), 20)
    cost = CPI[2006 + elapsed].to_numpy() * cost_of(elapsed + 2)
    return Panel(claim, 2006 + elapsed, elapsed + 2, 30.0 + elapsed, cost)


def test_years_without_cost_count_in_the_trend():
    rng = np.random.default_rng(1)
    gap = fit_regression(made_panel(lambda years: rng.random(len(years)) < np.exp(-0.04 * years)), CPI).gap
    assert abs(gap.value + 0.04) < 3.5 * gap.error < 0.02


def test_a_profile_that_falls_for_longer_is_not_taken_for_a_trend():
    rng = np.random.default_rng(2)
    panel = made_panel(lambda years: 0.9 ** np.minimum(years, 12) * rng.lognormal(0, 0.2, len(years)))
    regression = fit_regression(panel, CPI)
    assert regression.flat_from == 12
    assert abs(regression.gap.value) < 3.5 * regression.gap.error


def test_passing_noise_is_not_taken_for_wandering():
    result = studied(*frames(volatility=0, noise=0.4))
    assert "medical.wander.volatility" not in result.fitted
    assert "medical.profile" in result.fitted


def test_a_book_of_old_claimants_cannot_tell_trend_from_age():
    result = studied(*frames(age_at_injury=(62, 70)))
    trend = result.tables["cost_trend"].set_index("measure").estimate
    assert np.isnan(trend["gap"])
    assert trend["gap_with_ageing"] > 0.015
    assert not {"medical.inflation", "medical.age_profile"} & {*result.fitted}


@pytest.mark.parametrize(("claims", "start"), [(1, START), (15, START), (620, date(2025, 1, 1))])
def test_thin_data_set_nothing(claims, start):
    result = studied(*frames(claims=claims), start)
    assert result.fitted == {}
    assert says(result, "left alone")
    assert list(result.tables) == ["cost_trend", "cost_profile", "age_profile", "wander"]


def test_years_that_the_extract_lacks_are_not_years_without_cost():
    payments, lives = usual()
    short = payments[(payments.date < "2024-07-01") & (payments.date.dt.year != 2020)]
    short.attrs["last_date"] = date(2024, 6, 30)
    result = studied(short, lives)
    assert says(result, "2005 to 2023 are studied")
    assert says(result, "payments of 2020 are not studied")


def test_keys_that_would_clash_are_removed_or_left():
    process = {"persistence": 1, "volatility": 0.01}
    medical = {"curve": [0.03], "stochastic": process, "age_profile": {65: 1, 80: 2, 95: 3}}
    fitted = studied(*usual(), medical=medical).fitted
    assert fitted["medical.curve"] is None
    assert "medical.uncertainty.trend" not in fitted
    by_age = fitted["medical.age_profile"]
    assert by_age[65] == pytest.approx((by_age[60] + by_age[70]) / 2, abs=1e-3)
    assert by_age[95] == pytest.approx(1.5 * by_age[80], abs=1e-3)
    on_paths = studied(*usual(), economy={"paths": {"file": "-"}}).fitted
    assert not {"medical.inflation", "medical.uncertainty.trend"} & {*on_paths}


def test_a_scenario_takes_the_fitted_keys_and_a_second_study_adds_nothing():
    fitted = studied(*usual()).fitted
    assert len(fitted) == 6
    ages = usual()[1].set_index("claim_id").age
    refitted = cost_experience(
        model(wctail.load(SCENARIOS / "history" / "2025.toml", fitted)), START, ages
    ).fitted
    assert refitted == fitted


def test_there_is_no_study_without_payments():
    assert cost_experience(model(example("sherman_diss_table_9_1")), START) is None
