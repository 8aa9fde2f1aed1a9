"""Capital in future years, risk margins, the standard formula's shock and the IFRS 17 adjustment."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import books
import nested
import wctail
from features import FEATURES, PROCESS, changed, with_features

Z = stats.norm.ppf(0.995)
RISKS = ["lifetimes", "ibnr", "wandering_cost", "medical_level", "inflation"]
INTEREST = {"discount.stochastic": {"persistence": 0.9, "volatility": 0.008}}


def run_of(book, trials=20_000):
    return wctail.simulate(books.build(book), trials=trials, levels=[50])


@pytest.fixture(scope="module")
def annuity():
    claims = [books.claim(age=65, annual_medical=1)]
    book = books.plain(
        claims=claims, mortality=books.standard_table(65), discount={"rate": 0.05, "timing": "start"}
    )
    return run_of(book, 1_000)


@pytest.mark.parametrize(
    ("rate", "taper", "floor", "afresh", "proportional"),
    [
        (0.06, 1, 0, 0.50169, 0.33559),
        (0.0475, 0.96, 0.5, 0.28463, 0.20379),
        (0.04, 0.9, 0.25, 0.16423, 0.12584),
    ],
)
def test_the_margins_on_an_annuity_under_the_longevity_shock(
    annuity, rate, taper, floor, afresh, proportional
):
    shock = annuity.one_year(cost_of_capital=rate, taper=taper, floor=floor).longevity_shock.loc["gross_pv"]
    found = shock[["capital", "risk_margin", "proportional_margin"]].tolist()
    assert found == pytest.approx([0.56153, afresh, proportional], abs=5e-6)


def many_lives(**keys):
    claims = [
        books.claim(f"C{i}", sex="MF"[i % 2], age=35 + i % 40, annual_medical=20_000) for i in range(150)
    ]
    return books.plain(claims=claims, medical={"inflation": 0.04}, discount={"rate": 0.04}, **keys)


def test_a_risk_that_year_1_reveals_is_charged_once():
    lifetimes = run_of(many_lives()).one_year().summary.loc["gross_pv"]
    both = (
        run_of(changed(many_lives(), {"medical.uncertainty.level": 0.1})).one_year().summary.loc["gross_pv"]
    )
    once = 0.06 * (both["var"] - lifetimes["var"]) / 1.04
    assert both.risk_margin == pytest.approx(lifetimes.risk_margin + once)
    assert both.proportional_margin == pytest.approx(
        lifetimes.proportional_margin * both["var"] / lifetimes["var"]
    )
    assert both.proportional_margin > 9 * both.risk_margin


@pytest.mark.parametrize("count", [1, 12, 150, 3_000])
def test_the_margin_for_lifetimes_against_each_years_var_in_simulated_books(count):
    """Lives of three kinds. Each path of survivors gets each year's VaR from a simulation of its own."""
    generator = np.random.default_rng(count)
    q = np.array([row["qx"] for row in books.standard_table(60)["table"]])
    kinds = [(60, 50.0), (70, 100.0), (80, 30.0)][: min(count, 3)]
    size = count // len(kinds)

    def annuity_due(age):
        return np.cumprod(np.r_[1, (1 - q[age - 60 : -1]) / 1.03]).sum() if age <= 130 else 0

    margins = []
    for _ in range(400 if count < 100 else 30):
        alive, margin = [size] * len(kinds), 0
        for year in range(50):
            rises = np.zeros(8_000)
            for i, (age, cost) in enumerate(kinds):
                if alive[i]:
                    rate = q[age - 60 + year]
                    deaths = generator.binomial(alive[i], rate, len(rises))
                    rises += (alive[i] * rate - deaths) * cost * annuity_due(age + year + 1) / 1.03
                    alive[i] -= deaths[0]
            margin += 0.06 * max(np.quantile(rises, 0.995), 0) / 1.03 ** (year + 1)
            if not any(alive):
                break
        margins.append(margin)
    claims = [
        books.claim(f"C{age}-{i}", age=age, annual_medical=cost) for age, cost in kinds for i in range(size)
    ]
    book = books.plain(
        claims=claims, mortality=books.standard_table(60), discount={"rate": 0.03, "timing": "start"}
    )
    found = run_of(book).one_year().summary.risk_margin["gross_pv"]
    assert abs(found - np.mean(margins)) < 0.05 * found + 3 * stats.sem(margins)


