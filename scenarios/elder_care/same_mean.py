"""What elder care does to each layer, against a smooth rise in every cost with the same gross mean."""

from pathlib import Path

import pandas as pd
from scipy.optimize import brentq

import wctail

jumps = wctail.load(Path(__file__).with_name("scenario.toml"))
no_care = jumps.with_values({"states": []})


def gross(scenario: wctail.Scenario) -> float:
    return wctail.expect(scenario).totals["mean"]["gross"]


def smooth(rise: float) -> wctail.Scenario:
    """Cost follows age, in about the shape that the share of claimants in care does."""
    return no_care.with_values(
        {"medical.age_profile": {60: 1, 75: 1 + rise / 5, 90: 1 + rise, 105: 1 + 1.7 * rise}}
    )


target = gross(jumps)
models = {
    "no care": no_care,
    "smooth": smooth(brentq(lambda rise: gross(smooth(rise)) - target, 0, 10)),
    "care": jumps,
}
rows = ["gross", "ceded_1m_xs_1m", "ceded_8m_xs_2m", "ceded_20m_xs_10m", "ceded_xs_30m"]
summaries = {name: wctail.simulate(model).summary().loc[rows] for name, model in models.items()}
means = (
    pd.DataFrame({name: table.exact_mean.fillna(table["mean"]) for name, table in summaries.items()}) / 1e6
)

print("| mean, in millions | no care | smooth | care | care over smooth |\n|---|---|---|---|---|")
for row, values in means.iterrows():
    print(
        f"| `{row}` |", *(f"{value:,.1f} |" for value in values), f"{values['care'] / values['smooth']:.2f} |"
    )
