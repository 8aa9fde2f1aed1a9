"""The fit of reopening: by hand, and on a synthetic book that runs in continuous time."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wctail
from claim_histories import LIGHT, START, days
from wctail.cli import main

FORCES = np.array([0.06, 0.03, 0.015, 0.008, 0.004])  # by year since closure; the last holds
TRUE_RATES = -np.expm1(-FORCES)
YEARS_OPEN_AGAIN = 1.5
SECTION = {"rates": [0.01], "usual_medical": 5_000}


def time_to_reopen(rng, count, level):
    edges = np.r_[np.arange(len(FORCES)), 1e5]
    return np.interp(rng.exponential(size=count), np.r_[0, np.cumsum(level * FORCES * np.diff(edges))], edges)


def book(count=12_000, seed=0, system="overwrites", level=1.0, kind="a", repeats=False):
    """Injured over 2002 to 2024. The system `overwrites` closed_date at each closure, or `blanks` it too."""
    rng = np.random.default_rng(seed)
    injured = rng.uniform(2002, 2025, count)
    died = injured + 0.01 + rng.exponential(100, count)
    closed = injured + 0.01 + rng.lognormal(0, 1, count)
    reopened = closed + 0.003 + time_to_reopen(rng, count, level)
    again = reopened + 0.003 + rng.exponential(YEARS_OPEN_AGAIN, count)
    twice = again + 0.003 + time_to_reopen(rng, count, level) + (0 if repeats else np.inf)
    for_good = twice + 0.003 + rng.exponential(YEARS_OPEN_AGAIN, count)
    events = np.column_stack([closed, reopened, again, twice, for_good])
    events[events >= np.minimum(died, 2025)[:, None]] = np.nan
    is_open = np.isfinite(events).sum(axis=1) % 2 == 0
    last_closed = np.fmax.reduce(events[:, ::2], axis=1)
    if system == "blanks":
        last_closed[is_open] = np.nan
    columns = {
        "claim_id": [f"{kind}{number}" for number in range(count)],
        "type": kind,
        "status": np.where(is_open, np.where(died < 2025, "deceased", "open"), "closed"),
        "sex": "M",
        "birth_date": days(injured - 40),
        "injury_date": days(injured),
        "closed_date": days(last_closed),
        "reopened_date": days(np.fmax.reduce(events[:, 1::2], axis=1)),
        "death_date": days(np.where(died < 2025, died, np.nan)),
    }
    return pd.DataFrame(columns)


def scenario_of(listing, reopening=SECTION, **keys):
    return wctail.Scenario(
        valuation_date="2024-12-31",
        claims={"file": listing, "defaults": {"annual_medical": 1_000}},
        mortality={"table": LIGHT},
        reopening=reopening,
        **keys,
    )


def study_of(listing, reopening=SECTION, keep=("mortality", "closure"), **keys):
    return wctail.experience(scenario_of(listing, reopening, **keys), START, keep=keep)


def says(study, words):
    return any(words in note for note in study.notes)


def errors_of(table, level=1.0):
    """Of the first four years' rates, in the standard errors that their own intervals imply."""
    rows = table.head(4)
    truth = -np.expm1(-level * FORCES[:4])
    return (rows.rate - truth) / ((rows.rate_high - rows.rate_low) / 3.92)


@pytest.fixture(scope="module")
def listing():
    return book()


@pytest.fixture(scope="module")
def study(listing):
    return study_of(listing)


def test_exposure_and_reopenings_by_hand():
    rows = [
        {"status": "closed", "closed_date": "2006-12-31"},  # from year 4, to year 18
        {"status": "closed", "closed_date": "2021-12-31"},  # years 1 to 3
        {"status": "closed", "closed_date": "2015-12-31", "death_date": "2017-12-31"},  # years 1 and 2
        {"status": "open", "closed_date": "2008-12-31", "reopened_date": "2011-12-31"},  # years 2 and 3
        {"status": "open", "closed_date": "2007-12-31", "reopened_date": "2008-12-31"},  # before the study
        {"status": "closed", "closed_date": "2023-12-31", "reopened_date": "2025-02-01"},  # year 1
        {"status": "settled", "closed_date": "2012-12-31"},
        {"status": "deceased", "death_date": "2012-12-31"},
        {"status": "open"},
    ]
    usual = {"sex": "M", "birth_date": "1960-12-31", "injury_date": "2005-12-31"}
    claims = pd.DataFrame([{"claim_id": f"c{i}", **usual, **row} for i, row in enumerate(rows)])
    study = study_of(claims)
    table = study.reopening
    assert table.year_since_closure.tolist() == list(range(1, 19))
    assert table.exposure.tolist() == pytest.approx([3, 3, 2] + [1] * 15)
    assert table.actual.tolist() == [0, 0, 1] + [0] * 15
    assert table.rate[2] == pytest.approx(1 - np.exp(-1 / 2))
    assert table.rate_high[0] == pytest.approx(1 - 0.025 ** (1 / 3))
    assert says(study, "too thin, with 1 reopening")
    assert not study.fitted


