"""Claims and census rows, as a layer's `where` chooses among them."""

import numpy as np
import pandas as pd

from ..settings.layers import Layer
from ..settings.where import Range, Value, Wanted
from .table import Table, simplified
from .table.selection import columns_by_spelling, matches
from .table.table import SEX_WORDS


class Selectable:
    """Some lives' columns, under any of their spellings."""

    def __init__(self, lives: pd.DataFrame, table: Table) -> None:
        self.names = columns_by_spelling(lives, table)
        self._lives = lives
        self._distinct: dict[str, tuple[np.ndarray, pd.Series]] = {}

    def lacks(self, layer: Layer) -> list[str]:
        return [column for column in layer.where or () if simplified(column) not in self.names]

    def _matches(self, column: str, wanted: Wanted) -> np.ndarray:
        name = self.names[simplified(column)]
        if name not in self._distinct:
            codes, values = pd.factorize(self._lives[name], use_na_sentinel=False)
            self._distinct[name] = codes, pd.Series(values, name=name)
        codes, distinct = self._distinct[name]
        is_match = matches(distinct, wanted)
        if not (pd.api.types.is_numeric_dtype(distinct) or isinstance(wanted, Range)):
            # A column with blanks is often saved with 1001.0 for 1001.
            is_match = is_match | matches(distinct.str.replace(r"^(\d+)\.0+$", r"\1", regex=True), wanted)
        return is_match[codes]

    def has(self, column: str, value: Value) -> bool:
        return simplified(column) in self.names and bool(self._matches(column, value).any())

    def is_unknown(self, column: str, wanted: Wanted) -> np.ndarray:
        """Which have a blank there, or no number for a range."""
        if simplified(column) not in self.names:
            return np.zeros(len(self._lives), bool)
        if isinstance(wanted, Range):
            return ~self._matches(column, Range())
        values = self._lives[self.names[simplified(column)]]
        return (values.isna() | values.isin([""])).to_numpy() & ~self._matches(column, wanted)

    def chosen_by(self, layer: Layer) -> np.ndarray:
        is_chosen = np.full(len(self._lives), not self.lacks(layer))
        for column, wanted in (layer.where or {}).items() if is_chosen.any() else ():
            is_chosen &= self._matches(column, wanted)
        return is_chosen


def as_listed(closed: pd.DataFrame, table: Table, listing: pd.DataFrame) -> pd.DataFrame:
    """Closed claims, with the further columns of open ones that their rows state."""
    columns: dict[str, object] = {name: texts.array for name, texts in table.others().items()}
    for name in listing.columns.intersection(list(table.matched)):
        if name == "sex":
            columns[name] = table.column(name).lower().series().map(SEX_WORDS).fillna("").array
        elif pd.api.types.is_numeric_dtype(listing[name]):
            columns[name] = table.numbers_as_written(name)
        else:
            columns[name] = table.texts(name).array
    return pd.DataFrame(columns | {name: closed[name].array for name in closed.columns})
