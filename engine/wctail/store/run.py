"""A finished run, in memory or in a folder."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..model.model import MODEL_VERSION, Model
from ..read.inputs import Inputs, read_inputs
from ..read.sources import Source, Sources
from . import folder as stored
from .trials import Trials


class Run:
    """`record` is what summary.json holds. The rest of a folder is read when it is first asked for."""

    def __init__(self, record: dict[str, Any], trials: Trials, folder: Path | None) -> None:
        self.record = record
        self.trials = trials
        self.folder = folder

    @classmethod
    def open(cls, folder: Path) -> "Run":
        record = stored.read_record(folder)
        folder = folder.absolute()
        return cls(record, stored.open_trials(folder, record), folder)

    @cached_property
    def _sources(self) -> dict[str, Source]:
        assert self.folder
        return stored.stored_sources(self.folder, self.record)

    @cached_property
    def inputs(self) -> Inputs:
        assert self.folder
        sources = Sources(Path(), self._sources)
        return read_inputs(self.record["stated"], sources, str(self.folder / "summary.json"))

    @cached_property
    def refusal(self) -> str | None:
        """What today's reader has against inputs that another version of the model accepted."""
        if self.model_version == MODEL_VERSION:
            return None
        _ = self._sources  # a damaged copy is an error, and no refusal
        try:
            _ = self.inputs
        except InputError as error:
            return str(error)
        return None

    @property
    def model(self) -> Model:
        return self.inputs.model

    @property
    def model_version(self) -> int:
        """The first release did not record it."""
        return self.record.get("model_version", 1)

    @property
    def paths(self) -> int | None:
        """The number of the user's economic paths that its trials take in turn."""
        return self.model.economy.paths if "economy" in self.record["stated"] and not self.refusal else None

    @cached_property
    def claims(self) -> pd.DataFrame:
        return stored.read_frame(self.folder, "claims.parquet")

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        return stored.read_frame(self.folder, "cashflows.parquet")

    def statistics(self) -> pd.DataFrame:
        return pd.DataFrame(self.record["statistics"]).set_index("column").astype(float)

    def percentiles(self) -> pd.DataFrame:
        return pd.DataFrame(self.record["percentiles"]).set_index(["column", "level"]).astype(float)
