"""Claim systems' words for payment types and statuses. An unknown word is never taken to be harmless."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

import numpy as np

from ..table import TextColumn, simplified
from ..table.dates import LIKE_A_DATE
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
_WAITING = "pending|pended|held|hold|on hold|scheduled|awaiting|requested|unapproved"
_MARKS = {
    "void": rf"{_OF_A_PAYMENT}(pending )?((void|voided|cancel|cancell?ed|stopped|reversed|failed|bounced|"
    r"deleted|stale)( .*)?|stop( ?pay(ment)?)?|returned( check| cheque| payment)?)",
    "ignore": rf"{_OF_A_PAYMENT}(reject|rejected|denied|declined|unpaid|not paid|{_WAITING})( .*)?|"
    r"(\w+ )?(reserves?|rsv)( .*)?",
    "credit": r"cr|credits?|credit (memo|note)|reversal|refund",
    "paid": r"(\w+ )?(payments?|pmt)|paid|pay|dr|debit|disbursement|check|cheque|eft|ach|wire|issued|cleared|"
    "(manual|system|paper) (check|cheque)|direct deposit|wire transfer|bank transfer|(debit|virtual) card|"
    "cashed|posted|processed|completed?|reconciled|printed|released|sent|outstanding|valid|approved",
}
_STEMS = (
    "void|cancel|stop|revers|reserve|rsv|reject|denied|pending|refund|credit|recover|subro|settlement|balance"
)
_ONE_OFFS = ("lump_sum", "recovery", "balance")
# Words that mean one thing under the header Status, and may mean another elsewhere.
STATUSES = {"v": "void", "draft": "ignore"} | dict.fromkeys(
    ["open", "closed", "reopened", "active", "settled", "final", "ok", "uncashed", "uncleared", "mailed"],
    "paid",
)
DATE = LIKE_A_DATE + r"|(19|20)\d{6}|[3-6]\d{4}"
_OF_A_FLAG = {"is", "flag", "flg", "ind", "indicator", "y", "n", "yn"}  # beside its meaning, in a header
_OF_A_VOID = {"date", "on", "reason", "code"}
_OF_A_SIGN = {"sign", "dr", "cr", "drcr", "dc", "d", "debit", "credit"}
_SET = r"y|yes|t|true|x|-?1([.,]0+)?(e\+?0+)?"
_UNSET = r"|n|no|f|false|0([.,]0+)?|n/?a|null|none|nan|-"
# In a header: columns that say who was paid, by whom, when or how much for, and not whether.
_HARMLESS = (
    "payee|payees|provider|vendor|supplier|recipient|beneficiary|depend[ae]nt|child|claimant|name|"
    "bank|adjuster|examiner|handler|user|by|office|branch|year|month|quarter|period|week|weeks|days|units?|"
    "quantity|number|id|ref|reference|invoice|batch|tin|npi|cpt|icd[0-9]*|ndc|drg|diagnosis|procedure|"
    "modifier|place|network|delivery|zip"
)
_METHODS = r"draft|card|credit card|manual|system|auto(matic)?|cash|chk|electronic|paper"


def kind_of(word: str) -> str:
    """A usual type's kind, or ""."""
    return _KINDS.get(simplified(word), "")


def _spelling(word: str) -> str:
    """Without case, spacing and punctuation, but a code keeps its signs and its decimal point."""
    text = re.sub(r"^(-?\d+)\.0+$", r"\1", word.strip())
    signs = "".join(re.findall(r"^[-+]|[-+]$|(?<=\d)\.(?=\d)", text))
    return simplified(text) + signs or text


def as_stated(stated: Mapping[str, str], texts: list[str]) -> list[str]:
    """The meaning that the user gives to each text, or ""."""
    meanings = {_spelling(word): meaning for word, meaning in stated.items()}
    return [meanings.get(_spelling(text), "") for text in texts]


