"""The bridge between two valuations. Later listings are made by the literal model, or by hand."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import books
import naive
import payment_rows
import wctail
from features import FEATURES, changed
from random_draws import CoinFlips
from wctail.api.scenario import inputs_of
from wctail.cli import main
from wctail.history.roll_forward.comparable import bridge_between
from wctail.history.roll_forward.outturn import Outturn

pytestmark = pytest.mark.filterwarnings("ignore:No claim of the later", "ignore:No paid to date")

TOTALS = ["gross", "gross_pv", "net", "net_pv"]
YEAR_ON = date(2026, 12, 31)
BOOK = books.mixed(5, ibnr=[], trials=200)
SURPRISES = ["deaths", "closures", "new_claims", "costs"]


def a_year_on(book, claim):
    """A claim that stayed open and went as the literal model expects."""
    rules = naive.Claim(book, claim)
    world = rules.central
    first_year = rules.year(rules.medical(world, 1), rules.indemnity(world, 1))
    return claim | {
        "age": claim["age"] + 1,
        "annual_medical": rules.medical(world, 2),
        "annual_indemnity": rules.escalated(world, 2),
        "paid_to_date": claim.get("paid_to_date", 0) + sum(first_year.values()),
        "paid_expense": first_year.get("expense", 0),
        "status": "open",
    }


def as_expected(book):
    return book | {"valuation_date": YEAR_ON, "claims": [a_year_on(book, claim) for claim in book["claims"]]}


def bridge_of(earlier, later, trials=1_024):
    """Without the one-year distribution, which needs a run."""
    sides = (side if isinstance(side, wctail.Scenario) else books.build(side) for side in (earlier, later))
    bridge = bridge_between(*map(inputs_of, sides), trials, 1)
    table = bridge.table(bridge.steps, "step")
    assert table[TOTALS][:-1].sum().tolist() == pytest.approx(
        table.loc["closing", TOTALS].tolist(), rel=1e-10
    )
    return table, bridge


def means(book):
    return wctail.expect(books.build(book)).totals["mean"][TOTALS]


def test_a_year_by_hand():
    table = [{"age": 60, "qx": 0.2}, {"age": 61, "qx": 0.5}, {"age": 62, "qx": 1}]
    keys = {"mortality": {"table": table}, "discount": {"rate": 0.25, "timing": "start"}}
    earlier = books.plain(
        claims=[books.claim(name, annual_medical=100, paid_to_date=0) for name in "AB"], **keys
    )
    now = {"age": 61, "status": "open", "paid_to_date": 110}
    claims = [
        books.claim("A", annual_medical=120, **now),
        books.claim("B", **now | {"status": "deceased", "paid_to_date": 40}),
        books.claim("C", annual_medical=10, **now | {"paid_to_date": 5}),
    ]
    later = changed(earlier | {"valuation_date": YEAR_ON, "claims": claims}, {"medical.inflation": 0.2})
    found = wctail.roll_forward(books.build(earlier), books.build(later))
    # At 61, 1 a year is worth 1.5, or 1.4 discounted; with inflation, 1.6 and 1.48.
    assert found.bridge.gross.tolist() == pytest.approx([440, 0, -200, -90, 0, 15, 30, 13, 208])
    assert found.bridge.gross_pv.tolist() == pytest.approx([379.2, 44.8, -200, -84, 0, 14, 28, 10.4, 192.4])
    compared = found.actual_vs_expected[["actual", "expected"]]
    assert compared.loc[["payments", "deaths"]].to_numpy().ravel().tolist() == pytest.approx(
        [155, 200, 1, 0.4]
    )
    assert found.claims.movement.to_dict() == pytest.approx({"B": -180, "A": 82, "C": 21})
    assert found.claims.index.tolist() == ["B", "A", "C"]
    assert found.one_year.change["gross"] == pytest.approx(155 + 208 - 440)
    assert found.one_year.change["gross_pv"] == pytest.approx(155 + 192.4 / 1.25 - 379.2)
    # Only a year with a death does better, and that has a chance of 36%.
    assert found.one_year.percentile["gross"] == pytest.approx(36, abs=4 * 48 / 100_000**0.5)


@pytest.mark.parametrize(
    "names",
    [
        [],
        ["injury profile", "age profile", "closure", "settlement", "year of death"],
        ["simple escalation", "waiting", "overall cap", "end age", "term"],
        ["closure", "year of closure", "settlement basis"],
    ],
    ids=str,
)
def test_a_year_that_goes_as_expected_changes_no_cost(names):
    book = changed(BOOK, *(FEATURES[name] for name in names))
    table, bridge = bridge_of(book, as_expected(book))
    assert not table.loc[["new_claims", "costs", "assumptions"]].any(axis=None)
    assert not table.loc["unwind", ["gross", "net"]].any()
    assert np.abs(bridge.expected_position.mismatch).max() < 1e-10 * table.gross["opening"]
    assert table.gross["deaths"] > 0
    assert (table.gross["closures"] > 0) == ("closure" in names)
    expected = wctail.expect(books.build(book))
    assert table.loc["opening", TOTALS].tolist() == pytest.approx(expected.totals["mean"][TOTALS].tolist())
    assert -table.net["payments"] == pytest.approx(expected.cashflows.net[0])
    first_year = 1.04**0.5 * expected.cashflows.net[0]
    assert table.net_pv["unwind"] == pytest.approx(
        0.04 * table.net_pv["opening"] - first_year + expected.cashflows.net[0]
    )
    stayed = sum(
        later["paid_to_date"] - claim["paid_to_date"]
        for claim, later in zip(book["claims"], as_expected(book)["claims"], strict=True)
    )
    assert Outturn(bridge).actual_and_expected().actual["payments"] == pytest.approx(stayed)


@pytest.mark.filterwarnings("ignore:The valuations are")
def test_steps_items_curves_and_wearing_off_are_carried_on():
    names = "medicare", "offset", "items", "curves", "expense"
    book = changed(BOOK, *(FEATURES[name] for name in names), {"mortality.impairment_ends": 95})
    book = changed(book, {"claims.0.age": 65.4, "claims.1.age": 64.2})
    for years in 1, 3:
        later = changed(book, {"valuation_date": date(2025 + years, 12, 31)})
        table, bridge = bridge_of(book, later)
        assert np.abs(bridge.expected_position.mismatch).max() < 1e-10 * table.gross["opening"]
        assert table.gross["assumptions"] != 0  # the same curve from a later date is another view


@pytest.mark.parametrize(
    ("step", "change"),
    [
        ("deaths", {"claims.1.status": "deceased"}),
        ("closures", {"claims.1.status": "settled"}),
        ("costs", {"claims.1.annual_medical": 90_000}),
        ("new_claims", {"ibnr": [books.cohort(2026, 2)]}),
        ("assumptions", {"medical.inflation": 0.07, "layers.0.share": 0.5, "seed": 5}),
    ],
)
def test_one_change_moves_one_step(step, change):
    later = as_expected(BOOK)
    moved = bridge_of(BOOK, changed(later, change))[0] - bridge_of(BOOK, later)[0]
    assert moved.loc[step, TOTALS].tolist() == pytest.approx(
        (means(changed(later, change)) - means(later)).tolist()
    )
    assert moved.drop(index=[step, "closing"]).abs().max(axis=None) < 1e-6


@pytest.mark.parametrize("day", [date(2025, 12, 31), date(2026, 3, 31), date(2026, 6, 30), date(2027, 9, 30)])
def test_any_gap(day):
    claims = [{"claim_id": "A", "sex": "F", "birth_date": "1961-03-05", "annual_medical": 10_000}]
    book = books.plain(claims=claims, discount={"rate": 0.04})
    table, _ = bridge_of(book, book | {"valuation_date": day})
    years = (day - book["valuation_date"]).days / 365
    assert not table.loc[["closures", "new_claims", "costs", "assumptions"]].any(axis=None)
    assert table.gross["unwind"] == 0
    assert table.gross_pv["payments"] == table.gross["payments"] == pytest.approx(-10_000 * years, rel=0.02)
    assert table.gross_pv["unwind"] == pytest.approx(0.04 * years * table.gross_pv["opening"], rel=0.06)


def test_simulated_steps_have_errors_and_what_is_unchanged_is_still_zero():
    aggregated = {"layers.0.aggregate_limit": 300_000}
    book = changed(BOOK, FEATURES["random inflation"], {"medical.stochastic.current": None}, aggregated)
    book = changed(book, {f"claims.{i}.accident_year": 2020 for i in range(5)})
    later = changed(as_expected(book), {"claims.2.status": "deceased"})
    table, _ = bridge_of(book, later)
    assert not table.loc[["closures", "new_claims", "costs", "assumptions"]].any(axis=None)
    assert not table.standard_error_gross.any()
    net = books.simulated(books.build(later | {"trials": 20_000, "seed": 2})).net
    assert abs(table.net["closing"] - net.mean()) <= 4 * np.hypot(
        table.standard_error_net["closing"], net.sem()
    )
    assert 0 < table.standard_error_net["deaths"] < table.standard_error_net["closing"]


def test_a_death_that_starts_a_pension_is_all_in_deaths():
    life = books.claim(annual_indemnity=20_000, spouse_age=55, paid_to_date=0, accident_year=2015)
    book = books.plain(claims=[life], survivor={"share": 0.5})
    widow = books.claim(sex="F", age=56, annual_medical=0, annual_indemnity=10_000, beneficiary="spouse")
    died, bridge = bridge_of(
        book, books.plain(claims=[life | widow | {"spouse_age": None}], valuation_date=YEAR_ON)
    )
    lived, _ = bridge_of(book, changed(as_expected(book), {"claims.0.spouse_age": 56}))
    assert not died.gross[["closures", "new_claims", "costs"]].any()
    assert died.gross["deaths"] - lived.gross["deaths"] == pytest.approx(
        died.gross["closing"] - lived.gross["closing"]
    )
    # The spouse may die too, and would then leave less to reserve for.
    q = bridge.expected_position.expected.death[0]
    assert 0 < q * died.gross["deaths"] + (1 - q) * lived.gross["deaths"] < 0.01 * died.gross["closing"]


def a_random_year_on(book, claim, draws):
    rules = naive.Claim(book, claim)
    status = "open"
    if draws.happens(rules.rates[0]):
        status = "deceased"
    elif draws.happens(rules.closes(1)):
        status = "closed"
    return a_year_on(book, claim) | {"status": status}


def simulated_year(book, draws):
    """The later valuation, after the literal model's year of deaths, closures and reports."""
    claims = [a_random_year_on(book, claim, draws) for claim in book["claims"]]
    (cohort,) = book["ibnr"]
    life = naive.unreported_life(book, cohort, cohort["census"][0])
    life = {key: life[key] for key in ("sex", "age", "annual_medical", "annual_indemnity", "accident_year")}
    for number in range(draws.count(cohort["expected_count"], 1)):
        claims.append(
            a_random_year_on(book, life, draws) | {"claim_id": f"N{number}", "mortality_multiplier": 1}
        )
    return book | {"valuation_date": YEAR_ON, "claims": claims, "ibnr": []}


