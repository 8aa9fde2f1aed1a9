"""Files opened for Arrow, which given a path would refuse a name that is not UTF-8."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def arrow_file(path: Path, mode: str = "rb") -> pa.NativeFile:
    return pa.OSFile(os.fsencode(path), mode)


@contextmanager
def parquet_file(path: Path) -> Iterator[pq.ParquetFile]:
    with arrow_file(path) as file:
        yield pq.ParquetFile(file)


def to_parquet(frame: pd.DataFrame, path: Path) -> None:
    with arrow_file(path, "wb") as file:
        frame.to_parquet(file, index=False)
