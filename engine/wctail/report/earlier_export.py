"""What an earlier export left in a folder of CSV files, which may also hold the user's own.

`contents.csv` lists the export's files, and only those are replaced or removed. Others are kept and named in
a note, or refused if one has the name of a new table. Without a list, files count as an export's only if two
or more have exactly the names and headers of the new tables. If a kill came while tables were being replaced,
the next try first puts the earlier ones back.
"""

import csv
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..originals import check_not_an_input, protected, real_path
from ..store.files import csv_header
from ..store.whole_files import leftovers, partial_name

CONTENTS = "contents.csv"
CONTENTS_COLUMNS = ["exported_file", "rows"]
REPLACED = "replaced"  # within the stage
_LONGEST_HEADER = 2**20


def _listed(folder: Path) -> list[str] | None:
    """The files of the export in this folder, with the list itself last. None without a list."""
    with suppress(OSError, ValueError):
        contents = pd.read_csv(folder / CONTENTS, dtype=str).dropna()
        if list(contents.columns) == CONTENTS_COLUMNS:
            return [*(name for name in contents.exported_file if Path(name).name == name), CONTENTS]
    return None


def _header(path: Path) -> list[str]:
    with suppress(OSError, ValueError, csv.Error), path.open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader([file.readline(_LONGEST_HEADER)]))
    return []


def _exported_earlier(folder: Path, tables: Mapping[str, pd.DataFrame]) -> set[str]:
    """The files in the folder that an export wrote, and so may be removed."""
    present = {file.name for file in folder.glob("*.csv") if file.is_file()}
    if listed := _listed(folder):
        return present.intersection(listed)
    # Earlier releases wrote no list, so a file must have our table's very header. One alone could be chance.
    alike = {
        f"{name}.csv"
        for name, frame in tables.items()
        if f"{name}.csv" in present and _header(folder / f"{name}.csv") == csv_header(frame)
    }
    return alike if len(alike) > 1 else set()


def replaceable(tables: Mapping[str, pd.DataFrame], folder: Path) -> set[str]:
    """The earlier export's files. Any other with the name of one of `tables` is refused."""
    coming = [*(f"{name}.csv" for name in tables), CONTENTS]
    for name in coming:
        check_not_an_input(folder / name)
    real = real_path(folder)
    going = _exported_earlier(real, tables)
    if in_the_way := sorted(name for name in coming if name not in going and (real / name).exists()):
        are, them = ("is", "it") if len(in_the_way) == 1 else ("are", "them")
        raise InputError(
            f"{folder} holds {', '.join(in_the_way)}, which {are} not from an export and would be replaced. "
            f"Move {them}, or choose another folder."
        )
    return {name for name in going if not protected().include(real / name)}


def undo_swap(stage: Path, folder: Path) -> None:
    """Put the earlier export back. The list is the last to arrive, so a stage without it had finished."""
    coming = _listed(stage)
    if coming is None or not (stage / REPLACED).is_dir():
        return
    for name in coming:
        if not (stage / name).exists() and (folder / name).exists():
            (folder / name).rename(stage / name)
    for file in (stage / REPLACED).iterdir():
        if not (folder / file.name).exists():
            file.rename(folder / file.name)


def clear_leftovers(folder: Path) -> None:
    """Undo what a killed export left, beside the folder or in it."""
    folder = real_path(folder)
    for stage in *leftovers(folder), *leftovers(folder / folder.name):
        with suppress(OSError):
            # Renamed first, so that an export which is in fact still going fails, and does not lose a table.
            taken = stage.rename(partial_name(stage.with_name(folder.name)))
            undo_swap(taken, folder)
            shutil.rmtree(taken)
