"""Tables given straight to a command or function, with no scenario."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from ..settings.tables import TableFile
from ..text import as_unicode
from .document import check_section, plain
from .sources import Source, Sources
from .table import Field, Table, read_table
from .table.layout import Required


class _Warnings(list[str]):
    """Notes that are given as they are made, since no scenario will gather them."""

    def append(self, note: str) -> None:
        warnings.warn(note, stacklevel=2)

    def extend(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.append(note)

    def __iadd__(self, notes: Iterable[str]) -> Self:  # type: ignore[override, misc]
        self.extend(notes)
        return self


def source_argument(value: Any, name: str) -> tuple[Source, TableFile]:
    """`value` is a path, a DataFrame or Arrow table, or a dict of `file` and the reader's options."""
    held: dict[str, Source] = {}
    options = check_section(TableFile, plain(value, held, name), name)
    source = Sources(Path(), held).get(options.file, f"the name of the {name}")
    return Source(as_unicode(source.name), source.data), options


def warn_of_notes(table: Table) -> None:
    """Those so far, and those that reading its columns will add."""
    so_far = table.notes
    table.notes = _Warnings()
    table.notes.extend(so_far)


def table_argument(
    value: Any,
    name: str,
    fields: Sequence[Field],
    required: Required,
    fits: Callable[[list[str], set[str]], bool] | None = None,
) -> Table:
    source, options = source_argument(value, name)
    table = read_table(source, fields, options, "", required, fits)
    warn_of_notes(table)
    return table
