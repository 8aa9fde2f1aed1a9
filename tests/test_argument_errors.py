"""An error in Python names the argument, and the same fault on the command line names the flag."""

import pandas as pd
import pytest

import wctail
from command_line import Command

TRIANGLE = pd.DataFrame(
    {"accident_year": [2023, 2024, 2025], 1: 100, 2: [150, 160, None], 3: [170, None, None]}
)


@pytest.mark.parametrize(
    ("keywords", "in_python", "flags", "on_command_line"),
    [
        ({"threads": 0}, "threads=0 should", "--threads 0", "--threads 0 should"),
        ({"chunk_size": 0}, "chunk_size=0 should", "--chunk-size 0", "--chunk-size 0 should"),
        ({"levels": [101]}, "levels=[101] should", "--levels 101", "--levels"),
        ({"until_level": 99}, "without until.", "--until-level 99", "without --until."),
        (
            {"until": 0.1, "until_level": 0},
            "until_level=0 ",
            "--until 10% --until-level 0",
            "--until-level 0 ",
        ),
        (
            {"until": 0.1, "until_column": "x"},
            "until_column='x'",
            "--until 10% --until-column x",
            "--until-column 'x'",
        ),
        ({"out": "done"}, "with force=True", "--out done", "with --force"),
    ],
)
def test_a_fault_is_named_for_its_caller(starter, keywords, in_python, flags, on_command_line):
    wctail.simulate(starter, out="done", trials=10)
    with pytest.raises(wctail.InputError) as raised:
        wctail.simulate(starter, **keywords)
    assert in_python in str(raised.value)
    assert "--" not in str(raised.value)
    assert on_command_line in Command().refuses("run", starter, "--out", "new", *flags.split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda _: wctail.simulate(TRIANGLE),
            "scenario should be a Scenario, or text, or a path, not a DataFrame",
        ),
        (lambda path: wctail.load(path, "seed=2"), "values should be a dict, not 'seed=2'"),
        (
            lambda path: wctail.layer_grid(path, ["1m"], [1e6]),
            "attachments should be a list whose items are each a number",
        ),
        (
            lambda path: wctail.simulate(path, trials=10).bands(trials="5"),
            "trials should be a whole number, not '5'",
        ),
        (
            lambda _: wctail.tails.mueller(
                wctail.tails.read_triangle(TRIANGLE, cumulative=True), "factors.csv"
            ),
            "factors should be a Series, not 'factors.csv'",
        ),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(starter, call, message):
    with pytest.raises(wctail.InputError, match=message) as raised:
        call(starter)
    assert isinstance(raised.value, TypeError)


CLAIM = {"claim_id": "A", "sex": "M", "age": 60, "annual_medical": 1_000}


def scenario(**keys):
    return wctail.Scenario(**{"valuation_date": "2025-12-31", "claims": pd.DataFrame([CLAIM])} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discount": 0.04}, "discount should be a dict, with keys from: rate, curve"),
        ({"layers": {"name": "xs"}}, "layers should be a list, even of one entry"),
        (
            {"layers": [{"name": "xs", "index": True}]},
            "layers.0.index should be a dict, with keys from: kind",
        ),
        ({"claims": [CLAIM]}, "claims.file should be a DataFrame"),
        ({"layers": [{"name": "xs", "reinstatements": 2}]}, "rate on premium for each reinstatement"),
    ],
)
def test_keywords_get_advice_for_python_and_not_for_toml(keys, message):
    with pytest.raises(wctail.InputError, match=message):
        scenario(**keys)


def test_a_series_is_a_list_and_an_index_that_skips_is_not_dropped_in_silence():
    rates = [0.01, 0.03, 0.05]
    as_list = scenario(discount={"curve": rates}).to_dict()
    assert scenario(discount={"curve": pd.Series(rates, [1, 2, 3])}).to_dict() == as_list
    with pytest.warns(UserWarning, match=r"discount\.curve is read as a list"):
        scenario(discount={"curve": pd.Series(rates, [1, 5, 30])})


def test_other_failures_pass_unchanged(starter):
    def progress(done, due):
        raise ValueError("the caller's own")

    with pytest.raises(ValueError, match="the caller's own") as raised:
        wctail.simulate(starter, trials=10, levels=(50, 99.5), progress=progress)
    assert type(raised.value) is ValueError
    with pytest.raises(TypeError, match="unexpected keyword argument 'trails'"):
        wctail.simulate(starter, trails=10)


def test_values_that_would_be_ignored_are_refused():
    with pytest.raises(wctail.InputError, match="last_year='today' should be a year"):
        wctail.fit_inflation(last_year="today")
    with pytest.raises(wctail.InputError, match="latest=0 should be 1 or more"):
        wctail.tails.read_triangle(TRIANGLE, cumulative=True).link_ratios(0)


def test_a_warning_points_at_the_caller(starter):
    reseeded = wctail.load(starter, {"seed": 2})
    with pytest.warns(UserWarning, match="seeds differ") as warned:
        wctail.compare(starter, reseeded, trials=64)
    assert warned[0].filename == __file__


def test_so_does_one_from_deeper_in_an_analysis(starter):
    run = wctail.simulate(starter, trials=2_000)
    with pytest.warns(UserWarning, match="keeps 4% of the charge") as warned:
        run.one_year(level=50, taper=0.04)
    assert {warning.filename for warning in warned} == {__file__}
