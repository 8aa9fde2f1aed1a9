import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from wctail.cli.tail.open_claims import prior_open
from wctail.errors import InputError
from wctail.tails import read_triangle
from wctail.tails.prior_open import paid_per_prior_open
from wctail.wording import command_line

DATA = Path(__file__).parents[2] / "scenarios" / "tails"
PAID, COUNTS = DATA / "prior_open_paid.csv", DATA / "prior_open_counts.csv"
STOPS_SHORT = "cannot see past development year 6"


def test_table_3_1():
    with pytest.warns(UserWarning, match=STOPS_SHORT):
        tables = paid_per_prior_open(PAID, COUNTS).tables
    # Tolerances are the paper's rounding: payments to 100 over some 300 claims, ratios to three decimals.
    selected = tables["selected"]
    assert list(selected.paid_per_prior_open) == pytest.approx([74112, 14234, 6540, 6567, 4102], abs=1)
    assert list(selected.open_ratio) == pytest.approx([2.978, 0.780, 0.682, 0.791, 0.864], abs=5e-4)
    assert list(tables["on_level"][2].dropna()) == pytest.approx([67734, 59511, 59676, 82467, 80194], abs=1)
    assert tables["incremental_paid"].loc[2002, 3] == pytest.approx(333 * 2.978 * 14234 * 1.09, rel=1e-4)
    assert tables["by_accident_year"].reserve[1998] == pytest.approx(352 * 1411400 / 375 * 1.09)


@pytest.mark.filterwarnings("ignore:The open counts look like amounts")  # they are not whole numbers
@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(-5, 15), st.integers(50, 100))
def test_a_geometric_run_off_is_recovered(inflation, ratio):
    inflation, ratio = inflation / 100, ratio / 100
    year, age = np.arange(5)[:, None], np.arange(12)
    counts = 100 * ratio**age + 0 * year
    paid = 7 * counts * (1 + inflation) ** (year + age)
    known = [
        pd.DataFrame(np.where(year + age < 5, values, np.nan)[:, :5], range(2000, 2005), range(1, 6))
        for values in (paid, counts)
    ]
    tail = paid_per_prior_open(
        read_triangle(known[0], cumulative=False), known[1], inflation=inflation, extend_to=12
    )
    assert tail.tables["incremental_paid"].to_numpy() == pytest.approx(paid)
    assert tail.factors.to_numpy() == pytest.approx(paid[-1].sum() / paid[-1].cumsum())
    assert tail.tables["by_accident_year"].ultimate.to_numpy() == pytest.approx(paid.sum(axis=1))


def test_open_claims_at_the_end_leave_the_tail_blank():
    with pytest.warns(UserWarning, match=STOPS_SHORT):
        tail = paid_per_prior_open(PAID, COUNTS)
    assert np.isnan(tail.factors[6])
    assert np.isnan(tail.tables["by_accident_year"].reserve[1997])
    assert paid_per_prior_open(PAID, COUNTS, extend_to=20).factors[6] > 1


def test_a_band_gives_reserves_without_a_history():
    band = pd.read_csv(PAID)
    band.loc[0, "12"] = np.nan
    with pytest.warns(UserWarning, match=STOPS_SHORT):
        summary, whole = (
            paid_per_prior_open(paid, COUNTS).tables["by_accident_year"]
            for paid in (read_triangle(band, cumulative=False), PAID)
        )
    assert np.isnan(summary.paid_to_date[1997])
    assert summary.reserve.equals(whole.reserve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inflation": 9}, "0.09"),
        ({"latest": 0}, "1 or more"),
        ({"extend_to": 6}, "from 7"),
        ({"open_ratio": 0.9}, "Give extend_to"),
        ({"extend_to": 20, "open_ratio": 1.1}, "from 0 to 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        paid_per_prior_open(PAID, COUNTS, **options)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "is missing"), (-1, "is negative")])
def test_bad_counts(value, message):
    counts = pd.read_csv(COUNTS)
    counts.loc[2, "48"] = value
    with pytest.raises(InputError, match=f"1999, development year 4,? {message}"):
        paid_per_prior_open(PAID, counts)


def test_command():
    options = ["--latest", "1", "--extend-to", "8", "--open-ratio", "0.5", "--json"]
    result = CliRunner().invoke(prior_open, [str(PAID), str(COUNTS), *options], catch_exceptions=False)
    selected = json.loads(result.stdout)["selected"]
    assert [selected[i]["open_ratio"] for i in (0, -1)] == pytest.approx([897 / 276, 0.5])


def test_payments_are_not_taken_for_counts():
    with pytest.raises(InputError, match="same as the payments"):
        paid_per_prior_open(PAID, PAID)
    with pytest.warns(UserWarning, match="look like amounts"):
        paid_per_prior_open(read_triangle(COUNTS, cumulative=False), PAID, extend_to=8, open_ratio=0.5)


def test_counts_have_filters_of_their_own(tmp_path):
    counts = pd.read_csv(COUNTS)
    pd.concat([counts.assign(line="WC"), counts.assign(line="GL")]).to_csv(tmp_path / "c.csv", index=False)
    arguments = [str(PAID), str(tmp_path / "c.csv"), "--json"]
    with command_line(), pytest.raises(InputError, match="--counts-where line=WC"):
        CliRunner().invoke(prior_open, arguments, catch_exceptions=False)
    with pytest.warns(UserWarning, match=STOPS_SHORT):
        done = CliRunner().invoke(prior_open, [*arguments, "--counts-where", "line=WC"])
    assert json.loads(done.stdout)["selected"][0]["open_ratio"] == pytest.approx(2.978, abs=5e-4)