@pytest.mark.parametrize("trend", [0, 0.01])
def test_capital_for_inflation_against_a_kalman_filter(trend):
    """Twenty certain payments. The state is this year's rate and the long-run one."""
    medical = {"inflation": 0.05, "stochastic": PROCESS, "uncertainty": {"trend": trend}}
    book = books.plain(
        claims=[books.claim()], mortality=books.dies_at(79), medical=medical, discount={"rate": 0.03}
    )
    run = run_of(book, 1_000)
    held = run.one_year().capital.loc["gross_pv"].inflation.to_numpy()
    present, unknown = run.cashflows.gross_pv.to_numpy(), trend**2
    for year in range(19):
        news = 0.2**2 * unknown + 0.015**2
        gain = 0.2 * unknown / news
        decay = 0.8 ** np.arange(19 - year)
        response = np.sqrt(news) * np.cumsum(decay + gain * (1 - decay))
        expected = present[year + 1 :] @ np.expm1(Z * response - response**2 / 2)
        assert held[year] == pytest.approx(expected * 1.03**year)
        unknown -= gain**2 * news


@pytest.mark.parametrize("attachment", [250_000, 330_000, 480_000])
@pytest.mark.parametrize("kind", ["excess", "aggregate"])
def test_net_capital_in_later_years_against_shocked_paths(kind, attachment):
    """One certain life, so the two covers are the same. Each year's VaR is at that year's own shock."""
    book = books.plain(
        claims=[books.claim()],
        mortality=books.dies_at(79),
        medical={"inflation": 0.05, "stochastic": PROCESS},
        discount={"rate": 0.03, "timing": "start"},
        layers=[{"name": "x", "type": kind, "attachment": attachment}],
    )
    shocks = np.random.default_rng(1).normal(size=(20_000, 19))
    lags = np.subtract.outer(np.arange(19), np.arange(19))
    to_prices = np.cumsum(np.where(lags >= 0, 0.015 * 0.8 ** np.abs(lags), 0), axis=0)

    def means(shocks):
        paid = 10_000 * 1.05 ** np.arange(20) * np.exp(np.c_[np.zeros(len(shocks)), shocks @ to_prices.T])
        net = np.diff(np.minimum(paid.cumsum(axis=1), attachment), prepend=0)
        return np.array([paid - net, net]).mean(axis=1) @ 1.03 ** -np.arange(20)

    capital = [means(np.where(np.arange(19) == year, Z, shocks)) - means(shocks) for year in range(19)]
    truth = 0.06 / 1.03 * np.sum(capital, axis=0)
    found = run_of(book).one_year().summary.risk_margin
    np.testing.assert_allclose(found[["ceded_pv", "net_pv"]], truth, rtol=0.15, atol=0.02 * found["gross_pv"])


LARGE = changed(
    books.mixed(400, ibnr=[], layers=[{"name": "x", "attachment": 1e6, "limit": 2e6}]),
    {"mortality.multiplier": 3},
)
UNREPORTED = {
    "claims": None,
    "ibnr": [books.cohort(year, 15) | {"report_lag": [0.5, 0.3, 0.2]} for year in (2023, 2025)],
}
ALONE = {
    "deaths": {},
    "closures": FEATURES["closure"] | FEATURES["settlement"],
    "mortality risk": {"mortality.uncertainty": {"level": 0.3, "trend": 0.01}},
    "closure risk": FEATURES["closure risk"],
    "spouses": FEATURES["survivor"],
    "reports": UNREPORTED,
    "uncertain reports": UNREPORTED | {"ibnr.0.variance_to_mean": 3, "frequency.uncertainty.level": 0.3},
    "large reports": UNREPORTED | {"ibnr.0.cost_cv": 1.0, "ibnr.1.cost_cv": 1.0},
    "prices and wages": FEATURES["random wages"],
    "capped wages": FEATURES["random wages"] | FEATURES["yearly cap"],
}


