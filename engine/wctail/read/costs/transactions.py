"""The table of payments, as it stands in its file."""

import json
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError, suggestion
from ...model.costs import reversals
from ...model.costs.record import KINDS
from ...settings.tables import Payments, TableFile
from ..memory import shared
from ..sources import Source, Sources
from ..table import Field, Table, read_table, simplified
from .repeats import note_on_repeats

KEY = "claims.payments"
IGNORED = len(KINDS)
_FIELDS = [
    Field("claim_id", "claim, claim #, claim ref, claim reference, file #, claim identifier", label=True),
    Field(
        "date",
        "payment date, paid date, date paid, pay date, transaction date, trans date, txn date, check date, "
        "cheque date, issue date, date issued, date of payment, posting date, posted date, pmt date",
        label=True,
    ),
    Field(
        "amount",
        "payment, paid, payment amount, paid amount, amount paid, transaction amount, trans amount, "
        "txn amount, check amount, cheque amount, net amount, pmt amount",
        measures="money",
        typical=500,
    ),
    Field(
        "type",
        "kind, category, payment type, pay type, pmt type, transaction type, trans type, txn type, benefit "
        "type, cost type, payment category, pay category, pay code, payment code, reserve type, bucket",
        label=True,
    ),
    Field("status", "payment status, check status, cheque status, transaction status", label=True),
    Field("void", "voided, void flag, is void, void indicator", label=True),
]
_WORDS = {
    "medical": "med, medical payment, pharmacy, rx, drugs, prescription, prescriptions, hospital, physician, "
    "doctor, surgery, dme, attendant care, home health, nursing, physical therapy, dental, chiropractic",
    "indemnity": "ind, indem, indemnity payment, compensation, wage loss, lost time, lost wages, disability, "
    "ttd, tpd, ppd, ptd, permanent total, permanent partial, temporary total, temporary partial, pension, "
    "death benefit, death benefits, survivor benefit, cola",
    "expense": "exp, expenses, expense payment, alae, dcc, dcce, legal, defense, defence, bill review, "
    "investigation, surveillance, ime, cost containment",
    "lump_sum": "lump, settlement, settlements, lump sum settlement, commutation, compromise and release, "
    "c&r, msa, medicare set aside, medical settlement, indemnity settlement",
}
_VOID = {
    "status": "void voided v cancelled canceled stopped stoppay stoppayment reversed",
    "void": "void voided v y yes true t 1 x",
}


@dataclass(frozen=True, eq=False)
class Transactions:
    """Arrays have a value for each row."""

    name: str
    ids: pd.Index  # each once
    claim: np.ndarray  # a position in `ids`
    date: np.ndarray
    amount: np.ndarray
    kind: np.ndarray  # a position in KINDS, or IGNORED
    is_void: np.ndarray  # marked so, with no entry that reverses it
    belongs_on: np.ndarray  # its date, or for a reversal that of the payment which it undoes
    types: pd.DataFrame  # the file's words, and how each was read
    headers: dict[str, str]
    unused: list[str]
    notes: list[str]


def _kinds(table: Table, stated: dict[str, str]) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Each row's kind and type, and the types."""
    known = {simplified(word): kind for kind, words in _WORDS.items() for word in [kind, *words.split(",")]}
    known |= {simplified(word): kind for word, kind in stated.items()}
    codes, words = pd.factorize(table.texts("type"))
    present = {simplified(word) for word in words}
    for word in stated:
        if simplified(word) not in present:
            raise InputError(
                f"{KEY}.types names {word!r}, which {table.name} does not have. "
                + suggestion(word, list(words[:100]))
            )
    names = [known.get(simplified(word), "") for word in words]
    is_first = np.zeros(len(codes), bool)
    if "" in names:
        is_first[np.unique(codes, return_index=True)[1]] = True

    def unknown(i: int) -> str:
        return (
            f"is not a known type, in {(codes == codes[i]).sum():,} row(s). In {KEY}.types, write "
            f'{json.dumps(words[codes[i]], ensure_ascii=False)} = "medical", '
            'or "indemnity", "expense", "lump_sum" or "ignore"'
        )

    table.flag(is_first & (np.array(names) == "")[codes], "type", unknown)
    kinds = np.array([KINDS.index(name) if name in KINDS else IGNORED for name in names], np.int8)
    return kinds[codes], codes, pd.DataFrame({"type": words, "read_as": names})


def _marked_void(table: Table) -> np.ndarray:
    marked = np.zeros(len(table), bool)
    for field, words in _VOID.items():
        if field in table:
            codes, texts = pd.factorize(table.texts(field))
            marked |= np.isin([simplified(text) for text in texts], words.split())[codes]
    return marked


def _read(source: Source, options: Payments, day: date) -> Transactions:
    table = read_table(source, _FIELDS, options, KEY, ["claim_id", "date", "amount", "type"])
    claim, ids = pd.factorize(table.texts("claim_id"))
    claim = claim.astype(np.int32)
    table.flag(np.asarray(ids == "")[claim], "claim_id", "is blank. Give every payment its claim's id")
    rounded = np.asarray(ids.str.fullmatch(r"\d[.,]\d+E\+\d+"))
    table.flag(rounded[claim], "claim_id", "lost its digits in a spreadsheet. Export the ids as text")
    kind, type_codes, types = _kinds(table, dict(options.types))
    dates = table.dates("date", date(day.year + 10, 1, 1))  # a two-digit year may be after the valuation
    is_placeholder = (dates <= np.datetime64("1900-12-31")) | (dates >= np.datetime64("2200-01-01"))
    table.flag(is_placeholder, "date", "cannot be a payment's date. Correct it")
    amount = table.numbers("amount", -limits.AMOUNT, limits.AMOUNT)
    table.finish()
    if amount[kind != IGNORED].sum() < 0:
        raise InputError(
            f"{table.name}: the amounts add up to less than 0. Write payments as positive, and reversals as "
            "negative."
        )
    types = types.assign(rows=np.bincount(type_codes), amount=np.bincount(type_codes, amount))
    account = claim.astype(np.int64) * (IGNORED + 1) + kind
    in_time = np.where(dates <= np.datetime64(day), amount, 0)
    is_void = reversals.unreversed(_marked_void(table), account, amount)
    belongs_on = reversals.original_dates(account, dates, np.where(is_void, 0, in_time))
    unused = [table.headers[position] for position in table.unused()]
    return Transactions(
        name=table.name,
        ids=ids,
        claim=claim,
        date=dates,
        amount=amount,
        kind=kind,
        is_void=is_void,
        belongs_on=belongs_on,
        types=types,
        headers=table.matched,
        unused=unused,
        notes=[*table.notes, *note_on_repeats(table.name, claim, dates, amount, type_codes)],
    )


def read_transactions(options: Payments, day: date, sources: Sources) -> Transactions:
    source = sources.get(options.file, KEY)
    how = options.model_dump_json(include={*TableFile.model_fields, "types"}, exclude_unset=True), day
    return shared(source, how, partial(_read, source, options, day))
