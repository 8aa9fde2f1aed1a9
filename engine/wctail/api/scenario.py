"""The public face of a scenario."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from typing import Any

import pandas as pd

from ..read.inputs import Inputs, read_file, read_keys
from ..text import user_path


class Scenario:
    """Everything that decides a run's results. Takes the keys of a scenario file as arguments.

    A DataFrame or Arrow table may stand wherever the file names a table, and `claims` may be the table
    itself. Paths are relative to the working directory.
    """

    def __init__(self, **keys: Any) -> None:
        self._inputs = read_keys(keys)

    @property
    def name(self) -> str:
        return self._inputs.settings.name

    @property
    def valuation_date(self) -> date:
        return self._inputs.settings.valuation_date

    @property
    def trials(self) -> int:
        return self._inputs.settings.trials

    @property
    def seed(self) -> int:
        return self._inputs.settings.seed

    @property
    def claims(self) -> pd.DataFrame:
        """The listing as it was read, with ages at valuation."""
        return self._inputs.as_read.book.claims

    @property
    def warnings(self) -> list[str]:
        return self._inputs.warnings

    def to_dict(self) -> dict[str, Any]:
        """Every key with the value in force, defaults included."""
        return self._inputs.keys_in_force()

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys changed, such as `{"medical.inflation": 0.07}`. None removes a key."""
        return scenario_of(self._inputs.with_values(values))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.claims):,} claims valued at {self.valuation_date}>"


ScenarioOrFile = Scenario | str | PathLike[str]


def scenario_of(inputs: Inputs) -> Scenario:
    scenario = object.__new__(Scenario)
    scenario._inputs = inputs
    return scenario


def inputs_of(scenario: ScenarioOrFile) -> Inputs:
    return scenario._inputs if isinstance(scenario, Scenario) else read_file(user_path(scenario))


def load(path: str | PathLike[str], values: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario file and the tables it names. `values` overrides dotted keys, as `--set` does."""
    return scenario_of(read_file(user_path(path), values))
