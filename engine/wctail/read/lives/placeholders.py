"""What claim systems write for "none", read as the blank that it stands for, with a note.

- In any of the columns below: None, Unknown, TBD, dashes and the like.
- In an occurrence id: 0, -1, and 999 unless there is also a 998 or 1000.
- In a date: zeros, nines, and the edges of systems' calendars, such as 1900-01-01 and 9999-12-31.
- In a year, a multiplier, or a rated, spouse's, end or offset age: 0, -1, and three or more nines. If every
  multiplier is 0, the zeros are kept.
- In an age: 999; and 0, where another column or a default gives one.
- In a rate or a share: 999. A 0 is real.
"""

import numpy as np

from ..table import Table, TextColumn

_WORDS = (
    r"n/?a|n\.a\.?|none|null|nil|unk(nown)?|tbd|tba|not (applicable|known|available)|\(?blank\)?"
    "|[-\u2013\u2014?.*]+"
)
_FAILED_FORMULA = r"#(n/a|[a-z/0]+[!?])"
_ZERO = r"0+([.,]0+)?%?"
_NINES = r"(9{3,}([.,]0+)?|-1|-9+)"
# The first and last days of spreadsheets and databases, in any order of day, month and year.
_EDGE_YEAR = "(0000|0001|1753|1800|1899|1900|2999|9999)"
_EDGE_DAY = r"(0?[01]|12|3[01]|99|jan[a-z]*|dec[a-z]*)"
_MARK = r"[-/. ,]*"
_EDGE_DATE = (
    rf"({_EDGE_YEAR}{_MARK}{_EDGE_DAY}{_MARK}{_EDGE_DAY}|{_EDGE_DAY}{_MARK}{_EDGE_DAY}{_MARK}{_EDGE_YEAR})"
    "([T ].*)?"
)
NO_DATE = rf"{_EDGE_DATE}|[0/.: -]+|[9/.-]{{6,}}|9{{3,}}|1|2958465"  # the last two are serial numbers

_AGES = ("rated_age", "spouse_age", "indemnity_end_age", "indemnity_term_years", "offset_age")
_RATIOS = ("medical_inflation", "indemnity_escalation", "offset_share", "expense_share", "survivor_share")
_PATTERNS = {
    **dict.fromkeys(_AGES, f"{_ZERO}|{_NINES}"),
    "mortality_multiplier": _NINES,
    **dict.fromkeys([*_RATIOS, "age", "age_at_injury"], r"9{3,}([.,]0+)?|-99+"),
    **dict.fromkeys(["accident_year", "report_year"], f"{_ZERO}|{_NINES}|1900|1899"),
    **dict.fromkeys(["birth_date", "injury_date", "report_date"], NO_DATE),
    **dict.fromkeys(["death_date", "closed_date", "reopened_date"], NO_DATE),
    "occurrence_id": f"{_ZERO}|-1|x+|no|no (event|occurrence|cat)|single|1900-01-01|9999-12-31",
    **dict.fromkeys(["beneficiary", "spouse_sex"], _ZERO),
}
_COMPUTER_EPOCH = r"(1970-01-01|0?1[-/.]0?1[-/.](19)?70|19700101)([T ].*)?"
_SUSPECTS = {
    **dict.fromkeys(["birth_date", "injury_date"], _COMPUTER_EPOCH),
    **dict.fromkeys(["age", "rated_age", "spouse_age", "age_at_injury"], r"99(\.0+)?"),
}


def _matching(table: Table, field: str, pattern: str) -> np.ndarray:
    return table.column(field).fullmatch(pattern, case=False)


def _nines_out_of_sequence(ids: TextColumn) -> np.ndarray:
    """Event 999 is a real one where there is also a 998 or a 1000."""
    nines = set(ids[ids.fullmatch("9{3,18}")].tolist())
    alone = [text for text in nines if not ids.isin([str(int(text) - 1), str(int(text) + 1)]).any()]
    return ids.isin(alone)


def _zero_ages(table: Table, has_default_age: bool) -> None:
    """A child may be aged 0. Anyone else's 0 gives way to another column's age, or to the default."""
    is_child = np.zeros(len(table), bool)
    if "beneficiary" in table:
        is_child = _matching(table, "beneficiary", "child")
    for field, other in ("age", "age_at_injury"), ("age_at_injury", "age"):
        if field in table:
            has_other = has_default_age | ~table.blank("birth_date") | ~table.blank(other)
            table.read_as_blank(_matching(table, field, _ZERO) & has_other & ~is_child, field)


def _zero_multipliers(table: Table) -> None:
    """Nobody dying is a fair test of a whole book, but not of some claims among others."""
    if "mortality_multiplier" in table:
        zero = _matching(table, "mortality_multiplier", _ZERO)
        if zero.all():
            words = 'keep everyone alive to the table\'s last age. If 0 means "none", leave it blank'
            table.note(zero, "mortality_multiplier", words)
        else:
            table.read_as_blank(zero, "mortality_multiplier")


def _note_repeats(table: Table) -> None:
    """Values that can be real, but not so often."""
    for field, pattern in _SUSPECTS.items():
        if field in table:
            suspect = _matching(table, field, pattern)
            if suspect.sum() > max(1, 0.02 * len(table)):
                table.note(suspect, field, 'are read as they stand. If they mean "none", leave them blank')


def clear_placeholders(table: Table, has_default_age: bool) -> None:
    for field, pattern in _PATTERNS.items():
        if field in table:
            stands_for_none = _matching(table, field, f"{pattern}|{_WORDS}")
            if field == "occurrence_id":
                stands_for_none = stands_for_none | _nines_out_of_sequence(table.column(field))
            table.read_as_blank(stands_for_none, field)
    for field in "claim_id", "occurrence_id":
        if field in table:
            table.flag(_matching(table, field, _FAILED_FORMULA), field, "is a failed formula. Correct it")
    _zero_ages(table, has_default_age)
    _zero_multipliers(table)
    _note_repeats(table)
