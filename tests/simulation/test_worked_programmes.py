"""Scopes, inuring and commutation worked by hand, and the relations between them."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import books
import wctail
from features import FEATURES, changed
from programmes import book_with

JULY = [date(2024, 7, 1), date(2025, 6, 30)]
CLAUSE = {"years": 2, "discount_rate": 0.25}


def claim(claim_id="A", **columns):
    """Pays 100 a year for five years."""
    stated = {"accident_year": 2025, "paid_to_date": 0, "status": "open", "occurrence_id": ""}
    return books.claim(claim_id, annual_medical=100, **stated) | columns


def book(claims, *layers, **keys):
    named = [{"name": name, **layer} for name, layer in zip("xyz", layers, strict=False)]
    discount = {"rate": 0.25, "timing": "start"}
    return books.plain(claims=claims, mortality=books.dies_at(64), layers=named, discount=discount) | keys


def flows(claims, *layers, **keys):
    """Each layer's payments by year."""
    cashflows = wctail.simulate(books.build(book(claims, *layers, **keys)), trials=1).cashflows
    return [pytest.approx(cashflows[f"ceded_{name}"].tolist(), abs=1e-9) for name in "xyz"[: len(layers)]]


FIRE = [claim("A", occurrence_id="fire"), claim("B", occurrence_id="fire", annual_medical=50)]
EACH = {"attachment": 150, "limit": 200, "per": "claimant"}


def test_a_layer_on_each_claimant_inures_to_one_on_the_occurrence():
    """A keeps 100, 50, 0, 50, 100 and B keeps 50, 50, 50, 0, 0."""
    cat = {"attachment": 200, "inuring_order": 2}
    assert flows(FIRE, EACH, cat) == [[0, 50, 100, 100, 50], [0, 50, 50, 50, 100]]


def test_what_an_aggregate_does_not_pay_is_left_for_the_next_layer():
    cat = {"attachment": 200, "inuring_order": 2}
    limited = EACH | {"aggregate_deductible": 50, "aggregate_limit": 150}
    assert flows(FIRE, limited, cat) == [[0, 0, 100, 50, 0], [0, 100, 50, 100, 150]]


def test_a_layer_selects_among_the_claims_of_an_occurrence_closed_ones_too():
    claims = [FIRE[0] | {"account": "mill"}, FIRE[1] | {"account": "shop"}]
    claims.append(claim("C", occurrence_id="fire", status="closed", paid_to_date=200, account="mill"))
    assert flows(claims, {"attachment": 400, "where": {"account": "Mill"}}) == [[0, 0, 100, 100, 100]]
    assert flows(claims, {"attachment": 200, "where": {"account": "shop"}}) == [[0, 0, 0, 0, 50]]


def test_a_period_has_one_aggregate_over_two_accident_years():
    days = [date(2024, 6, 30), date(2024, 7, 1), date(2025, 6, 30), date(2025, 7, 1)]
    claims = [claim(str(day), accident_year=day.year, injury_date=day) for day in days]
    claims.append(claims[1] | {"claim_id": "C", "status": "closed", "paid_to_date": 100})
    assert flows(claims, {"attachment": 0, "period": JULY, "aggregate_limit": 600}) == [[200, 200, 100, 0, 0]]


def test_an_occurrence_falls_on_its_first_day():
    claims = [FIRE[0] | {"injury_date": JULY[1]}, FIRE[1] | {"injury_date": date(2025, 7, 1)}]
    assert flows(claims, {"attachment": 0, "period": JULY}) == [[150] * 5]


@pytest.mark.parametrize(
    ("valued", "share"), [(date(2025, 12, 31), 181 / 365), (date(2025, 9, 30), 181 / 273)]
)
def test_a_cohort_is_divided_by_the_days_that_have_passed(valued, share):
    quota = {"name": "q", "type": "quota_share", "share": 1, "period": JULY}
    scenario = books.build(books.plain(ibnr=[books.cohort(2025, 3)], layers=[quota], valuation_date=valued))
    means = wctail.expect(scenario).totals["mean"]
    assert means.ceded_q == pytest.approx(share * means.gross)


def test_a_commuted_layer_settles_once_and_later_payments_stay_in_net():
    """200 is paid, and the other three years are worth 100 + 80 + 64."""
    layer = {"attachment": 150, "commutation": CLAUSE}
    assert flows([claim()], layer) == [[0, 50, 244, 0, 0]]
    assert flows([claim()], layer | {"commutation": CLAUSE | {"medical_inflation": 0.25}}) == [
        [0, 50, 300, 0, 0]
    ]
    sooner = CLAUSE | {"mortality": books.dies_at(63)}
    assert flows([claim()], layer | {"commutation": sooner}) == [[0, 50, 180, 0, 0]]
    assert flows([claim(accident_year=2023)], layer) == [[186.16, 0, 0, 0, 0]]
    assert flows([claim(accident_year=2022)], layer) == [[0] * 5]


