"""Single output files, which appear whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from .staging import is_part_of_a_run


def check_free(path: Path, force: bool) -> None:
    if is_part_of_a_run(path):
        raise InputError(f"{path} is part of a run, and is never replaced. Choose another name.")
    if path.is_dir():
        raise InputError(f"{path} exists. Choose another name.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or replace it with --force.")


@contextmanager
def whole_file(path: Path, force: bool) -> Iterator[Path]:
    """A temporary name that becomes `path` when the block ends without error."""
    check_free(path, force)
    partial = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gains an apostrophe."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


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
                writer = stack.enter_context(pq.ParquetWriter(partial, table.schema, use_dictionary=False))
            writer.write_table(table)


def write_frame(frame: pd.DataFrame, path: Path, force: bool) -> None:
    """As CSV or Parquet, by the name's ending."""
    check_frame_target(path, force)
    frame = frame.reset_index() if any(frame.index.names) else frame
    with whole_file(path, force) as partial:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(partial, index=False)
        else:
            text_columns = frame.select_dtypes(exclude=["number", "bool", "datetime"])
            texts = {name: cells.map(_inert) for name, cells in text_columns.items()}
            frame.assign(**texts).rename(columns=_inert).to_csv(partial, index=False)  # type: ignore[arg-type]


def check_chart_target(path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path} should end in .png, .svg or .pdf.")
    check_free(path, force)


def write_chart(figure: Any, path: Path, force: bool) -> None:
    with whole_file(path, force) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=150)
