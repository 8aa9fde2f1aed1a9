"""The cells of a `chainladder.Triangle`."""

from typing import Any

import pandas as pd

from ...errors import InputError
from .layouts import TriangleCells

_NAME = "The chainladder Triangle"


def is_chainladder(source: Any) -> bool:
    return hasattr(source, "is_cumulative") and hasattr(source, "dev_to_val")


def _check(triangle: Any) -> None:
    if triangle.shape[:2] != (1, 1):
        raise InputError("This chainladder Triangle holds several. Select one index and one column.")
    if triangle.is_pattern or triangle.is_ultimate:
        raise InputError(f"{_NAME} holds factors or ultimates. Give the triangle of losses.")
    if triangle.origin_grain != "Y":
        raise InputError(
            f"{_NAME}'s origins are parts of a year. "
            f"Add them up first, with .grain('OYD{triangle.development_grain}')."
        )


def chainladder_cells(triangle: Any, counts: bool) -> TriangleCells:
    _check(triangle)
    frame = triangle.val_to_dev().to_frame(origin_as_datetime=True)
    values = frame.stack(future_stack=True)  # pandas 2 would drop the empty cells
    origins = pd.DatetimeIndex(values.index.get_level_values(0))
    cells = pd.DataFrame(
        {
            "year": origins.year,
            "start": 12 * origins.year + origins.month - 1,
            "kind": "months",
            "number": values.index.get_level_values(1).astype(float),
            "value": values.to_numpy(float),
            "dash": False,
        }
    )
    valued = cells.start + cells.number
    known = valued <= 12 * triangle.valuation_date.year + triangle.valuation_date.month
    cumulative = triangle.is_cumulative
    if counts or not cumulative:
        # It stores 0 as NaN. Before the first diagonal of a band, though, NaN is what it seems.
        given = valued[cells.value.notna()]
        if (given == given.min()).sum() > 1:
            known &= valued >= given.min()
        cells["value"] = cells.value.fillna(0.0)
    stated = None if counts or cumulative is None else bool(cumulative)
    return TriangleCells(_NAME, cells[known].dropna(subset="value"), stated, "it")