@pytest.mark.slow
def test_over_simulated_years_surprises_average_zero_and_percentiles_are_uniform():
    census = [{"age_at_injury": 70, "sex": "F", "annual_medical": 20_000, "annual_indemnity": 5_000}]
    book = books.mixed(
        claims=books.claims(30, (75, 95)), ibnr=[books.cohort(2024, 3, census)], layers=books.TOWER[:2]
    )
    book = changed(book, {"closure.rates": [0.1]})
    earlier = books.build(book)
    changes = wctail.simulate(earlier, trials=20_000).one_year().trials
    draws = CoinFlips(1)
    steps = []
    percentiles = []
    for _ in range(40):
        table, bridge = bridge_of(earlier, simulated_year(book, draws))
        steps.append(table.loc[SURPRISES, TOTALS])
        percentiles.append(Outturn(bridge).one_year(changes).percentile / 100)
    steps = np.array(steps)
    assert (steps.std(axis=0)[:3] > 0).all()
    assert (np.abs(steps.mean(axis=0)) <= 3.5 * stats.sem(steps) + 1e-6).all()
    for _, values in pd.DataFrame(percentiles).items():
        assert stats.kstest(values, "uniform").pvalue > 0.005


def test_the_command(tmp_path):
    later = as_expected(BOOK)
    later["claims"] = [*later["claims"][1:], later["claims"][0] | {"claim_id": "=X", "accident_year": 2026}]
    for name, book in ("a", BOOK), ("b", later):
        wctail.simulate(books.build(book), out=tmp_path / name)

    def run(*words, status=0):
        done = CliRunner().invoke(main, ["roll-forward", *map(str, words)], catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    files = "--out", tmp_path / "tables", "--chart", tmp_path / "bridge.png", "--column", "net_pv"
    shown = run(tmp_path / "a", tmp_path / "b", *files)
    assert "missing from the later listing" in shown.stderr
    assert "later accident years" in shown.stdout
    assert (tmp_path / "bridge.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(run(tmp_path / "a", tmp_path / "b", "--json").stdout)
    steps = ["opening", "unwind", "payments", *SURPRISES, "assumptions", "closing"]
    assert (
        [row["step"] for row in found["bridge"]]
        == pd.read_csv(tmp_path / "tables/bridge.csv").step.tolist()
        == steps
    )
    assert [row["claim_id"] for row in found["vanished"]] == ["C0"]
    assert "Swap them" in run(tmp_path / "b", tmp_path / "a", status=2).stderr


def test_claims_that_closed_before_the_earlier_date_are_not_new():
    later = as_expected(BOOK)
    old = {"claim_id": "Z", "status": "closed", "accident_year": 2010, "paid_to_date": 5e6, "paid_expense": 0}
    with_old = later | {"claims": [*later["claims"], old | {"closed_date": "2019-05-01"}]}
    tables = [Outturn(bridge_of(BOOK, book)[1]).actual_and_expected() for book in (later, with_old)]
    pd.testing.assert_frame_equal(*tables)


def test_listings_with_other_ids_are_refused():
    later = as_expected(BOOK)
    later["claims"] = [claim | {"claim_id": f"0{claim['claim_id']}"} for claim in later["claims"]]
    with pytest.raises(wctail.InputError, match="leading zeros"):
        bridge_of(BOOK, later)


def test_part_of_a_year_expects_its_share_of_the_cash():
    claims = [{"claim_id": "A", "sex": "M", "birth_date": "1965-12-31", "annual_medical": 10_000}]
    book = books.plain(claims=claims, medical={"inflation": 0.05})
    table, _ = bridge_of(book, book | {"valuation_date": date(2026, 3, 31)})
    first_year = wctail.expect(books.build(book)).cashflows.gross[0]
    assert -table.gross["payments"] == pytest.approx(first_year * 90 / 365)
    assert table.gross["unwind"] == 0


@pytest.mark.parametrize(("total", "words"), [(0, "is now 0"), (900, "lower than before")])
def test_a_paid_to_date_that_falls(total, words):
    book = books.plain(claims=[books.claim(name, annual_medical=100, paid_to_date=1_000) for name in "AB"])
    _, bridge = bridge_of(book, changed(as_expected(book), {"claims.1.paid_to_date": total}))
    with pytest.warns(UserWarning, match=f"such as 'B', .*{words}"):
        outturn = Outturn(bridge)
    paid_on_b = total - 1_000 if total else outturn.expected.payments["B"]
    assert outturn.actual_and_expected().actual["payments"] == pytest.approx(100 + paid_on_b)
    assert np.isnan(outturn.claims().paid["B"]) == (total == 0)


def test_extracts_that_roll_give_the_payments_between():
    earlier = payment_rows.scenario(payment_rows.paid("A", 100, end="2024-12-31"), day="2024-12-31")
    later = payment_rows.scenario(
        payment_rows.paid("A", 100, start="2023-01-01"), payment_rows.listing(age=51)
    )
    with pytest.warns(UserWarning, match="extracts of payments begin"):
        outturn = Outturn(bridge_of(earlier, later)[1])
    assert outturn.actual_and_expected().actual[["payments", "net_payments"]].tolist() == [1_200, 1_200]


def test_ages_that_stand_still_are_noted():
    with pytest.warns(UserWarning, match="but age rose by 0.00"):
        bridge_of(BOOK, BOOK | {"valuation_date": YEAR_ON})


def test_trials_limit_the_run_for_the_years_percentile():
    earlier = books.build(BOOK | {"trials": 1_000_000})
    due = set()
    found = wctail.roll_forward(
        earlier, books.build(as_expected(BOOK)), trials=256, progress=lambda _, total: due.add(total)
    )
    assert due == {256}
    of_a_longer_run = wctail.roll_forward(
        wctail.simulate(earlier, trials=1_000), books.build(as_expected(BOOK)), trials=256
    )
    assert len(found.one_year)
    pd.testing.assert_frame_equal(of_a_longer_run.one_year, found.one_year)


def test_the_years_percentile_can_be_left_out(tmp_path):
    for name, book in ("earlier", BOOK), ("later", as_expected(BOOK)):
        wctail.simulate(books.build(book), out=tmp_path / name)
    line = ["roll-forward", str(tmp_path / "earlier"), str(tmp_path / "later"), "--json"]
    whole = json.loads(CliRunner().invoke(main, line).stdout)
    short = json.loads(CliRunner().invoke(main, [*line, "--no-one-year"]).stdout)
    assert whole["one_year"]
    assert (short["one_year"], short["bridge"]) == ([], whole["bridge"])


def a_quarter_on(**new_claim):
    claims = [
        books.claim(f"A{i}", annual_medical=1e6 / 7 * i, injury_date="2015-03-01", paid_to_date=0)
        for i in range(9)
    ]
    earlier = books.plain(claims=claims, valuation_date=date(2025, 9, 30), ibnr=[books.cohort(2020, 0)])
    later = [claim | {"age": 60.25, "paid_to_date": claim["annual_medical"] / 4} for claim in claims]
    later.append(books.claim("NEW", paid_to_date=6_000, **new_claim))
    return wctail.roll_forward(books.build(earlier), books.build(books.plain(claims=later)))


def test_an_accident_within_the_quarter_is_not_development():
    movement = a_quarter_on(injury_date="2025-10-01")
    assert movement.claims.event["NEW"] == "later accident"
    others = movement.actual_vs_expected.loc["payments_on_other_claims"]
    assert (others.actual, others.expected) == (0, 0)
    assert np.isnan(others.ratio)
    assert a_quarter_on(injury_date="2025-09-30").claims.event["NEW"] == "new"
    with pytest.warns(UserWarning, match="no injury_date"):
        assert a_quarter_on(accident_year=2025).claims.event["NEW"] == "new"


def test_trials_reach_the_years_percentile_and_every_simulation_shows_progress():
    book = changed(BOOK, FEATURES["random inflation"])
    calls = []
    scenarios = books.build(book), books.build(as_expected(book))
    movement = wctail.roll_forward(*scenarios, trials=1_024, progress=lambda *call: calls.append(call))
    assert len(movement.one_year), "the scenario's own 200 trials are too few for that"
    assert calls.count((1_024, 1_024)) > 3
