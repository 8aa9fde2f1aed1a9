"""What a study gathers: its tables, its fitted keys with their reasons, and its notes.

A fit is not made where the claims left out are over 5% of those studied, or their endings are over 5% of the
endings studied.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, suggestion
from ...read.history import History
from ...wording import argument
from .kinds import Kind

# Each key that can be fitted, in the order in which their effects on the reserve are shown.
KEYS = (
    "states",
    "mortality.multiplier",
    "closure.workers_only",
    "closure.rates",
    "closure.settlement_rates",
    "closure.year_share",
    "reopening.rates",
    "reopening.closure_rate",
    "indemnity.profile",
    "medical.profile",
    "medical.age_profile",
    "medical.death_year_share",
    "indemnity.death_year_share",
    "closure.settlement_share",
    "claims.payments.inflation",
    "medical.inflation",
    "medical.wander",
    "mortality.uncertainty.level",
    "closure.uncertainty",
    "medical.uncertainty.level",
    "medical.uncertainty.trend",
)
# Keys that are set only for the sake of another.
_COMPANIONS = {
    "mortality.dependants_multiplier": "mortality.multiplier",
    "closure.settlement_discount_rate": "closure.settlement_share",
    "closure.settlement_inflation": "closure.settlement_share",
    "medical.curve": "medical.inflation",
}
MOST_LEFT_OUT = 0.05  # of the claims or their endings; more would bias a fit


def is_under(key: str, heading: str) -> bool:
    return f"{key}.".startswith(f"{heading}.")


def heading_of(key: str) -> str:
    """The one of KEYS that a fitted key counts under, for the scenario or any group."""
    bare = key.split(".", 2)[2] if key.startswith("groups.") else key
    bare = _COMPANIONS.get(bare, bare)
    return next((heading for heading in KEYS if is_under(bare, heading)), bare)


def check_kept(keep: Sequence[str]) -> None:
    for kept in keep:
        if not any(is_under(key, kept) for key in KEYS):
            raise InputError(
                f"{argument('keep', kept)} is not a key that is fitted, so cannot be kept. "
                f"{suggestion(kept, KEYS)}"
            )


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def shortened(values: Iterable[float], within: float = 0.0) -> list[float]:
    """A list by development year, rounded, and cut once its values stay `within` a share of the last."""
    kept = [round(float(value), 4) if 0.9 < value < 1 else rounded(value) for value in values]
    margin = within * min(kept[-1], abs(1 - kept[-1]))
    while len(kept) > 1 and abs(kept[-2] - kept[-1]) <= margin:
        del kept[-2]
    return kept


def leaves_out_many(used: pd.Series, left_out: pd.Series, counted: pd.Series) -> bool:
    """Whether the claims left out are many among all, or among those whose endings are counted."""
    many_claims = left_out.sum() > MOST_LEFT_OUT * used.sum()
    many_endings = (left_out & counted).sum() > MOST_LEFT_OUT * (used & counted).sum()
    return bool(many_claims or many_endings)


@dataclass
class Findings:
    keep: Sequence[str] = ()  # keys or sections that are to be left alone
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    fitted: dict[str, Any] = field(default_factory=dict)  # by dotted key
    reasons: dict[str, str] = field(default_factory=dict)  # what each of those rests on
    notes: list[str] = field(default_factory=list)

    def keeps(self, key: str) -> bool:
        return any(is_under(heading_of(key), kept) for kept in self.keep)

    def has(self, key: str) -> bool:
        return any(f".{fitted}".endswith(f".{key}") for fitted in self.fitted)

    def fit(self, key: str, value: Any, reason: str) -> None:
        if not self.keeps(key):
            self.fitted[key] = value
            self.reasons[key] = reason

    def fit_kind(self, kind: Kind, key: str, value: Any, reason: str, is_thin: bool) -> None:
        """A value that the user gave a group gives way only to that group's own evidence."""
        if self.keeps(key):
            return
        if is_thin and kind.gives(key):
            self.notes.append(f"Group {kind.name!r} keeps its own {key}, as its data are too thin.")
        else:
            borrowed = " It leans on the rest of the book." if is_thin and not kind.is_whole_book else ""
            self.fit(kind.prefix + key, value, reason + borrowed)

    def note_claims(self, history: History, chosen: pd.Series | np.ndarray, words: str) -> None:
        if chosen.any():
            example = history.lives.claim_id[chosen].iloc[0]
            self.notes.append(f"{chosen.sum():,} claim(s), such as {example!r}, {words}.")
