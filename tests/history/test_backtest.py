"""The back-test: the book as it stood, what followed, and that the one never sees the other."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import books
import wctail
from claim_histories import kind, ledger, listing, says, scenario
from features import with_features
from wctail.api.scenario import inputs_of
from wctail.history.backtest.rebuild import rebuild
from wctail.model.calendar import days_of, instants
from wctail.simulation.batch import Batch
from wctail.simulation.endings import Endings

AT = "2019-12-31"
KINDS = kind("PT", 120, settlement=0.03, death=0.03), kind("PP", 200, closure=0.2, term=3)


def run(book, at=AT, **options):
    return wctail.backtest(book, at, **{"trials": 200, "threads": 1} | options)


def test_each_kind_of_row_stands_as_it_did():
    cases = {
        "open": ({}, True, ""),
        "injured later": ({"injury_date": "2020-01-01"}, False, ""),
        "reported later": ({"report_date": "2020-01-01"}, False, ""),
        "closed that day": ({"status": "closed", "closed_date": AT}, False, ""),
        "closed next day": ({"status": "closed", "closed_date": "2020-01-01"}, True, "closure"),
        "settled": ({"status": "settled", "closed_date": "2021-05-01"}, True, "settlement"),
        "died": (
            {"status": "closed", "death_date": "2022-05-01", "closed_date": "2022-09-01"},
            True,
            "death",
        ),
        "shut then": ({"closed_date": "2018-01-01", "reopened_date": "2021-01-01"}, False, ""),
        "reopened by then": ({"closed_date": "2016-01-01", "reopened_date": "2018-01-01"}, True, ""),
        "shut since": ({"closed_date": "2021-01-01", "reopened_date": "2022-01-01"}, True, "closure"),
        "undated": ({"status": "closed"}, False, ""),
        "widow": ({"beneficiary": "spouse"}, False, ""),
    }
    usual = {"sex": "M", "age": 60, "rated_age": 70, "injury_date": "2015-06-01", "status": "open"}
    claims = pd.DataFrame([usual | {"claim_id": name} | row for name, (row, _, _) in cases.items()]).fillna(
        ""
    )
    rebuilt = rebuild(inputs_of(scenario(claims)), date(2019, 12, 31))
    assert rebuilt.outcomes.ending.to_dict() == {
        name: end for name, (_, is_open, end) in cases.items() if is_open
    }
    then = rebuilt.inputs.as_read.book.listing
    assert (then.age.unique().tolist(), then.rated_age.unique().tolist()) == ([55], [65])
    assert len(rebuilt.notes) == 2


@pytest.mark.parametrize("at", [AT, "2020-02-29", "2021-08-15"])
def test_the_actual_figures_are_those_of_the_files(at):
    claims = listing(*KINDS)
    payments = ledger(*KINDS)
    test = run(scenario(claims, payments), at, fit_by="type")
    was_open = claims[(claims.injury_date <= at) & ~(claims.closed_date <= at)]
    assert test.totals.claims[0] == len(was_open)
    actual = test.by_year.set_index(["group", "measure", "year"]).actual
    for year in range(1, test.by_year.year.max() + 1):
        first, last = (pd.Timestamp(at) + pd.DateOffset(years=k) for k in (year - 1, year))
        assert last <= pd.Timestamp("2024-12-31")
        paid = payments[
            payments.date.between(first, last, "right") & payments.claim_id.isin(was_open.claim_id)
        ]
        assert actual["all", "payments", year] == paid.amount.sum()
        assert actual["PP", "payments", year] == paid.amount[paid.claim_id.str.startswith("PP")].sum()
        ended = was_open.status[was_open.closed_date.between(first, last, "right")]
        for measure, status in ("deaths", "deceased"), ("closures", "closed"), ("settlements", "settled"):
            assert actual["all", measure, year] == (ended == status).sum()


def test_nothing_after_the_date_reaches_the_projection():
    other_future = []
    for claims in KINDS:
        is_later = claims.ended > 2020.01
        other_future.append(
            claims.assign(
                ended=claims.ended.mask(is_later, 2021.5), status=claims.status.mask(is_later, "settled")
            )
        )
        other_future[-1].loc[claims.injured > 2020, ["ended", "status"]] = np.inf, "open"
    payments = ledger(*other_future)
    payments["amount"] *= np.where(payments.date > AT, 3, 1)
    stated = listing(*other_future).assign(annual_medical=1e6, case_reserve=5)
    one = run(scenario(listing(*KINDS), ledger(*KINDS)), fit_by="type")
    other = run(scenario(stated, payments), fit_by="type")
    assert one.fitted == other.fitted
    assert one.by_year.expected.tolist() == pytest.approx(other.by_year.expected.tolist())
    assert one.totals.actual[0] != other.totals.actual[0]


def test_the_fit_is_that_of_a_study_made_at_the_time():
    then = []
    for claims in KINDS:
        known = claims[claims.injured < 2020]
        is_later = known.ended >= 2020
        then.append(
            known.assign(ended=known.ended.mask(is_later, np.inf), status=known.status.mask(is_later, "open"))
        )
    book = scenario(listing(*then), ledger(*KINDS).query(f"date <= '{AT}'"), valuation_date=AT)
    test = run(scenario(listing(*KINDS), ledger(*KINDS)), fit_by="type")
    study = wctail.experience(book, test.start, fit_by="type")
    assert test.fitted == study.fitted


def test_a_right_model_is_inside_its_range_as_often_as_it_claims():
    percentiles = []
    for seed in range(12):
        claims = listing(kind("A", 400, closure=0.05, settlement=0.04, death=0.03, seed=seed))
        percentiles += run(scenario(claims)).totals.percentile.tolist()
    assert np.mean([5 <= percentile <= 95 for percentile in percentiles]) >= 0.9 - 3 * (0.09 / 36) ** 0.5
    assert abs(np.mean(percentiles) - 50) < 3.5 * 29 / 36**0.5


def test_a_wrong_scenario_is_outside_its_range():
    test = run(scenario(listing(*KINDS), ledger(*KINDS)), fit=False)
    payments = test.totals.iloc[0]
    assert payments.actual < payments.low
    assert test.fitted == {}
    assert "too kind" in test.hindsight.effect.iloc[-1]


def test_hindsight_names_the_columns_that_are_todays():
    claims = listing(*KINDS).rename(columns={"type": "Claim Type"}).assign(**{"Rated Age": 60, "Reserve": 5})
    groups = [{"name": "large", "where": {"Reserve": {"min": 1}}, "medical": {"inflation": 0.1}}]
    test = run(scenario(claims, groups=groups), fit_by="Claim Type")
    assert {"Claim Type", "Rated Age", "no report date"} <= set(test.hindsight.source)
    assert test.hindsight.effect.str.contains("groups that select by it are empty").sum() == 1
    assert says(test, "only deaths, closures and settlements")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": "2024-06-30"}, "under a year after"),
        ({"at": "2025-01-01"}, "before the valuation"),
        ({"at": "2005-01-01"}, "was open on 2005-01-01"),
        ({"at": "soon"}, "should be a date"),
        ({"start": "2020-01-01"}, "The fit's start"),
        ({"fit": False, "fit_by": "type"}, "do nothing"),
        ({"trials": 5}, "from 100"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(wctail.InputError, match=words):
        run(scenario(listing(*KINDS)), **options)


def test_endings_are_those_of_the_kernels_trials():
    book = with_features("closure risk", "settlement risk", "mortality risk", "frailty", "fatal")
    plan = books.plan(books.build(book | {"ibnr": []}))
    trials = np.arange(640, 840)
    batch = Batch(plan, trials)
    endings = Endings(plan, 20).by_year(batch)
    assert endings.any(axis=(1, 2)).all()
    np.testing.assert_array_equal(endings.sum(axis=0), -np.diff(batch.flows()["open_claims"][:21], axis=0))


@given(st.dates(date(1900, 1, 1), date(2200, 1, 1)))
def test_a_day_survives_being_an_instant(day):
    dates = np.array([day, "NaT"], "datetime64[D]")
    np.testing.assert_array_equal(days_of(instants(dates)), dates)


def test_totals_are_cut_only_at_the_end_of_their_period():
    payments = ledger(*KINDS)
    payments["date"] = payments.date + pd.offsets.QuarterEnd(0)
    book = scenario(
        listing(*KINDS), payments.groupby(["claim_id", "date", "type"], as_index=False).amount.sum()
    )
    with pytest.raises(wctail.InputError, match="such as 2019-06-30"):
        run(book, "2019-06-10", fit=False)
    by_month = run(scenario(listing(*KINDS), ledger(*KINDS)), "2019-06-30", fit=False)
    assert run(book, "2019-06-30", fit=False).totals.actual[0] == by_month.totals.actual[0]


def test_a_hole_in_the_payments_or_a_purged_listing_is_noted():
    claims = listing(*KINDS)
    payments = ledger(*KINDS)
    whole = run(scenario(claims, payments), fit=False)
    assert not says(whole, "Under half")
    assert not says(whole, "biased")
    assert says(run(scenario(claims, payments[payments.date.dt.year != 2020]), fit=False), "from 2020-01-01")
    assert says(run(scenario(claims[~(claims.closed_date < "2022")]), fit=False), "may be biased")


@pytest.mark.parametrize("kept", [[], ["accident_year"]])
def test_without_dates_a_claim_is_known_once_it_is_paid(kept):
    claims = listing(*KINDS)
    undated = claims.assign(accident_year=claims.injury_date.dt.year)
    undated = undated[["claim_id", "status", "sex", "birth_date", "closed_date", *kept]]
    tests = [run(scenario(rows, ledger(*KINDS)), "2019-06-15", fit=False) for rows in (claims, undated)]
    assert tests[0].totals.claims[0] == tests[1].totals.claims[0]


def test_survivors_and_todays_expense_stay_out_of_the_projection():
    claims = listing(*KINDS)
    groups = [{"name": "PT", "where": {"type": "PT"}, "survivor": {"share": 0.5}}]
    plain = run(scenario(claims, ledger(*KINDS)), fit=False)
    loaded = scenario(claims.assign(annual_expense=5_000), ledger(*KINDS), survivor={"share": 0.6})
    assert run(loaded, fit=False).totals.expected[0] == plain.totals.expected[0]
    assert "PT" in set(run(scenario(claims, groups=groups), fit=False).totals.group)
