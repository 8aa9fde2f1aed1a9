"""The cost-of-capital risk margin of Solvency II, and the confidence-level risk adjustment of IFRS 17.

The margin is the present value of a yearly charge on each future year's capital (SCR), as in Article 37 of
the Delegated Regulation, with an optional taper and floor. The proportional margin is the simplification that
runs today's capital off with the best estimate. The risk adjustment is a percentile to ultimate less the best
estimate, and for reinsurance held is the risk that is transferred (IFRS 17, paragraphs 37 and 64).

References
----------
European Commission (2015). Delegated Regulation (EU) 2015/35. Official Journal of the European Union.
International Accounting Standards Board (2017). IFRS 17 Insurance Contracts. IFRS Foundation.
"""

import warnings
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.economy import INTEREST, Economy
from ...statistics import check_level, tail
from ...wording import argument
from ..one_year.means import Ultimates
from .reserves import from_each_year

MOST_TRIALS = 1_000_000
PRESENT = ["gross_pv", "ceded_pv", "net_pv"]
_STEEP_TAPER = 0.5


@dataclass(frozen=True)
class Margins:
    """How margins are to be set. Capital for year t + 1 is charged at max(taper^t, floor) times its cost."""

    cost_of_capital: float = 0.06
    taper: float = 1.0
    floor: float = 0.0
    confidence: float = 75.0  # in percent

    @classmethod
    def checked(cls, cost_of_capital: float, taper: float, floor: float, confidence: float) -> "Margins":
        def is_share(value: object) -> bool:
            return isinstance(value, Real) and 0 <= float(value) <= 1

        if not is_share(cost_of_capital) or cost_of_capital == 1:
            raise InputError(
                f"{argument('cost_of_capital', cost_of_capital)} should be a share, such as 0.06 for 6%."
            )
        if not is_share(taper):
            raise InputError(
                f"{argument('taper', taper)} should be a yearly factor from 0 to 1, such as 0.96."
            )
        if not is_share(floor) or floor == 1:
            raise InputError(f"{argument('floor', floor)} should be a share below 1, such as 0.5 for 50%.")
        if floor and taper == 1:
            raise InputError(
                f"{argument('floor', floor)} does nothing without a taper. Give one too, such as "
                f"{argument('taper', 0.96)}."
            )
        if not isinstance(confidence, Real) or not (
            0.5 <= float(confidence) < 1 or 50 <= float(confidence) < 100
        ):
            raise InputError(
                f"{argument('confidence', confidence)} should be from 50% to under 100%, such as 75%."
            )
        if 0 < taper < _STEEP_TAPER:
            warnings.warn(
                f"{argument('taper', taper)} keeps {100 * taper:g}% of the charge each year. To take that "
                f"much off instead, give {1 - taper:g}.",
                stacklevel=4,
            )
        return cls(cost_of_capital, taper, floor, check_level(confidence, "confidence"))

    def charges(self, economy: Economy) -> np.ndarray:
        """(years,): on capital as a present value from each year's start. The charge falls at its end."""
        interest = economy.rates[INTEREST]
        tapered = np.maximum(self.taper ** np.arange(len(interest)), self.floor)
        return self.cost_of_capital * tapered / (1 + interest)


def in_proportion(today: float, present: np.ndarray) -> np.ndarray:
    """Capital that runs off with the best estimate, from the present values of its payments by year."""
    unpaid = from_each_year(present)
    return (
        today * np.maximum(unpaid, 0) / unpaid[0] if unpaid[0] > 0 else today * (np.arange(len(unpaid)) == 0)
    )


def risk_adjustment(ultimates: Ultimates, margins: pd.Series, confidence: float) -> pd.DataFrame:
    """To ultimate. For ceded, each amount is gross's less net's: the risk that is transferred."""
    count = min(ultimates.available, MOST_TRIALS)
    values = {column: ultimates.column(column, count) for column in ("gross_pv", "net_pv")}
    values["ceded_pv"] = values["gross_pv"] - values["net_pv"]
    best = ultimates.best_estimates[PRESENT]
    paths = ultimates.plan.model.economy.paths
    table = pd.DataFrame({"best_estimate": best, "confidence": confidence}).rename_axis("column")
    for column in "gross_pv", "net_pv":
        risk = tail(np.sort(values[column]), confidence, values[column], paths)
        ends = np.array([risk.var, risk.var_low, risk.var_high]) - best[column]
        table.loc[column, ["risk_adjustment", "adjustment_low", "adjustment_high"]] = ends
    table["risk_margin"] = margins
    for name in "risk_adjustment", "risk_margin":
        table.loc["ceded_pv", name] = table[name]["gross_pv"] - table[name]["net_pv"]
    rounding = 1e-12 * best["gross_pv"]
    for column, ultimate in values.items():
        is_covered = ultimate <= best[column] + table.risk_margin[column] + rounding
        # A certain amount has no level.
        table.loc[column, "implied_confidence"] = (
            100 * is_covered.mean() if np.ptp(ultimate) > rounding else np.nan
        )
    return table
