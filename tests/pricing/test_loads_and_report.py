"""The share of capital held, loads out of proportion, and the pricing report."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import books
import wctail

pytestmark = pytest.mark.filterwarnings("ignore:The stress mortality")


def lives_30_years(pricing, **layer):
    """Each claimant is paid 100 a year for 30 years, of which the layer has the last ten."""
    census = [{"age_at_injury": 40, "sex": "M", "annual_medical": 100}]
    claims = [{"expected_count": 1, "census": census, "cost_trend": 0}]
    return books.build(
        books.plain(
            trials=2_000,
            mortality=books.dies_at(69, 40),
            layers=[{"name": "x", "attachment": 2_000, **layer}],
            pricing={"accident_year": 2030, "new_claims": claims, **pricing},
        )
    )


def priced(scenario):
    """The layer's row, and the notes on its load."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        row = wctail.price(scenario).layers.loc["x"]
    return row, [str(note.message) for note in caught if "risk load" in str(note.message)]


def test_a_share_of_capital_is_the_same_as_a_lower_rate():
    whole, _ = priced(lives_30_years({"cost_of_capital": 0.06}))
    quarter, _ = priced(lives_30_years({"cost_of_capital": 0.06, "capital_share": "25%"}))
    cheaper, _ = priced(lives_30_years({"cost_of_capital": 0.015}))
    assert quarter.risk_load == pytest.approx(whole.risk_load / 4)
    assert quarter.standard_error_premium == pytest.approx(cheaper.standard_error_premium)
    assert quarter.standard_error_premium < whole.standard_error_premium / 2


@pytest.mark.parametrize("pricing", [{"capital_share": 0.5}, {"capital_share": 0, "cost_of_capital": 0.06}])
def test_a_share_that_means_nothing_is_refused(pricing):
    with pytest.raises(wctail.InputError, match="capital_share"):
        lives_30_years(pricing)


@pytest.mark.parametrize(
    ("pricing", "count", "key", "fault"),
    [
        ({"cost_of_capital": 0.06}, 1, "capital_share", "above the 99.5% TVaR"),
        ({"sd_load": 2}, 0.05, "sd_load", "times its expected"),
    ],
)
def test_a_load_out_of_proportion_says_where_it_ends(pricing, count, key, fault):
    scenario = lives_30_years(pricing).with_values({"pricing.new_claims.0.expected_count": count})
    _, (note,) = priced(scenario)
    assert fault in note
    assert f"pricing.{key}" in note
    bound = float(re.search(r"ends at (.*)\.$", note)[1])
    assert not priced(scenario.with_values({f"pricing.{key}": bound}))[1]
    assert priced(scenario.with_values({f"pricing.{key}": 1.11 * bound}))[1]


@pytest.fixture(scope="module")
def run():
    terms = {"name": "<b>x</b>", "limit": 800, "collectible": 0.5, "reinstatements": [1], "premium": 500}
    return wctail.simulate(lives_30_years({"sd_load": 0.2, "expenses": 0.1}, **terms))


@pytest.fixture(scope="module")
def exported(run, tmp_path_factory):
    folder = run.export(tmp_path_factory.mktemp("export") / "tables")
    return {path.stem: pd.read_csv(path) for path in folder.iterdir()}


def test_the_page_builds_up_the_premium_that_price_gives(run, tmp_path):
    page = run.report(tmp_path / "report.html").read_text(encoding="utf-8")

    def shown(label):
        return float(re.search(rf'>{label}</td><td class="n">([^<]*)', page)[1].replace(",", ""))

    row = wctail.price(run.scenario).layers.iloc[0]
    assert shown("Technical premium") == round(row.technical_premium)
    assert shown("Expected loss, undiscounted") == round(row.expected_loss)
    added = sum(map(shown, ["Expected loss, present value", "Plus risk load", "Plus brokerage and costs"]))
    reinstated = shown("Less reinstatement premium, present value")
    assert added - reinstated == pytest.approx(row.technical_premium, abs=2)
    assert "<b>x</b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page


def test_the_export_has_curves_in_full(run, exported):
    curve = exported["exceedance"].query("column == 'ceded_<b>x</b>'")
    assert curve.amount.tolist() == [0, 800, 1_600]
    poisson = np.array([1 - np.exp(-1), 1 - 2 * np.exp(-1), 0])
    assert np.allclose(curve.chance_of_exceeding, poisson, atol=4 * 0.5 / 2_000**0.5)
    assert exported["payout"].query("share > 0").calendar_year.tolist() == list(range(2050, 2058))
    assert exported["prices"].expected_loss.item() == pytest.approx(2 * run.trials["ceded_<b>x</b>"].mean())


def test_a_sensitivity_is_the_price_of_the_changed_scenario(run, exported):
    frequency = exported["sensitivities"].query("stress == 'claim frequency'")
    more = frequency[frequency.case.str.endswith("+25%")].set_index("measure")
    changed = run.scenario.with_values({"pricing.new_claims.0.expected_count": 1.25})
    assert np.allclose(more.stressed, wctail.price(changed).layers.iloc[0][more.index].astype(float))

    def premiums(scenario):
        """Of 50 sets of trials, each as large as the run."""
        trials = wctail.simulate(scenario, trials=100_000, levels=[50]).trials
        loss = 2 * trials["ceded_<b>x</b>_pv"].to_numpy().reshape(50, -1)
        reinstated = trials["reinstatement_<b>x</b>_pv"].to_numpy().reshape(50, -1) / 500
        return (loss.mean(axis=1) + 0.2 * loss.std(axis=1)) / 0.9 / (1 + reinstated.mean(axis=1))

    # The log of an SD of 50 values has a standard error of about 0.1.
    scatter = np.std(premiums(changed) - premiums(run.scenario), ddof=1)
    assert abs(np.log(scatter / more.standard_error.technical_premium)) < 3 * 0.1


def test_a_year_that_no_layer_covers_still_has_a_report(tmp_path):
    run = wctail.simulate(lives_30_years({}, accident_years=[2000, 2020]))
    assert "No layer covers 2030" in run.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert run.export(tmp_path / "tables.xlsx").is_file()
