"""A finished run, in memory or in a folder."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..model.columns import CEDED, ceded_totals
from ..model.model import MODEL_VERSION, Model
from ..model.risks import RISKS
from ..originals import Originals, protect
from ..read.inputs import Inputs, read_inputs
from ..read.sources import Source, Sources
from ..statistics import Summary, summarise
from . import folder as stored
from .record import read_record
from .trials import Trials


def _exact_ceded(statistics: pd.DataFrame) -> pd.DataFrame:
    """What the layers' rows tell of their total. The SD of several would need their covariances."""
    layers = statistics[statistics.index.str.startswith("ceded_")]
    rows = {}
    for position, column in enumerate(CEDED):  # each layer has a nominal row, then a present value
        of_basis = layers.iloc[position::2]
        sd = of_basis.exact_sd.sum(skipna=False) if len(of_basis) <= 1 else float("nan")
        rows[column] = {"exact_mean": of_basis.exact_mean.sum(skipna=False), "exact_sd": sd}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("column")


class Run:
    """`record` is what summary.json holds. The rest of a folder is read when it is first asked for."""

    def __init__(self, record: dict[str, Any], trials: Trials, folder: Path | None) -> None:
        self.record = record
        self.trials = trials
        self.folder = folder

    @classmethod
    def open(cls, folder: Path, verify: bool = True) -> "Run":
        """`verify` reads every table through, to check it against its checksum."""
        record = read_record(folder)
        folder = folder.absolute()
        if verify:
            stored.verify(folder, record)
        run = cls(record, stored.open_trials(folder, record), folder)
        protect(run.originals)
        return run

    def check_not_replaced(self) -> None:
        assert self.folder
        stored.check_not_replaced(self.folder, self.record)

    @cached_property
    def originals(self) -> Originals:
        assert self.folder
        return stored.originals_of(self.folder, self.record)

    @cached_property
    def _sources(self) -> dict[str, Source]:
        assert self.folder
        return stored.stored_sources(self.folder, self.record)

    @cached_property
    def inputs(self) -> Inputs:
        assert self.folder
        sources = Sources(Path(), self._sources, allowed=frozenset(), originals=self.originals)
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
    def risks(self) -> list[str] | None:
        """The sources of risk in its trials. Earlier releases did not record them."""
        if "risks" in self.record:
            return [name for name in RISKS if name in self.record["risks"]]
        return None if self.refusal else self.model.risks

    @property
    def paths(self) -> int | None:
        """The number of the user's economic paths that its trials take in turn."""
        return self.model.economy.paths if "economy" in self.record["stated"] and not self.refusal else None

    @cached_property
    def claims(self) -> pd.DataFrame:
        return stored.read_frame(self.folder, self.record, "claims.parquet")

    @cached_property
    def cashflows(self) -> pd.DataFrame:
        return stored.read_frame(self.folder, self.record, "cashflows.parquet")

    @property
    def recorded(self) -> Summary:
        """The statistics just as summary.json has them."""
        statistics = pd.DataFrame(self.record["statistics"]).set_index("column")
        percentiles = pd.DataFrame(self.record["percentiles"]).set_index(["column", "level"])
        return Summary(statistics.astype(float), percentiles.astype(float))

    @cached_property
    def _summary(self) -> Summary:
        """Earlier releases did not record the ceded totals, so those then come from the trials."""
        statistics, percentiles = self.recorded
        if "ceded" in statistics.index or not ceded_totals(self.trials.columns):
            return Summary(statistics, percentiles)
        levels = percentiles.index.unique("level").tolist()
        ceded = summarise(self.trials, levels, 1, self.paths, list(CEDED))
        statistics = pd.concat([statistics, ceded.statistics.join(_exact_ceded(statistics))])
        percentiles = pd.concat([percentiles, ceded.percentiles])
        order = self.trials.measured
        return Summary(statistics.loc[order].astype(float), percentiles.loc[order])

    def statistics(self) -> pd.DataFrame:
        return self._summary.statistics.copy()

    def percentiles(self) -> pd.DataFrame:
        return self._summary.percentiles.copy()
