"""Signs that some of a listing's closures are deaths, which would make mortality look too light.

A closure looks like a death if it paid a funeral, or ended a life pension with no lump sum. A score test of
wctail's own also asks whether closures on claims over five years old rise with the death rate, by three
standard errors. Either draws a note, and they still count as closures.
"""

import numpy as np
import pandas as pd

from ...read.history import History

_MATURE = 5  # years since injury, after which few claims close by recovery
_FEWEST_CLOSURES = 10
_STANDARD_ERRORS = 3


def _score_test(history: History, cells: pd.DataFrame) -> float:
    """How many closures follow the death rate, or 0 if that could be chance.

    Among claims of one duration, closures fall on each life in proportion to its exposure, but deaths in
    proportion to its death rate too. The score test of that mixture gives the estimate and its error.
    """
    is_last = ~cells.sort_values(["calendar_year", "age"]).life.duplicated(keep="last").reindex(cells.index)
    closed = is_last & (history.spans.ending.to_numpy()[cells.life] == "closure")
    mature = cells.assign(closed=closed)[cells.years_since_injury >= _MATURE]
    if mature.closed.sum() < _FEWEST_CLOSURES:
        return 0.0
    duration = mature.years_since_injury // 5
    weight = mature.exposure / mature.exposure.groupby(duration).transform("sum")

    def mean(values: pd.Series) -> pd.Series:
        return (values * weight).groupby(duration).transform("sum")

    # Ranks keep one very old claimant from deciding the test.
    rank = mature.q.rank(pct=True)
    centred = rank - mean(rank)
    score = centred[mature.closed].sum()
    error = np.sqrt(mean(centred**2)[mature.closed].sum())
    if score <= _STANDARD_ERRORS * error:
        return 0.0
    expected = mature.q * mature.exposure
    return float(min(score / (centred * expected).sum() * expected.sum(), mature.closed.sum()))


def note_hidden_deaths(history: History, cells: pd.DataFrame) -> list[str]:
    """`cells` are those of the study of deaths, with their rates."""
    signs = []
    spans = history.spans
    if "seems_dead" in history.lives:
        seem_dead = (
            history.lives.seems_dead.eq(True) & (spans.ending == "closure") & (spans.exit > spans.entry)
        )
        if seem_dead.any():
            signs.append(
                f"{seem_dead.sum():,}, such as {history.lives.claim_id[seem_dead].iloc[0]!r}, paid for a "
                "funeral or ended a life pension with no lump sum"
            )
    if count := _score_test(history, cells):
        signs.append(f"about {count:,.0f} on older claims rise with age as deaths do")
    if not signs:
        return []
    return [
        f"Some closures look like deaths: {'; and '.join(signs)}. Only {cells.died.sum():,} death(s) are "
        "counted, so mortality may be too low, and closure too high. Give them a death_date, or a status of "
        "deceased."
    ]
