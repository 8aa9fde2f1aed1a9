"""Tables given straight to a command or function, with no scenario."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..settings.tables import TableFile
from .document import check_section, plain
from .sources import Source, Sources
from .table import Field, Table, read_table
from .table.layout import Required


def table_argument(
    value: Any,
    name: str,
    fields: Sequence[Field],
    required: Required,
    fits: Callable[[list[str], set[str]], bool] | None = None,
) -> Table:
    """`value` is a path, a DataFrame or Arrow table, or a dict of `file` and the reader's options."""
    held: dict[str, Source] = {}
    options = check_section(TableFile, plain(value, held, name), name)
    source = Sources(Path(), held).get(options.file, f"the {name}'s name")
    table = read_table(source, fields, options, "", required, fits)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return table
