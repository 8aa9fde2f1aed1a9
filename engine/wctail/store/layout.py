"""What a run folder holds."""

import json
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..originals import real_path
from .checksums import SUMMARY, TABLES

FORMAT = "wctail-run"
FORMAT_VERSION = 1
REPORT = "report.html"
RUN_FILES = (SUMMARY, *TABLES, "inputs", REPORT)
"""The summary is what makes a folder a run, so it is the first to go and the last to arrive."""
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def is_run_folder(folder: Path) -> bool:
    path = folder / SUMMARY
    try:
        return path.is_file() and json.loads(path.read_bytes())["format"] == FORMAT
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return False


def is_part_of_a_run(path: Path) -> bool:
    path = real_path(path)
    path = path.parent if path.parent.name == "inputs" else path
    return path.name in RUN_FILES and path.name != REPORT and is_run_folder(path.parent)


def foreign(folder: Path) -> set[str]:
    """What someone else put into a run folder."""
    names = {path.name for path in folder.iterdir()} - {*RUN_FILES} - _DESKTOP_LITTER
    names |= {f"inputs/{path.name}" for path in folder.glob("inputs/*") if path.name not in _DESKTOP_LITTER}
    with suppress(KeyError, TypeError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        names -= {entry["copy"] for entry in summary["inputs"]}
    return names


def damaged(path: Path, how: str) -> InputError:
    return InputError(f"{path} is damaged: {how}. Restore it, or run again.")


def own_file(folder: Path, name: str) -> Path:
    """A run's file, which must be a plain one and lie inside its folder."""
    path = folder / name
    try:
        is_inside = path.resolve().is_relative_to(folder.resolve())
        is_file = path.is_file()
    except (OSError, ValueError, RuntimeError):
        is_inside, is_file = True, False
    if not is_inside:
        raise InputError(f"{path} is a link to somewhere outside the run. Put the file itself in its place.")
    if not is_file:
        raise InputError(f"{path} is missing or damaged. Restore it, or run again.")
    return path
