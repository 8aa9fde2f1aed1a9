"""Earned premium, pro rata as to time, for treaties whose periods cover only part of a priced year."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from ..settings.layers import Layer


def _days(layer: Layer, year: int) -> tuple[int, int]:
    """Those of the year that the layer covers, and all those that its premium is for."""
    whole_year = date(year, 1, 1), date(year, 12, 31)
    first, last = layer.period or whole_year
    return (min(last, whole_year[1]) - max(first, whole_year[0])).days + 1, (last - first).days + 1


def earned_in_year(
    layers: list[Layer], year: int, quotes: Mapping[str, float]
) -> tuple[list[Layer], dict[str, float], list[str]]:
    """The layers with their premiums per unit of a price yet to be found, the quote for each name, and notes.

    A period's premium is earned evenly over its days.
    """
    covered: Counter[str] = Counter()
    earned: dict[str, float] = {}
    partial: dict[str, None] = {}
    for layer in layers:
        in_year, in_all = _days(layer, year)
        covered[layer.name] += in_year
        earned[layer.name] = earned.get(layer.name, 0.0) + (layer.premium or float("nan")) * (
            in_year / in_all
        )
        if in_year < in_all:
            partial[repr(layer.name)] = None
    per_unit = [
        layer.model_copy(update={"premium": _days(layer, year)[1] / covered[layer.name]}) for layer in layers
    ]
    notes = [
        f"The periods of layer(s) {', '.join(partial)} run outside {year}. Prices and quotes are for the "
        "part within it, and aggregate terms see only that part's claims. To price one whole period, leave "
        "out its dates."
    ]
    stated = {name: premium for name, premium in earned.items() if premium > 0}
    return per_unit, stated | dict(quotes), notes * bool(partial)
