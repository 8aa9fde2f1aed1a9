"""The record of a run: summary.json, and copies of the inputs that let it be replayed anywhere."""

import json
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from .._version import __version__
from ..errors import InputError
from ..model.model import MODEL_VERSION
from ..originals import Originals, location_of, real_path, way_to
from ..read.inputs import Inputs
from ..read.sources import Source, read_bytes
from . import checksums
from .arrow_files import arrow_file
from .layout import FORMAT, FORMAT_VERSION, damaged, own_file
from .trials import Trials


def _if_known(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if value is pd.NA or value is pd.NaT else value


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON at full precision, with null for what is missing or infinite."""
    if any(frame.index.names):
        frame = frame.reset_index()
    rows = frame.to_dict("records")
    return [{name: _if_known(value) for name, value in row.items()} for row in rows]  # type: ignore[misc]


def describe(inputs: Inputs) -> dict[str, Any]:
    """What a run records before its first trial."""
    libraries = {name: import_module(name).__version__ for name in ("numba", "numpy", "pyarrow", "pandas")}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model_version": MODEL_VERSION,
        "name": inputs.settings.name,
        "trials": inputs.settings.trials,
        "seed": inputs.settings.seed,
        "scenario": inputs.keys_in_force(),
        "stated": inputs.keys_stated(),
        "inputs": [
            {"name": name, "sha256": source.sha256, "bytes": len(source.data), "copy": _copy_name(i, name)}
            for i, (name, source) in enumerate(inputs.sources.used.items())
        ],
        "versions": {"wctail": __version__, "python": platform.python_version(), **libraries},
        "warnings": list(inputs.warnings),
    }


def identity(inputs: Inputs) -> dict[str, Any]:
    """All that decides the trials, under names that a message can give."""
    record = describe(inputs)
    digests = {entry["name"]: entry["sha256"] for entry in record["inputs"]}
    keys = {
        f"the scenario's {key}": record["scenario"].get(key) for key in type(inputs.settings).model_fields
    }
    return keys | digests | {"wctail's version": __version__, "the model's version": MODEL_VERSION}


def _copy_name(number: int, name: str) -> str:
    name = f"{name.strip('<>')}.parquet" if name.startswith("<") else Path(name).name
    return f"inputs/{number + 1}-{re.sub(r'[^A-Za-z0-9_.-]', '_', name)[-80:]}"


def parquet_metadata(inputs: Inputs, open_ended: bool) -> dict[str, str]:
    """An open-ended run does not know its number of trials when its file begins."""
    record = describe(inputs)
    keys = ("format_version", "model_version", "seed", "scenario", "inputs")
    if open_ended:
        del record["scenario"]["trials"]
    return {"wctail.version": __version__} | {f"wctail.{key}": json.dumps(record[key]) for key in keys}


def describe_originals(inputs: Inputs, folder: Path) -> dict[str, list[str]]:
    """`paths` hold if the run and its scenario move together, and `locations` if the run moves alone."""
    originals = inputs.sources.originals
    return {
        "paths": sorted(way_to(path, folder).as_posix() for path in originals.paths),
        "locations": sorted(originals.locations.union(map(location_of, originals.files))),
    }


def originals_of(folder: Path, record: dict[str, Any]) -> Originals:
    """Where earlier releases recorded none, the scenario is taken to have been beside the run."""
    next_to_run = [os.path.join("..", entry["name"].replace("\\", "/")) for entry in record["inputs"]]
    stored = record.get("originals", {"paths": next_to_run, "locations": []})
    start = real_path(folder)
    return Originals(
        recorded=frozenset(Path(os.path.normpath(start / name)) for name in stored["paths"]),
        locations=frozenset(stored["locations"]),
        contents=frozenset((entry["bytes"], entry["sha256"]) for entry in record["inputs"]),
    )


def write_record(folder: Path, record: dict[str, Any], inputs: Inputs) -> None:
    (folder / "inputs").mkdir(exist_ok=True)
    for entry in record["inputs"]:
        (folder / entry["copy"]).write_bytes(inputs.sources.used[entry["name"]].data)
    checksums.add_to(record, folder)
    (folder / "summary.json").write_text(
        json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8"
    )


def verify(folder: Path, record: dict[str, Any]) -> None:
    """A table that was taken out is missed only when it is needed. Earlier releases wrote no checksums."""
    for name, checksum in record.get(checksums.KEY, {}).items():
        if name in checksums.TABLES and (folder / name).exists():
            with _intact(own_file(folder, name)) as path:
                matches = checksums.of_file(path) == checksum
            if not matches:
                raise damaged(path, "it does not match its checksum")


def _results_in(record: dict[str, Any]) -> list[Any]:
    """What differs between runs, unless one repeats the other."""
    return [record["statistics"], *(record.get(checksums.KEY, {}).get(name) for name in checksums.TABLES)]


def check_not_replaced(folder: Path, record: dict[str, Any]) -> None:
    """A run's tables are read when they are needed, and by then its folder may hold another's."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        now = json.loads(own_file(folder, checksums.SUMMARY).read_bytes())
        if _results_in(now) == _results_in(record):
            return
    raise InputError(
        f"{folder} no longer holds this run: it was replaced, moved or deleted. Open the run again, and give "
        "each run that you need its own folder."
    )


def stored_sources(folder: Path, record: dict[str, Any]) -> dict[str, Source]:
    held = {}
    for entry in record["inputs"]:
        path = own_file(folder, f"inputs/{Path(entry['copy']).name}")
        source = Source(entry["name"], read_bytes(path, "Restore the run folder, or run it again."))
        if source.sha256 != entry["sha256"]:
            raise InputError(f"{path} has changed since the run. Restore it, or run again.")
        held[source.name] = source
    return held


@contextmanager
def _intact(path: Path) -> Iterator[Path]:
    try:
        yield path
    except (OSError, ValueError, pa.ArrowException):
        raise InputError(f"{path} is missing or damaged. Restore it, or run again.") from None


def open_trials(folder: Path, record: dict[str, Any]) -> Trials:
    with _intact(own_file(folder, "trials.parquet")) as path:
        trials = Trials(path, check=partial(check_not_replaced, folder, record))
    if trials.count != record["trials"]:
        raise InputError(
            f"{path} has {trials.count:,} trials, but the run made {record['trials']:,}. Run again."
        )
    measured = {row["column"] for row in record["statistics"]}
    if not {"gross", *trials.columns[1:]} <= measured <= {*trials.measured}:
        raise damaged(folder / checksums.SUMMARY, "its statistics are not those of trials.parquet")
    return trials


def read_frame(folder: Path | None, record: dict[str, Any], name: str) -> pd.DataFrame:
    assert folder
    try:
        with _intact(own_file(folder, name)) as path, arrow_file(path) as file:
            return pd.read_parquet(file)
    finally:
        check_not_replaced(folder, record)
