"""One fault names its argument in Python and its flag on the command line, and Python's advice works."""

import ast
import re

import pandas as pd
import pytest

from books import SCENARIOS
from wctail import InputError, tails
from wctail.wording import command_line

DATA = SCENARIOS / "tails"
TRIANGLE = DATA / "paid_triangle.csv"
LISTING = DATA / "listing_2012.toml"
MORTALITY = DATA / "mortality_development.csv", DATA / "mortality_census.csv"
CELLS = pd.DataFrame({"AY": [2024, 2024, 2025], "Lag": [1, 2, 1], "Cum Paid": [100, 160, 110]})
TWO_LINES = pd.concat([CELLS.assign(Line="work comp"), CELLS.assign(Line="auto")])
FAULTS = [
    (lambda: tails.fit_curve(TRIANGLE, ages=(30, 40)), "ages=(30, 40) holds", "--ages 30-40 holds"),
    (lambda: tails.fit_curve(pd.Series({1: 1.1, 2: 0.9})), "curve='linear'", "--curve linear"),
    (lambda: tails.fit_curve(pd.Series({3: 1.2, 6: 1.1})), "'3 years'", "--months or --years"),
    (lambda: tails.mueller(TRIANGLE, last_age=99), "last_age should", "--last-age should"),
    (lambda: tails.mueller(TRIANGLE, weights=[0]), "such as [1, 2, 3]", "such as 1,2,3"),
    (lambda: tails.schmid(TRIANGLE, degrees_of_freedom=0), "or None", 'or "estimate"'),
    (lambda: tails.compare(TRIANGLE, medical=True), "medical=True needs unit", "--medical needs --unit"),
    (lambda: tails.life_expectancy_tail(TRIANGLE, LISTING, shorten=3), "reported=True", "Add --reported,"),
    (
        lambda: tails.life_expectancy_tail(pd.Series({1: 2, 2: 1.2, 3: 1.08}), LISTING, selected={1900: 25}),
        "selected={1900: 25} should",
        "--select 1900=25 should",
    ),
    (
        lambda: tails.restate_case_reserves(LISTING, adjuster_inflation=5),
        "adjuster_inflation=5 should be from -0.5 to 0.5. Write 5% as 0.05.",
        "--adjuster-inflation 5 should be from -0.5 to 0.5. Write 5% as 0.05.",
    ),
    (lambda: tails.mortality_model(*MORTALITY, accident_years=5), "accident_years=5", "--accident-years 5"),
    (lambda: tails.read_triangle(CELLS, cumulative=False), "drop cumulative=False", "drop --incremental"),
    (lambda: tails.read_triangle(CELLS.assign(Incurred=1)), "value='Cum Paid'", '--value "Cum Paid"'),
    (lambda: tails.read_triangle(TWO_LINES), "where={'Line': 'work comp'}", '--where "Line=work comp"'),
    (
        lambda: tails.read_triangle(CELLS.rename(columns={"Lag": "Stage"})),
        "{'file': ..., 'columns': {'development': 'HEADER'}}",
        "--columns development=HEADER",
    ),
]


@pytest.mark.parametrize(("fault", "in_python", "as_flag"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_a_fault_is_worded_for_its_caller(fault, in_python, as_flag):
    with pytest.raises(InputError, match=re.escape(in_python)) as error:
        fault()
    assert "--" not in str(error.value)
    with command_line(), pytest.raises(InputError, match=re.escape(as_flag)):
        fault()


def test_the_advised_filter_reads_one_triangle():
    with pytest.raises(InputError) as error:
        tails.read_triangle(TWO_LINES)
    where = ast.literal_eval(re.search(r"where=(\{.*\})", str(error.value))[1])
    assert tails.read_triangle(TWO_LINES, where=where).link_ratios().to_dict() == {1: 1.6}


def test_the_advised_ages_skip_an_influential_factor():
    factors = pd.Series([2.2, 1.35, 1.16, 1.09, 1.055, 1.00002, 1.027, 1.02, 1.016], range(1, 10))
    with pytest.warns(UserWarning, match="hangs on") as notes:
        tails.fit_curve(factors)
    ages = ast.literal_eval(re.search(r"ages=(\[.*\])", str(notes[0].message))[1])
    in_fit = tails.fit_curve(factors, ages=ages).tables["age_to_age"].in_fit
    assert in_fit.index[in_fit].tolist() == [1, 2, 3, 4, 5, 7, 8, 9]
