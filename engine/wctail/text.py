"""Users' own text and paths, made safe to show and to use."""

import os
import re
from pathlib import Path

# Controls, and the marks that reverse the direction of the text after them.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def _spelt_out(character: str) -> str:
    return character.encode("unicode_escape").decode()


def printable(text: str) -> str:
    """With all that a terminal would not simply show spelt out, so that the text cannot steer it."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _spelt_out(c) for c in text)


def without_controls(text: str, keep: str = "") -> str:
    """For files, which can hold any space or accent: only control characters are spelt out."""
    return _STEERING.sub(lambda found: found[0] if found[0] in keep else _spelt_out(found[0]), text)


def as_unicode(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which no table can. They are spelt out."""
    return text.encode(errors="backslashreplace").decode()


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder, which shells leave alone in --out=~/a.csv, in quotes, and on Windows."""
    expanded = Path(os.path.expanduser(path))
    # What still starts with ~ is a real name, such as ./~/a.csv, and no library may expand it later.
    return expanded.absolute() if str(expanded).startswith("~") else expanded
