"""Several tables, as a workbook or as a folder of CSV files."""

import shutil
import uuid
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..store.files import whole_file, write_csv, write_failure
from ..store.swap import swap_files
from .workbook import write_workbook


def check_target(path: Path, force: bool) -> None:
    if path.suffix.lower() in (".csv", ".xls") or (path.is_file() and path.suffix.lower() != ".xlsx"):
        raise InputError(f"{path} should be an .xlsx file, or a folder for the CSV files.")
    if path.exists() and not force and (path.is_file() or any(path.iterdir())):
        raise InputError(f"{path} exists. Choose another name, or replace its tables with --force.")


def _replace_tables(written: Path, folder: Path, related: Iterable[str]) -> None:
    coming = [file.name for file in written.glob("*.csv")]
    going = {*coming}
    # Only in an earlier export of this kind can a file with such a name be taken for one of its tables.
    if 2 * sum((folder / name).exists() for name in coming) > len(coming):
        going.update(f"{name}.csv" for name in related)
    if taken := sorted(name for name in going if (folder / name).is_dir()):
        raise InputError(f"{folder / taken[0]} is a folder. Move it, or choose another name.")
    replaced = written.with_suffix(".replaced")
    swap_files(written, folder, replaced, sorted(going), coming)
    shutil.rmtree(replaced, ignore_errors=True)
    if others := sorted(file.name for file in folder.glob("*.csv") if file.name not in coming):
        warnings.warn(
            f"{folder} also holds {', '.join(others)}, which this export did not write.", stacklevel=2
        )


def _csv_folder(tables: Mapping[str, pd.DataFrame], path: Path, related: Iterable[str]) -> None:
    """Every table is written before any is moved in."""
    folder = path.absolute()
    is_new = not folder.exists()
    # An ordinary folder on the same disk. On Windows, files from a private temporary one would stay private.
    stage = (folder.parent if is_new else folder) / f".{folder.name}.{uuid.uuid4().hex[:8]}.partial"
    try:
        stage.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        for name, frame in tables.items():
            write_csv(frame, stage / f"{name}.csv")
        if is_new:
            stage.rename(folder)
        else:
            _replace_tables(stage, folder, related)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def export(tables: Mapping[str, pd.DataFrame], path: Path, force: bool, related: Iterable[str] = ()) -> None:
    """`related` names other tables that an export of this kind can have, which go if they are left over."""
    filled = {name: frame for name, frame in tables.items() if len(frame)}
    if path.suffix.lower() == ".xlsx":
        with whole_file(path, force) as partial:
            write_workbook(filled, partial)
    else:
        _csv_folder(filled, path, [*tables, *related])
