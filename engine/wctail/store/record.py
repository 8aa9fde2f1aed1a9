"""Reading summary.json, which may be damaged or someone else's."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, ValidationError, model_validator

from ..errors import InputError
from ..wording import worded
from . import checksums
from .layout import FORMAT, FORMAT_VERSION, damaged, own_file


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True, protected_namespaces=())


class _Input(_Part):
    name: str
    sha256: str
    bytes: int
    copy_name: str = Field(alias="copy")


class _Statistics(_Part):
    column: str
    mean: float | None
    sd: float | None
    standard_error: float | None
    trials_above_zero: float
    exact_mean: float | None
    exact_sd: float | None


class _Percentile(_Part):
    column: str
    level: float = Field(gt=0, lt=100)
    var: float | None
    var_low: float | None
    var_high: float | None
    tvar: float | None
    tvar_low: float | None
    tvar_high: float | None


class _Timing(_Part):
    seconds: float = Field(gt=0)
    threads: int
    lives: int


class _Originals(_Part):
    paths: list[InstanceOf[str]]  # a file's name need not be Unicode
    locations: list[str]


class _Stated(_Part):
    """The rest is checked when the scenario is read."""

    pricing: dict[str, Any] = {}


class _Record(_Part):
    """Keys with a default are those that earlier releases did not write."""

    name: str | None
    trials: int = Field(gt=0)
    seed: int
    model_version: int = 1
    scenario: dict[str, Any]
    stated: _Stated
    inputs: list[_Input]
    versions: dict[str, str]
    warnings: list[str]
    statistics: list[_Statistics]
    percentiles: list[_Percentile] = Field(min_length=1)
    timing: _Timing
    risks: list[str] = []
    originals: _Originals = Field(default_factory=lambda: _Originals(paths=[], locations=[]))
    checksums: dict[
        Literal["trials.parquet", "claims.parquet", "cashflows.parquet", "summary.json"], str
    ] = {}

    @model_validator(mode="after")
    def _has_each_row_once(self) -> Self:
        columns = {row.column for row in self.statistics}
        levels = {row.level for row in self.percentiles}
        given = sorted((row.column, row.level) for row in self.percentiles)
        due = sorted((row.column, level) for row in self.statistics for level in levels)
        if given != due or len(columns) < len(self.statistics):
            raise ValueError("its statistics and percentiles do not match")
        return self


def _parsed(folder: Path) -> dict[str, Any]:
    path = folder / checksums.SUMMARY
    writer = worded(python="`simulate(scenario, out=folder)`", command="`wctail run --out`")
    not_a_run = InputError(f"{folder} is not a run folder. Name a folder written by {writer}.")
    if not path.exists():
        raise not_a_run
    file = own_file(folder, path.name)
    try:
        record = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError):
        record = None
    if isinstance(record, dict) and record.get("format") == FORMAT:
        return record
    raise damaged(path, "it is not a run's record") if (folder / "trials.parquet").exists() else not_a_run


def read_record(folder: Path) -> dict[str, Any]:
    record = _parsed(folder)
    path = folder / checksums.SUMMARY
    version = record.get("format_version")
    if not isinstance(version, int):
        raise damaged(path, "it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this wctail reads up to "
            f"{FORMAT_VERSION}. Upgrade wctail."
        )
    try:
        _Record.model_validate(record)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        missing_or_wrong = "missing" if fault["type"] == "missing" else "not valid"
        raise damaged(path, f"{key} is {missing_or_wrong}" if key else str(fault["ctx"]["error"])) from None
    if checksums.KEY in record and record[checksums.KEY].get(path.name) != checksums.of_record(record):
        raise damaged(path, "it does not match its checksum")
    return record
