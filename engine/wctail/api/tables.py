"""The base class of results that are several tables, which exports them."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..argument_types import names_wrong_types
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

    @names_wrong_types
    def export(self, out: str | PathLike[str], *, force: bool = False) -> Path:
        """Write this result's tables to a workbook, or to a folder of CSV files.

        Parameters
        ----------
        out : str or path
            A name that ends in .xlsx gives a workbook, with a sheet for each table. Any other is a folder,
            which gets a CSV file for each table, and a list of them. Empty tables are left out.
        force : bool, default False
            Whether to replace the workbook, or an earlier export's tables in the folder. The scenario's own
            files are never replaced.

        Returns
        -------
        Path
            The workbook or the folder.

        Examples
        --------
        The results of `costs`, `experience`, `backtest` and `roll_forward` are all exported in this way.

        >>> import pandas as pd
        >>> import wctail
        >>> listing = pd.DataFrame({"claim_id": ["A"], "sex": "M", "age": 60, "medical_reserve": 200_000})
        >>> claims = {"file": listing, "reserve_inflation": 0.0}
        >>> found = wctail.costs(wctail.Scenario(valuation_date="2025-12-31", claims=claims))
        >>> folder = found.export("costs")
        >>> sorted(file.name for file in folder.iterdir())
        ['amounts.csv', 'contents.csv', 'sources.csv']
        """
        from ..report import export

        with protecting(self._originals):
            export.check_target(user_path(out), force)
            export.export(tables_of(self), user_path(out), force)
        return user_path(out)
