"""Checks for survivorship bias: whether a listing still holds the claims that have ended.

No rate of ending is fitted if it has only open claims, shows no deaths, or seems to have dropped its earlier
closed claims; or if a multiplier, a rated age or a column that chooses rates seems blanked on closed claims.
"""

import numpy as np

from ...read.history import History


def why_not_whole(history: History, missing_endings: int = 20) -> str:
    """Signs that the listing lacks claims that ended, or what is needed of them.

    It is no accident if `missing_endings` were to be expected in the time before the first.
    """
    spans = history.spans
    if (spans.ending == "").all():
        return "the listing holds only open claims, which show no deaths or closures. Add the closed claims"
    if not (spans.ending == "death").any():
        return (
            "no claim is shown to have ended by death, so deaths may be among the closures. Give a "
            "death_date, or a status of deceased"
        )
    if history.wiped:
        return (
            f"{history.wiped[0]} is filled far less often on closed claims than on open ones, so they seem "
            "to have lost their own assumptions, and the study is biased. Fill it in"
        )
    seen = spans[spans.exit > spans.entry]
    ends = seen.exit[seen.ending != ""]
    time_before = (np.minimum(seen.exit, ends.min()) - seen.entry).clip(lower=0)
    # Endings that are dated by the year would leave one year empty.
    is_late = ends.min() > seen.entry.min() + 1
    if is_late and len(ends) * time_before.sum() > missing_endings * (seen.exit - seen.entry).sum():
        return (
            f"no claim ends before {int(np.ceil(ends.min())) - 1}, so those that closed earlier seem to "
            "have been dropped from the listing. Study from that year"
        )
    return ""
