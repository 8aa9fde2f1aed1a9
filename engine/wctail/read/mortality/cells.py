"""The values that one file of rates holds, by sex, year and age, before files are joined."""

import re
from dataclasses import dataclass, field

import pandas as pd


@dataclass
class RateCells:
    """`values` has sex ("" if not given), year (0 if not given), age and value. `select` has duration for
    year."""

    values: pd.DataFrame
    survivors: bool = False
    select: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    unused: dict[str, list[str]] = field(default_factory=dict)  # as in `Sources`


def sex_named(text: str) -> str:
    """The one sex that a title or header names, if any."""
    text = text.lower()
    words = set(re.findall("[a-z]+", text))
    male = bool(words & {"male", "males", "men"})
    female = bool(words & {"female", "females", "women"})
    blend = "unisex" in words or re.search(r"% ?(fe)?male|males?\W{0,3}[\d.]+ ?%(?! interest)|blend", text)
    if blend or male == female:
        return ""
    return "M" if male else "F"
