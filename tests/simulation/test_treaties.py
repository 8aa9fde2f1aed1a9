"""Treaty terms: worked by hand, and against the literal model in combination."""

import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import books
import naive
import wctail
from features import FEATURES, changed
from random_draws import Addressed


def claim(claim_id="A", **columns):
    """Pays 100 a year for five years."""
    return books.claim(claim_id, annual_medical=100, accident_year=2025, paid_to_date=0) | columns


def ceded(terms, claims=None, column="ceded_x", others=(), **keys):
    layers = [{"name": "x", **terms}, *others]
    book = books.plain(
        claims=claims or [claim()],
        mortality=books.dies_at(64),
        layers=layers,
        discount={"rate": 0.25, "timing": "start"},
        **keys,
    )
    results = wctail.simulate(books.build(book), trials=1)
    flows = results.cashflows[column].to_numpy()
    assert results.trials[f"{column}_pv"][0] == pytest.approx((flows * 0.8 ** np.arange(len(flows))).sum())
    return pytest.approx(flows.tolist())


TWO = [claim("A", occurrence_id="fire"), claim("B", occurrence_id="fire", annual_medical=50)]
APART = [claim("A"), claim("B", annual_medical=50)]
CLOSED = claim("C", status="closed", paid_to_date=200)


def open_and_closed(claims, **closed):
    return [*(one | {"status": "open"} for one in claims), CLOSED | closed]


def test_an_occurrence_erodes_one_retention():
    assert ceded({"attachment": 400}, TWO) == [0, 0, 50, 150, 150]
    assert ceded({"attachment": 400}, APART) == [0, 0, 0, 0, 100]
    assert ceded({"attachment": 400}, open_and_closed(TWO, occurrence_id="fire")) == [0, 100, 150, 150, 150]


def test_max_any_one_life():
    assert ceded({"attachment": 400, "max_any_one_life": 320}, TWO) == [0, 0, 50, 70, 50]


def test_aggregates_are_eroded_by_closed_claims_and_come_before_the_share():
    terms = {"attachment": 100, "aggregate_deductible": 250, "aggregate_limit": 220, "share": 0.5}
    assert ceded(terms, APART) == [0, 0, 0, 75, 35]
    assert ceded(terms, open_and_closed(APART)) == [0, 0, 50, 60, 0]
    assert ceded(terms, open_and_closed(APART, accident_year=2024)) == [0, 0, 0, 75, 35]


def test_reinstatements_at_100_then_50_percent():
    """One and a half limits used, on a premium of 10, cost 12.5."""
    terms = {"attachment": 0, "limit": 500, "reinstatements": [1, 0.5], "premium": 10}
    assert ceded(terms, APART, "reinstatement_x") == [3, 3, 3, 2, 1.5]
    assert ceded(terms | {"reinstatements": []}, APART) == [150, 150, 150, 50, 0]


@pytest.mark.parametrize(
    ("treatment", "paid"),
    [("inside", [0, 20, 110, 20, 0]), ("pro_rata", [0, 0, 110, 55, 0]), ("excluded", [0, 0, 100, 50, 0])],
)
def test_expense(treatment, paid):
    assert ceded({"attachment": 200, "limit": 150, "expense": treatment}, expense={"share": 0.1}) == paid


@pytest.mark.parametrize(
    ("clause", "factors"),
    [
        ({}, [1, 2, 4, 8, 16]),
        ({"kind": "franchise", "threshold": 3}, [1, 1, 1, 8, 16]),
        ({"kind": "severe", "threshold": 3}, [1, 1, 1, 2, 4]),
    ],
)
def test_index_clauses(clause, factors):
    paid = 100 * 2.0 ** np.arange(5)
    attachment = 250 * paid.cumsum() / (paid / factors).cumsum()
    expected = np.diff(np.maximum(paid.cumsum() - attachment, 0), prepend=0)
    assert (
        ceded({"attachment": 250, "index": clause | {"past_rate": 0}}, medical={"inflation": 1 - 1e-12})
        == expected.tolist()
    )


def test_inuring_order():
    quota = {"name": "q", "type": "quota_share", "share": 0.5}
    assert ceded({"attachment": 200, "inuring_order": 2}, others=[quota]) == [0, 0, 0, 0, 50]
    assert ceded({"attachment": 200}, column="ceded_q", others=[quota | {"inuring_order": 2}]) == [
        50,
        50,
        0,
        0,
        0,
    ]


def test_adverse_development_cover_follows_the_excess_layer_whether_collected_or_not():
    excess = {"name": "xs", "attachment": 300, "collectible": 0.5}
    terms = {"type": "aggregate", "attachment": 400, "limit": 120, "inuring_order": 2}
    assert ceded(terms, APART, others=[excess]) == [0, 0, 50, 50, 20]
    assert ceded(terms, APART, "net", others=[excess]) == [150, 150, 100, 50, 80]


