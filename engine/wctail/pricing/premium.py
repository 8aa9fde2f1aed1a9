"""From a layer's simulated losses to its premium, and how a quote compares."""

import numpy as np

from ..settings.pricing import Pricing
from ..statistics import moments, tail


def risk_load(pricing: Pricing, present: np.ndarray, duration: float, exact_mean: float) -> float:
    """sd_load * SD, or cost_of_capital * (TVaR - mean) * duration, of the present value.

    It is unknown for a layer that no trial reaches, unless none can.
    """
    if not present.any():
        return np.nan if (pricing.sd_load or pricing.cost_of_capital) and exact_mean != 0 else 0.0
    if pricing.cost_of_capital is None:
        return (pricing.sd_load or 0) * present.std(ddof=len(present) > 1)
    # Capital runs off with the value still unpaid, so its discounted years add up to about the duration.
    capital = tail(np.sort(present), pricing.capital_level).tvar - present.mean()
    return pricing.cost_of_capital * capital * duration


def premium_error(pricing: Pricing, present: np.ndarray, duration: float, paths: int | None) -> float:
    """The standard error of (mean + load) / (1 - expenses), from each trial's first-order part in it."""
    if not present.any():
        return np.nan
    parts = present
    if pricing.cost_of_capital is not None:
        var = tail(np.sort(present), pricing.capital_level).var
        beyond = np.maximum(present - var, 0) / (1 - pricing.capital_level / 100)
        parts = present + pricing.cost_of_capital * duration * (beyond - present)
    elif pricing.sd_load and present.std():
        parts = present + pricing.sd_load * np.square(present - present.mean()) / (2 * present.std())
    return moments(parts, paths).standard_error / (1 - pricing.expenses)


def premiums(
    pricing: Pricing,
    quote: float | None,
    loss: np.ndarray,
    reinstated: np.ndarray,
    is_rate: bool,
    load: float,
) -> dict[str, float]:
    """(premium + reinstatement premium) * (1 - expenses) = expected present loss + load.

    `loss` and `reinstated` are (nominal and present, trials). Reinstatement premiums are a rate on the price
    for a new year, and otherwise money at the treaties' own premiums.
    """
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
        "reinstatement_premium_pv": needed - technical if back else 0.0,
        "quote": quote or np.nan,
        "loss_ratio": loss_ratio,
        "loss_ratio_pv": loss_ratio_pv,
        "reinsurer_deficit": deficit,
    }
