"""A table or a chart as a single file."""

import io
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..text import without_controls
from .arrow_files import arrow_file, to_parquet
from .whole_files import check_free, whole_file


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gains an apostrophe."""
    if not isinstance(value, str):
        return value
    text = without_controls(value)
    return f"'{text}" if value.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_header(frame: pd.DataFrame) -> list[str]:
    columns = frame.iloc[:0].reset_index().columns if any(frame.index.names) else frame.columns
    return [str(_inert(name)) for name in columns]


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame = frame.reset_index() if any(frame.index.names) else frame
    frame = frame.rename(columns=_inert)
    is_ascii = all(str(name).isascii() for name in frame.columns)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind in "OU":
            cells = frame.iloc[:, position].astype(object).map(_inert)
            frame.isetitem(position, cells)  # type: ignore[arg-type]
            is_ascii = is_ascii and all(str(cell).isascii() for cell in cells)
    # Excel needs a byte-order mark to read UTF-8. Some programs trip on one, so plain files have none.
    frame.to_csv(path, index=False, encoding="utf-8" if is_ascii else "utf-8-sig")


def check_frame_target(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path} should end in .csv or .parquet.")
    check_free(path, force)


def write_parquet(frames: Iterable[pd.DataFrame], path: Path, force: bool) -> None:
    """Stream frames with the same columns into one file."""
    if path.suffix.lower() != ".parquet":
        raise InputError(f"{path} should end in .parquet.")
    with whole_file(path, force) as partial, ExitStack() as stack:
        writer = None
        for frame in frames:
            table = pa.Table.from_pandas(frame, preserve_index=False)
            if writer is None:
                file = stack.enter_context(arrow_file(partial, "wb"))
                writer = stack.enter_context(pq.ParquetWriter(file, table.schema, use_dictionary=False))
            writer.write_table(table)


def write_frame(frame: pd.DataFrame, path: Path, force: bool) -> None:
    """As CSV or Parquet, by the name's ending."""
    check_frame_target(path, force)
    frame = frame.reset_index() if any(frame.index.names) else frame
    with whole_file(path, force) as partial:
        if path.suffix.lower() == ".parquet":
            to_parquet(frame, partial)
        else:
            write_csv(frame, partial)


def check_chart_target(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path} should end in .png, .svg or .pdf.")
    check_free(path, force)


def write_chart(figure: Any, path: Path, force: bool) -> None:
    picture = io.BytesIO()  # matplotlib fails in odd ways when a write does
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    with whole_file(path, force) as partial:
        partial.write_bytes(picture.getbuffer())