def test_sunset():
    claims = [
        claim("A", accident_year=2015, report_year=2020),
        claim("B", accident_year=2015, report_year=2021),
    ]
    assert ceded({"attachment": 0, "sunset": 5}, claims) == [100] * 5


def test_the_published_aggregate_value():
    scenario = books.example(
        "compound_poisson",
        {"layers.0.aggregate_deductible": 300, "layers.0.aggregate_limit": 1_500, "trials": 400_000},
    )
    amounts = books.simulated(scenario).ceded_excess
    assert abs(amounts.mean() - 320.686854) < 4 * amounts.sem()


def test_a_programme_table_equals_its_layers(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Treaty Year;Last Year;Layer;Retention;Limit;Placed;AAD;Reinstatements;Premium;Index;Broker\n"
        "2008;2014;first;250 000;250 000;100%;;1 free, 2@50%;1000;;x\n2015;2025;first;400 "
        "000;unlimited;62,5%;50 000;;;full;y\n"
    )
    layers = [
        {
            "name": "a",
            "attachment": 250e3,
            "limit": 250e3,
            "reinstatements": [0, 0.5, 0.5],
            "premium": 1e3,
            "accident_years": [2008, 2014],
        },
        {
            "name": "b",
            "attachment": 400e3,
            "share": 0.625,
            "aggregate_deductible": 5e4,
            "index": {},
            "accident_years": [2015, 2025],
        },
    ]
    listed = books.run(books.mixed(layers=layers), 64)
    read = books.run(books.mixed(layers=[], programme=tmp_path / "p.csv"), 64)
    assert read.ceded_first.tolist() == pytest.approx((listed.ceded_a + listed.ceded_b).tolist())
    assert read.reinstatement_first.equals(listed.reinstatement_a)
    apart = books.run(books.mixed(layers=[], programme={"file": tmp_path / "p.csv", "by_year": True}), 64)
    assert apart.ceded_first_2015.equals(listed.ceded_b)


TERMS = {
    "one life": {"layers.1.max_any_one_life": 900_000},
    "aggregates": {"layers.0.aggregate_deductible": 150_000, "layers.0.aggregate_limit": 500_000},
    "reinstatements": {"layers.1.reinstatements": [1, 0.5], "layers.1.premium": 70_000},
    "pro rata": {"layers.0.expense": "pro_rata", "layers.2.expense": "pro_rata"},
    "excluded": {"layers.1.expense": "excluded"},
    "index": {"layers.2.index": {"kind": "severe", "threshold": 0.4}},
    "wage index": {
        "layers.2.index": {"kind": "franchise", "threshold": 0.25, "follows": "wages", "past_rate": 0.01}
    },
    "collectible": {"layers.0.collectible": 0.9},
    "sunset": {"layers.0.sunset": 2},
    "occurrences": {
        f"claims.{i}.occurrence_id": name for i, name in ((0, "a"), (2, "a"), (4, "a"), (1, "b"), (7, "b"))
    },
}
COVERS = {
    "quota share first": {
        "name": "before",
        "type": "quota_share",
        "share": 0.2,
        "accident_years": [2020, 2023],
        "inuring_order": 1,
    },
    "quota share after": {
        "name": "after",
        "type": "quota_share",
        "share": 0.3,
        "inuring_order": 3,
        "collectible": 0.8,
    },
    "adverse development": {
        "name": "adc",
        "type": "aggregate",
        "attachment": 1e6,
        "limit": 3e6,
        "share": 0.9,
        "inuring_order": 4,
        "accident_years": [2020, 2024],
    },
}
RISKS = ["random wages", "random interest", "settlement", "year of death", "survivor", "lag"]


def with_terms(names):
    claims = [
        one
        | {
            "accident_year": (2020, 2025)[i % 2],
            "status": "closed" if i > 6 else "open",
            "occurrence_id": "",
            "paid_expense": one["paid_to_date"] / 20,
            "report_year": 2025 - i % 4 * (1 - i % 2) * 2,
        }
        for i, one in enumerate(books.claims(9))
    ]
    layers = [layer | {"inuring_order": 2} for layer in books.TOWER] + [
        COVERS[name] for name in names if name in COVERS
    ]
    book = books.mixed(claims=claims, layers=layers, expense={"share": 0.08})
    return changed(book, *((TERMS | FEATURES)[name] for name in names if name not in COVERS))


def some(seed):
    generator = random.Random(seed)
    return [name for name in [*TERMS, *COVERS, *RISKS] if generator.random() < 0.45]


CASES = {name: [name] for name in [*TERMS, *COVERS]} | {f"mix {seed}": some(seed) for seed in range(12)}
CASES |= {
    "per claim, on tables": [
        "one life",
        "pro rata",
        "excluded",
        "index",
        "sunset",
        "settlement",
        "year of death",
        "lag",
        "quota share first",
        "quota share after",
    ]
}
CASES |= {"everything": [*TERMS, *COVERS, *RISKS]}


