"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message says where it is and how to mend it.

    Examples
    --------
    >>> import wctail
    >>> try:
    ...     wctail.load(wctail.init("book"), {"medical.inflation": 5.5})
    ... except wctail.InputError as error:
    ...     print(str(error).partition(": ")[2])
    medical.inflation = 5.5 means 550% a year. For 5.5%, write 0.055 or "5.5%".
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    if near := get_close_matches(word, choices, n=1):
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {', '.join(choices)}."
