"""What `schmid` reports, notes and refuses, on triangles whose answers are known."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wctail.errors import InputError
from wctail.read.shipped import medical_cpi
from wctail.tails import Triangle, schmid
from wctail.tails.bayesian.checks import check_means
from wctail.tails.bayesian.tables import chart
from wctail.wording import command_line

AGES = np.arange(1, 11)
ORIGINS = np.arange(2015, 2025)


def payments(decay=-0.25, noise=0.05):
    """Ten years whose payments, net of the medical CPI, change by `decay` a year."""
    calendar = np.add.outer(ORIGINS, AGES) - 1
    prices = medical_cpi().loc[:2024].reindex(calendar.ravel()).to_numpy().reshape(calendar.shape)
    errors = noise * np.random.default_rng(1).normal(size=calendar.shape)
    return pd.DataFrame(prices * (1 + decay) ** AGES * np.exp(errors), ORIGINS, AGES)


def triangle_of(incremental):
    return Triangle(incremental, incremental.cumsum(axis=1, skipna=False), reading="As increments.")


def band():
    return payments().loc[:2020].reindex(columns=AGES[4:]).reindex(columns=AGES)


def fit(incremental, factors=None, first_age=1.0, **options):
    triangle = replace(triangle_of(incremental), first_age=first_age)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        result = schmid(triangle, factors, **({"chains": 2, "draws": 200} | options))
    assert all(note.category is UserWarning for note in notes)
    return result, "\n".join(str(note.message) for note in notes)


@pytest.fixture(scope="module")
def default():
    return fit(payments(), draws=500)


def test_a_known_decay_is_found(default):
    rate = default[0].tables["parameters"].loc["mean_decay_rate"]
    standard_error = (rate.value_high - rate.value_low) / 3.29
    assert abs(rate.value + 0.25) < 3 * standard_error
    assert standard_error < 0.02


def test_the_tail_rests_on_what_was_paid(default):
    result, _ = default
    chain_ladder = triangle_of(payments()).link_ratios()[::-1].cumprod()
    for age, expected in chain_ladder.items():
        tail = result.draws[f"tail_{age}"]
        assert abs(tail.mean() - expected) < 3 * tail.std(), age


def test_the_answer_comes_first_and_summarises_the_draws(default):
    result, _ = default
    assert list(result.tables)[:3] == ["answer", "reserves", "tail_intervals"]
    reserve = result.draws.reserve
    expected = {
        "mean": reserve.mean(),
        "median": reserve.median(),
        "percentile_5": reserve.quantile(0.05),
        "percentile_95": reserve.quantile(0.95),
    }
    assert result.tables["answer"].loc["total reserve"].to_dict() == pytest.approx(expected)
    assert result.tables["reserves"].reserve_mean.total == pytest.approx(reserve.mean())
    assert result.reading == "As increments."
    for name in "reserves", "tail_intervals", "parameters", "run_off":
        assert re.search("5%.*median.*95%", result.captions[name])


def test_a_tail_of_one_is_left_blank(default):
    result, notes = default
    assert re.search("cannot see past year 10.*horizon extends", notes)
    assert result.factors.isna().tolist() == [False] * 9 + [True]
    assert result.tables["tail_intervals"].loc[10].isna().all()
    assert result.tables["answer"].loc["tail at age 10"].isna().all()
    assert "tail_10" in result.draws


def test_a_later_horizon_gives_the_geometric_tail():
    result, notes = fit(payments(), horizon=100)
    by_age = (0.75 * 1.048) ** np.arange(100)  # 4.8% is the index's long-run growth
    tail = result.draws.tail_10
    assert abs(tail.median() - by_age.sum() / by_age[:10].sum()) < 3 * tail.std()
    assert result.tables["answer"].loc["tail at age 10", "median"] == pytest.approx(tail.median())
    assert "horizon" not in notes


def test_noisy_payments_have_a_mean_near_chain_ladder():
    noisy = payments(noise=0.1 * AGES)
    cumulative = triangle_of(noisy).cumulative
    to_ultimate = triangle_of(noisy).link_ratios()[::-1].cumprod()
    chain_ladder = sum(cumulative.loc[2025 - age, age] * (factor - 1) for age, factor in to_ultimate.items())
    assert 0.5 < fit(noisy)[0].draws.reserve.mean() / chain_ladder < 2


def test_payments_that_do_not_die_away():
    assert "rests on horizon" in fit(payments(decay=-0.08), horizon=30)[1]
    with pytest.raises(InputError, match=r"do not die away.*measure horizon"):
        fit(payments(decay=0.05), horizon=100)


def test_a_mean_that_rests_on_a_few_draws_is_named():
    steady = pd.Series([1.01] * 100)
    wild = pd.Series([1.01] * 99 + [201.01])
    with pytest.warns(UserWarning, match=r"draws: the reserve's is 3\.01, for a median of 1\.01\."):
        check_means(wild, steady)
    with pytest.warns(UserWarning, match=r"draws: the tail's is 3\.01"):
        check_means(steady, wild)


def test_a_band_needs_factors_and_names_those_it_cannot_use():
    result, notes = fit(band())
    assert result.factors.empty
    assert "the argument factors" in notes
    result, notes = fit(band(), pd.Series({1: 1.8, 2: 1.3, 3: 1.2, 4: 1.13, 5: 1.09, 12: 1.01}))
    assert "ages 1 to 3 are not used" in notes
    assert "age 12 are not used" in notes
    assert result.tables["anchor"].index.tolist() == [4, 5]
    assert result.tables["answer"].index[1] == "tail at age 6"


@pytest.mark.parametrize("factors", [{1: 1.8}, {5: 0.99}, {5: -1.0}, {5: np.nan}])
def test_factors_that_cannot_anchor(factors):
    with pytest.raises(InputError, match=r"^factors "):
        fit(band(), pd.Series(factors))


def test_ages_that_are_not_whole_change_only_the_labels():
    whole, _ = fit(payments(), pd.Series({4: 1.13, 5: 1.09}))
    half, notes = fit(payments(), pd.Series({3.5: 1.13, 4.5: 1.09}), first_age=0.5)
    assert half.factors.index.tolist() == [5.5, 6.5, 7.5, 8.5, 9.5]
    np.testing.assert_array_equal(half.factors, whole.factors)
    assert half.tables["answer"].index[1] == "tail at age 5.5"
    assert "tail_5.5" in half.draws
    assert "yet to happen" in notes


def test_numbered_origins_say_that_the_index_was_not_placed():
    _, notes = fit(payments().set_axis(AGES), index=medical_cpi())
    assert notes.count("long-run") == 1
    assert re.search("numbered.*your index", notes)


def test_a_year_without_business_has_no_reserve():
    paid = payments()
    paid.loc[2022] *= 0
    result, notes = fit(paid.drop(2019))
    assert "2019, 2022 show no payments" in notes
    assert not {"2019", "2022"} & set(result.tables["reserves"].index)


def test_negative_increments():
    paid = payments()
    paid.loc[2015, 2] *= -1
    assert "too high" in fit(paid)[1]
    paid[3] *= -1
    with pytest.raises(InputError, match=r"negative.*incurred"):
        fit(paid)


def test_a_full_square_has_nothing_to_predict():
    with pytest.raises(InputError, match="Nothing is left to predict"):
        fit(payments().fillna(10).set_axis(ORIGINS - 10))


@pytest.mark.parametrize(
    ("name", "value"), [("horizon", 9), ("draws", 5), ("chains", 1), ("seed", -1), ("degrees_of_freedom", 0)]
)
def test_a_message_names_only_the_flag_at_fault(name, value):
    with pytest.raises(InputError, match=f"^{name} should"):
        fit(payments(), **{name: value})
    with command_line(), pytest.raises(InputError) as error:
        fit(payments(), **{name: value})
    assert re.findall(r"--[\w-]+", str(error.value)) == ["--" + name.replace("_", "-")]


def test_the_chart_shows_the_data_and_marks_wild_points():
    result, _ = fit(payments())
    at_level_prices = payments() / payments(decay=0, noise=0)
    cells = at_level_prices.to_numpy()
    observed = [cells[: 10 - j, j].sum() / cells[: 10 - j, j - 1].sum() - 1 for j in range(1, 10)]
    assert result.chart.observed.to_numpy() == pytest.approx(observed)
    run_off = result.tables["run_off"].copy()
    run_off.loc[10, "observed"] = 15
    points = chart(run_off).filter(like="observed").loc[10].dropna()
    assert points.to_dict() == {"observed, off the scale": 1}


def test_the_back_test_on_a_small_sample():
    pytest.importorskip("chainladder")
    import backtest_schmid as script

    squares = script.read_squares(script.EDITION, script.PAID)
    causes = {code: script.cause_to_leave_out(square) for code, square in squares.items()}
    codes = [code for code, cause in causes.items() if cause is None][:3]
    excluded = next(code for code, cause in causes.items() if cause)
    results, left_out = script.backtest({code: squares[code] for code in [*codes, excluded]}, 200, 2)
    assert len(results) >= 2
    assert len(results) + left_out.total() == 4
    for code, row in results.iterrows():
        square = squares[code].to_numpy()
        latest = np.fliplr(square).diagonal()
        links = [square[: 9 - j, j + 1].sum() / square[: 9 - j, j].sum() for j in range(9)]
        assert row.actual == square[:, -1].sum() - latest.sum()
        assert row.mack_mean == pytest.approx(latest[1:] @ (np.cumprod(links[::-1]) - 1))
        assert 0.5 < row.schmid_mean / row.mack_mean < 2
    inside = (results.schmid_low <= results.actual) & (results.actual <= results.schmid_high)
    assert script.score(results).schmid_mean.coverage == inside.mean()


def test_payments_with_no_noise_are_refused():
    cumulative = np.cumprod([1e6, *(1 + 0.8 * np.arange(1.0, 15) ** -1.8)])
    square = pd.DataFrame(np.outer(1.04 ** np.arange(15), cumulative), range(2011, 2026), range(1, 16))
    known = square.where(np.add.outer(square.index, square.columns) <= 2026)
    with pytest.raises(InputError, match="follow a formula exactly"):
        schmid(Triangle(known - known.shift(axis=1, fill_value=0.0), known), draws=300, chains=2)
