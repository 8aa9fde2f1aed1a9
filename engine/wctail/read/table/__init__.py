"""The one reader of tabular inputs: bytes to raw cells, the table within it, then typed columns."""

from .fields import Field, simplified
from .layout import read_table
from .table import Table
from .text_column import TextColumn

__all__ = ["Field", "Table", "TextColumn", "read_table", "simplified"]
