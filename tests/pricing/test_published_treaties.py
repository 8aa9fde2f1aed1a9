"""Treaty values that others have published, and one commutation that is worked here from its life table."""

from datetime import date

import numpy as np
import pytest

import books
import wctail


def one_year_claims(survival, edges):
    """A census of claims that are paid once, with the same mean as `survival` between any two edges."""
    middles = np.linspace(edges[:-1], edges[1:], 201)
    above = np.r_[1, survival((middles[1:] + middles[:-1]) / 2).mean(axis=0), 0]
    rows = zip(edges, -np.diff(above), strict=True)
    return [{"age_at_injury": 60, "sex": "M", "annual_medical": x, "weight": weight} for x, weight in rows]


def priced(census, count, layer, trials=1_000_000, **pricing):
    new_claims = [{"expected_count": count, "census": census}]
    book = books.plain(
        trials=trials,
        mortality=books.dies_at(60),
        layers=[{"name": "x", **layer}],
        pricing={"accident_year": 2026, "new_claims": new_claims, **pricing},
    )
    return wctail.price(books.build(book), levels=[50]).layers.loc["x"]


@pytest.mark.parametrize(("reinstatements", "premium"), [([], 27.85), ([0], 31.94), ([1], 24.98)])
def test_sundt_1991(reinstatements, premium):
    census = one_year_claims(lambda y: (100 / y) ** 1.2, np.linspace(100, 200, 101))
    row = priced(census, 0.5, {"attachment": 100, "limit": 100, "reinstatements": reinstatements})
    assert abs(row.technical_premium - premium) < 4 * row.standard_error_premium + 0.005


@pytest.mark.parametrize(
    ("limit", "attachment", "hazards", "published"),
    [
        (10, 10, 1, 6.6128),
        (10, 20, 1, 2.4103),
        (20, 10, 1, 9.2173),
        (10, 10, 1.2, 7.7403),
        (10, 10, 2, 10.9230),
    ],
)
def test_mata_2000(limit, attachment, hazards, published):
    census = one_year_claims(lambda y: (10 / (10 + y)) ** 3, np.linspace(0, 30, 301))
    layer = {"attachment": attachment, "limit": limit, "reinstatements": [0]}
    row = priced(census, 10, layer, 400_000, proportional_hazards=hazards)
    assert row.standard_error_premium < 0.02
    assert abs(row.technical_premium - published) < 4 * row.standard_error_premium


def net_of(losses, layers):
    """Of one occurrence, whether its losses are still to be paid or have been."""
    claims = [books.claim(name, annual_medical=loss, occurrence_id="event") for name, loss in losses.items()]
    named = [{"name": str(i), **layer} for i, layer in enumerate(layers)]
    return books.run(books.plain(claims=claims, mortality=books.dies_at(60), layers=named), 1).net[0]


def test_the_reinsurance_tests_of_oasis():
    losses = dict.fromkeys("abcd", 100)
    half = {"attachment": 50, "limit": 10, "share": 0.5}
    assert net_of(losses, [half, half]) == pytest.approx(390)
    assert net_of(losses, [half, half, half | {"inuring_order": 2}]) == pytest.approx(385)
    assert net_of(losses, [{"attachment": 0, "limit": 10, "where": {"claim_id": "a"}}]) == pytest.approx(390)


def test_the_first_two_stages_of_oasis_fm24():
    amounts = [
        210_427_470,
        140_129_529,
        77_059_581,
        22_383_421,
        99_999_993,
        28_499_998,
        750e3,
        20e6,
        80e6,
        32e6,
    ]
    losses = dict(zip("ABCDEFGHIJ", amounts, strict=True))
    terms = {"A": (50e6, 20e6), "B": (50e6, 20e6), "C": (31_411_111, 20e6), "E": (25e6, 75e6)}
    terms |= {"G": (175e3, 575e3), "H": (5e6, 15e6)}
    first = [
        {"limit": limit, "attachment": xs, "where": {"claim_id": name}} for name, (limit, xs) in terms.items()
    ]
    second = {"limit": 50e6, "attachment": 20e6, "where": {"claim_id": list("ABCD")}, "inuring_order": 2}
    assert net_of(losses, first) == pytest.approx(549_663_871, abs=20)
    assert net_of(losses, [*first, second]) == pytest.approx(499_663_874, abs=20)


def annuitant(**terms):
    edges = {"working": (1e6, 4e6), "middle": (5e6, 5e6), "remote": (10e6, None)}
    return books.plain(
        claims=[
            books.claim(age=50, annual_medical=100_000, accident_year=2025, injury_date=date(2025, 5, 1))
        ],
        mortality=books.standard_table(20),
        medical={"inflation": 0.05},
        discount={"rate": 0.04, "timing": "start"},
        layers=[
            {"name": name, "attachment": xs, "limit": limit, **terms} for name, (xs, limit) in edges.items()
        ],
    )


@pytest.mark.parametrize(
    ("terms", "values"),
    [
        ({}, [1_914_362, 1_093_003, 639_831]),
        ({"commutation": {"years": 7, "discount_rate": 0.04}}, [3_004_482, 641_332, 0]),
    ],
)
def test_a_commutation_clause_moves_value_down_the_tower(terms, values):
    columns = ["ceded_working_pv", "ceded_middle_pv", "ceded_remote_pv"]
    exact = wctail.expect(books.build(annuitant(**terms))).totals["mean"]
    assert exact[columns].tolist() == pytest.approx(values, abs=0.5)
    nearly_fixed = {"medical": {"inflation": 0.05, "stochastic": {"persistence": 0, "volatility": 1e-12}}}
    walked = books.simulated(books.build(annuitant(**terms) | nearly_fixed | {"trials": 50_000}))[columns]
    assert (abs(walked.mean() - values) <= 4 * walked.sem()).all()


def test_a_survivors_loss_is_fixed_at_paid_plus_present_value():
    trials = books.run(annuitant(commutation={"years": 7, "discount_rate": 0.04}), 200)
    assert 1e6 + (trials.ceded_working + trials.ceded_middle).max() == pytest.approx(5_853_834, abs=0.5)
