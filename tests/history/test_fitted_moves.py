"""The fit of moves between states, on a synthetic book that runs in continuous time."""

import json
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.linalg import expm
from scipy.stats import binomtest

import claim_histories
import wctail
from claim_histories import LIGHT, days
from wctail.cli import main
from wctail.errors import InputError
from wctail.model.calendar import Calendar

START = "2018-12-31"
NAMES = ["stable", "flare", "care"]
FORCES = np.array([[0, 0.20, 0.03], [0.60, 0, 0.15], [0, 0, 0]])
DEATH = -np.log(0.99)
PLAIN = [{"name": name} for name in NAMES]
YEARLY = [f"{year}-12-31" for year in range(2018, 2024)]
OTHERS = ("mortality", "closure")


def true_chances(forces=FORCES, closure=(0.0, 0.0, 0.0)):
    """For a claim that stays open for the year."""
    year = expm(forces - np.diag(forces.sum(axis=1) + closure))
    return year / year.sum(axis=1, keepdims=True)


class Book:
    """Every claim is open at the start. A `rise` with age multiplies the forces, which are thinned."""

    def __init__(self, count=4_000, seed=0, forces=FORCES, closure=(0.05,) * 3, rise=None, kind="a"):
        rng = np.random.default_rng(seed)
        self.ids = np.array([f"{kind}{number}" for number in range(count)])
        self.kind = kind
        self.born = rng.uniform(1940, 1985, count)
        self.times, self.states = [np.full(count, 2018.5)], [rng.choice(3, count, p=[0.6, 0.3, 0.1])]
        self.ended, self.cause = np.full(count, np.inf), np.full(count, "open", object)
        pace = 4.0
        while (self.times[-1] < 2025).any():
            now, state = self.times[-1] + rng.exponential(1 / pace, count), self.states[-1]
            moves = forces[state] * (rise(now - self.born)[:, None] if rise else 1)
            events = np.column_stack([moves, np.full(count, DEATH), np.take(closure, state)])
            event = (rng.uniform(0, pace, (count, 1)) > events.cumsum(axis=1)).sum(axis=1)
            ends = np.isin(event, [3, 4]) & np.isinf(self.ended) & (now < 2025)
            self.ended[ends], self.cause[ends] = now[ends], np.where(event[ends] == 3, "deceased", "closed")
            self.times.append(now)
            self.states.append(np.where(event < 3, event, state))

    def on(self, day):
        instant = Calendar(date.fromisoformat(day)).start
        last = (np.array(self.times) <= instant).sum(axis=0) - 1
        state = np.take(NAMES, np.array(self.states)[last, np.arange(len(last))])
        is_open = self.ended > instant
        status = np.where(is_open, "open", self.cause)
        return pd.DataFrame(
            {"claim_id": self.ids, "status": status, "claim_state": np.where(is_open, state, "")}
        )

    def today(self):
        dates = {"birth_date": days(self.born), "injury_date": "2015-06-30", "closed_date": days(self.ended)}
        return self.on("2024-12-31").assign(sex="M", type=self.kind, **dates)

    def listings(self, dates=YEARLY):
        return {day: self.on(day) for day in dates}


def scenario_of(listing, states=PLAIN, claims=None, **keys):
    claims = {"file": listing, "defaults": {"annual_medical": 1_000}, **(claims or {})}
    return wctail.Scenario(
        valuation_date="2024-12-31", claims=claims, mortality={"table": LIGHT}, states=states, **keys
    )


def study_of(book, listings=None, states=PLAIN, keep=OTHERS, **keys):
    listings = book.listings() if listings is None else listings
    return wctail.experience(scenario_of(book.today(), states, **keys), START, listings=listings, keep=keep)


def says(study, words):
    return any(words in note for note in study.notes)


def errors_of(table, truth):
    """In the standard errors that the intervals imply."""
    true = truth[table.from_state.map(NAMES.index), table.to_state.map(NAMES.index)]
    return (table.chance - true) / ((table.chance_high - table.chance_low) / 3.92)


@pytest.fixture(scope="module")
def book():
    return Book()


@pytest.fixture(scope="module")
def small():
    return Book(400)


