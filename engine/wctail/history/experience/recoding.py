"""Signs that a listing's codes were changed as claims ended, or were kept for only some of its years.

The rules are wctail's own. Claims seem recoded if over 5% of the deaths, settlements or closures on claims
over three years old are in no group though open claims are, or if one kind holds the dead. `fit_by` is then
refused. The scenario's own groups draw a note instead, as does a kind with as many endings and no open claim.
A binomial change-point test looks for a year at which the ratio of actual to expected deaths jumps, as where
early deaths were not recorded.
"""

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc

from ...read.history import History
from ..endings.actual_to_expected import Deaths
from ..fitting.kinds import Kinds

ADVICE = (
    "If they were blanked or recoded as they ended, the groups' rates are too low and the reserve too high: "
    "give them the codes that they had while open."
)
_LASTING = 3.0  # years since injury. A kind whose claims all end sooner may well have none open
_MATERIAL = 0.05  # of the endings of one cause
_FEWEST = 5
_TOO_DEADLY = 10.0  # a kind's ratio of actual to expected deaths, over the other kinds'
_BY_CHANCE = 1e-4
_PLAIN_RATIO = 2.5


def _orphans(history: History, is_chosen: np.ndarray) -> str:
    """Words for the chosen claims, if they hold many lasting claims' endings, and few open claims."""
    spans = history.spans
    open_share = is_chosen[spans.ending == ""].mean() if (spans.ending == "").any() else 1.0
    has_lasted = (spans.exit > spans.entry) & ~(spans.exit - spans.injured < _LASTING)
    for ending in "death", "settlement", "closure":
        ended = (has_lasted & (spans.ending == ending)).to_numpy()
        orphans = ended & is_chosen
        if orphans.sum() >= max(_FEWEST, max(_MATERIAL, 4 * open_share) * ended.sum()):
            example = history.lives.claim_id[orphans].iloc[0]
            return (
                f"{orphans.sum():,} of the {ended.sum():,} {ending}s on lasting claims, such as {example!r},"
            )
    return ""


def _kind_of_the_dead(kinds: Kinds, cells: pd.DataFrame) -> str:
    for kind in kinds:
        is_own = kinds.lives(kind)[cells.life]
        own, rest = Deaths.among(cells[is_own]), Deaths.among(cells[~is_own])
        is_most = own.actual >= max(_FEWEST, rest.actual) and own.actual > 0.5 * cells.life[is_own].nunique()
        if is_most and own.actual * rest.expected() > _TOO_DEADLY * max(rest.actual, 1) * own.expected():
            return f"most claims in group {kind.name!r} ended by death, and few others did"
    return ""


def signs_of_recoding(history: History, kinds: Kinds, cells: pd.DataFrame) -> str:
    """Such claims leave their first kind with its survivors only, whose rates then look far too low."""
    if not kinds.are_several:
        return ""
    if orphans := _orphans(history, kinds.of_life < 0):
        return f"{orphans} are in no group, though open claims are"
    return _kind_of_the_dead(kinds, cells)


def note_extinct_kinds(history: History, kinds: Kinds) -> list[str]:
    """A kind may have run off, or be only another name for an old one."""
    is_open = (history.spans.ending == "").to_numpy()
    extinct = [kind for kind in kinds if kind.group and not kinds.lives(kind)[is_open].any()]
    orphans = _orphans(history, np.isin(kinds.of_life, [kind.position for kind in extinct]))
    names = ", ".join(repr(kind.name) for kind in extinct[:5])
    return [f"{orphans} are of kinds that no open claim is: {names}. {ADVICE}"] if orphans else []


def note_uneven_deaths(cells: pd.DataFrame) -> list[str]:
    """Tries each new year as the one at which deaths began, or ceased, to be recorded."""
    by_year = (
        cells.assign(expected=cells.exposure * cells.q).groupby("calendar_year")[["died", "expected"]].sum()
    )
    total = by_year.sum()
    before = by_year.cumsum().iloc[:-1]
    if before.empty or not total.expected:
        return []
    died = before.died.to_numpy(np.int64)
    shares = (before.expected / total.expected).clip(upper=1).to_numpy()
    chances = np.minimum(bdtr(died, int(total.died), shares), bdtrc(died - 1, int(total.died), shares))
    earlier = before.iloc[chances.argmin()]
    later = total - earlier
    low, high = sorted([earlier.died / earlier.expected, later.died / later.expected])
    if not (chances.min() < _BY_CHANCE and high > _PLAIN_RATIO * low):
        return []
    return [
        f"Deaths were {earlier.died:,.0f} against {earlier.expected:,.1f} expected up to {earlier.name}, and "
        f"{later.died:,.0f} against {later.expected:,.1f} since. If some were dropped, or shown as closures, "
        "the reserve is too high. Study only the years in which all are recorded."
    ]
