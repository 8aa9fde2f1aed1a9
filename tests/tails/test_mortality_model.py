import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from wctail.cli.tail import open_claims
from wctail.errors import InputError
from wctail.read.shipped import ssa
from wctail.tails.mortality_model import mortality_model

DATA = Path(__file__).parents[2] / "scenarios" / "tails"
DEVELOPMENT, CENSUS = DATA / "mortality_development.csv", DATA / "mortality_census.csv"
STATIC = {"basis": "static", "year": 1999}
AGES, TAILS = [10, 15, 25, 35, 50], [2.684, 2.469, 2.019, 1.594, 1.192]
# Tables 3.3 and 3.5: open at the end of development years 1 to 84.
OPEN = [
    460, 1531, 1366, 949, 677, 554, 396, 323, 249, 209, 196.9, 186.5, 177.5, 169.7, 162.9, 156.1, 150.2,
    144, 138.5, 132.8, 128.2, 123.6, 118.7, 113.8, 108.8, 103.6, 98.4, 93.2, 88, 82.8, 77.6, 72.5, 67.6,
    62.8, 58.2, 53.7, 49.5, 45.4, 41.6, 38, 34.6, 31.5, 28.5, 25.8, 23.3, 21, 18.8, 16.8, 15, 13.4, 11.9,
    10.5, 9.3, 8.1, 7.1, 6.2, 5.4, 4.6, 4, 3.4, 2.9, 2.4, 2, 1.7, 1.4, 1.1, 0.9, 0.71, 0.56, 0.43, 0.33,
    0.25, 0.18, 0.13, 0.093, 0.065, 0.044, 0.029, 0.019, 0.012, 0.008, 0.005, 0.003, 0.002, 0,
]  # fmt: skip


def saif(**options):
    return mortality_model(DEVELOPMENT, CENSUS, **{"accident_years": 2002} | options)


def from_published_counts(**options):
    table = pd.read_csv(DEVELOPMENT).reindex(range(85)).ffill().drop(columns="closure_rate")
    table = table.assign(development_year=range(1, 86), open_count=OPEN)
    return mortality_model(table, CENSUS, accident_years=2002, mortality=STATIC, **options)


def test_static_model_from_table_3_3():
    # The counts are printed to 0.1 and the factors to three decimals, which allows 0.001.
    tail = from_published_counts()
    assert list(tail.factors[AGES]) == pytest.approx(TAILS, abs=1e-3)
    losses = tail.tables["losses"].loc[AGES]
    assert list(losses.incurred_tail) == pytest.approx([2.022, 1.920, 1.570, 1.306, 1.085], abs=1e-3)
    assert list(losses.case_reserve / 1e6) == pytest.approx([33.8, 32.0, 39.1, 38.2, 23.0], abs=0.1)
    level = from_published_counts(inflation=0).factors[AGES]  # Table 3.6
    assert list(level) == pytest.approx([1.152, 1.110, 1.054, 1.022, 1.003], abs=1e-3)


def test_static_model_from_the_census():
    # 2.5%: the census is published only in bands and for men, and the paper's 2000 table was a forecast.
    assert list(saif(mortality=STATIC).factors[AGES]) == pytest.approx(TAILS, rel=0.025)


def test_trended_model_agrees_with_a_literal_calculation():
    """Each census life is followed through SSA's rates by calendar year, and then the claims by hand."""
    lives = [
        [age, row.sex, row.weight / (row.age_to - row.age_at_injury + 1)]
        for row in pd.read_csv(CENSUS).itertuples()
        for age in range(row.age_at_injury, row.age_to + 1)
    ]
    table = pd.read_csv(DEVELOPMENT)
    still_open = 0
    paid = []
    for t in range(98):
        alive = sum(life[2] for life in lives)
        for life in lives:
            rates = ssa()[life[1]]
            year = min(2002 + t - rates.first_year, len(rates.q) - 1)
            life[2] *= 1 - rates.q[year, life[0] + t] if life[0] + t < 119 else 0
        q = 1 - sum(life[2] for life in lives) / alive
        row = table.iloc[min(t, len(table) - 1)]
        before = still_open
        still_open = (before + row.reported) * (1 - row.closure_rate) - (before + row.reported / 2) * q
        paid.append((before or still_open) * row.paid_per_prior_open * 1.09 ** (t - 1))
    assert list(saif().factors[AGES]) == pytest.approx(
        [sum(paid) / sum(paid[:age]) for age in AGES], rel=1e-6
    )


