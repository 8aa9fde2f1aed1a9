"""The public face of a scenario."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Never

import pandas as pd

from ..argument_types import names_wrong_types
from ..read.inputs import Inputs, read_file, read_keys
from ..text import user_path
from . import keys

AnyKeys = Mapping[str, Any]  # a section that was built elsewhere, without its type


class Scenario:
    """A book of claims, with the assumptions and treaties that decide its results.

    The arguments are the keys of a scenario file, and `load` makes one from such a file. Each section is a
    dict. Its main keys are given here, and its type in the signature describes them all, as in
    ``help("wctail.api.keys.LayerKeys")``. A rate is yearly, as 0.055 or "5.5%". A *table* is a DataFrame, an
    Arrow table, or the path of a CSV, Excel or Parquet file.

    With only `valuation_date` and `claims`, costs do not grow, nothing is discounted, and the only risk is
    when each claimant dies. So state `medical` and `discount`, and for percentiles that are fit for capital,
    the ``stochastic`` and ``uncertainty`` keys. The year of death is paid in full, which is prudent by 2% at
    65 and 5% at 80, unless `medical` and `indemnity` have a ``death_year_share``.

    Parameters
    ----------
    valuation_date : date or str
        Required, such as "2025-12-31". Projection year 1 is the twelve months after it.
    claims : table or dict, optional
        The listing, with a row for each claim. It needs `claim_id`, `sex`, `age` or `birth_date`, and
        `annual_medical`, which is year 1's cost. It may have `annual_indemnity` or `weekly_indemnity`,
        `paid_to_date`, `case_reserve`, `accident_year`, `status` and `mortality_multiplier`. Common synonyms
        are recognised, and other columns are kept. A dict has the table as ``file``, with options such as
        ``columns={"annual_medical": "Med"}``, or ``payments``, a table of transactions from which annual
        costs are found (see `costs`).
    medical : dict, optional
        ``inflation``, by default 0. ``stochastic={"persistence": 0.83, "volatility": 0.014}`` makes it an
        AR(1) process (see `fit_inflation`). ``uncertainty={"level": 0.1, "trend": 0.01}`` gives the SDs of
        errors in all medical cost and in its long-run inflation. Also ``profile``, ``age_profile``,
        ``items``, ``wander``.
    indemnity : dict, optional
        ``escalation``, the cost-of-living rise, by default 0. Also ``end_age``, ``term_years``, caps and
        offsets.
    expense : dict, optional
        ``share`` of the benefits, or an ``annual`` amount for each open claim.
    discount : dict, optional
        ``rate``, by default 0; or a list with a rate for every year, as a ``curve`` of one-year forward rates
        or a ``spot_curve``. ``timing`` is "start", "mid" (the default) or "end" of each year.
    mortality : dict, optional
        By default the US population's, improving as the Social Security Administration projects.
        ``multiplier`` scales the death rates, ``table`` is your own with `age` and `qx`, and ``uncertainty``
        has a ``level`` and a ``trend``. ``impairment_uncertainty`` is each claimant's frailty.
    closure : dict, optional
        ``rates`` and ``settlement_rates``: yearly chances, each a number or a list by development year. By
        default only death ends a claim.
    survivor : dict, optional
        The ``share`` of indemnity that goes on to a spouse, and the chance of being ``married``.
    states : list of dict, optional
        Conditions that a claim moves between. Each has a ``name``, yearly chances ``to`` other states, and
        factors such as ``medical`` and ``mortality``.
    reopening : dict, optional
        ``rates`` at which closed claims reopen, by year since closure.
    groups : list of dict, optional
        Other assumptions for some claims: a ``name``, ``where={"injury_type": "brain"}``, and sections as
        here.
    ibnr : list of dict, optional
        Unreported claimants: an ``accident_year``, an ``expected_count``, and a ``census``, which is a table
        of typical claimants with `age_at_injury`, `sex`, `annual_medical` and any `weight`.
    frequency : dict, optional
        ``uncertainty={"level": 0.2}``, the SD of an error that all expected counts share.
    economy : dict, optional
        ``paths``, a table of your own scenarios of inflation, wages and interest.
    layers : list of dict, optional
        Reinsurance. Each has a ``name``, an ``attachment`` on a claim's cumulative payments, `paid_to_date`
        included, a ``limit`` (the layer's width; by default unlimited) and a ``share`` (by default 1).
        ``reinstatements=[1, 0.5]`` is two, at 100% and 50% of the premium. ``index={"past_rate": 0.03,
        "future_rate": 0.03}`` indexes the layer at 3% a year; without a ``future_rate`` it follows medical
        inflation. Also ``accident_years``, ``aggregate_limit``, ``sunset`` and ``commutation``.
    programme : table or dict, optional
        Layers as a table, with a row for each.
    pricing : dict, optional
        A new ``accident_year`` to price, its ``new_claims``, and the loads on a premium (see `price`).
    name : str, optional
        A title for reports.
    trials : int, default 100,000
        How many futures to simulate.
    seed : int, default 1
        The same seed and inputs give the same trials, bit for bit.
    **unknown
        Any other keyword is refused, with the nearest key.

    Raises
    ------
    InputError
        If a key or a table cannot be used. What had to be assumed is in `warnings`, so read those too.

    See Also
    --------
    expect, simulate, price : Its expected reserve, its percentiles, and the cost of its layers.

    Examples
    --------
    >>> import pandas as pd
    >>> import wctail
    >>> claims = pd.DataFrame(
    ...     {"claim_id": ["A", "B"], "sex": ["F", "M"], "age": [52, 67], "annual_medical": [40_000, 15_000]}
    ... )
    >>> scenario = wctail.Scenario(
    ...     valuation_date="2025-12-31",
    ...     claims=claims,
    ...     medical={"inflation": 0.055},
    ...     discount={"rate": 0.04},
    ...     layers=[{"name": "xs", "attachment": 1_000_000, "limit": 4_000_000}],
    ... )
    >>> wctail.expect(scenario).totals.loc[["gross", "ceded_xs", "net"], "mean"].round(-3).to_dict()
    {'gross': 5149000.0, 'ceded_xs': 2742000.0, 'net': 2407000.0}
    """

    def __init__(
        self,
        *,
        valuation_date: date | str | None = None,
        claims: keys.TableSource | keys.ClaimsKeys | AnyKeys | None = None,
        medical: keys.MedicalKeys | AnyKeys | None = None,
        indemnity: keys.IndemnityKeys | AnyKeys | None = None,
        expense: keys.ExpenseKeys | AnyKeys | None = None,
        discount: keys.DiscountKeys | AnyKeys | None = None,
        mortality: keys.MortalityKeys | AnyKeys | None = None,
        closure: keys.ClosureKeys | AnyKeys | None = None,
        survivor: keys.SurvivorKeys | AnyKeys | None = None,
        states: Sequence[keys.StateKeys | AnyKeys] | None = None,
        reopening: keys.ReopeningKeys | AnyKeys | None = None,
        groups: Sequence[keys.GroupKeys | AnyKeys] | None = None,
        ibnr: Sequence[keys.IbnrKeys | AnyKeys] | None = None,
        frequency: keys.FrequencyKeys | AnyKeys | None = None,
        economy: keys.OwnEconomyKeys | AnyKeys | None = None,
        layers: Sequence[keys.LayerKeys | AnyKeys] | None = None,
        programme: keys.TableSource | keys.ProgrammeFileKeys | AnyKeys | None = None,
        pricing: keys.PricingKeys | AnyKeys | None = None,
        name: str | None = None,
        trials: int | str | None = None,
        seed: int | str | None = None,
        **unknown: Never,
    ) -> None:
        stated = {
            "valuation_date": valuation_date,
            "claims": claims,
            "medical": medical,
            "indemnity": indemnity,
            "expense": expense,
            "discount": discount,
            "mortality": mortality,
            "closure": closure,
            "survivor": survivor,
            "states": states,
            "reopening": reopening,
            "groups": groups,
            "ibnr": ibnr,
            "frequency": frequency,
            "economy": economy,
            "layers": layers,
            "programme": programme,
            "pricing": pricing,
            "name": name,
            "trials": trials,
            "seed": seed,
        }
        self._inputs = read_keys(stated | unknown)

    @property
    def name(self) -> str:
        """The title for reports, or "" if there is none."""
        return self._inputs.settings.name

    @property
    def valuation_date(self) -> date:
        """The day at whose end the claims are valued."""
        return self._inputs.settings.valuation_date

    @property
    def trials(self) -> int:
        """How many futures a run simulates."""
        return self._inputs.settings.trials

    @property
    def seed(self) -> int:
        """The number that fixes every random draw."""
        return self._inputs.settings.seed

    @property
    def claims(self) -> pd.DataFrame:
        """The open claims as they were read, with a row for each.

        The columns are `claim_id`; `sex` (M, F, or U if unknown) and `male_share`, the chance of being male;
        `age` at the valuation; `accident_year`; year 1's `annual_medical` and `annual_indemnity`;
        `paid_to_date`, and the `paid_expense` within it; `mortality_multiplier`; and `case_reserve`. The
        listing's other columns follow, such as the starter's `injury_type`.

        Examples
        --------
        >>> import wctail
        >>> scenario = wctail.load(wctail.init("book"))
        >>> scenario.claims[["claim_id", "sex", "age", "annual_medical"]].head(2).round(1)
          claim_id sex   age  annual_medical
        0   WC-001   M  81.8          6200.0
        1   WC-002   F  74.1          3100.0
        """
        return self._inputs.as_read.book.claims

    @property
    def warnings(self) -> list[str]:
        """The reader's notes: each is a place where something was assumed, or looks wrong.

        They are not raised as Python warnings, so look at them before you rely on a result.

        Examples
        --------
        >>> import pandas as pd
        >>> import wctail
        >>> claims = pd.DataFrame({"claim_id": ["A"], "sex": [None], "age": [52], "annual_medical": [40_000]})
        >>> listing = {"file": claims, "defaults": {"male_share": 0.75}}
        >>> wctail.Scenario(valuation_date="2025-12-31", claims=listing).warnings
        ['<claims.file>: 1 row took the default male_share = 0.75.']
        """
        return self._inputs.warnings

    def to_dict(self) -> dict[str, Any]:
        """Every key with the value in force, defaults included.

        Returns
        -------
        dict
            Nested as the arguments of `Scenario` are, with each table as its name.

        Examples
        --------
        >>> import wctail
        >>> scenario = wctail.load(wctail.init("book"))
        >>> scenario.to_dict()["discount"]
        {'rate': 0.045, 'timing': 'mid'}
        """
        return self._inputs.keys_in_force()

    @names_wrong_types
    def with_values(self, values: Mapping[str, Any]) -> Scenario:
        """A copy with some keys changed.

        Parameters
        ----------
        values : dict
            New values by dotted key. An entry of a list goes by its name, its position from 0, or ``*`` for
            all, as in ``"layers.first.limit"``. None removes a key.

        Returns
        -------
        Scenario
            Checked again. It keeps the tables as they were first read, unless `values` names others.

        Examples
        --------
        >>> import wctail
        >>> scenario = wctail.load(wctail.init("book"))
        >>> higher = scenario.with_values({"medical.inflation": 0.07, "layers.first.limit": 500_000})
        >>> scenario.to_dict()["medical"]["inflation"], higher.to_dict()["medical"]["inflation"]
        (0.055, 0.07)
        """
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


@names_wrong_types
def load(path: str | PathLike[str], values: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario file, and the tables that it names.

    Parameters
    ----------
    path : str or path
        A TOML file with the keys of `Scenario`. Its tables' paths are relative to it.
    values : dict, optional
        Dotted keys to change, as in `Scenario.with_values`.

    Returns
    -------
    Scenario
        With the reader's notes in its `warnings`.

    Examples
    --------
    >>> import wctail
    >>> wctail.load(wctail.init("book"), {"name": "Higher inflation", "medical.inflation": 0.07})
    <Scenario 'Higher inflation': 12 claims valued at 2025-12-31>
    """
    return scenario_of(read_file(user_path(path), values))
