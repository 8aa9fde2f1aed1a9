"""Each example scenario still gives the trials that it gave when it was first released."""

from pathlib import Path

import pandas as pd
import pytest

import books
import wctail

STORED = Path(__file__).with_name("examples")
TRIALS = 100
EXAMPLES = {path.parent.name: path for path in books.SCENARIOS.glob("*/scenario.toml")}
del EXAMPLES["demo"], EXAMPLES["programme"]  # they came later
EXAMPLES["listing_2012"] = books.SCENARIOS / "tails" / "listing_2012.toml"
EXAMPLES["starter"] = Path(wctail.__file__).parent / "data" / "starter" / "scenario.toml"


# The keys and the column that came later, taken out again.
_AS_RELEASED = {"ibnr.*.arrears": None, "ibnr.*.report_lag": None, "ibnr.*.census.columns.acute_cost": ""}
AS_RELEASED = dict.fromkeys(["runoff", "shared_risks", "starter"], _AS_RELEASED)
_LATER_RISKS = ["medical.stochastic", "medical.uncertainty", "mortality.uncertainty", "frequency"]
AS_RELEASED["starter"] = _AS_RELEASED | dict.fromkeys(_LATER_RISKS)
AS_RELEASED["pricing"] = {
    "pricing.new_claims.0.arrears": None,
    "pricing.new_claims.0.census.columns.acute_cost": "",
}


def trials_of(name):
    """A priced year has no run, but its percentiles at every rank are its trials in order."""
    scenario = wctail.load(EXAMPLES[name], {"trials": TRIALS, **AS_RELEASED.get(name, {})})
    if name == "pricing":
        ranks = [rank + 0.5 for rank in range(TRIALS)]
        return wctail.price(scenario, levels=ranks).percentiles["var"].unstack("column")
    return wctail.simulate(scenario).trials


@pytest.mark.filterwarnings("ignore:Layer .* pays in")
@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_the_stored_trials(name):
    stored = pd.read_parquet(STORED / f"{name}.parquet")
    # NumPy's powers, which go into the plan, can differ in the last bit between CPUs.
    pd.testing.assert_frame_equal(trials_of(name), stored, rtol=1e-13, atol=1e-6)