def test_yearly_listings_give_the_count_ratio_and_its_exact_interval(book):
    study = study_of(book)
    states = [listing.claim_state for listing in [*book.listings().values(), book.today()]]
    counts = pd.crosstab(np.concatenate(states[:-1]), np.concatenate(states[1:])).loc[NAMES, NAMES]
    assert len(study.moves) == 4
    for row in study.moves.itertuples():
        moves, claims = counts.loc[row.from_state, row.to_state], counts.loc[row.from_state].sum()
        assert (row.moves, row.exposure) == (moves, claims)
        assert row.chance == pytest.approx(moves / claims, rel=1e-5)
        assert (row.chance_low, row.chance_high) == pytest.approx(
            binomtest(moves, claims).proportion_ci(), 1e-4
        )
        assert study.fitted[f"states.{row.from_state}.to"][row.to_state] == pytest.approx(row.chance, 1e-3)


GAPS = {
    "half-years": [f"{year}-{end}" for year in range(2021, 2025) for end in ("06-30", "12-31")][:-1],
    "one year": YEARLY,
    "two years": YEARLY[::2],
    "three years": YEARLY[::3],
    "uneven": ["2018-12-31", "2021-03-31", "2022-03-31", "2024-09-30"],
}


@pytest.mark.parametrize("gaps", GAPS)
def test_yearly_chances_are_right_at_any_gap(book, gaps):
    table = study_of(book, book.listings(GAPS[gaps])).moves
    assert len(table) == 4
    assert errors_of(table, true_chances()).abs().max() < 3.5


@pytest.mark.parametrize("gaps", ["half-years", "uneven"])
def test_states_that_close_faster_do_not_bias_the_moves(gaps):
    closure = (0.3, 0.3, 0.0)
    book = Book(20_000, closure=closure)
    states = [*PLAIN[:2], {"name": "care", "closure": 0}]
    study = study_of(book, book.listings(GAPS[gaps]), states, closure={"rates": [-np.expm1(-0.3)]})
    assert errors_of(study.moves, true_chances(closure=closure)).abs().max() < 3.5


@pytest.mark.parametrize("gaps", ["half-years", "one year", "three years"])
def test_a_move_by_age_keeps_its_shape(gaps):
    forces = np.array([[0, 0, 0.02], [0, 0, 0], [0, 0, 0]])
    book = Book(8_000, forces=forces, rise=lambda age: np.interp(age, [50.5, 80.5], [1, 4]))
    states = [{"name": "stable", "to": {"care": {50: 0.005, 80: 0.02}}}, *PLAIN[1:]]
    study = study_of(book, book.listings(GAPS[gaps]), states)
    fitted = study.fitted["states.stable.to"]["care"]
    assert fitted[80] == pytest.approx(4 * fitted[50], rel=1e-3)
    assert abs(fitted[80] / -np.expm1(-0.08) - 1) < 3.5 / np.sqrt(study.moves.moves[0])


def test_moves_where_a_shape_rules_them_out_are_noted(book):
    states = [{"name": "stable", "to": {"flare": [0.1] * 7 + [0]}}, *PLAIN[1:]]
    study = study_of(book, states=states)
    assert study.fitted["states.stable.to"]["flare"][-1] == 0
    assert says(study, "where the scenario's chance is 0")
    assert says(study, "'stable' to 'care', which the scenario lacks")


def test_chances_never_add_up_to_more_than_one(book):
    states = [{"name": "stable", "to": {"flare": {80: 0.01, 110: 0.5}}}, *PLAIN[1:]]
    study = study_of(book, states=states)
    to = study.fitted["states.stable.to"]
    assert 0.99 < to["flare"][110] + to["care"] <= 1
    assert says(study, "scaled down")


def test_a_state_that_every_claim_leaves(small):
    earlier = small.on("2023-12-31").assign(claim_state="flare")
    today = small.today().replace({"claim_state": {"flare": "stable"}})
    states = [{"name": "stable", "to": {"flare": 0.1}}, *PLAIN[1:]]
    study = wctail.experience(scenario_of(today, states), START, listings={"2023-12-31": earlier})
    assert 0.999 < sum(study.fitted["states.flare.to"].values()) <= 1
    assert "states.stable.to" not in study.fitted


def test_a_stated_chance_gives_way_only_to_enough_data(small):
    states = [*PLAIN[:2], {"name": "care", "to": {"stable": 0.001, "flare": 0.2}}]
    study = study_of(small, states=states)
    assert study.fitted["states.care.to"] == {"stable": 0.001, "flare": 0}
    assert says(study, "chances stay for 'care' to 'stable'")


