"""Which sheet of a workbook holds the table."""

from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from ...settings.tables import TableFile
from ..sources import Source
from .raw_cells import RawCells
from .table import option_name
from .workbook import sheet_cells


class SheetFit(NamedTuple):
    """Greater is nearer to what the reader wants."""

    has_table: bool  # a header that fits, with rows below it
    has_header: bool
    matches: int


def best_sheet(
    source: Source, options: TableFile, key: str, fit_of: Callable[[RawCells], SheetFit]
) -> RawCells:
    sheets = sheet_cells(source.name, source.data, options.sheet)
    fits = {title: fit_of(raw) for title, raw in sheets.items()}
    fitting = [title for title, fit in fits.items() if fit.has_table]
    if len(fitting) > 1:
        titles = ", ".join(map(repr, fitting))
        raise InputError(
            f"{source.name} has several sheets that fit: {titles}. Choose with {option_name(key, 'sheet')}."
        )
    return sheets[max(fits, key=fits.__getitem__)]
