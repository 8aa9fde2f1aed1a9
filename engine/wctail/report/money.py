"""Money in units that suit its size."""

import pandas as pd


def unit_of(largest: float) -> tuple[float, str]:
    """The unit in which the largest amount has at most five whole digits, and its name."""
    for unit, name in (1, ""), (1e3, "thousands"), (1e6, "millions"):
        if not abs(largest) >= 1e5 * unit:
            return unit, name
    return 1e9, "billions"


def in_unit(value: float, unit: float) -> str:
    if pd.isna(value):
        return "\u2013"
    decimals = 0 if unit == 1 else 1
    return f"{value / unit:z,.{decimals}f}"


def short(value: float) -> str:
    """Four figures and a suffix, such as 2.509bn."""
    for unit, suffix in (1e9, "bn"), (1e6, "m"), (1e3, "k"):
        if abs(value) >= max(unit, 1e4):
            form = ",.4g" if abs(value) < 1e13 else ",.0f"
            return format(value / unit, form) + suffix
    return "\u2013" if pd.isna(value) else f"{value:z,.4g}"
