"""DataFrames and Arrow tables as sources, so that they are read and stored like files."""

import re
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .sources import Source


def is_frame(value: Any) -> bool:
    return isinstance(value, pd.DataFrame | pa.Table | pa.RecordBatch)


def _column(values: pd.Series) -> pa.Array:
    if not isinstance(values.dtype, pd.PeriodDtype):
        with suppress(pa.ArrowException, OverflowError):
            array = pa.array(values, from_pandas=True)
            if not pa.types.is_nested(array.type):
                return array
    texts = [None if missing else _text(value) for value, missing in zip(values, values.isna(), strict=True)]
    return pa.array(texts, pa.string())


def _text(value: Any) -> str:
    """A cell of a mixed column. A number is written so that its point cannot pass for a thousands mark."""
    if not isinstance(value, float):
        return str(value)
    if value.is_integer():
        return str(int(value))
    return re.sub(r"^-?\d{1,3}\.\d{3}$", r"\g<0>0", str(value))


def frame_source(name: str, frame: Any) -> Source:
    if isinstance(frame, pd.DataFrame):
        levels = [level for level in frame.index.names if level and level not in frame.columns]
        if levels:
            frame = frame.reset_index(levels)
        columns = [_column(frame.iloc[:, i]) for i in range(frame.shape[1])]
        frame = pa.table(columns, names=[str(column) for column in frame.columns])
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(frame), sink)
    return Source(name, sink.getvalue().to_pybytes())
