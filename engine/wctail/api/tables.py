"""What results that are several tables share."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..originals import Originals, protecting
from ..text import user_path


def public_fields(result: Any) -> dict[str, Any]:
    return {item.name: getattr(result, item.name) for item in fields(result) if item.name[0] != "_"}


def tables_of(result: Any) -> dict[str, pd.DataFrame]:
    """The DataFrames among a dataclass's public fields."""
    return {name: value for name, value in public_fields(result).items() if isinstance(value, pd.DataFrame)}


@dataclass(frozen=True, eq=False)
class Tables:
    _originals: Originals = field(default=Originals(), repr=False, kw_only=True)

    def export(self, out: str | PathLike[str], *, force: bool = False) -> Path:
        """Write every table: to a workbook if `out` ends in .xlsx, or else to a folder of CSV files."""
        from ..report import export

        with protecting(self._originals):
            export.check_target(user_path(out), force)
            export.export(tables_of(self), user_path(out), force)
        return user_path(out)
