"""Signs that the kinds of claim which were fitted are not the right ones: a log-rank test, and regrading.

Each column that is not in use is tested for heterogeneity in the rates of ending. The stratified log-rank
test is in its conservative form, the sum of (actual - expected)^2 / expected (Peto and Pike, 1973). A column
is named if it passes at 1 in 10,000, and one value's rate is at least twice another's.

The check of regrading is wctail's own. It looks for a kind that the last six months' injuries lack.

References
----------
Peto, R. and Pike, M. C. (1973). Conservatism of the approximation sum (O - E)^2 / E in the logrank test for
    survival data or tumor incidence data. Biometrics 29.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc, pdtr

from ...model.model import Model
from ...read.history import History
from ...wording import worded
from ..fitting.findings import rounded
from ..fitting.kinds import Kinds

_MOST_VALUES = 30
_BY_CHANCE = 1e-4
_PLAIN_RATIO = 2.0  # between two values' rates
_FEWEST_EXPECTED = 3
# A header that says how a claim ended, or where it stands, separates the rates after the event.
_OUTCOME = r"(?i)status|clos|open|reason|disposition|outcome|resolution|settle|death|died|reserve|paid|date"
_MATERIAL = 0.005  # of the reserve
_RECENT, _USUAL = 0.5, 5.0  # years since injury


def _candidates(history: History) -> Iterator[tuple[str, pd.Series]]:
    is_open = history.spans.ending == ""
    for header, texts in history.others.items():
        is_blank = texts == ""
        is_filled_alike = abs(is_blank[is_open].mean() - is_blank[~is_open].mean()) < 0.5
        values = texts.str.lower()
        if is_filled_alike and 2 <= values.nunique() <= _MOST_VALUES and not re.search(_OUTCOME, str(header)):
            yield str(header), values


def _log_rank(events: pd.DataFrame, values: pd.Series) -> float:
    """The log-rank statistic, or 0 unless the values' rates differ both surely and widely."""
    by_value = events[["actual", "expected"]].groupby(values.to_numpy()[events.life]).sum()
    by_value = by_value[by_value.expected >= _FEWEST_EXPECTED]
    if len(by_value) < 2:
        return 0.0
    statistic = float(((by_value.actual - by_value.expected) ** 2 / by_value.expected).sum())
    ratios = by_value.actual / by_value.expected
    is_plain = (
        ratios.max() >= _PLAIN_RATIO * ratios.min() and chdtrc(len(by_value) - 1, statistic) < _BY_CHANCE
    )
    return statistic * is_plain


def _within_strata(life: pd.Series, actual: pd.Series, weight: pd.Series, strata: list) -> pd.DataFrame:
    """Each stratum's events are shared among its rows by weight, as if no column mattered."""
    rate = actual.groupby(strata).transform("sum") / weight.groupby(strata).transform("sum")
    return pd.DataFrame({"life": life, "actual": actual * 1.0, "expected": weight * rate})


def note_separating_columns(
    history: History, kinds: Kinds, cells: pd.DataFrame, at_risk: Mapping[str, pd.DataFrame]
) -> list[str]:
    """`cells` are those of the study of deaths, and `at_risk` has the rows of each other ending."""
    events = {
        ending: _within_strata(rows.life, rows.ended, rows.part, [kinds.of_life[rows.life], rows.elapsed])
        for ending, rows in at_risk.items()
    }
    events["death"] = _within_strata(
        cells.life, cells.died, cells.exposure * cells.q, [kinds.of_life[cells.life]]
    )
    found = {
        header: {ending: _log_rank(rows, values) for ending, rows in events.items()}
        for header, values in _candidates(history)
    }
    plain = [header for header in found if any(found[header].values())]
    if not plain:
        return []
    best, *others = sorted(plain, key=lambda header: -sum(found[header].values()))
    endings = " and ".join(ending for ending, statistic in found[best].items() if statistic)
    also = f" So do {', '.join(map(repr, others[:3]))}." if others else ""
    fit_by = worded(python=f'fit_by="{best}"', command=f'--fit-by "{best}"')
    return [
        f"The column {best!r} plainly separates the rates of {endings}.{also} One curve now serves its kinds "
        f"of claim, so the reserve may be far out. Fit them apart, with {fit_by}."
    ]


def note_regrading(history: History, model: Model, kinds: Kinds, reserves: np.ndarray) -> list[str]:
    """A kind that is scarce among the latest injuries is likely one that claims move into later.

    `reserves` are those of the open claims.
    """
    reserve = history.lives.claim_id.map(pd.Series(reserves, model.book.listing.claim_id)).fillna(0)
    since = (model.calendar.start - history.spans.injured).to_numpy()
    was_seen_whole = (history.spans.injured >= history.spans.entry.min()).to_numpy()
    is_recent = since <= _RECENT
    is_usual = (since > _RECENT) & (since <= _USUAL) & was_seen_whole
    scarce = []
    cost = 0.0
    for kind in kinds if is_usual.any() else ():
        own = kinds.lives(kind)
        expected = own[is_usual].mean() * is_recent.sum()
        actual = own[is_recent].sum()
        if actual < expected / 2 and pdtr(actual, expected) < 0.05:
            scarce.append(f"{actual:,} {kind.name!r} where {expected:,.0f} would be usual")
            youngest = np.flatnonzero(own & is_usual)[np.argsort(since[own & is_usual])][
                : 3 * round(expected)
            ]
            cost += (expected - actual) * reserve.iloc[youngest].mean()
    if cost <= _MATERIAL * reserves.sum():
        return []
    return [
        f"The injuries of the last six months hold {', and '.join(scarce)}. If claims are given those kinds "
        f"later, the reserve lacks their cost of about {rounded(cost, 2):,.0f}, as the study knows only "
        "today's kinds. Regrade the likely ones, or add them as [[ibnr]]."
    ]