@pytest.mark.parametrize("name", ALONE)
def test_the_method_for_later_years_finds_year_1s_simulated_var(name):
    capital = run_of(changed(LARGE, ALONE[name])).one_year().capital.xs(2026, level="calendar_year")
    np.testing.assert_allclose(np.linalg.norm(capital[RISKS], axis=1), capital.capital, rtol=0.1)


@pytest.mark.parametrize("giant", [0, 100_000, 400_000, 4_000_000])
@pytest.mark.parametrize("count", [30, 200])
def test_capital_for_lifetimes_when_claims_differ_greatly_in_size(count, giant):
    """A young claimant with a giant claim will hardly die this year, so he barely moves the rise."""
    generator = np.random.default_rng(count)
    ages, costs = generator.integers(45, 90, count), generator.lognormal(9.5, 1, count).round()
    claims = [books.claim(f"C{i}", age=int(ages[i]), annual_medical=costs[i]) for i in range(count)]
    book = books.plain(
        claims=claims + [books.claim("giant", age=25, annual_medical=giant)] * bool(giant),
        medical={"inflation": 0.05},
        discount={"rate": 0.04},
        layers=[{"name": "x", "attachment": 5e5, "limit": 5e6}],
    )
    capital = run_of(book, 100_000).one_year().capital.xs(2026, level="calendar_year")
    np.testing.assert_allclose(capital.lifetimes, capital.capital, rtol=0.1)


@pytest.mark.parametrize("keys", [{"wander": {"volatility": 0.1, "persistence": 0.9}}, {}])
def test_the_years_variances_add_up_to_the_runs(keys):
    """In a large book each year's change is nearly normal. At one SD, skewness hardly moves a percentile."""
    claims = [books.claim(f"C{i}", age=60 + i % 5) for i in range(600)]
    mortality = books.dies_at(84) if keys else books.standard_table(60)
    run = run_of(books.plain(claims=claims, mortality=mortality, medical={"inflation": 0.03} | keys), 10_000)
    capital = run.one_year(level=100 * stats.norm.cdf(1)).capital.capital["gross_pv"]
    assert np.linalg.norm(capital) == pytest.approx(run.trials.gross.std(), rel=0.05)


@pytest.mark.parametrize(
    "names", [[], ["survivor", "settlement", "arrears", "random wages", "mortality risk"]]
)
def test_the_longevity_shock_is_the_stress_of_death_rates(names):
    run = run_of(with_features(*names))
    shock = run.one_year().longevity_shock.capital
    stress = (
        wctail.stress(run, {"mortality.multiplier": [1.2 * 0.8]})
        .query("statistic == 'mean'")
        .set_index("column")
    )
    for column, row in stress.loc[shock.index].iterrows():
        assert abs(shock[column] - row.difference) < 4 * row.standard_error + 0.02 * row.difference * bool(
            names
        )


def test_a_later_shock_is_that_of_the_couple_as_they_then_are():
    """The claimant is sure to outlive year 1, and the spouse has an even chance."""
    table = [{"age": age, "qx": {50: 0.5, 60: 0, 75: 1}.get(age, 0.1)} for age in range(50, 76)]

    def shocks(age, spouse_age, married):
        claims = [books.claim(age=age, annual_indemnity=30_000, spouse_age=spouse_age)]
        book = books.plain(claims=claims, mortality={"table": table})
        book |= {"survivor": {"share": 0.8}, "indemnity": {"remarriage": "none"}} if married else {}
        return run_of(book if married else changed(book, {"claims.0.spouse_age": None}), 1_000).one_year()

    later = shocks(60, 50, True).capital.longevity_shock["gross_pv", 2027]
    a_year_on = [shocks(61, 51, married).longevity_shock.capital["gross_pv"] for married in (True, False)]
    assert later == pytest.approx(np.mean(a_year_on))