def test_each_chain_is_fitted_on_its_own_claims(book):
    other = Book(seed=1, forces=FORCES.T, kind="b")
    listings = {day: pd.concat([book.on(day), other.on(day)]) for day in YEARLY}
    groups = [{"name": "b", "where": {"type": "b"}, "states": PLAIN}]
    scenario = scenario_of(pd.concat([book.today(), other.today()]), groups=groups)
    study = wctail.experience(scenario, START, listings=listings, keep=OTHERS)
    tables = dict(list(study.moves.groupby("group")))
    assert errors_of(tables["(none)"], true_chances()).abs().max() < 3.5
    assert errors_of(tables["b"], true_chances(FORCES.T)).abs().max() < 3.5
    assert "groups.b.states.care.to" in study.fitted


def test_listings_that_all_have_todays_states_are_noted(small):
    study = study_of(small, {"2023-12-31": small.today()[["claim_id", "claim_state"]]})
    assert says(study, "no claim changed its state")


def test_moves_can_be_kept(small):
    study = study_of(small, keep=[*OTHERS, "states"])
    assert not study.fitted
    assert study.moves.chance.all()
    assert not study.moves.fitted.any()


def test_a_listing_may_hold_only_its_open_claims_under_the_scenarios_headers(small):
    headers = {"claim_id": "Ref", "claim_state": "Care", "closed_date": "Shut"}
    claims = {"columns": headers, "date_format": "ymd", "where": {"type": "a"}, "closed_statuses": ["shut"]}
    scenario = scenario_of(small.today().rename(columns=headers), claims=claims)
    listings = {
        day: rows[rows.status == "open"].drop(columns="status") for day, rows in small.listings().items()
    }
    listings[START] = listings[START].rename(columns=headers).assign(**{"Claim State": "TX"})
    study = wctail.experience(scenario, START, listings=listings, keep=OTHERS)
    pd.testing.assert_frame_equal(study.moves, study_of(small).moves)


def test_a_blank_is_the_first_state_only_if_it_is_so_today(small):
    blanked = {day: rows.replace({"claim_state": {"stable": ""}}) for day, rows in small.listings().items()}
    today = small.today().replace({"claim_state": {"stable": ""}})
    study = wctail.experience(scenario_of(today), START, listings=blanked, keep=OTHERS)
    pd.testing.assert_frame_equal(study.moves, study_of(small).moves)
    uncoded = study_of(small, blanked)
    assert "stable" not in set(uncoded.moves.from_state)
    assert says(uncoded, "are left out, as the scenario's listing has no blanks")


def test_claims_that_the_listing_has_dropped_stop_the_fit(small):
    today = small.today()
    study = wctail.experience(scenario_of(today[today.status == "open"]), START, listings=small.listings())
    assert not study.fitted
    assert says(study, "Add the closed claims to it")


@pytest.mark.parametrize(
    ("day", "spoil", "message"),
    [
        ("2017-12-31", None, "before the study's start"),
        ("2024-12-31", None, "before the valuation date"),
        ("last year", None, "should be a date"),
        (START, lambda rows: rows.drop(columns="claim_state"), "claim_state"),
        (START, lambda rows: rows.assign(claim_state=""), "gives no claim_state"),
        (START, lambda rows: rows.assign(claim_id="x" + rows.claim_id), "claim ids alike"),
        (
            START,
            lambda rows: rows.replace({"flare": "flair"}),
            r"row \d+, column claim_state: 'flair'.*flare",
        ),
        (START, lambda rows: rows.replace({"open": "pending"}), "is not a known status"),
        (START, lambda rows: pd.concat([rows, rows[:1]]), "is on an earlier row too"),
        (START, lambda rows: "missing.csv", "Cannot read missing.csv"),
        (START, lambda rows: 3, "a file's name or a DataFrame"),
    ],
)
def test_bad_listings_are_refused(small, day, spoil, message):
    rows = small.on(START)
    with pytest.raises(InputError, match=message):
        study_of(small, {day: spoil(rows) if spoil else rows})


def test_listings_need_states_and_their_own_dates(small):
    with pytest.raises(InputError, match="has none"):
        study_of(small, states=None)
    with pytest.raises(InputError, match="Two listings are dated"):
        study_of(small, {START: small.on(START), date(2018, 12, 31): small.on(YEARLY[1])})
    with pytest.raises(InputError, match="is the same as the listing of 2024-12-31"):
        study_of(small, {START: small.today()})
    with pytest.raises(InputError, match="a table for each date"):
        study_of(small, [small.on(START)])
    today = small.today().drop(columns="claim_state")
    with pytest.raises(InputError, match="has no claim_state"):
        wctail.experience(scenario_of(today, PLAIN[:1]), START, listings=small.listings())


