"""What results that are several tables share."""

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..text import user_path


def tables_of(result: Any) -> dict[str, pd.DataFrame]:
    """The DataFrames among a dataclass's public fields."""
    values = {field.name: getattr(result, field.name) for field in fields(result) if field.name[0] != "_"}
    return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}


class Tables:
    def export(self, out: str | PathLike[str], *, force: bool = False) -> Path:
        """Write every table: to a workbook if `out` ends in .xlsx, or else to a folder of CSV files."""
        from ..report import export

        export.check_target(user_path(out), force)
        export.export(tables_of(self), user_path(out), force)
        return user_path(out)
