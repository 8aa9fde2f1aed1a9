"""Several tables, as a workbook or as a folder of CSV files."""

import shutil
import uuid
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..store.files import check_outside_a_run, whole_file, write_csv, write_failure
from ..store.swap import swap_files
from .workbook import write_workbook

_CONTENTS = "contents.csv"
_CONTENTS_COLUMNS = ["exported_file", "rows"]


def check_target(path: Path, force: bool) -> None:
    if path.suffix.lower() in (".csv", ".xls") or (path.is_file() and path.suffix.lower() != ".xlsx"):
        raise InputError(f"{path} should be an .xlsx file, or a folder for the CSV files.")
    check_outside_a_run(path)
    if path.exists() and not force and (path.is_file() or any(path.iterdir())):
        raise InputError(f"{path} exists. Choose another name, or replace its tables with --force.")


def _exported_earlier(folder: Path, coming: list[str]) -> set[str]:
    """The files in the folder that an export wrote, and so may be removed."""
    present = {file.name for file in folder.glob("*.csv") if file.is_file()}
    with suppress(OSError, ValueError):
        contents = pd.read_csv(folder / _CONTENTS, dtype=str)
        if list(contents.columns) == _CONTENTS_COLUMNS:
            return present & {_CONTENTS, *contents.exported_file}
    # Earlier releases wrote no list. Their export has most of this one's tables, and only those are sure.
    in_both = present.intersection(coming) - {_CONTENTS}
    return in_both if len(in_both) > max(1, (len(coming) - 1) / 2) else set()


def _replace_tables(written: Path, folder: Path) -> None:
    coming = sorted(file.name for file in written.glob("*.csv"))
    going = _exported_earlier(folder, coming)
    if in_the_way := [name for name in coming if name not in going and (folder / name).exists()]:
        raise InputError(
            f"{folder} holds {', '.join(in_the_way)}, which is not from an export and would be replaced. "
            "Move it, or choose another folder."
        )
    replaced = written.with_suffix(".replaced")
    swap_files(written, folder, replaced, sorted(going), coming)
    shutil.rmtree(replaced, ignore_errors=True)
    if removed := sorted(going.difference(coming)):
        warnings.warn(f"Removed the earlier export's {', '.join(removed)} from {folder}.", stacklevel=2)
    if others := sorted(file.name for file in folder.glob("*.csv") if file.name not in coming):
        warnings.warn(f"{folder} also holds {', '.join(others)}, not from this export.", stacklevel=2)


def _csv_folder(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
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
        contents = [(f"{name}.csv", len(frame)) for name, frame in tables.items()]
        write_csv(pd.DataFrame(contents, columns=_CONTENTS_COLUMNS), stage / _CONTENTS)
        if is_new:
            stage.rename(folder)
        else:
            _replace_tables(stage, folder)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def export(tables: Mapping[str, pd.DataFrame], path: Path, force: bool) -> None:
    filled = {name: frame for name, frame in tables.items() if len(frame)}
    if path.suffix.lower() == ".xlsx":
        with whole_file(path, force) as partial:
            write_workbook(filled, partial)
    else:
        _csv_folder(filled, path)