@pytest.mark.parametrize("system", ["overwrites", "blanks"])
def test_rates_are_found_though_closure_dates_are_lost(system):
    study = study_of(book(system=system))
    table = study.reopening
    assert table.undated.sum() > 0.7 * table.actual.sum()
    assert says(study, "blank or overwritten")
    assert not says(study, "may have dropped")
    assert errors_of(table).abs().max() < 3.5
    force = -np.log1p(-table.fitted)
    expected = table.exposure @ FORCES.take(table.year_since_closure - 1, mode="clip")
    assert abs(table.exposure @ force - expected) < 3.5 * np.sqrt(expected)


def test_second_reopenings_that_hide_the_first_leave_the_count_right():
    """A listing cannot show them, so the curve is flatter than the truth."""
    table = study_of(book(repeats=True)).reopening
    expected = table.exposure @ FORCES.take(table.year_since_closure - 1, mode="clip")
    assert abs(table.exposure @ -np.log1p(-table.fitted) - expected) < 3.5 * np.sqrt(expected)


@pytest.mark.parametrize("year_share", [1.0, 0.4])
def test_a_reopened_claim_is_paid_for_as_long_as_it_stays_open(listing, year_share):
    closure = {"rates": [0.1], "year_share": year_share}
    rate = study_of(listing, closure=closure).fitted["reopening.closure_rate"]
    closed_again = (listing.closed_date > listing.reopened_date) & (listing.closed_date > START)
    error = YEARS_OPEN_AGAIN / np.sqrt(closed_again.sum())
    assert abs(1 / rate - 1 + year_share - YEARS_OPEN_AGAIN) < 3.5 * error


def test_key_effects_hold_the_reopened_claims(listing, study):
    effects = study.key_effects.set_index("step")
    assert effects.index.tolist() == ["scenario", "reopening.rates", "reopening.closure_rate"]
    fitted = scenario_of(listing).with_values(study.fitted)
    assert effects.gross.iloc[-1] == pytest.approx(wctail.expect(fitted).totals.loc["gross", "mean"])
    assert effects.change["reopening.closure_rate"] < 0


def test_beyond_the_data_the_scenario_decides(listing, study):
    assert study.fitted["reopening.rates"][-1] > 0
    assert says(study, "holds for life")
    ending = study_of(listing, SECTION | {"rates": [0.02, 0.01, 0]})
    rates = ending.fitted["reopening.rates"]
    assert rates[-1] == 0
    assert says(ending, "later than the scenario allows")
    assert min(rates[:10]) > 0  # claims did reopen after the scenario's last year


def test_a_time_bar_that_the_data_bear_out_stays(listing):
    is_late = listing.reopened_date - listing.injury_date > pd.Timedelta(days=3 * 365)
    rates = study_of(listing[~is_late], SECTION | {"rates": [0.01, 0.01, 0.01, 0]}).fitted["reopening.rates"]
    assert len(rates) == 4
    assert rates[-1] == 0


@pytest.mark.parametrize("system", ["overwrites", "blanks"])
def test_a_listing_that_dropped_its_old_closed_claims(system):
    claims = book(system=system)
    study = study_of(claims[~((claims.status == "closed") & (claims.closed_date <= START))])
    assert says(study, "may have dropped")
    table = study.reopening
    late = table[table.year_since_closure > 4]
    expected = late.exposure.sum() * FORCES[-1]
    error = np.sqrt(expected) * (1 + late.undated.sum() / late.actual.sum())
    assert abs(late.actual.sum() - expected) < 3.5 * error
    assert errors_of(table).abs().max() < 3.5