@pytest.mark.parametrize("case", CASES)
def test_against_the_literal_model(case):
    book = with_terms(CASES[case])
    results = wctail.simulate(books.build(book), trials=1_000, levels=[50])
    trials, numbers = results.trials.drop(columns="trial"), [0, 1, 17, 34, 999]
    literal = pd.DataFrame([naive.trial(book, Addressed(1), number) for number in numbers])
    assert set(literal) <= set(trials)
    np.testing.assert_allclose(
        trials.iloc[numbers], literal.reindex(columns=trials.columns).fillna(0), rtol=1e-9, atol=1e-6
    )
    assert not trials[:64].equals(
        books.simulated(books.build(with_terms([]) | {"trials": 64})).drop(columns="trial")
    )

    results.explain(17)  # refuses unless the lives add up to the stored row
    for column, row in results.summary().drop("ibnr_count").iterrows():
        expected = books.with_ceded(results.cashflows)[column].sum()
        assert abs(expected - row["mean"]) <= 4 * row.standard_error + 1e-6, column
        assert np.isnan(row.exact_mean) or row.exact_mean == pytest.approx(expected)


def test_terms_of_one_claim_stay_on_the_table_kernel():
    assert books.plan(books.build(with_terms(CASES["per claim, on tables"]))).path_lives == 0
    assert books.plan(books.build(with_terms(["occurrences"]))).path_lives == 4


def test_identical_for_any_threads_chunks_and_row_order():
    book = with_terms(CASES["everything"])
    other = books.run(book | {"claims": book["claims"][::-1]}, 700, threads=3, chunk_size=111)
    assert books.run(book, 700, threads=1).equals(other)


@given(
    st.integers(0, 10**6),
    st.integers(1, 10**6),
    st.integers(1, 10**6),
    st.sampled_from([[], ["occurrences", "random wages"]]),
)
def test_two_adjacent_layers_equal_the_one_that_spans_them(attachment, first, second, names):
    def run(*layers):
        layers = [
            {"name": str(i), "attachment": start, "limit": width} for i, (start, width) in enumerate(layers)
        ]
        return books.simulated(books.build(with_terms(names) | {"layers": layers, "trials": 32}))

    two, one = run((attachment, first), (attachment + first, second)), run((attachment, first + second))
    for basis in "", "_pv":
        np.testing.assert_allclose(
            two[f"ceded_0{basis}"] + two[f"ceded_1{basis}"], one[f"ceded_0{basis}"], atol=1e-6
        )


@given(st.integers(100, 10**6))
def test_net_plus_ceded_is_gross_and_no_limit_is_exceeded(seed):
    names = [name for name in some(seed) if name != "pro rata"]  # expense in addition lies outside limits
    trials = books.simulated(
        books.build(with_terms([*names, "aggregates", "reinstatements"]) | {"trials": 64, "seed": seed})
    )
    nominal = trials.filter(regex="^ceded(?!.*_pv)")
    np.testing.assert_allclose(nominal.sum(axis=1) + trials.net, trials.gross)
    assert (nominal >= -1e-6).all(axis=None)
    assert trials.ceded_first.max() <= 2 * 500_000 + 1e-6  # two accident years
    assert trials.ceded_second.max() <= 2 * 0.6 * 3_000_000 + 1e-6
    assert trials.reinstatement_second.max() <= 2 * 1.5 * 70_000 + 1e-6
    assert "ceded_adc" not in trials or trials.ceded_adc.max() <= 0.9 * 3e6 + 1e-6


@pytest.mark.parametrize(
    ("layers", "said"),
    [
        ([{"attachment": 1}, {"type": "quota_share", "share": 0.1}], "State their inuring_order"),
        ([{"attachment": 1}, {"type": "aggregate", "attachment": 5}], "must come after"),
        ([{"attachment": 1, "limit": 4, "index": {}}, {"attachment": 5}], "same clause"),
        ([{"attachment": 1, "reinstatements": [1]}], "need a fixed limit"),
        ([{"attachment": 1, "limit": 2, "reinstatements": [1], "aggregate_limit": 9}], "differs"),
        ([{"type": "quota_share", "share": 0.5, "limit": 5}], "does not apply"),
        ([{"attachment": 1, "index": {"kind": "severe"}}], "needs a threshold"),
        ([{"type": "quota_share", "share": 1}, {"attachment": 1, "inuring_order": 2}], "Nothing is left"),
        ([{"name": "a", "attachment": 1, "limit": 1}, {"name": "a_pv", "attachment": 2}], "ceded_a_pv"),
    ],
)
def test_refusals(layers, said):
    with pytest.raises(wctail.InputError, match=said):
        books.build(books.mixed(2, layers=[{"name": f"L{i}"} | layer for i, layer in enumerate(layers)]))
