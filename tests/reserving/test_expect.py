import pytest

import books
import wctail
from wctail.reserving.expect import METHODS

# Alive at the start of years 1 to 3 with chances 1, 0.8 and 0.4, so life expectancy is 1.7.
BOOK = books.plain(
    claims=[books.claim(annual_medical=100, paid_to_date=50, case_reserve=123)],
    mortality={"table": [{"age": 60 + i, "lx": alive} for i, alive in enumerate([10, 8, 4])]},
    medical={"inflation": 0.5},
    discount={"rate": 0.25, "timing": "start"},
    layers=[{"name": "x", "attachment": 200}],
)


@pytest.mark.parametrize(
    ("whole_years", "years", "gross", "present", "ceded"),
    [
        (False, 1.7, [170, 205, 310], [156, 184, 253.6], [20, 55, 170]),
        (True, 2, [200, 250, 310], [180, 220, 253.6], [50, 100, 170]),
    ],
)
def test_three_methods_by_hand(whole_years, years, gross, present, ceded):
    expected = wctail.expect(books.build(BOOK), whole_years=whole_years)
    claim, methods = expected.claims.iloc[0], expected.methods[list(METHODS)]
    assert claim[["life_expectancy", "case_reserve", *METHODS]].tolist() == pytest.approx(
        [years, 123, *gross]
    )
    assert methods.loc["gross"].tolist() == pytest.approx(gross)
    assert methods.loc["gross_pv"].tolist() == pytest.approx(present)
    assert methods.loc["ceded_x"].tolist() == pytest.approx(ceded)


def test_methods_add_up_over_claims_and_keep_ibnr_apart():
    expected = wctail.expect(books.build(books.mixed()))
    methods, mean = expected.methods, expected.totals["mean"]
    assert methods.loc["gross", list(METHODS)].tolist() == pytest.approx(
        expected.claims[list(METHODS)].sum().tolist()
    )
    assert methods.ibnr["gross"] == pytest.approx(mean["ibnr"])
    assert (methods.expected + methods.ibnr).tolist() == pytest.approx(mean[methods.index].tolist())


def test_each_claim_is_valued_as_if_alone():
    book = books.mixed(5, ibnr=[])
    together = wctail.expect(books.build(book)).claims[list(METHODS)]
    for i, claim in enumerate(book["claims"]):
        alone = wctail.expect(books.build(book | {"claims": [claim]})).claims[list(METHODS)]
        assert together.iloc[i].tolist() == pytest.approx(alone.iloc[0].tolist(), rel=1e-12)
