"""The table of payments, as it stands in its file."""

import json
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ...model.costs import reversals
from ...model.costs.record import BALANCE, INDEMNITY, KINDS, LUMP_SUM, RECOVERY
from ...settings.tables import Payments, TableFile
from ..memory import shared
from ..periods import as_last_day
from ..sources import Source, Sources
from ..table import Table
from . import layouts, words
from .by_column import amounts_by_column
from .by_row import amounts_by_row
from .labels import first_of_each
from .layouts import KEY, Amounts
from .marks import Marks
from .repeats import note_on_repeats
from .totals import as_payments

IGNORED = len(KINDS)
_KEYS_OF_THE_FILE = {*TableFile.model_fields, "types", "statuses", "ignore_columns", "cumulative"}

Step = tuple[str, int | None, float]  # of a reconciliation: its name, its rows and its amount


@dataclass(frozen=True, eq=False)
class Transactions:
    """Arrays have a value for each entry: a row, or one of its amounts where each type has a column."""

    name: str
    ids: pd.Index  # each once
    claim: np.ndarray  # a position in `ids`
    date: np.ndarray
    amount: np.ndarray  # what was paid, and so below 0 for money that came back
    type: np.ndarray  # a position in `types`
    kind: np.ndarray  # a position in KINDS, or IGNORED
    is_balance: np.ndarray  # it carries over earlier payments of its kind
    is_unpaid: np.ndarray  # marked as a reserve, or as a payment that was not made
    is_void: np.ndarray  # marked so, with no entry that reverses it
    belongs_on: np.ndarray  # its date, or for a reversal that of the payment which it undoes
    types: pd.DataFrame  # the file's words, and how each was read
    steps: list[Step]  # from the file's total to that of `amount`
    headers: dict[str, str]
    unused: list[str]
    notes: list[str]


def _claims(table: Table) -> tuple[np.ndarray, pd.Index]:
    claim, ids = table.column("claim_id").factorize()
    table.flag(ids.blank[claim], "claim_id", "is blank. Give every payment its claim's id")
    rounded = ids.fullmatch(r"\d[.,]\d+E\+\d+")
    table.flag(rounded[claim], "claim_id", "lost its digits in a spreadsheet. Export the ids as text")
    return claim, pd.Index(ids.series())


def _dates(table: Table, day: date, is_needed: np.ndarray) -> np.ndarray:
    """A month, a quarter or a year is read as its last day."""
    latest = date(day.year + 10, 1, 1)  # a two-digit year may be after the valuation
    dates = table.dates("date", latest, optional=True, otherwise=partial(as_last_day, latest=latest))
    is_placeholder = (dates <= np.datetime64("1900-12-31")) | (dates >= np.datetime64("2200-01-01"))
    table.flag(is_placeholder & is_needed, "date", "cannot be a payment's date. Correct it")
    table.flag(np.isnat(dates) & is_needed, "date", "is not a date. Write it as 1970-06-30")
    dates[is_placeholder | np.isnat(dates)] = day
    return dates


def _column_of_types(table: Table) -> str | None:
    """An unread column that holds only known types, where the one that was taken for them does not."""
    for position in table.unused():
        _, texts = table.column(position)[:1_000].factorize()
        if {words.kind_of(text) for text in texts.tolist()} in ({"medical"}, {"medical", "indemnity"}):
            return table.headers[position]
    return None


def _flag_unknown_types(table: Table, amounts: Amounts, counts: np.ndarray) -> None:
    if "" not in amounts.kinds:
        return
    rows = (np.array(amounts.kinds) == "")[amounts.type] & counts
    other = _column_of_types(table)

    def unknown(i: int) -> str:
        fault = f"is not a known type, in {(amounts.type == amounts.type[i]).sum():,} row(s)"
        word = json.dumps(amounts.types[amounts.type[i]], ensure_ascii=False)
        advice = f"In {KEY}.types, write {word} = {layouts.CHOICES}"
        if other:
            advice += f". If the types are in {other!r}, name that in {KEY}.columns as type instead"
        return f"{fault}. {advice}"

    table.flag(first_of_each(amounts.type, rows), "type", unknown)


def _as_coming_back(amount: np.ndarray, rows: np.ndarray) -> None:
    """Systems write credits and recoveries with either sign. The other sign is then a reversal of one."""
    if amount[rows].sum() > 0:
        amount[rows] *= -1


def _kinds(amounts: Amounts, marked: dict[str, np.ndarray]) -> np.ndarray:
    by_type = [KINDS.index(name) if name in KINDS else IGNORED for name in amounts.kinds]
    kind = np.array(by_type, np.int8)[amounts.type]
    kind[marked["lump_sum"] & (kind <= INDEMNITY)] = LUMP_SUM
    kind[marked["recovery"] & (kind != IGNORED)] = RECOVERY
    return kind


def _signed(amounts: Amounts, kind: np.ndarray, is_credit: np.ndarray, counts: np.ndarray) -> np.ndarray:
    amount = np.nan_to_num(amounts.amount)
    _as_coming_back(amount, is_credit & counts)
    is_recovery = (kind == RECOVERY) & counts
    for code in np.unique(amounts.type[is_recovery]):
        _as_coming_back(amount, is_recovery & (amounts.type == code))
    return amount