@pytest.mark.xfail(strict=True, reason="The paper's mortality projections of 2002 were heavier. We get 3.38.")
def test_the_published_trended_tail():
    assert saif().factors[10] == pytest.approx(3.025, rel=0.025)  # the static model's tolerance


def test_trended_model():
    tails = saif(accident_years=range(1970, 2003, 8)).tables["paid_tail_by_accident_year"]
    # The paper's tails (Table 6.1) rest on heavier projections, so they are only a floor.
    assert (tails.loc[2002, AGES[:4]] > [3.025, 2.783, 2.271, 1.776]).all()
    assert (tails[AGES].diff().dropna() > 0).all(axis=None)


@pytest.mark.parametrize(("retention", "cv"), [(None, 0), (250, 0), (250, 1.5)])
def test_against_every_possible_life(retention, cv):
    """Ten claims, of which half die in each year, and the rest in the sixth."""
    table = pd.DataFrame({"dy": [1], "reported": 10, "open_count": 10, "severity": 100})
    rates = pd.DataFrame({"age": range(60, 66), "qx": [0, 0.5, 0.5, 0.5, 0.5, 1]})
    options = {"mortality": {"table": rates}, "retention": retention, "severity_cv": cv, "cost_year": 2000}
    tail = mortality_model(table, pd.DataFrame({"age": [60]}), accident_years=2000, inflation=0.1, **options)
    sigma = np.sqrt(np.log1p(cv**2))
    size = np.exp(sigma * stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000) - sigma**2 / 2)
    lives = {2: 5, 3: 2.5, 4: 1.25, 5: 0.625, 6: 0.625}  # by the number of payments

    def total(payments):
        return sum(
            n * np.minimum(size * sum(payments[:k]), retention or np.inf).mean() for k, n in lives.items()
        )

    payments = list(100 * 1.1 ** np.arange(6))
    losses = tail.tables["retained_losses" if retention else "losses"]
    # The tolerance is that of the grid over claim sizes.
    assert list(losses.paid) == pytest.approx([total(payments[: t + 1]) for t in range(6)], rel=1e-5)
    incurred = [total(payments[:t] + [payments[t]] * 6) for t in range(6)]
    assert list(losses.incurred) == pytest.approx(incurred, rel=1e-5)


def test_a_higher_retention_lengthens_the_tail():
    tails = [saif(retention=retention).factors[10] for retention in (2.5e5, 1e6, 5e6, 1e12)]
    assert (np.diff(tails) > 0).all()
    assert tails[-1] == pytest.approx(saif().factors[10])


def test_mortality_keys_apply():
    keys = {"multiplier": 2}, {"impairment": 2}, {"impairment": 2, "impairment_ends": 80}, {}
    doubled, impaired, recovering, standard = (saif(mortality=one).factors[10] for one in keys)
    assert doubled == impaired < recovering < standard


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"retention": 0}, "above 0"),
        ({"severity_cv": 1}, "only at a retention"),
        ({"accident_years": []}, "empty"),
        ({"cost_year": 3}, "should be a year"),
        ({"mortality": {"uncertainty": {"level": 0.1}}}, "expected values"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        saif(**options)


def test_bad_tables():
    with pytest.raises(InputError, match="male_share"):
        mortality_model(DEVELOPMENT, pd.DataFrame({"age": [40]}), accident_years=2002)
    with pytest.raises(InputError, match="out of turn"):
        mortality_model(pd.read_csv(DEVELOPMENT).drop(3), CENSUS, accident_years=2002)


def test_command():
    options = ["--accident-years", "2001-2002", "--static", "1999", "--retention", "1m", "--json"]
    arguments = [str(DEVELOPMENT), str(CENSUS), *options, "--mortality", "multiplier=2"]
    result = CliRunner().invoke(open_claims.mortality_model, arguments, catch_exceptions=False)
    expected = saif(mortality=STATIC | {"multiplier": 2}, retention=1e6).factors[10]
    assert json.loads(result.stdout)["tail_factors"][9]["tail_factor"] == pytest.approx(expected)