def test_without_a_section_the_table_is_shown_and_nothing_is_fitted(listing, study):
    plain = study_of(listing, None)
    assert plain.reopening.actual.tolist() == pytest.approx(study.reopening.actual.tolist())
    assert not plain.fitted
    assert says(plain, "add [reopening]")


@pytest.mark.parametrize(
    ("keep", "left"), [("reopening", []), ("reopening.rates", ["reopening.closure_rate"])]
)
def test_keys_can_be_kept(listing, keep, left):
    study = study_of(listing, keep=["mortality", "closure", keep])
    assert list(study.fitted) == left
    assert (study.reopening.fitted == 0.01).all()


def test_a_group_with_its_own_rates_is_fitted_apart(listing):
    claims = pd.concat([listing, book(4_000, seed=1, level=3, kind="b")])
    groups = [{"name": "b", "where": {"type": "b"}, "reopening": {"rates": [0.05]}}]
    study = study_of(claims, groups=groups)
    assert list(study.fitted) == ["reopening.rates", "groups.b.reopening.rates", "reopening.closure_rate"]
    tables = dict(list(study.reopening.groupby("group")))
    assert errors_of(tables["(none)"]).abs().max() < 3.5
    assert errors_of(tables["b"], level=3).abs().max() < 3.5


def test_a_group_chosen_with_hindsight_is_left_out(listing):
    groups = [{"name": "few", "where": {"claim_id": ["a1", "a2", "a3"]}, "reopening": {"rates": [0.5]}}]
    study = study_of(listing, groups=groups)
    assert says(study, "Group 'few' keeps its own reopening.rates")
    assert "reopening.rates" in study.fitted


def _without_reopened_dates(claims):
    status = claims.status.mask(claims.reopened_date.notna() & (claims.status == "open"), "reopened")
    return claims.assign(status=status).drop(columns="reopened_date")


def _cleared_on_closing(claims):
    return claims.assign(reopened_date=claims.reopened_date.where(claims.status != "closed"))


def _with_undated_closures(claims):
    return claims.assign(closed_date=claims.closed_date.mask(claims.index % 5 == 0))


def _with_first_closures_only(claims):
    is_twice = (claims.closed_date > claims.reopened_date) & (claims.status == "closed")
    earlier = claims.injury_date + (claims.reopened_date - claims.injury_date) / 2
    return claims.assign(closed_date=claims.closed_date.mask(is_twice, earlier.dt.floor("D")))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_without_reopened_dates, "no reopened_date"),
        (_cleared_on_closing, "seems to be cleared"),
        (_with_first_closures_only, "does not say when the claim last closed"),
        (_with_undated_closures, "lack the date on which they closed"),
    ],
)
def test_dates_that_would_bias_the_fit_stop_it(listing, spoil, words):
    study = study_of(spoil(listing))
    assert "reopening.rates" not in study.fitted
    assert says(study, words)


def test_rates_that_would_not_run_are_not_fitted(listing):
    is_old = (listing.status == "closed") & (listing.closed_date < "2005-01-01")
    claims = listing.assign(birth_date=listing.birth_date.mask(is_old))
    study = study_of(claims, SECTION | {"rates": [0.02, 0]})
    assert "reopening.rates" not in study.fitted
    assert says(study, "would not run with the rates found")


def test_the_command_writes_a_scenario_that_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book(3_000).to_csv("claims.csv", index=False)
    (tmp_path / "book.toml").write_text(
        'valuation_date = 2024-12-31\n[claims]\nfile = "claims.csv"\ndefaults.annual_medical = 1000\n'
        "[reopening]\nrates = [0.01, 0]\nusual_medical = 5000\n"
    )
    arguments = f"experience book.toml --from {START} --fit-by type --write fitted.toml --out tables"
    result = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert "Yearly chance of reopening" in result.stdout
    assert (tmp_path / "tables" / "reopening.csv").exists()
    study = wctail.experience("book.toml", START, fit_by="type")
    reserve = wctail.expect("fitted.toml").totals.loc["gross", "mean"]
    assert reserve == pytest.approx(study.key_effects.gross.iloc[-1])