@pytest.mark.parametrize("keys", [{}, {"discount.stochastic.match_curve": True}])
def test_interest_risk_is_in_var_and_in_no_margin(keys):
    book = nested.book_of("excess", "inflation", "at")
    fixed, random = (run_of(each, 4_000).one_year() for each in (book, changed(book, INTEREST, keys)))
    assert random.summary["var"]["net_pv"] > 1.05 * fixed.summary["var"]["net_pv"]
    margins = ["capital", "risk_margin", "proportional_margin"]
    np.testing.assert_allclose(random.summary[margins], fixed.summary[margins], rtol=1e-6)
    for name in "capital_run_off", "longevity_shock", "risk_adjustment":
        np.testing.assert_allclose(random.tables[name], fixed.tables[name], rtol=1e-6)


def test_the_risk_adjustment_of_a_lognormal_reserve():
    """Ten certain payments of 10,000 under a cost level, with net capped at its 60th percentile."""
    law = stats.lognorm(0.2, scale=100_000 * np.exp(-0.02))
    cap = law.ppf(0.6)
    book = books.plain(
        claims=[books.claim()],
        mortality=books.dies_at(69),
        medical={"uncertainty": {"level": 0.2}},
        layers=[{"name": "x", "attachment": cap}],
    )
    table = run_of(book, 200_000).one_year(confidence=85).risk_adjustment
    net = law.expect(lambda x: min(x, cap))
    adjustments = np.array([law.ppf(0.85) - 100_000, cap - net])
    margins = 0.06 * np.array([law.ppf(0.995) - 100_000, cap - net])
    for name, (gross, of_net) in ("risk_adjustment", adjustments), ("risk_margin", margins):
        np.testing.assert_allclose(table[name], [gross, gross - of_net, of_net], rtol=0.02)
    assert table.adjustment_low["gross_pv"] < adjustments[0] < table.adjustment_high["gross_pv"]
    covered = [100_000 + margins[0], cap + 100_000 - net + margins[0] - margins[1], net + margins[1]]
    np.testing.assert_allclose(table.implied_confidence, 100 * law.cdf(covered), atol=0.5)


@pytest.fixture(scope="module")
def small_run():
    return run_of(books.mixed(), 2_000)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(1, 20), st.integers(50, 99), st.integers(0, 90))
def test_the_margin_is_the_charge_on_the_capital_that_is_shown(small_run, percent, taper, floor):
    risk = small_run.one_year(cost_of_capital=percent / 100, taper=taper / 100, floor=floor / 100)
    for column, by_year in risk.capital.capital.groupby("column"):
        years = np.arange(len(by_year))
        charges = percent / 100 * np.maximum((taper / 100) ** years, floor / 100) / 1.04 ** (years + 1)
        assert risk.summary.risk_margin[column] == pytest.approx(charges @ by_year)


def test_the_implied_confidence_gives_the_margin_back(small_run):
    net = small_run.one_year().risk_adjustment.loc["net_pv"]
    again = small_run.one_year(confidence=net.implied_confidence).risk_adjustment.loc["net_pv"]
    assert again.risk_adjustment == pytest.approx(net.risk_margin, rel=0.01)


def test_a_taper_that_looks_like_the_yearly_cut_draws_a_warning(small_run):
    with pytest.warns(UserWarning, match="give 0.96"):
        small_run.one_year(taper=0.04)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"floor": 0.5}, "without a taper"),
        ({"taper": 96}, "such as 0.96"),
        ({"taper": 0.9, "floor": 50}, "0.5 for 50%"),
        ({"cost_of_capital": 6}, "0.06 for 6%"),
        ({"cost_of_capital": "6%"}, "0.06 for 6%"),
        ({"taper": float("nan")}, "taper=nan"),
        ({"confidence": 100}, "under 100%"),
        ({"confidence": 7.5}, "from 50%"),
    ],
)
def test_refusals(small_run, tmp_path, options, said):
    for ask in small_run.one_year, lambda **keys: small_run.report(tmp_path / "report.html", **keys):
        with pytest.raises(wctail.InputError, match=said):
            ask(**options)
