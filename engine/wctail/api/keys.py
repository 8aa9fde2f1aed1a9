"""A scenario's sections as typed dicts, for editors. scripts/write_keys.py writes this file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

import pandas as pd


class ArrowTable(Protocol):
    @property
    def num_rows(self) -> int: ...


TableSource = str | PathLike[str] | pd.DataFrame | ArrowTable


class ClaimsKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]
    defaults: DefaultsKeys
    open_statuses: Sequence[str]
    closed_statuses: Sequence[str]
    settled_statuses: Sequence[str]
    payments: PaymentsKeys | TableSource
    reserve_inflation: float | str


class ClosureKeys(TypedDict, total=False):
    rates: Sequence[float | str] | float | str
    settlement_rates: Sequence[float | str] | float | str
    settlement_share: float | str
    settlement_includes_survivor: bool
    settlement_discount_rate: float | str
    settlement_inflation: float | str
    year_share: float | str
    workers_only: bool
    uncertainty: ClosureUncertaintyKeys


class ClosureUncertaintyKeys(TypedDict, total=False):
    level: float | str
    settlement_level: float | str


class CommutationClauseKeys(TypedDict, total=False):
    years: int | str
    discount_rate: float | str
    medical_inflation: float | str
    indemnity_escalation: float | str
    mortality: MortalityKeys


class CorrelatedProcessKeys(TypedDict, total=False):
    persistence: float | str
    volatility: float | str
    current: float | str
    correlation: float | str


class DefaultsKeys(TypedDict, total=False):
    male_share: float | str
    age: float
    annual_medical: float | str
    annual_indemnity: float | str
    paid_to_date: float | str
    case_reserve: float | str


class DiscountKeys(TypedDict, total=False):
    rate: float | str
    curve: Sequence[float | str]
    spot_curve: Sequence[float | str]
    timing: Literal["start", "mid", "end"]
    stochastic: InterestProcessKeys


class ExpenseKeys(TypedDict, total=False):
    share: float | str
    annual: float | str


class FrequencyKeys(TypedDict, total=False):
    uncertainty: FrequencyUncertaintyKeys


class FrequencyUncertaintyKeys(TypedDict, total=False):
    level: float | str


class GroupKeys(TypedDict, total=False):
    name: str
    where: Mapping[Any, Any]
    kind_of_claim: bool
    mortality: MortalityKeys
    medical: MedicalKeys
    indemnity: IndemnityKeys
    expense: ExpenseKeys
    closure: ClosureKeys
    survivor: SurvivorKeys
    states: Sequence[StateKeys]
    reopening: ReopeningKeys


class IbnrKeys(TypedDict, total=False):
    expected_count: float
    reporting_pattern: Sequence[float | str] | str
    report_lag: Sequence[float | str]
    arrears: bool
    variance_to_mean: float
    census: LivesFileKeys | TableSource
    census_years: Sequence[int]
    cost_cv: float | str
    cost_trend: float | str
    cost_year: int
    accident_year: int
    ultimate_count: float


class ImprovementKeys(TypedDict, total=False):
    base_year: int
    rate: float | str
    scale: RatesFileKeys | TableSource | Sequence[RatesFileKeys | TableSource]


class IndemnityKeys(TypedDict, total=False):
    escalation: float | str
    curve: Sequence[float | str]
    stochastic: CorrelatedProcessKeys
    method: Literal["compound", "simple"]
    waiting_years: int | str
    escalation_years: int | str
    yearly_cap: float | str
    overall_cap: float | str
    profile: Sequence[float | str]
    end_age: float
    term_years: float
    offset_age: float
    offset_share: float | str
    offset_amount: float | str
    death_year_share: float | str
    beneficiary: Literal["worker", "spouse", "child"]
    child_end_age: float
    remarriage: RatesFileKeys | TableSource | Sequence[RatesFileKeys | TableSource]


class IndexClauseKeys(TypedDict, total=False):
    kind: Literal["full", "franchise", "severe"]
    threshold: float | str
    follows: Literal["medical", "wages"]
    past_rate: float | str
    future_rate: float | str


class InterestProcessKeys(TypedDict, total=False):
    persistence: float | str
    volatility: float | str
    current: float | str
    correlation: float | str
    match_curve: bool


class ItemKeys(TypedDict, total=False):
    cost: float | str
    first_year: int | str
    every: int | str


class LayerKeys(TypedDict, total=False):
    name: str
    type: Literal["excess", "quota_share", "aggregate"]
    attachment: float | str
    limit: float | str
    share: float | str
    accident_years: Sequence[int]
    period: Sequence[date | str]
    where: Mapping[Any, Any]
    per: Literal["occurrence", "claimant"]
    inuring_order: int | str
    collectible: float | str
    max_any_one_life: float | str
    aggregate_deductible: float | str
    aggregate_limit: float | str
    reinstatements: Sequence[float | str]
    premium: float | str
    expense: Literal["inside", "pro_rata", "excluded"]
    index: IndexClauseKeys
    sunset: int | str
    commutation: CommutationClauseKeys


class LivesFileKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]
    defaults: DefaultsKeys


class MedicalKeys(TypedDict, total=False):
    inflation: float | str
    curve: Sequence[float | str]
    stochastic: ProcessKeys
    uncertainty: MedicalUncertaintyKeys
    profile: Sequence[float] | str
    age_profile: Mapping[Any, Any]
    reduced_share: float | str
    reduced_age: float
    items: Sequence[ItemKeys]
    death_year_share: float | str
    wander: WanderKeys


class MedicalUncertaintyKeys(TypedDict, total=False):
    level: float | str
    trend: float | str


class MortalityKeys(TypedDict, total=False):
    table: RatesFileKeys | TableSource | Sequence[RatesFileKeys | TableSource]
    basis: Literal["trended", "static"]
    year: int
    interpolation: Literal["linear", "geometric"]
    improvement: ImprovementKeys
    extend_to: int | str
    male_share: float | str
    multiplier: float | str
    dependants_multiplier: float | str
    impairment: float | str
    impairment_ends: float
    impairment_uncertainty: float | str
    uncertainty: UncertaintyKeys


class NewClaimsKeys(TypedDict, total=False):
    expected_count: float
    reporting_pattern: Sequence[float | str] | str
    report_lag: Sequence[float | str]
    arrears: bool
    variance_to_mean: float
    census: LivesFileKeys | TableSource
    census_years: Sequence[int]
    cost_cv: float | str
    cost_trend: float | str
    cost_year: int
    injury_type: str
    frequency: float
    claimants_per_occurrence: Sequence[float | str]


class OwnEconomyKeys(TypedDict, total=False):
    paths: TableFileKeys | TableSource


class PaymentsKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]
    types: Mapping[Any, Any]
    statuses: Mapping[Any, Any]
    ignore_columns: Sequence[str]
    cumulative: bool | Literal["year"]
    lump_sum_above: float | str
    years: int | str
    inflation: float | str
    acute_years: float
    smooth: bool
    first_date: date | str
    last_date: date | str


class PricingKeys(TypedDict, total=False):
    accident_year: int
    exposure: float | str
    new_claims: Sequence[NewClaimsKeys]
    run_new_claims: bool
    sd_load: float | str
    cost_of_capital: float | str
    proportional_hazards: float
    capital_level: float
    capital_share: float | str
    expenses: float | str
    quotes: Mapping[Any, Any]


class ProcessKeys(TypedDict, total=False):
    persistence: float | str
    volatility: float | str
    current: float | str


class ProgrammeFileKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]
    by_year: bool
    commutation_mortality: MortalityKeys


class RangeKeys(TypedDict, total=False):
    min: float
    max: float


class RatesFileKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]
    sex: Literal["M", "F"]
    part: int | str


class ReopeningKeys(TypedDict, total=False):
    rates: Sequence[float | str] | float | str
    usual_medical: float | str
    usual_indemnity: float | str
    closure_rate: float | str
    state: str


class StateKeys(TypedDict, total=False):
    name: str
    to: Mapping[Any, Any]
    medical: float | str
    indemnity: float | str
    mortality: float | str
    closure: float | str
    settlement: float | str
    usual_medical: float | str
    usual_indemnity: float | str


class SurvivorKeys(TypedDict, total=False):
    share: float | str
    married: float | str
    age_difference: float


class TableFileKeys(TypedDict, total=False):
    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]


class UncertaintyKeys(TypedDict, total=False):
    level: float | str
    trend: float | str


class WanderKeys(TypedDict, total=False):
    volatility: float | str
    persistence: float | str