def _refuse_negative(table: Table, amount: np.ndarray, has_credits: bool) -> None:
    if amount.sum() < 0:
        advice = f' If the marks are the other way round, say so in {KEY}.statuses, as in "DR/CR" = '
        advice += '{ CR = "paid", DR = "credit" }.'
        raise InputError(
            f"{table.name}: the amounts add up to less than 0. Write payments as positive, and reversals as "
            "negative." + advice * has_credits
        )


def _not_made(
    marked: dict[str, np.ndarray], account: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The entries to leave out as unpaid, and as void. `size` is below 0 for one that reverses another.

    A payment that was not made may be marked so, or reversed by another row, or both.
    """
    is_unpaid = marked["ignore"]
    if is_unpaid.any():
        # A reversal is of an unpaid row, such as a rejected transfer, only if it is of no other.
        is_lone = reversals.without_original(~is_unpaid, account, size * ~is_unpaid)
        of_unpaid = size * (is_lone | (is_unpaid & (size > 0)))
        is_unpaid = reversals.unreversed(is_unpaid, account, of_unpaid) | (is_unpaid & (size <= 0))
        size[is_unpaid] = 0
    is_void = reversals.unreversed(marked["void"], account, size)
    return is_unpaid, is_void | reversals.without_original(marked["void"], account, size)


def _read(source: Source, options: Payments, day: date) -> Transactions:
    table = layouts.read_payments_table(source, options)
    pa.default_memory_pool().release_unused()
    claim, ids = _claims(table)
    amounts = (amounts_by_column if layouts.is_by_column(table) else amounts_by_row)(table, options)
    marks = Marks(table, options, amounts, claim)
    # A row that was never paid often has no date, amount or type.
    is_needed = marks.rows.counts & ~marks.of["ignore"] & ~marks.of["void"]
    dates = _dates(table, day, is_needed)[amounts.row]
    if not layouts.is_by_column(table):
        table.flag(np.isnan(amounts.amount) & is_needed, "amount", "is blank. Fill it in")
        _flag_unknown_types(table, amounts, is_needed)
    table.finish()
    table.notes += layouts.note_absent_types(table, amounts, options)

    claim = claim[amounts.row]
    marked = {meaning: rows[amounts.row] for meaning, rows in marks.of.items()}
    kind = _kinds(amounts, marked)
    counts = (kind != IGNORED) & ~marked["ignore"]
    amount = _signed(amounts, kind, marked["credit"], counts)
    _refuse_negative(table, amount[counts & (kind != RECOVERY)], bool(marked["credit"].any()))
    account = claim.astype(np.int64) * (IGNORED + 1) + kind
    is_unpaid, is_void = _not_made(marked, account, np.where(kind == RECOVERY, -amount, amount))
    counts = (kind != IGNORED) & ~is_unpaid & ~is_void
    paid, is_first_total = as_payments(table, options, claim, amounts.type, dates, amount, kind, counts)

    types = pd.DataFrame({"type": amounts.types, "read_as": [name or "ignore" for name in amounts.kinds]})
    types["rows"] = np.bincount(amounts.type, minlength=len(types))
    types["amount"] = np.bincount(amounts.type, amount, len(types))
    is_read = {*amounts.positions, *marks.columns_read}
    return Transactions(
        name=table.name,
        ids=ids,
        claim=claim,
        date=dates,
        amount=paid,
        type=amounts.type,
        kind=kind,
        is_balance=marked["balance"] | (kind == BALANCE) | is_first_total,
        is_unpaid=is_unpaid,
        is_void=is_void,
        belongs_on=reversals.original_dates(account, dates, paid * (counts & (dates <= np.datetime64(day)))),
        types=types,
        steps=_steps(table, amounts, amount.sum(), paid.sum()),
        headers=table.matched,
        unused=[table.headers[position] for position in table.unused() if position not in is_read],
        notes=[*table.notes, *note_on_repeats(table, amounts, claim, dates)],
    )


def _steps(table: Table, amounts: Amounts, signed: float, paid: float) -> list[Step]:
    written = float(np.nansum(amounts.amount))
    other_rows, others = layouts.unchosen_total(table, amounts)
    steps: list[Step] = [("in the file", len(amounts.amount) + other_rows, written + others)]
    if other_rows:
        steps.append(("left out by where", -other_rows, -others))
    changes = {
        "credits and recoveries made negative": signed - written,
        "repeated in totals to date": paid - signed,
    }
    return steps + [(step, None, change) for step, change in changes.items() if abs(change) >= 0.005]


def read_transactions(options: Payments, day: date, sources: Sources) -> Transactions:
    source = sources.get(options.file, KEY)
    how = options.model_dump_json(include=_KEYS_OF_THE_FILE, exclude_unset=True), day
    transactions = shared(source, how, partial(_read, source, options, day))
    pa.default_memory_pool().release_unused()  # Arrow would keep the text's, which NumPy cannot use
    return transactions
