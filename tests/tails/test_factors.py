import pandas as pd
import pytest

from wctail import InputError
from wctail.read.factors import read_factors

FACTORS = [2.0, 1.5, 1.1]

pytestmark = pytest.mark.filterwarnings("error")


def table(ages, factors=FACTORS, header="age", column="factor"):
    return pd.DataFrame({header: ages, column: factors})


@pytest.mark.parametrize(
    ("ages", "years"),
    [
        (["12-24", "24-36", "36-48"], [1, 2, 3]),
        (["12 to 24", "24 to 36", "36 to 48"], [1, 2, 3]),
        (["12:24", "24:36", "36:48"], [1, 2, 3]),
        (["1-2", "2-3", "3-4"], [1, 2, 3]),
        ([12, 24, 36], [1, 2, 3]),
        ([12, 13, 15], [12, 13, 15]),
        ([6, 18, 30], [0.5, 1.5, 2.5]),
        ([0.5, 1.5, 2.5], [0.5, 1.5, 2.5]),
        ([8, 20, 32], [0.6667, 1.6667, 2.6667]),
        ([0.6667, 1.6667, 2.6667], [0.6667, 1.6667, 2.6667]),
    ],
)
def test_ages(ages, years):
    pd.testing.assert_series_equal(read_factors(table(ages)).ratios, pd.Series(FACTORS, years))


def test_a_series_in_months():
    assert read_factors(pd.Series([2.0, 1.5], [12, 24])).ratios.to_dict() == {1: 2.0, 2: 1.5}


@pytest.mark.parametrize("last", ["48-Ult", "Tail", "48+"])
def test_a_tail_is_left_out(tmp_path, last):
    table(["12-24", "24-36", "36-48", last], [*FACTORS, 1.3]).to_csv(tmp_path / "f.csv", index=False)
    with pytest.warns(UserWarning, match="1.3, is a tail"):
        assert read_factors(tmp_path / "f.csv").ratios.tolist() == FACTORS


@pytest.mark.parametrize(
    "source",
    [
        table([12, 24, 36, 48], [6.6, 3.3, 2.2, 2.0], column="CDF"),
        table(["12-Ult", "24-Ult", "36-Ult", "48-Ult"], [6.6, 3.3, 2.2, 2.0]),
        {"file": table([1, 2, 3, 4], [6.6, 3.3, 2.2, 2.0], column="Paid CDF"), "columns": {"factor": "B"}},
    ],
)
def test_factors_to_ultimate_are_divided(source):
    with pytest.warns(UserWarning, match="to ultimate"):
        assert read_factors(source).ratios.to_dict() == pytest.approx({1: 2.0, 2: 1.5, 3: 1.1})


@pytest.mark.parametrize(
    ("ages", "header"),
    [([6, 12, 18, 24], "months"), ([0.5, 1, 1.5, 2], "age"), (["2-4", "4-6", "6-8", "8-10"], "quarters")],
)
def test_half_years_are_chained(ages, header):
    with pytest.warns(UserWarning, match="multiplied into yearly"):
        ratios = read_factors(table(ages, [2, 1.5, 1.2, 1.1], header)).ratios
    assert ratios.to_dict() == pytest.approx({0.5: 3, 1.5: 1.32})


def test_a_factor_for_several_years_is_left_out():
    with pytest.warns(UserWarning, match="from 36 to 60 months"):
        assert read_factors(table(["12-24", "24-36", "36-60"])).ratios.to_dict() == {1: 2.0, 2: 1.5}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (table([3, 6, 9]), "months or years"),
        (table([1, 2, 3], header="months"), "no factors that span a year"),
        (table([1, 2, 2]), "duplicate"),
        (table(["1", "soon", "3"]), "'soon' is not an age"),
        (table([1, 2, 3], [2, 0, 1]), "is 0"),
    ],
)
def test_refusals(source, said):
    with pytest.raises(InputError, match=said):
        read_factors(source)


def test_a_tail_beside_a_plain_age_is_noticed():
    exhibit = table([12, 24, 36, 48, 60], [1.8, 1.03, 1.02, 1.01, 1.15])
    with pytest.warns(UserWarning, match="write its age as 60-Ult"):
        assert len(read_factors(exhibit).ratios) == 5
    with pytest.warns(UserWarning, match="1.15, is a tail"):
        assert len(read_factors(exhibit.assign(CDF=exhibit.factor[::-1].cumprod())).ratios) == 4