def note_absent(key: str, stated: Mapping[str, str], texts: list[str], place: str) -> list[str]:
    """A standing list of codes may name some that this extract lacks."""
    present = set(map(_spelling, texts))
    absent = [word for word in stated if _spelling(word) not in present]
    if not absent:
        return []
    near = "".join(f" Did you mean {text!r}?" for text in get_close_matches(absent[0], texts[:1_000], n=1))
    return [f"{key} names {len(absent):,} word(s), such as {absent[0]!r}, that {place} does not have.{near}"]


def _spaced(texts: TextColumn) -> TextColumn:
    """In lower case, with one space between words, however they were joined."""
    return texts.sub(r"([a-z])([A-Z])", r"\1 \2").lower().sub(r"[^\pL\pN]+", " ").strip()


def meanings(texts: TextColumn) -> np.ndarray:
    """What each text says of its row, or "" where that is not known."""
    words = _spaced(texts)
    found = np.select([words.fullmatch(pattern) for pattern in _MARKS.values()], list(_MARKS), "").astype(
        object
    )
    # Types are matched without spaces, but a word of the patterns above, such as CR, is never one.
    joined = words.sub(" (payment|pmt)$", "").replace(" ", "")
    for kind in _ONE_OFFS:
        is_kind = joined.isin([word for word in _KINDS if _KINDS[word] == kind])
        found[is_kind & np.isin(found, ["", "paid"])] = kind
    return found


def meaning_of_header(header: str, holds_flags: bool) -> str:
    """Of a flag that is named by one word, such as Is Credit, or of a void's date or reason."""
    named = [word for word in header_words(header) if word not in _OF_A_FLAG]
    core = " ".join(word for word in named if word not in _OF_A_VOID)
    if core == "stop" or (" " in core and not core.startswith("stop pay")):  # a benefit has a stop date too
        return ""
    (meaning,) = meanings(TextColumn.of([core]))
    is_detail = bool(_OF_A_VOID & {*named})
    return meaning if (meaning == "void" if is_detail else holds_flags) else ""


def credits_by_sign(header: str, texts: TextColumn) -> np.ndarray | None:
    """Which texts mark a credit, in a column that is headed as signs and holds nothing else."""
    is_credit = texts.fullmatch(r"-|c|cr|-1(\.0+)?", case=False)
    is_debit = texts.fullmatch(r"|\+|d|dr|\+?1(\.0+)?", case=False)
    is_headed_so = bool(_OF_A_SIGN & {*header_words(header)})
    # Under the header Credit, 1 or -1 beside blanks is a flag.
    is_flag = are_flags(texts) and "sign" not in header.lower()
    holds_signs = is_credit.any() and (is_credit | is_debit).all()
    return is_credit if is_headed_so and holds_signs and not is_flag else None


def look_like_marks(cells: TextColumn) -> np.ndarray:
    """Among names or numbers: cells of a word or two, of which one may mark the row, or that say void."""
    return cells.fullmatch(rf"\W*(\w+ ({_STEMS})\w*|({_STEMS})\w*( \w+)?|void(ed)?\b.*)\W*", case=False)


def mention_marks(cells: TextColumn) -> np.ndarray:
    """Free text that may say that its row was not paid."""
    return cells.contains(
        r"\b(void|cancel|revers|reserve|reject|denied|returned|not (approved|paid))", case=False
    )


def name_methods(texts: TextColumn) -> np.ndarray:
    """Ways of paying, beyond those that always mean a payment."""
    return _spaced(texts).fullmatch(_METHODS)


def say_open(texts: TextColumn) -> np.ndarray:
    return _spaced(texts).fullmatch(r"o|op|(re ?)?open(ed)?|active")


def say_void(texts: TextColumn) -> np.ndarray:
    return texts.fullmatch(r"\W*void(ed)?(\W*| ?[-:(*].*)", case=False)


def say_payment(texts: TextColumn) -> np.ndarray:
    return _spaced(texts).fullmatch(r"(\w+ )?(payments?|pmt)|paid|issued")


def are_vague(texts: TextColumn) -> np.ndarray:
    """Words for waiting, which need not be the payment's."""
    return _spaced(texts).fullmatch(f"({_WAITING})( .*)?")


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