@pytest.mark.parametrize("fit_by", [None, "type"])
@pytest.mark.parametrize(
    ("factor", "withheld", "still_fitted"),
    [
        ("mortality", "mortality.multiplier", "closure.rates"),
        ("closure", "closure.rates", "closure.settlement_rates"),
        ("settlement", "closure.settlement_rates", "mortality.multiplier"),
        ("medical", "medical.death_year_share", "indemnity.profile"),
        ("indemnity", "indemnity.profile", "medical.death_year_share"),
    ],
)
def test_no_key_is_fitted_that_a_states_factor_would_count_twice(factor, withheld, still_fitted, fit_by):
    kinds = [claim_histories.kind(name, 250, closure=0.1, settlement=0.05, death=0.02) for name in "ab"]
    scenario = scenario_of(
        claim_histories.listing(*kinds),
        [{"name": "well", "to": {"ill": 0.1}}, {"name": "ill", factor: 2.5}],
        {"payments": claim_histories.ledger(*kinds), "defaults": {}},
        closure={"rates": [0.05], "settlement_rates": [0.02]},
        reopening={"rates": [0.01, 0], "usual_medical": 1_000},
    )
    study = wctail.experience(scenario, claim_histories.START, fit_by=fit_by)
    assert not [key for key in study.fitted if key.endswith((withheld, "settlement_share"))]
    assert still_fitted in study.fitted
    (note,) = (note for note in study.notes if "count those twice" in note)
    assert withheld in note
    scenario.with_values(study.fitted)


SCENARIO = """valuation_date = 2024-12-31
[claims]
file = "claims.csv"
defaults.annual_medical = 1000
[[states]]
name = "stable"
[[states]]
name = "flare"
medical = 3
[[states]]
name = "care"
mortality = 2
[[states]]
name = "St. Elsewhere"
"""
COMMAND = f"experience book.toml --from {START} --listing {START}=2018.csv --listing 2021-12-31=2021.csv"


@pytest.fixture
def folder(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small.today().to_csv("claims.csv", index=False)
    for year in 2018, 2021:
        small.on(f"{year}-12-31").to_csv(f"{year}.csv", index=False)
    Path("book.toml").write_text(SCENARIO)


def run(arguments, status=0):
    result = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("in_group", [False, True])
def test_states_with_no_moves_yet_become_a_scenario_that_runs(in_group):
    if in_group:
        group = '[[groups]]\nname = "a"\nwhere.type = "a"\n[[groups.states]]'
        Path("book.toml").write_text(
            SCENARIO.replace("[[states]]", "[[groups.states]]").replace("[[groups.states]]", group, 1)
        )
    assert "can move to it" in run(f"experience book.toml --from {START}", status=2).stderr
    assert "Yearly chance of each move" in run(f"{COMMAND} --write fitted.toml").stdout
    text = Path("fitted.toml").read_text()
    assert "move(s) from this state" in text
    written = tomllib.loads(text)
    assert (written["groups"][0] if in_group else written)["states"][0]["to"]["St. Elsewhere"] == 0
    effects = json.loads(run(f"{COMMAND} --json").stdout)["key_effects"]
    assert wctail.expect("fitted.toml").totals.loc["gross", "mean"] == pytest.approx(effects[-1]["gross"])


@pytest.mark.usefixtures("folder")
def test_other_idle_keys_are_still_refused():
    Path("book.toml").write_text(
        SCENARIO + '[[groups]]\nname = "z"\nwhere.type = "z"\nmortality.multiplier = 2\n'
    )
    assert "matches no open claim" in run(COMMAND, status=2).stderr


@pytest.mark.usefixtures("folder")
def test_the_option_needs_a_date_and_a_file():
    assert "DATE=FILE" in run(f"{COMMAND} --listing 2020.csv", status=2).stderr
    assert "two listings" in run(f"{COMMAND} --listing {START}=2021.csv", status=2).stderr


@pytest.mark.usefixtures("folder")
def test_no_output_replaces_a_listing(small):
    small.on("2022-12-31").to_excel("2022.xlsx", index=False)
    before = Path("2022.xlsx").read_bytes()
    result = run(f"{COMMAND} --listing 2022-12-31=2022.xlsx --out 2022.xlsx --force", status=2)
    assert "one of the inputs" in result.stderr
    study = wctail.experience("book.toml", START, listings={"2022-12-31": Path("2022.xlsx")})
    with pytest.raises(InputError, match="one of the inputs"):
        study.export("2022.xlsx", force=True)
    assert Path("2022.xlsx").read_bytes() == before
