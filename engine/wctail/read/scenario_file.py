"""A scenario file as nested dicts, with the file that it extends beneath it."""

import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError
from ..originals import real_path
from ..settings.mortality import BUILT_IN
from ..wording import worded
from .document import TABLE_KEYS, Document, with_values
from .sources import Sources, path_from, read_bytes
from .table.text import decode

# Keys whose text names a file, unless it names something built in.
_FILE_KEYS = {"file", *TABLE_KEYS}
_USERS_WORDS = ("columns", "where", "types", "statuses")  # sections whose keys are not ours
_LISTS = ("layers", "ibnr", "groups")
_SLIPS = {
    r'=\s*"[^"]*\\': "Write paths with / in place of \\.",
    r"=\s*[\d.]+\s*%": 'Write rates as fractions or in quotes, such as 0.055 or "5.5%".',
    r"=\s*\$?\d+,\d{3}": "Write amounts without commas or currency signs, such as 1_000_000.",
    r"=\s*\d+,\d": "Write decimals with a point, such as 0.055.",
    r"=\s*\d+/\d+/\d": "Write dates as 2025-12-31.",
    r"=\s*-?\.\d": "Put a 0 before the point, such as 0.055.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!(?i:true|false)\b)[A-Za-z]": 'Put text in quotes, such as "claims.csv".',
    "[\u2018\u2019\u201c\u201d]": 'Use straight quotes (") in place of curly ones.',
}


def _faulty_line(text: str, error: Exception) -> str:
    """The line that TOML refused, with advice on any common slip in it. Empty if that line is."""
    located = re.search(r"at line (\d+)", str(error))
    position = int(located[1]) - 1 if located else -1
    line = text.split("\n")[position].strip()[:200]
    if not line:
        return ""
    advice = "".join(f"\n{remedy}" for slip, remedy in _SLIPS.items() if re.search(slip, line))
    return f"\n  {line}{advice}"


def _parse(path: Path) -> Document:
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name the scenario file, such as {path / 'scenario.toml'}.")
    starter = worded(python="`wctail.init(folder)`", command="`wctail init DIR`")
    data = read_bytes(path, f"Name a scenario file; {starter} writes one.", limits.SCENARIO_BYTES)
    text, _ = decode(str(path), data)
    text = re.sub(r"\r+\n?", "\n", text)
    text = re.sub(r"(?m)^[^\"'#\n]*", lambda start: start[0].replace("\xa0", " "), text)  # pasted from a page
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not a valid TOML file: {error}.{_faulty_line(text, error)}") from None


def _with_file_names(value: Any, change: Callable[[str], str], key: str = "") -> Any:
    if isinstance(value, dict) and key not in _USERS_WORDS:
        return {name: _with_file_names(item, change, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_file_names(item, change, key) for item in value]
    if isinstance(value, str) and key in _FILE_KEYS and not BUILT_IN.fullmatch(value):
        return change(value)
    return value


def rebased(document: Document, folder: Path) -> Document:
    """The same keys, with paths that start from the extending file's folder."""
    return _with_file_names(document, lambda name: path_from(folder, name).as_posix())


def files_named(document: Document, folder: Path) -> list[Path]:
    files = []

    def noted(name: str) -> str:
        if not name.startswith("<"):  # a table in memory
            files.append(path_from(folder, name))
        return name

    _with_file_names(document, noted)
    return files


def _entry(base: Any, key: str) -> Any:
    """A section's value for a key, or a list's entry of that name."""
    if isinstance(base, dict):
        return base.get(key)
    if isinstance(base, list):
        return next((item for item in base if isinstance(item, dict) and item.get("name") == key), None)
    return None


def _replaces_whole(key: str, value: Any) -> bool:
    if not isinstance(value, dict) or not value:
        return True
    # A table that names another file starts afresh, as the old one's sheet or columns may not fit it.
    return key in ("table", "scale") and "file" in value


def _dotted(changes: Document, base: Any, above: tuple[str, ...] = ()) -> dict[tuple[str, ...], Any]:
    assignments: dict[tuple[str, ...], Any] = {}
    for key, value in changes.items():
        old = _entry(base, key)
        if value == {} and old is not None and key not in ("defaults", *_USERS_WORDS):
            continue  # a heading with nothing under it states no difference
        location = (*above, key)
        if _replaces_whole(key, value):
            assignments[location] = value
        else:
            assignments |= _dotted(value, old, location)
    return assignments


def read_document(path: Path, sources: Sources | None = None, extending: tuple[Path, ...] = ()) -> Document:
    """`sources` learns of each file in the chain and of those that it names, even where overridden."""
    if real_path(path) in extending:
        raise InputError(f"{path} extends itself, through a loop of files. Remove one `extends`.")
    document = _parse(path)
    if sources:
        sources.protect([path, *files_named(document, path.parent)])
    name = document.pop("extends", None)
    if name is None:
        return document
    if not isinstance(name, str) or not name or re.search(r"[\0-\x1f]", name):
        raise InputError(
            f'{path}: extends should name one file, such as "../base.toml", with / between folders.'
        )
    name = os.path.expanduser(name.replace("\\", "/"))
    base = read_document(path.parent / name, sources, (*extending, real_path(path)))
    for key in _LISTS:
        if isinstance(document.get(key), dict):
            base.setdefault(key, [])
    try:
        return with_values(rebased(base, Path(name).parent), _dotted(document, base))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
