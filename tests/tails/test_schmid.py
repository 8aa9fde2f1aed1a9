import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from scipy.special import expit

from books import SCENARIOS
from wctail.read.factors import read_factors
from wctail.read.shipped import medical_cpi
from wctail.tails import read_triangle, schmid
from wctail.tails.bayesian.convergence import diagnose
from wctail.tails.bayesian.fit import RunOffModel, prior_for, run_chains
from wctail.tails.bayesian.projection import RunOffProjection
from wctail.tails.bayesian.tables import elder_care
from wctail_kernels.run_off_sampler import Data


def test_with_no_data_the_knots_follow_their_prior():
    nothing, ages = np.zeros(0, np.int64), 30
    data = Data(
        nothing, nothing, nothing, np.zeros(0), 3, 3, np.zeros(ages), np.zeros(ages), np.linspace(-1, 1, ages)
    )
    knots = run_chains(data, prior_for(4), 4, 100, 4_000, seed=1)[..., 0]
    for count in range(8):
        chance, seen = stats.poisson.pmf(count, 3), 1.0 * (knots == count)
        assert abs(seen.mean() - chance) < 4 * (chance * (1 - chance) / diagnose(seen)[1]) ** 0.5


def simulated(seed, size=14, degrees=4):
    """A triangle from the model that ends in 2025, its true values, and what is still to be paid."""
    rng, age = np.random.default_rng(seed), np.arange(size)
    truth = {
        "slope": rng.normal(-0.3, 0.1),
        "bend": rng.normal(0, 0.1),
        "growth": rng.normal(0.03, 0.03),
        "scale": np.exp(rng.normal(-1.7, 0.3)),
    }
    spline = 9 + truth["slope"] * age + truth["bend"] * np.maximum(age - rng.integers(3, size - 3), 0)
    exposure = np.cumsum(truth["growth"] + 0.1 * rng.normal(size=size))
    rates = list(np.diff(np.log(medical_cpi().to_numpy()))[-size:])
    for _ in range(size - 1):
        rates.append(0.04691 + 0.8255 * (rates[-1] - 0.04691) + 0.01404 * rng.normal())
    calendar = np.cumsum(rates + 0.015 * rng.normal(size=len(rates)))
    diagonal = np.add.outer(age, age)
    paid = np.exp(
        exposure[:, None]
        + spline
        + calendar[diagonal]
        + truth["scale"] * rng.standard_t(degrees, (size, size))
    )
    paid *= rng.random(paid.shape) < expit(3 - 2 * np.linspace(-1, 1, size))
    known = pd.DataFrame(np.where(diagonal < size, paid, np.nan), 2026 - size + age, age + 1)
    values = {
        "mean_decay_rate": np.expm1((spline[-1] - spline[0]) / (size - 1)),
        "exposure_growth": np.expm1(truth["growth"]),
        "error_scale": truth["scale"],
        "payment_logit": 3,
    }
    return known, values, paid[diagonal >= size].sum()


@pytest.mark.slow
def test_90_percent_intervals_cover_known_values_and_the_eventual_payments():
    covered, runs = [], 100
    for seed in range(runs):
        triangle, values, eventual = simulated(seed)
        # The steps of `schmid`, without the tables, which would take most of the time.
        model = RunOffModel(triangle.stack().dropna(), 2025, None)
        fitted = model.named(np.vstack(run_chains(model.data, prior_for(4), 2, 100, 400, seed)))
        rng = np.random.default_rng([seed, 1])
        draws = {
            "mean_decay_rate": np.expm1((fitted.spline[:, -1] - fitted.spline[:, 0]) / 13),
            "exposure_growth": np.expm1(fitted.growth),
            "error_scale": np.exp(fitted.log_scale),
            "payment_logit": fitted.payment_logit,
            "reserve": RunOffProjection(model, fitted, 14, rng).reserves(rng).sum(axis=1),
        }
        truth = values | {"reserve": eventual}
        intervals = {name: np.quantile(draws[name], [0.05, 0.95]) for name in truth}
        covered.append({name: low <= truth[name] <= high for name, (low, high) in intervals.items()})
    for name, share in pd.DataFrame(covered).mean().items():
        assert abs(share - 0.9) < 3 * (0.9 * 0.1 / runs) ** 0.5, name


@pytest.mark.filterwarnings("ignore:The chains", "ignore:The model cannot see")
def test_degrees_of_freedom_are_estimated():
    def estimate(degrees):
        triangle = read_triangle(simulated(1, 32, degrees)[0], cumulative=False)
        return (
            schmid(triangle, degrees_of_freedom=None, chains=2, draws=500)
            .tables["parameters"]
            .loc["degrees_of_freedom"]
        )

    heavy, light = estimate(3), estimate(100)
    assert heavy.value_low < 3 < heavy.value_high < light.value_low


@pytest.fixture(scope="module")
def saif():
    """The manual's example, at its defaults, and its notes."""
    factors = read_factors(SCENARIOS / "tails" / "saif_late_factors.csv").ratios
    with pytest.warns(UserWarning, match="3 negative|cannot see past year 60") as notes:
        result = schmid(SCENARIOS / "tails" / "saif_incremental_paid.csv", factors)
    return result, [str(note.message) for note in notes]


@pytest.mark.slow
def test_it_converges_on_the_saif_band(saif):
    result, notes = saif
    parameters = result.tables["parameters"]
    assert parameters.r_hat.max() < 1.01
    assert parameters.effective_draws.min() > 400
    assert any("3 negative" in note for note in notes)
    assert not any("converged" in note for note in notes)
    assert result.factors.loc[:59].is_monotonic_decreasing
    assert result.draws.reserve.tolist() == pytest.approx(
        result.draws.filter(like="reserve_").sum(axis=1).tolist()
    )


@pytest.mark.slow
def test_the_mean_reserve_on_the_saif_band_is_stable(saif):
    reserve = saif[0].draws.reserve
    assert reserve.sem() < 0.01 * reserve.mean()
    assert reserve.median() < reserve.mean() < reserve.quantile(0.75)


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="Schmid's triangle is larger than the published band; we get -4.80%.")
def test_schmids_final_decay_rate(saif):
    assert saif[0].tables["parameters"].value.final_decay_rate == pytest.approx(-0.0424, abs=0.00005)


def test_elder_care_takes_out_each_inflation():
    paid = pd.DataFrame(1.09 ** np.add.outer(np.arange(3.0), np.arange(4)), [2000, 2001, 2002], [1, 2, 3, 4])
    baskets = elder_care(paid, pd.Series(np.log(1.05) * np.arange(6), range(2000, 2006)))
    assert baskets.loc[4].tolist() == pytest.approx([(1.09 / 1.05) ** 3, 1, 1.09**3])


def test_diagnostics_on_known_chains():
    chains = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).normal(size=(4, 20_000)))
    assert diagnose(chains) == pytest.approx(
        (1, 80_000 / 3), rel=0.06
    )  # (1 - 0.5) / (1 + 0.5), estimated to 2%
    assert diagnose(chains + np.arange(4)[:, None])[0] > 1.3
