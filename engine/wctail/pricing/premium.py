"""From a layer's simulated losses to its premium, and how a quote compares."""

import numpy as np

from ..settings.pricing import Pricing
from ..statistics import tail


def _risk_load(pricing: Pricing, present: np.ndarray, duration: float) -> float:
    """sd_load * SD, or cost_of_capital * (TVaR - mean) * duration, of the present value."""
    if pricing.cost_of_capital is None:
        return (pricing.sd_load or 0) * present.std(ddof=len(present) > 1)
    # Capital runs off with the value still unpaid, so its discounted years add up to about the duration.
    capital = tail(np.sort(present), pricing.capital_level).tvar - present.mean()
    return pricing.cost_of_capital * capital * np.nan_to_num(duration)


def premiums(
    pricing: Pricing,
    quote: float | None,
    loss: np.ndarray,
    reinstated: np.ndarray,
    is_rate: bool,
    duration: float,
) -> dict[str, float]:
    """(premium + reinstatement premium) * (1 - expenses) = expected present loss + load.

    `loss` and `reinstated` are (nominal and present, trials). Reinstatement premiums are a rate on the price
    for a new year, and otherwise money at the treaties' own premiums.
    """
    load = _risk_load(pricing, loss[1], duration)
    needed = (loss[1].mean() + load) / (1 - pricing.expenses)
    back = reinstated[1].mean()
    technical = needed / (1 + back) if is_rate else needed - back
    loss_ratio = loss_ratio_pv = deficit = np.nan
    if quote:
        earned = quote * (1 + reinstated) if is_rate else quote + reinstated
        loss_ratio, loss_ratio_pv = loss.mean(axis=1) / earned.mean(axis=1)
        deficit = np.maximum(loss[1] - earned[1], 0).mean() / earned[1].mean()
    return {
        "risk_load": load,
        "technical_premium": technical,
        "reinstatement_premium_pv": needed - technical,
        "quote": quote or np.nan,
        "loss_ratio": loss_ratio,
        "loss_ratio_pv": loss_ratio_pv,
        "reinsurer_deficit": deficit,
    }
