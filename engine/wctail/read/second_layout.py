"""Tables that come in more than one layout."""

from collections.abc import Callable, Sequence

from ..errors import InputError
from ..settings.tables import TableFile
from .sources import Source
from .table import Field, Table, read_table
from .table.layout import Required

Fits = Callable[[list[str], set[str]], bool]


def read_either(
    source: Source, fields: Sequence[Field], options: TableFile, key: str, required: Required, fits: Fits
) -> Table:
    """The table with the `required` columns, or failing that, one whose header `fits`.

    A file that is neither is told which of the required columns it lacks.
    """
    try:
        return read_table(source, fields, options, key, required)
    except InputError as error:
        refusal = error
    verdicts = []

    def recorded(cells: list[str], matched: set[str]) -> bool:
        verdicts.append(fits(cells, matched))
        return verdicts[-1]

    try:
        table = read_table(source, fields, options, key, (), recorded)
    except InputError:
        if any(verdicts):
            raise
        raise refusal from None
    if not fits(table.headers, set(table.matched)):
        raise refusal
    return table
