"""Prices under periods and proportional hazards, and the example programme."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import books
import wctail
from wctail.pricing.premium import premium_error, risk_load
from wctail.settings.pricing import Pricing

NEW_CLAIMS = {"expected_count": 2, "census": books.census(7), "claimants_per_occurrence": [0.7, 0.3]}
TERMS = {"name": "x", "attachment": 2e5, "limit": 5e5, "reinstatements": [1] * 40, "premium": 365_000}


def price(**keys):
    pricing = {"accident_year": 2026, "new_claims": [NEW_CLAIMS]}
    return wctail.price(books.build(books.plain(trials=4_000, pricing=pricing, **keys))).layers.loc["x"]


def test_two_renewals_on_the_same_terms_price_as_the_year():
    terms = TERMS | {"reinstatements": "40@100%"}
    programme = pd.DataFrame([terms | {"inception": date(year, 7, 1)} for year in (2025, 2026)])
    with pytest.warns(UserWarning, match="run outside 2026"):
        renewed = price(programme=programme)
    pd.testing.assert_series_equal(renewed, price(layers=[TERMS]))


def test_half_a_year_has_half_the_loss_and_half_the_premium():
    with pytest.warns(UserWarning, match="run outside 2026"):
        half = price(layers=[TERMS | {"period": [date(2026, 7, 1), date(2027, 6, 30)]}])
    assert half.quote == pytest.approx(184_000)
    assert abs(half.expected_loss - price(layers=[TERMS]).expected_loss * 184 / 365) < 4 * half.standard_error


def test_proportional_hazards_multiplies_an_exponential_mean_within_its_stated_error():
    pricing = Pricing(proportional_hazards=1.3)
    samples = np.random.default_rng(1).exponential(size=(400, 5_000))
    premiums = np.array([one.mean() + risk_load(pricing, one, 1, 1) for one in samples])
    errors = [premium_error(pricing, one, 1, None) for one in samples]
    assert abs(premiums.mean() - 1.3) < 4 * premiums.std() / 20
    assert np.mean(errors) == pytest.approx(premiums.std(), rel=4 / (2 * 400) ** 0.5)


def test_one_load_at_a_time():
    with pytest.raises(ValueError, match="cannot be used together"):
        Pricing(proportional_hazards=1.3, sd_load=0.1)


@pytest.mark.filterwarnings("ignore:The listing has no case reserves")
def test_the_example_is_priced_run_and_reported_from_its_folder(tmp_path):
    clause_table = tmp_path / "clause.csv"
    pd.DataFrame([{"age": age, "qx": 1.1 ** (age - 110)} for age in range(111)]).to_csv(
        clause_table, index=False
    )
    values = {"trials": 4_000, "programme.commutation_mortality.table": clause_table}
    scenario = books.example("programme", values)
    prices = wctail.price(scenario).layers
    wctail.simulate(scenario, out=tmp_path / "run")
    clause_table.unlink()
    results = wctail.open_run(tmp_path / "run")
    columns = [f"ceded_{name}" for name in prices.index]
    np.testing.assert_allclose(results.trials[columns].mean(), prices.expected_loss)
    assert (prices.risk_load > 0).all()
    page = results.report().read_text(encoding="utf-8")
    assert "2022-07-01 to 2026-06-30; account = Foundry" in page
    assert "Each occurrence, after the layers below" in page
