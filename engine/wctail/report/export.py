"""Several tables, as a workbook or as a folder of CSV files."""

import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..originals import real_path
from ..store.files import write_csv
from ..store.permissions import keep_permissions
from ..store.swap import swap_files
from ..store.whole_files import (
    Staged,
    check_free,
    check_outside_a_run,
    check_reachable,
    flush,
    partial_name,
    whole_file,
    writing,
    written_as,
)
from ..wording import argument
from .earlier_export import CONTENTS, CONTENTS_COLUMNS, REPLACED, clear_leftovers, replaceable, undo_swap
from .workbook import write_workbook


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def check_target(path: Path, force: bool) -> None:
    if is_workbook(path):
        return check_free(path, force, "every sheet of it")
    check_reachable(path)
    real = real_path(path)
    if path.suffix.lower() in (".csv", ".xls") or real.is_file():
        raise InputError(f"{path} should be an .xlsx file, or a folder for the CSV files.")
    check_outside_a_run(path)
    clear_leftovers(path)
    if real.exists() and not force and not all(written_as(file.name) for file in real.iterdir()):
        raise InputError(
            f"{path} exists. Choose another name, or write into it with {argument('force', True)}, which "
            "replaces only an earlier export's tables."
        )


def _replace_tables(tables: Mapping[str, pd.DataFrame], stage: Path, folder: Path, shown: Path) -> None:
    going = replaceable(tables, shown)
    coming = [*(f"{name}.csv" for name in tables), CONTENTS]
    for name in coming:
        keep_permissions(folder / name, stage / name)
    list_first = sorted(going, key=lambda name: (name != CONTENTS, name))
    swap_files(stage, folder, stage / REPLACED, list_first, coming)
    if removed := sorted(going.difference(coming)):
        warnings.warn(f"Removed the earlier export's {', '.join(removed)} from {shown}.", stacklevel=2)
    if others := sorted(file.name for file in folder.glob("*.csv") if file.name not in coming):
        warnings.warn(f"{shown} also holds {', '.join(others)}, not from this export.", stacklevel=2)


def _csv_folder(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Every table is written before any is moved in."""
    replaceable(tables, path)  # refuses now, before any other output takes its place
    folder = real_path(path)
    is_new = not folder.exists()
    # An ordinary folder on the same disk. On Windows, files from a private temporary one would stay private.
    stage = partial_name(folder if is_new else folder / folder.name)

    def put_in_place() -> None:
        if is_new:
            stage.rename(folder)
        else:
            _replace_tables(tables, stage, folder, path)

    def tidy() -> None:
        undo_swap(stage, folder)  # if that fails, the stage keeps the earlier tables for the next export
        shutil.rmtree(stage)

    files = {f"{name}.csv": frame for name, frame in tables.items()}
    rows = [(name, len(frame)) for name, frame in files.items()]
    files[CONTENTS] = pd.DataFrame(rows, columns=CONTENTS_COLUMNS)
    with writing(Staged(path, put_in_place, tidy), lambda: stage.mkdir(parents=True)):
        for name, frame in files.items():
            (stage / name).touch()
            keep_permissions(folder / name, stage / name, writable=True)
            write_csv(frame, stage / name)
            flush(stage / name)


def export(tables: Mapping[str, pd.DataFrame], path: Path, force: bool) -> None:
    filled = {name: frame for name, frame in tables.items() if len(frame)}
    if is_workbook(path):
        with whole_file(path, force) as partial:
            write_workbook(filled, partial)
    else:
        _csv_folder(filled, path)
