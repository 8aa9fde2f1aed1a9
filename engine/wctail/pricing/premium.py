"""Premium principles: from a layer's simulated losses to its technical premium, and how a quote compares.

The risk load is on the present value, by one of three principles:

- the standard deviation principle;
- cost of capital, on stand-alone capital of TVaR less the mean, with the duration approximation to its
  run-off;
- the proportional hazards (PH) transform of Wang (1995), on the trials' empirical survival function. At an
  index of 1.2, a chance of 1% counts as 2.2%.

A new year's reinstatement premiums are a rate on the premium being sought, so the two are solved together,
as for the pure premium of Sundt (1991). Standard errors are by the delta method, from each trial's empirical
influence value. A quote is judged by its loss ratio and its expected reinsurer deficit (ERD).

References
----------
Sundt, B. (1991). On excess of loss reinsurance with reinstatements. Bulletin of the Swiss Association of
    Actuaries.
Wang, S. (1995). Insurance pricing and increased limits ratemaking by proportional hazards transforms.
    Insurance: Mathematics and Economics.
"""

import math

import numpy as np

from ..settings.pricing import Pricing
from ..statistics import moments, tail

_MOST_TIMES_LOSS = 5  # a load of more times the expected present loss draws a warning


def _survival(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The step from each amount to the next, and the share of trials above it."""
    return np.diff(ordered), np.arange(len(ordered) - 1, 0, -1) / len(ordered)


def risk_load(pricing: Pricing, present: np.ndarray, duration: float, exact_mean: float) -> float:
    """sd_load * SD, or cost_of_capital * capital_share * (TVaR - mean) * duration, or the mean under
    proportional hazards less the mean; all of the present value.

    It is unknown for a layer that no trial reaches, unless none can.
    """
    if not present.any():
        has_load = pricing.sd_load or pricing.cost_of_capital or (pricing.proportional_hazards or 1) > 1
        return np.nan if has_load and exact_mean != 0 else 0.0
    if pricing.proportional_hazards:
        steps, exceeding = _survival(np.sort(present))
        return float((steps * (exceeding ** (1 / pricing.proportional_hazards) - exceeding)).sum())
    if pricing.cost_of_capital is None:
        return (pricing.sd_load or 0) * present.std(ddof=len(present) > 1)
    # Capital runs off with the value still unpaid, so its discounted years add up to about the duration.
    capital = tail(np.sort(present), pricing.capital_level).tvar - present.mean()
    return pricing.cost_of_capital * pricing.capital_share * capital * duration


def _rounded_down(value: float) -> float:
    """To two figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / step) * step


def excessive_load_notes(pricing: Pricing, name: str, present: np.ndarray, load: float) -> list[str]:
    """A warning, if the load is many times the expected loss, or takes loss plus load above TVaR.

    Where the load is in proportion to its setting, the warning gives the setting at which it would stop. That
    is a bound, and no recommendation. TVaR is never above the most that a layer can pay, so a price above
    that is caught too.
    """
    mean = present.mean()
    if not load > 1e-9 * mean:
        return []
    tvar = tail(np.sort(present), pricing.capital_level).tvar
    most = min(tvar - mean, _MOST_TIMES_LOSS * mean)
    if load <= most:
        return []
    fault = f"is {load / mean:,.1f} times its expected present loss of {mean:,.0f}"
    if mean + load > tvar:
        fault = (
            f"takes its price before expenses to {mean + load:,.0f}, which is above the "
            f"{pricing.capital_level:g}% TVaR of its present loss, {tvar:,.0f}"
        )
    advice = "Lower pricing.sd_load"
    setting = pricing.sd_load or 0
    if pricing.cost_of_capital is not None:
        advice = "Set pricing.capital_share to the share of the layer's stand-alone capital that is held"
        setting = pricing.capital_share
    if pricing.proportional_hazards:  # the load is not in proportion to it, so no bound follows
        advice, most = "Lower pricing.proportional_hazards towards 1", 0.0
    bound = f"; this note ends at {_rounded_down(setting * most / load):.2g}" if most > 1e-9 * mean else ""
    return [f"The risk load of layer {name!r}, {load:,.0f}, {fault}. {advice}{bound}."]


def _influence(pricing: Pricing, present: np.ndarray, duration: float) -> np.ndarray:
    """Each trial's influence on mean + load, up to a constant."""
    influence = present
    if pricing.cost_of_capital is not None:
        var = tail(np.sort(present), pricing.capital_level).var
        beyond = np.maximum(present - var, 0) / (1 - pricing.capital_level / 100)
        influence = present + pricing.cost_of_capital * pricing.capital_share * duration * (beyond - present)
    elif pricing.proportional_hazards:
        # A trial raises the chance of exceeding every amount below its own.
        power = 1 / pricing.proportional_hazards
        order = np.argsort(present, kind="stable")
        steps, exceeding = _survival(present[order])
        influence = np.empty(len(present))
        influence[order] = present[order[0]] + np.r_[0, np.cumsum(steps * power * exceeding ** (power - 1))]
    elif pricing.sd_load and present.std():
        influence = present + pricing.sd_load * np.square(present - present.mean()) / (2 * present.std())
    return influence


def premium_error(pricing: Pricing, present: np.ndarray, duration: float, paths: int | None) -> float:
    """The standard error of (mean + load) / (1 - expenses)."""
    if not present.any():
        return np.nan
    return moments(_influence(pricing, present, duration), paths).standard_error / (1 - pricing.expenses)


def premium_influence(
    pricing: Pricing, present: np.ndarray, duration: float, reinstated: np.ndarray, technical: float
) -> np.ndarray:
    """Each trial's influence on a new year's technical premium. `reinstated` is a rate on it."""
    needed = _influence(pricing, present, duration) / (1 - pricing.expenses)
    return (needed - technical * reinstated) / (1 + reinstated.mean())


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