def test_a_commutation_moves_no_other_excess_layer():
    lower, upper = {"attachment": 100, "limit": 150}, {"attachment": 200, "inuring_order": 2}
    commuted = {"commutation": CLAUSE}
    assert flows([claim()], lower | commuted, upper) == [[0, 100, 50, 0, 0], [0, 0, 0, 50, 100]]
    assert flows([claim()], lower, upper | commuted) == [[0, 100, 50, 0, 0], [0, 0, 94, 0, 0]]


def test_a_quota_share_follows_the_commutation_before_it():
    quota = {"type": "quota_share", "share": 0.5, "inuring_order": 2}
    assert flows([claim()], {"attachment": 150, "commutation": CLAUSE}, quota)[1] == [50, 25, -72, 50, 50]


@pytest.mark.parametrize("staged", [{}, {"commutation": CLAUSE | {"years": 9}}])
@pytest.mark.parametrize(
    ("term", "columns"),
    [({"sunset": 0}, {"report_year": 2025}), ({"max_any_one_life": 900}, {"paid_to_date": 900})],
)
def test_a_claim_that_brings_nothing_to_a_layer_has_no_value_to_it(term, columns, staged):
    shared = {"accident_year": 2024, "report_year": 2024}
    claims = [FIRE[0] | shared | columns, FIRE[1] | shared]
    scenario = books.build(book(claims, {"attachment": 0, **term, **staged}, trials=64))
    values = wctail.commutation(scenario)
    assert (values.claim_id.tolist(), values.expected.tolist()) == (["B"], [pytest.approx(250)])
    assert wctail.simulate(scenario).explain(0).ceded_x.tolist() == pytest.approx([0, 250])


@pytest.mark.parametrize("terms", [{}, {"aggregate_limit": 1e3}])
def test_claims_share_each_years_recovery_by_what_they_bring_in_it(terms):
    """A dies after two years, in which the two use up the limit. B's later payments bring nothing."""
    claims = [FIRE[0] | {"age": 63}, FIRE[1] | {"annual_medical": 100}]
    each = {"attachment": 0, "per": "claimant", "inuring_order": 2}
    for layers in (
        [{"attachment": 100, "limit": 300, **terms}],
        [{"attachment": 100, "limit": 300, **terms}, each],
    ):
        trial = wctail.simulate(books.build(book(claims, *layers)), trials=1).explain(0)
        assert trial.ceded_x.tolist() == pytest.approx([150, 150])
        assert (trial.net > -1e-9).all()


def test_a_clause_that_falls_due_in_mid_year_is_settled_in_two_parts():
    """Commuted after one year the loss is 100 + 295.2, and after two it is 200 + 244."""
    late = 184 / 365
    layer = {"attachment": 300, "commutation": CLAUSE | {"years": 1}}
    expected = [0, (1 - late) * 95.2, late * 144, 0, 0]
    assert flows([claim()], layer, valuation_date=date(2025, 6, 30)) == [expected]


def test_means_stay_exact_where_a_layer_depends_on_one_claim():
    names = ["first quota", "fac", "per claimant", "commuted", "occurrences", "july"]
    means = wctail.expect(books.build(book_with(names))).totals["mean"]
    unknown = {column.removesuffix("_pv") for column in means.index[means.isna()]}
    assert unknown == {"ceded_cat 2020", "ceded", "net"}
    alone = books.build(book_with([name for name in names if name != "occurrences"]))
    assert wctail.expect(alone).totals.notna().all(axis=None)
    assert books.plan(alone).path_lives == 0


@pytest.mark.parametrize(
    "features",
    [[], ["year of death", "expense", "age profile", "overall cap"], ["survivor"], ["fatal"], ["mid-year"]],
)
def test_commuting_on_the_true_basis_leaves_the_present_value(features):
    layers = [{"name": "x", "attachment": 0, "commutation": {"years": 19, "discount_rate": 0.04}}]
    changes = [FEATURES[name] for name in features]
    trials = books.simulated(books.build(changed(books.mixed(6, layers=layers, trials=40_000), *changes)))
    assert trials.net_pv.std() > 1_000
    assert abs(trials.net_pv.mean()) < 4 * trials.net_pv.sem()


def trials_under(layers, names=("occurrences", "random wages"), **keys):
    return books.simulated(books.build(book_with(names) | {"layers": layers, "trials": 32} | keys))


AMOUNTS = st.integers(1, 900_000)
SHARES = st.sampled_from([0.3, 0.85, 1])


@given(AMOUNTS, AMOUNTS, AMOUNTS, AMOUNTS, SHARES)
def test_restating_a_layer_agrees_with_applying_it_in_turn(first, width, second, other_width, share):
    """A clause that never falls due changes nothing, but the layers must then be applied in turn."""
    lower = {"name": "a", "attachment": first, "limit": width, "share": share}
    upper = {
        "name": "b",
        "attachment": second,
        "limit": other_width,
        "inuring_order": 2,
        "aggregate_limit": 6e5,
    }
    never = {"commutation": {"years": 200, "discount_rate": 0}}
    np.testing.assert_allclose(trials_under([lower, upper]), trials_under([lower, upper | never]), atol=1e-5)


