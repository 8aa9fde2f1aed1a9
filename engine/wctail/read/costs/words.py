"""What claim systems' words mean. A word that is not here is never taken to be harmless."""

import re
from collections.abc import Mapping

import numpy as np

from ..table import TextColumn, simplified
from ..table.fields import header_words

_TYPES = {
    "medical": "med, medical payment, pharmacy, rx, drugs, prescription, prescriptions, hospital, physician, "
    "doctor, surgery, dme, attendant care, home health, nursing, physical therapy, dental, chiropractic",
    "indemnity": "ind, indem, indemnity payment, compensation, wage loss, lost time, lost wages, disability, "
    "ttd, tpd, ppd, ptd, permanent total, permanent partial, temporary total, temporary partial, pension, "
    "death benefit, death benefits, survivor benefit, cola",
    "expense": "exp, expenses, expense payment, alae, dcc, dcce, legal, defense, defence, bill review, "
    "investigation, surveillance, ime, cost containment",
    "lump_sum": "lump, settlement, settlements, lump sum settlement, commutation, compromise and release, "
    "c&r, msa, medicare set aside, medical settlement, indemnity settlement",
    # Not reinsurance or a deductible, which leave gross payments as they were.
    "recovery": "recoveries, subrogation, subro, subrogation recovery, subro recovery, third party recovery, "
    "3rd party recovery, salvage",
    "balance": "opening balance, converted balance, conversion, conversion balance, balance forward, "
    "balance brought forward, brought forward",
}
_KINDS = {simplified(word): kind for kind, words in _TYPES.items() for word in [kind, *words.split(",")]}
PENSION = r"ptd|permanenttotal.*|pension"  # types that are paid for life, as `simplified` writes them
FUNERAL = r"(funeral|burial).*"

# Patterns for a whole cell, in lower case with single spaces. The first that fits gives the meaning.
_OF_A_PAYMENT = "((payment|pmt|check|cheque) )?"
_MARKS = {
    "void": rf"{_OF_A_PAYMENT}(pending )?((void|voided|cancel|cancell?ed|stopped|reversed|failed|bounced|"
    r"deleted|stale)( .*)?|stop( ?pay(ment)?)?|returned( check| cheque| payment)?)",
    "ignore": rf"{_OF_A_PAYMENT}(reject|rejected|denied|declined|pending|pended|held|hold|on hold|scheduled|"
    r"unpaid|not paid|awaiting|submitted|requested|unapproved)( .*)?|(\w+ )?(reserves?|rsv)( .*)?",
    "credit": r"cr|credits?|credit (memo|note)|reversal|refund",
    "paid": r"(\w+ )?(payments?|pmt)|paid|pay|dr|debit|disbursement|check|cheque|eft|ach|wire|issued|cleared|"
    "cashed|posted|processed|completed?|reconciled|printed|released|sent|outstanding|valid|approved",
}
_ONE_OFFS = ("lump_sum", "recovery", "balance")
# Words that mean one thing under the header Status, and may mean another elsewhere.
STATUSES = {"v": "void", "draft": "ignore"} | dict.fromkeys(
    ["open", "closed", "reopened", "active", "settled", "final", "ok", "uncashed", "uncleared", "mailed"],
    "paid",
)
_SET = r"y|yes|t|true|x|-?1([.,]0+)?"
_UNSET = r"|n|no|f|false|0([.,]0+)?|n/?a|null|none|nan|-"
# In a header: columns that say who was paid, by whom, how, when or how much for, and not whether.
_HARMLESS = (
    "payee|payees|provider|vendor|supplier|recipient|beneficiary|depend[ae]nt|child|claimant|name|method|mode|"
    "bank|adjuster|examiner|handler|user|by|office|branch|year|month|quarter|period|week|weeks|days|units?|"
    "quantity|number|id|ref|reference|invoice|batch|tin|npi|cpt|icd|ndc|diagnosis|zip"
)


def kind_of(word: str, stated: Mapping[str, str]) -> str:
    """A type's kind, or "". `stated` has the user's, by their `simplified` words."""
    return stated.get(simplified(word)) or _KINDS.get(simplified(word), "")


def spaced(texts: TextColumn) -> TextColumn:
    """In lower case, with one space between words, however they were joined."""
    return texts.sub(r"([a-z])([A-Z])", r"\1 \2").lower().sub(r"[^\pL\pN]+", " ").strip()


def meanings(texts: TextColumn) -> np.ndarray:
    """What each text says of its row, or "" where that is not known."""
    words = spaced(texts)
    found = np.select([words.fullmatch(pattern) for pattern in _MARKS.values()], list(_MARKS), "").astype(
        object
    )
    # Types are matched without spaces, but a word of the patterns above, such as CR, is never one.
    joined = words.sub(" (payment|pmt)$", "").replace(" ", "")
    for kind in _ONE_OFFS:
        is_kind = joined.isin([word for word in _KINDS if _KINDS[word] == kind])
        found[is_kind & np.isin(found, ["", "paid"])] = kind
    return found


def is_set(texts: TextColumn) -> np.ndarray:
    return texts.fullmatch(_SET, case=False)


def are_flags(texts: TextColumn) -> bool:
    return bool((is_set(texts) | is_unset(texts)).all())


def is_unset(texts: TextColumn) -> np.ndarray:
    return texts.fullmatch(_UNSET, case=False)


def is_harmless(header: str) -> bool:
    words = header_words(header)
    says_whether = {"status", "void", "voided", "reversal", "reversed"} & {*words}
    return not says_whether and any(re.fullmatch(_HARMLESS, word) for word in words)
