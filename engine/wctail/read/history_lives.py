"""Every claim of a listing as a life, and the columns that hindsight may have changed."""

import re

import pandas as pd

from ..model.model import Model
from .closed_lives import closed_lives, selecting_columns
from .table import Table

# Columns that move as a claim runs, or that name single claims.
SHIFTING = (
    r"claim_(id|state)|status|(rated_|spouse_)?age|case_reserve"
    r"|(paid|annual|usual|last_year|weekly)_\w+|\w+_date"
)


def _is_mostly_wiped(closed: pd.Series, still_open: pd.Series) -> bool:
    empty = [1] if closed.name == "mortality_multiplier" else ["", 0]
    is_filled = [values.notna() & ~values.isin(empty) for values in (closed, still_open)]
    due = is_filled[1].mean() * len(closed)
    return bool(due >= 5 and is_filled[0].sum() < due / 4)


def wiped_columns(table: Table, lives: pd.DataFrame, model: Model) -> list[str]:
    """Those that decide a life's rates, and seem to be cleared when a claim closes."""
    groups = [group for group in model.settings.groups if group.mortality or group.closure]
    deciding = dict.fromkeys(
        [*selecting_columns(table, model.book.listing.columns, groups), "mortality_multiplier", "rated_age"]
    )
    is_closed = lives.claim_id.isin(model.book.closed.claim_id)
    columns = [lives[name] for name in deciding if name in lives]
    return [str(cells.name) for cells in columns if _is_mostly_wiped(cells[is_closed], cells[~is_closed])]


def shifting_groups(table: Table, lives: pd.DataFrame, model: Model) -> dict[int, str]:
    """Groups whose members were chosen with hindsight, so that their record says nothing of their rates."""
    is_closed = lives.claim_id.isin(model.book.closed.claim_id)
    shifting = {}
    for position, group in enumerate(model.settings.groups):
        for name in selecting_columns(table, model.book.listing.columns, [group]):
            is_wiped = name in lives and _is_mostly_wiped(lives[name][is_closed], lives[name][~is_closed])
            if is_wiped or re.fullmatch(SHIFTING, name):
                shifting[position] = name
    return shifting


def all_lives(table: Table, model: Model) -> pd.DataFrame:
    """A row for each of the table's. Open claims are as the run has them, with no `ending` or `end_date`."""
    ids = table.texts("claim_id")
    is_closed = ids.isin(model.book.closed.claim_id).to_numpy()
    parts = [model.book.claims] if not is_closed.all() else []
    if is_closed.any():
        book = model.book
        parts.append(closed_lives(table.where(is_closed), book.closed, book.listing.columns, model.settings))
    lives = pd.concat(parts).set_index("claim_id").loc[ids].reset_index(names="claim_id")
    if not is_closed.any():
        lives["ending"] = ""
        lives["end_date"] = pd.NaT
    return lives