@given(st.dates(date(2020, 1, 1), date(2025, 12, 30)), AMOUNTS)
def test_two_periods_equal_the_one_that_spans_them(day, attachment):
    layer = {"attachment": attachment, "limit": 4e5}
    halves = [[date(2010, 1, 1), day], [date.fromordinal(day.toordinal() + 1), date(2025, 12, 31)]]
    two = trials_under([layer | {"name": str(i), "period": period} for i, period in enumerate(halves)])
    np.testing.assert_allclose(two.net_pv, trials_under([layer | {"name": "all"}]).net_pv, atol=1e-5)


def test_a_calendar_year_as_a_period_has_the_aggregate_of_its_accident_year():
    layer = {"name": "x", "attachment": 2e5, "limit": 3e5, "reinstatements": [1, 0.5], "premium": 1e4}
    by_days = layer | {"period": [date(2020, 1, 1), date(2020, 12, 31)]}
    fac = {"name": "f", "attachment": 0, "where": {"account": "A"}, "inuring_order": 2}
    columns = ["ceded_x", "ceded_x_pv", "reinstatement_x_pv"]
    by_year = trials_under([layer | {"accident_years": [2020, 2020]}])[columns]
    assert by_year.reinstatement_x_pv.any()
    np.testing.assert_allclose(trials_under([by_days, fac])[columns], by_year, atol=1e-5)


@given(
    st.lists(st.tuples(AMOUNTS, SHARES, st.sampled_from(["claimant", "occurrence"])), min_size=2, max_size=4)
)
def test_no_dollar_is_ceded_twice(terms):
    layers = [
        {"name": str(i), "attachment": attachment - 1, "share": share, "per": per, "inuring_order": i + 1}
        for i, (attachment, share, per) in enumerate(terms)
    ]
    trials = trials_under(layers)
    assert (trials.filter(regex="^(ceded|net)") > -1e-5).all(axis=None)


@pytest.mark.parametrize("day", [date(2025, 12, 31), date(2025, 7, 1)])
def test_a_day_in_the_valuation_date_hardly_moves_a_commuted_layer(day):
    layers = [{"name": "x", "attachment": 5e5, "commutation": {"years": 20, "discount_rate": 0.04}}]
    days = day, date.fromordinal(day.toordinal() + 1)
    scenarios = [books.build(books.mixed(layers=layers, ibnr=[], valuation_date=valued)) for valued in days]
    before, after = (wctail.expect(scenario).totals["mean"] for scenario in scenarios)
    assert after.ceded_x == pytest.approx(before.ceded_x, rel=5e-4)


@pytest.mark.parametrize(
    ("layers", "said"),
    [
        ([EACH, {"attachment": 400}], "could cede the same dollar twice"),
        (
            [{"attachment": 1, "limit": 5, "where": {"claim_id": "A"}}, {"attachment": 400}],
            "same dollar twice",
        ),
        ([{"attachment": 1, "where": {"claim_id": "A"}}, {"attachment": 400}], "State their inuring_order"),
        ([{"attachment": 1, "where": {"acount": "A"}}], "which no table has"),
        ([{"attachment": 1, "period": JULY}], "has only its accident year, 2025"),
        ([{"attachment": 1, "period": JULY[::-1]}], "the first day, then the last"),
        ([{"attachment": 1, "period": [2024, 2025]}], "first and last day"),
        ([{"attachment": 1, "period": JULY, "accident_years": [2024, 2025]}], "Keep one"),
        ([{"type": "quota_share", "share": 0.5, "per": "claimant"}], "per does not apply"),
        ([{"type": "quota_share", "share": 0.5, "commutation": CLAUSE}], "commutation does not apply"),
        ([{"attachment": 1, "commutation": {"years": 7}}], "discount_rate is missing"),
        ([{"attachment": 1, "commutation": CLAUSE | {"years": 2032}}], "looks like a calendar year"),
        ([{"attachment": 1, "commutation": CLAUSE | {"mortality": {"impairment": 2}}}], "does not apply"),
        (
            [{"attachment": 1, "commutation": CLAUSE | {"mortality": books.dies_at(90, 70)}}],
            "outside the ages",
        ),
        ([{"attachment": 1, "sunset": 2012}], "looks like a calendar year"),
        ([{"attachment": 1, "index": {"kind": "severe", "threshold": 10}}], 'write 0.1 or "10%"'),
    ],
)
def test_refusals(layers, said):
    with pytest.raises(wctail.InputError, match=said):
        books.build(book(FIRE, *layers))


def test_layers_that_cannot_meet_may_share_an_inuring_order():
    capped = {"attachment": 100, "max_any_one_life": 150}
    assert flows(FIRE, EACH, capped) == [[0, 50, 100, 100, 50], [50, 100, 50, 0, 0]]


def test_only_a_claim_that_needs_its_date_is_refused_for_lacking_one():
    claims = [claim("A", injury_date=JULY[1]), claim("B", accident_year=2022), claim("C", status="closed")]
    layer = {"attachment": 0, "period": JULY}
    assert flows(claims, layer) == [[100] * 5]
    with pytest.raises(wctail.InputError, match="row 3, column injury_date: the cell is blank"):
        books.build(book(claims, layer | {"aggregate_limit": 9}))
