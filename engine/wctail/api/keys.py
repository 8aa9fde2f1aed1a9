"""A scenario's sections as typed dicts, for editors and help(). Written by write_keys.py."""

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
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    defaults
        What a blank cell, or a missing column, stands for. Without one, a blank sex, age or amount is
        refused.
    open_statuses
        Your own words for an open claim in the status column, besides the usual ones.
    closed_statuses
        Your own words for a closed claim, besides the usual ones.
    settled_statuses
        Your own words for a claim that is closed for good, as by a settlement.
    payments
        A table of transactions, with claim id, date, amount and type. It gives the annual amounts and paid to
        date that the listing lacks.
    reserve_inflation
        The yearly medical inflation that adjusters assumed, which may be 0. With it, the columns
        medical_reserve and indemnity_reserve give missing annual amounts. Default: they are not read.
    """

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
    """The keys of this section.

    rates (default [0.0])
        The yearly chance that a surviving claimant's claim closes with no further payment: one number, a list
        by development year whose last value holds, or "saif" for Table 3.4 of Sherman and Diss (2004).
    settlement_rates (default [0.0])
        The yearly chance that a claim that has not closed settles for a lump sum: one number, or a list by
        development year whose last value holds.
    settlement_share (default 1.0)
        The lump sum, as a share of the present value of the claimant's remaining medical and indemnity. That
        value allows for death and closure. It starts from the prices that the trial has reached, and takes
        the central assumptions from then on.
    settlement_includes_survivor (default False)
        Whether that present value includes the expected survivor's benefit, which a settlement ends.
    settlement_discount_rate
        The yearly interest in that present value. Default: the reserve's own, from [discount], which then
        moves even the undiscounted reserve.
    settlement_inflation
        The yearly medical inflation in that present value. Default: the claim's own.
    year_share (default 1.0)
        The share of a year's benefits paid in the year of closure or settlement. The rest joins a
        settlement's present value.
    workers_only (default False)
        Whether spouses' and children's rows are spared closure and settlement.
    uncertainty
        How far the closure and settlement rates may be wrong. Not for groups.
    """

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
    """The keys of this section.

    level (default 0.0)
        The standard deviation of the log of the factor on closure rates.
    settlement_level (default 0.0)
        The standard deviation of the log of the factor on settlement rates.
    """

    level: float | str
    settlement_level: float | str


class CommutationClauseKeys(TypedDict, total=False):
    """The keys of this section.

    years
        Whole years from the end of the accident year to the commutation. At 7, claims of 2025 are commuted at
        the end of 2032. Required.
    discount_rate
        The yearly interest, such as 0.04, at which the claim's later payments are discounted. Required.
    medical_inflation
        Yearly growth of medical cost and annual expense after the commutation. Default: the claim's central
        rate.
    indemnity_escalation
        Yearly rises after the commutation in indemnity that escalates, under its own caps and waiting years.
        Default: the claim's central rate.
    mortality
        The table and multiplier keys of [mortality], for every claimant. The table defaults to the
        scenario's. Rated ages, impairments and the scenario's multipliers are left out. Without this key,
        each claimant has their own central death rates.
    """

    years: int | str
    discount_rate: float | str
    medical_inflation: float | str
    indemnity_escalation: float | str
    mortality: MortalityKeys


class CorrelatedProcessKeys(TypedDict, total=False):
    """The keys of this section.

    persistence
        Required. The share of last year's gap from the long-run rate that is kept; 1 is a random walk.
    volatility
        Required. The standard deviation of the yearly shock to the log rate.
    current
        This year's rate. Default: the long-run one.
    correlation (default 0.0)
        The correlation of its yearly shock with that of medical inflation. It needs [medical.stochastic].
    """

    persistence: float | str
    volatility: float | str
    current: float | str
    correlation: float | str


class DefaultsKeys(TypedDict, total=False):
    """The keys of this section.

    male_share
        The chance that a claimant of unknown sex is male, from 0 to 1.
    age
        The age in years: at valuation in a listing, and at injury in a census.
    annual_medical
        The medical payments of year 1, the twelve months after the valuation, in money.
    annual_indemnity
        The indemnity payments of year 1, in money.
    paid_to_date
        All that has been paid on a claim by the valuation, in money. Not with claims.payments.
    case_reserve
        The adjuster's reserve, in money, which is shown beside the model's. Not for a census.
    """

    male_share: float | str
    age: float
    annual_medical: float | str
    annual_indemnity: float | str
    paid_to_date: float | str
    case_reserve: float | str


class DiscountKeys(TypedDict, total=False):
    """The keys of this section.

    rate (default 0.0)
        Yearly interest for present values.
    curve
        In place of rate: one-year rates for projection years 1, 2 and on; the last holds.
    spot_curve
        In place of rate: spot rates for terms of 1, 2 and more years; the last one-year forward rate holds.
    timing (default 'mid')
        When in each year its payments fall: year k's are discounted over k - 1, k - 0.5 or k years.
    stochastic
        Makes the force of interest in each year random. Each trial discounts at its own rates.
    """

    rate: float | str
    curve: Sequence[float | str]
    spot_curve: Sequence[float | str]
    timing: Literal["start", "mid", "end"]
    stochastic: InterestProcessKeys


class ExpenseKeys(TypedDict, total=False):
    """The keys of this section.

    share (default 0.0)
        Expense as a share of medical and indemnity payments.
    annual (default 0.0)
        An amount, in year 1's money, for each year that a claimant's claim is open and has benefits left. It
        grows with medical inflation.
    """

    share: float | str
    annual: float | str


class FrequencyKeys(TypedDict, total=False):
    """The keys of this section.

    uncertainty
        How far all the expected counts may be wrong together. Default: not at all.
    """

    uncertainty: FrequencyUncertaintyKeys


class FrequencyUncertaintyKeys(TypedDict, total=False):
    """The keys of this section.

    level (default 0.0)
        The standard deviation of the log of one factor, of mean 1, on the expected count of every IBNR
        cohort, or of a priced year's new claims. variance_to_mean then applies about the scaled count.
    """

    level: float | str


class GroupKeys(TypedDict, total=False):
    """The keys of this section.

    name
        Required. Names the group in messages and results.
    where
        Required. For each column, a value, a list of values or a range such as { min = 2010 }. A claim must
        match every column, and text matches in any letter case.
    kind_of_claim (default False)
        Marks one of a set of groups that should hold every worker. It may be empty, and claims in none of
        them draw a note. So next year's listing can lose a kind, and cannot gain one unseen.
    mortality
        Keys of [mortality] for these claims. A multiplier multiplies the scenario's. A group with its own
        table does not inherit the scenario's basis, year or improvement.
    medical
        Keys of [medical] for these claims, other than curve, stochastic and uncertainty.
    indemnity
        Keys of [indemnity] for these claims, other than curve and stochastic.
    expense
        Keys of [expense] for these claims.
    closure
        Keys of [closure] for these claims, other than uncertainty.
    survivor
        Keys of [survivor] for these claims.
    states
        States for these claims, in place of the scenario's. An empty list gives the group none.
    reopening
        Keys of [reopening] for these claims. The scenario need not have that section.
    """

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
    """The keys of this section.

    expected_count
        The mean number of claimants; for IBNR, those unreported and alive at valuation.
    reporting_pattern
        In place of report_lag: the share reported by the end of each development year, where the accident
        year is the first. "saif" is Table C.5.1 of Sherman and Diss (2004), continued by their Table 3.4.
    report_lag
        The chances of being reported in projection years 1, 2 and on, which add up to 1. Nothing is paid
        before the report. Default: all are reported in year 1.
    arrears (default False)
        If true, the claim runs its course from the valuation, and what has accrued is paid in the year of
        report, at the prices of the years in which it accrued. If false that is never paid, and only death
        can end the claim before its report.
    variance_to_mean (default 1.0)
        The variance of the count over its mean: 1 is Poisson, and more is negative binomial.
    census
        The table that each claimant is drawn from, by weight. Required, unless census_years is given.
    census_years
        In place of census: draws from the listing's open claims of these accident years, [first, last], at
        their ages at injury and in their states. A medical profile rescales each one's cost to the cohort's
        development year, and an indemnity profile their total.
    cost_cv (default 0.0)
        The coefficient of variation of a lognormal factor, of mean 1, on each claimant's benefits.
    cost_trend (default 0.0)
        Yearly growth from one accident year to the next: the census's amounts, with any acute_cost and
        paid_to_date, are multiplied by (1 + cost_trend)^(accident year - cost_year).
    cost_year
        The accident year that the census's amounts are for. Default: the twelve months to the valuation. For
        a priced year with census_years it is the twelve months after, as the listing is in that year's money.
    accident_year
        Required. The year of these claimants' injuries, not after the valuation year.
    ultimate_count
        In place of expected_count: the whole year's expected claims, reported or not. It needs
        reporting_pattern. The unreported are those that have occurred, less those reported: of 100 claims,
        half reported by the year's end, 50 have occurred at mid-year and 25 are unreported. Their reports
        follow the rest of the pattern, in proportion.
    """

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
    """The keys of this section.

    base_year
        The calendar year that the table's rates are for.
    rate
        The yearly fall in every death rate, such as 0.01 or "1%". Give this or scale.
    scale
        An improvement scale: one or more files, or "soa:ID", of yearly falls by age, or by age and year.
        Beyond its edges, the nearest age and year are used.
    """

    base_year: int
    rate: float | str
    scale: RatesFileKeys | TableSource | Sequence[RatesFileKeys | TableSource]


class IndemnityKeys(TypedDict, total=False):
    """The keys of this section.

    escalation (default 0.0)
        Yearly growth of indemnity payments: the cost-of-living adjustment (COLA). A group's or a claim's own
        is fixed, and follows no curve or random wages.
    curve
        In place of escalation: growth into years 2, 3 and on; the last holds. Not for groups.
    stochastic
        Makes wage growth random. It acts through the escalation rule, and wages can fall. Not for groups.
    method (default 'compound')
        Simple escalation adds a share of the original benefit each year, so 3% gives 100, 103, 106. The
        original is worked back from year 1's benefit, as if every past rise had been at today's rate.
    waiting_years (default 0)
        The number of anniversaries of the injury that bring no rise.
    escalation_years
        The most rises, counted from the injury. Default: no limit.
    yearly_cap
        The largest rise in a year, as a rate. Default: no cap.
    overall_cap
        The most that the benefit can reach, as a multiple of the original. Default: no cap.
    profile
        A worker's relative benefit by development year, before escalation; the last holds. [1, 1, 0.5, 0]
        halves it in year 3, and ends it in year 4 while the claim stays open. A claim that is already where
        it is 0 is paid none. Default: level.
    end_age
        The age at which the benefit ends. Part of that year is paid. Default: it is paid for life.
    term_years
        The benefit ends this many years after the start of the accident year. Default: no term.
    offset_age
        The age from which the benefit falls by offset_share or offset_amount, as for a retirement pension. A
        claimant already past it is not cut again.
    offset_share (default 0.0)
        The share of the benefit that is offset from offset_age.
    offset_amount (default 0.0)
        The yearly amount that is offset from offset_age, in year 1's money. It escalates with the benefit,
        and follows any profile.
    death_year_share (default 1.0)
        The share of a year's benefit paid in the year of death: 0.5 for a death at mid-year.
    beneficiary (default 'worker')
        Whose life the row describes. A spouse's benefit ends on remarriage, and a child's at child_end_age.
    child_end_age (default 18)
        The age at which a child's benefit ends, where no end_age applies.
    remarriage
        A spouse's yearly chance of remarrying, by age: a file, or "none". Default: the Railroad Retirement
        Board's 1997 table, for both sexes. Its select rates count years from the accident, and the spouse of
        a claimant who is still alive takes its ultimate rates.
    """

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
    """The keys of this section.

    kind (default 'full')
        What a payment is deflated by. Full: the index. Franchise: the index, once it passes 1 + threshold.
        Severe: the index / (1 + threshold), once it passes that. With a threshold of 0.25, an index of 1.2
        and then 1.5 counts as 1 and 1.5 under a franchise, and as 1 and 1.2 under a severe clause.
    threshold
        The rise in the index, such as 0.1 or "10%", at which a franchise or severe clause starts. They need
        one, and a full clause takes none. From 100% it draws a note, and from 500% it is refused.
    follows (default 'medical')
        Whether the clause follows each trial's own index of medical prices, or of wages.
    past_rate
        The index's yearly growth, such as 0.04, from the accident year to projection year 1. Payments to date
        are taken as spread evenly over those years. Default: its rate today, with a note.
    future_rate
        The index's central yearly growth after projection year 1. A trial's shocks to what it follows still
        move it, but a stress of that rate does not. Default: medical inflation for a medical index. For a
        wage index it is indemnity.escalation, or past_rate where that is 0, with a note, since benefits
        seldom rise as wages do.
    """

    kind: Literal["full", "franchise", "severe"]
    threshold: float | str
    follows: Literal["medical", "wages"]
    past_rate: float | str
    future_rate: float | str


class InterestProcessKeys(TypedDict, total=False):
    """The keys of this section.

    persistence
        Required. The share of last year's gap from the long-run rate that is kept; 1 is a random walk.
    volatility
        Required. The standard deviation of the yearly shock to the log rate.
    current
        This year's rate. Default: the long-run one.
    correlation (default 0.0)
        The correlation of its yearly shock with that of medical inflation. It needs [medical.stochastic].
    match_curve (default False)
        Whether to add the drift that makes the mean discount factors equal those of the stated rates. Without
        it, certain payments are valued above their price on the curve: by 3.5% for 40 years of rising
        payments, at a persistence of 0.9 and a volatility of 0.008. Not with current.
    """

    persistence: float | str
    volatility: float | str
    current: float | str
    correlation: float | str
    match_curve: bool


class ItemKeys(TypedDict, total=False):
    """The keys of this section.

    cost
        The amount paid each time, in year 1's money.
    first_year (default 1)
        The projection year in which it first falls.
    every
        Years between replacements. Leave out for a one-off.
    """

    cost: float | str
    first_year: int | str
    every: int | str


class LayerKeys(TypedDict, total=False):
    """The keys of this section.

    name
        Names the output columns ceded_NAME and ceded_NAME_pv.
    type (default 'excess')
        An excess layer applies to each occurrence, and a quota share cedes its share of every payment. An
        aggregate layer is an adverse development cover, on the future payments of the whole reserve in its
        scope.
    attachment (default 0.0)
        The cumulative undiscounted payments at which the layer starts to pay, at 100%. An excess layer counts
        them from the ground up, paid_to_date included. Required, except that a quota share takes none.
    limit
        The layer's width, as an amount at 100%. Leave out for unlimited; 0 is refused.
    share (default 1.0)
        The part of the layer that is ceded, such as 0.6 or "60%". Required for a quota share.
    accident_years
        The first and last accident year covered, such as [1990, 1999]. Aggregate terms and premium are for
        each year. Leave out for all years.
    period
        The first and last day of the accidents covered, both included, in place of accident_years. Aggregate
        terms and premium are for the whole period. A claim goes by its injury_date, and an occurrence by its
        earliest. A claim with only an accident year is refused if that year, up to the valuation, is partly
        in the period, unless it is closed for good and uses up no aggregate or shared attachment. Unreported
        and new claims fall evenly over their accident year, or its part before the valuation.
    where
        For each column, a value, a list of values or a range. A claim must match every column to be covered,
        and so must a census row. A selection by claim_id or occurrence_id covers no unreported claimant.
        Within an occurrence, the layer adds up only the claims that it covers. Leave out for all claims.
    per (default 'occurrence')
        Whether the claims of one occurrence add up against one attachment and limit, or each claimant has
        their own.
    inuring_order (default 1)
        A layer applies to what is left by those of a lower order, whether or not their recoveries are
        collected. Layers of one order apply to the same amount.
    collectible (default 1.0)
        The share of recoveries that will be collected. The rest stays in net. Prices ignore it.
    max_any_one_life
        The most that one claimant adds to an occurrence (MAOL), from the ground up and at 100%. Leave out for
        no cap.
    aggregate_deductible (default 0.0)
        The first part of each accident year's, or the period's, total loss to the layer, which the cedant
        keeps (AAD). It is an amount at 100%, and payments to date use it up.
    aggregate_limit
        The most that the layer pays for each accident year, or for the period, after any aggregate deductible
        (AAL). It is an amount at 100%. Default: what the reinstatements give, or else unlimited.
    reinstatements
        The rate on premium for each reinstatement of the limit: [0, 1, 0.5] is one free, one at 100% and one
        at 50%, and makes an aggregate limit of four limits. [] makes it one limit. Left out, they are free,
        and only aggregate_limit ends them. The charge is pro rata as to amount, and falls due as losses are
        paid: at 100% on a premium of 400,000, a loss of a quarter of the limit costs 100,000. Needs a limit,
        and no index clause.
    premium
        The premium for each accident year, or for the period, as an amount for the share ceded.
        Reinstatements are charged on it, and it is the default quote for a priced year. Where a period runs
        outside that year, the quote is the part earned by day, though reinstatements are charged on all of
        it.
    expense (default 'inside')
        How claim expense (ALAE) is covered: inside the loss; pro rata, in addition and outside all limits; or
        not at all. Pro rata, a layer that has paid 30% of the cumulative loss pays 30% of the expense.
        Expense paid to date is the listing's paid_expense.
    index
        An index (stability) clause, which raises the attachment and limit with inflation since the accident
        year. Aggregate terms are not indexed. Leave out for none.
    sunset
        Claims reported more than this many years after their accident year are not covered. A calendar year
        is refused. A listing with no report_date counts as reported in time, and an unreported claimant's
        year of report comes from the cohort's lag. Leave out for no sunset.
    commutation
        A commutation clause, under which the layer settles each open claim for a lump sum some years after
        its accident year. Leave out to let claims run off.
    """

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
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    defaults
        What a blank cell, or a missing column, stands for. Without one, a blank sex, age or amount is
        refused.
    """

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
    """The keys of this section.

    inflation (default 0.0)
        Yearly growth of medical payments, from year 2. With [medical.stochastic], the long-run rate.
    curve
        In place of inflation: growth into years 2, 3 and on; the last holds. Not for groups.
    stochastic
        Makes each year's inflation random, for all claims at once. A group or claim with its own inflation
        takes the same deviations, about its own rate. Not for groups.
    uncertainty
        How far the level and the long-run trend of medical cost may be wrong. Not for groups.
    profile
        Relative cost by development year; the last holds. With [4, 2, 1], cost halves twice and then only
        inflates. Default: level.  Or an injury from Chart 5 of Steeneck (1996), which gives the first, second
        and later years in thousands of 1996 dollars: incomplete_paraplegic (125, 60, 7), complete_paraplegic
        (125, 60, 27), quadriplegic_c5_c8 (260, 100, 100), quadriplegic_c4 (270, 150, 125), ventilator (500,
        240, 240), brain_comatose (250, 210, 210), brain_other (300, 130, 50), burns_one_third (450, 90, 2) or
        burns_two_thirds (1000, 150, 2). Only the shape is used, and death rates do not change.
    age_profile
        Relative cost at two or more attained ages, such as { 75 = 1, 90 = 1.6 }, with straight lines between
        and level outside. There is no default: Sherman and Diss (2004) attribute late rises in cost to care
        of the elderly, but Schmid (2008) finds none once prices are allowed for.
    reduced_share (default 1.0)
        The share of medical cost that is left from reduced_age, as where Medicare takes over.
    reduced_age (default 65)
        The age at which medical cost falls to reduced_share. A claimant already past it is not cut again.
    items
        Occasional costs of each worker's claim: [{ cost = 9000, first_year = 4, every = 15 }] pays in
        projection years 4, 19 and on. Dependants have none.
    death_year_share (default 1.0)
        The share of a year's cost paid in the year of death: 0.5 for a death at mid-year, or above 1 for end-
        of-life costs.
    wander
        Lets each claim's cost drift at random, apart from the others. Default: it does not.
    """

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
    """The keys of this section.

    level (default 0.0)
        The standard deviation of the log of one factor, of mean 1, on all medical cost from year 1. That
        includes items, acute costs, settlements and the expense.share on them, but not expense.annual or an
        index clause. At 0.1, cost is within about 10% of your estimate in two trials out of three.
    trend (default 0.0)
        The standard deviation of the long-run log rate of inflation. Inflation moves to the trial's own rate
        at the pace of stochastic.persistence, or at once without that section. It raises the mean, since
        prices compound. Not with economy.paths.
    """

    level: float | str
    trend: float | str


class MortalityKeys(TypedDict, total=False):
    """The keys of this section.

    table
        The life table: one or more files, or "soa:ID", that together give every age. Default: "ssa", the US
        Social Security Administration's tables from its 2020 Trustees Report.
    basis (default 'trended')
        Trended follows the table's calendar years, as a cohort does; static uses one year's rates throughout.
    year
        The calendar year whose rates a static basis uses. It is needed if the table has several.
    interpolation (default 'linear')
        How rates run between the years that a table gives. A gap in yearly tables is filled only if this is
        stated.
    improvement
        Turns one year's rates into rates that change by calendar year. Default: only the table's own trend.
    extend_to
        The age, usually 120, to which a table that stops early is extended by Kannisto's law. Default: nobody
        survives the table's own last age.
    male_share
        The weight on male rates, from 0 to 1, in one blended table for everyone. Default: each sex takes its
        own rates.
    multiplier (default 1.0)
        Multiplies every death rate, for life. A group's multiplies the scenario's.
    dependants_multiplier
        Stands in for this section's multiplier, for spouses and children. Default: that multiplier.
    impairment (default 1.0)
        A factor on death rates that multiplies each claim's mortality_multiplier, and may wear off. It is a
        number, or the name of one of Steeneck's (1996), such as "spinal_cord".
    impairment_ends
        The age by which impairment has fallen in a straight line to 1. Default: it lasts for life.
    impairment_uncertainty (default 0.0)
        Frailty: the standard deviation of the log of each claimant's own factor, of mean 1, on death rates.
    uncertainty
        The risk that the whole table is wrong, in level and in trend. Not for groups. Default: none.
    """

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
    """The keys of this section.

    expected_count
        The mean number of claimants; for IBNR, those unreported and alive at valuation.
    reporting_pattern
        In place of report_lag: the share reported by the end of each development year, where the accident
        year is the first. "saif" is Table C.5.1 of Sherman and Diss (2004), continued by their Table 3.4.
    report_lag
        The chances of being reported in projection years 1, 2 and on, which add up to 1. Nothing is paid
        before the report. Default: all are reported in year 1.
    arrears (default False)
        If true, the claim runs its course from the valuation, and what has accrued is paid in the year of
        report, at the prices of the years in which it accrued. If false that is never paid, and only death
        can end the claim before its report.
    variance_to_mean (default 1.0)
        The variance of the count over its mean: 1 is Poisson, and more is negative binomial.
    census
        The table that each claimant is drawn from, by weight. Required, unless census_years is given.
    census_years
        In place of census: draws from the listing's open claims of these accident years, [first, last], at
        their ages at injury and in their states. A medical profile rescales each one's cost to the cohort's
        development year, and an indemnity profile their total.
    cost_cv (default 0.0)
        The coefficient of variation of a lognormal factor, of mean 1, on each claimant's benefits.
    cost_trend (default 0.0)
        Yearly growth from one accident year to the next: the census's amounts, with any acute_cost and
        paid_to_date, are multiplied by (1 + cost_trend)^(accident year - cost_year).
    cost_year
        The accident year that the census's amounts are for. Default: the twelve months to the valuation. For
        a priced year with census_years it is the twelve months after, as the listing is in that year's money.
    injury_type
        A label, such as "spinal", that fills the census's injury_type column, for groups to select by.
    frequency
        Expected claimants per unit of pricing.exposure, in place of expected_count.
    claimants_per_occurrence (default [1.0])
        The chances that an accident injures 1, 2 and more people, which add up to 1. The random count is then
        of occurrences: 4 expected claimants at [0.96, 0.03, 0.01] are 4 / 1.05 occurrences on average.
    """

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
    """The keys of this section.

    paths
        A table from an economic scenario generator, with path, year (from 1, or calendar years) and any of
        medical_inflation, wage_inflation and discount_rate. Each rate is the one during its year, and a
        path's last rates hold. Trials take the paths in order, and start again when they run out.  Steps may
        be months, quarters or dates, and may run across the columns. A note says how they were read. Head a
        short step's rate "discount_rate annualised" or "discount_rate per step" to say which it is. Index
        levels and discount factors are refused.
    """

    paths: TableFileKeys | TableSource


class PaymentsKeys(TypedDict, total=False):
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    types
        For each of your types of payment that is not recognised, its kind. Map reinsurance and deductible
        recoveries to ignore, since layers apply to gross payments.
    statuses
        What each of your statuses means. Under another column's header, what each of its words means.
    ignore_columns
        Unread columns that do not say whether a row is a payment, and so need no note.
    cumulative
        True if amounts are totals to date, "year" if those start again each January, or false if they are
        payments. Default: payments, but amounts that are plainly totals are refused.
    lump_sum_above
        In money. A larger medical or indemnity payment is a lump sum, and a smaller medical one is never
        taken for one by its size. Default: an entry is judged against its claim's other bills.
    years (default 3)
        How many of the latest years of medical and expense payments are averaged.
    inflation
        Past medical inflation, as a yearly rate, which brings earlier payments to last year's prices.
        Default: each claim's rate for year 1.
    acute_years (default 2.0)
        How many years after an injury are left out of the average, as untypical.
    smooth (default True)
        Whether to cap outliers, and blend each claim with its group by Bühlmann-Straub credibility. False
        takes each claim's own average.
    first_date
        The first day that the extract covers. Default: where its payments become dense.
    last_date
        The last day that the extract covers. Default: the valuation date, unless its payments stop earlier.
    """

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
    """The keys of this section.

    accident_year
        The future year to price, which needs new_claims. It is projection year 1, also for any curve of
        rates, and present values are at its start. Leave out to price the open book.
    exposure
        The priced year's exposure, in any unit, such as millions of payroll. Each frequency is multiplied by
        it. Give it only with a frequency.
    new_claims
        The priced year's claimants, with a block for each injury type. They begin the year at their age at
        injury, and are paid the census's amounts in it. Only cost_trend inflates those amounts; without one,
        a year that starts over six months after the valuation draws a note.
    run_new_claims (default False)
        Whether a run takes the new claims, where the scenario also has open claims or IBNR. Left out, the run
        takes those, with a note; false silences the note. Prices are the same either way.
    sd_load
        A risk load, as a multiple of the standard deviation of the layer's present value, such as 0.15.
    cost_of_capital
        A risk load, as a yearly rate on capital, such as 0.06. The load is this rate x capital x duration,
        since capital is released as the losses are paid.
    proportional_hazards
        A risk load, by Wang's transform at this index p. Expected loss plus load is the integral of
        S(x)^(1/p), where S(x) is the chance that the present value exceeds x. So 1 is no load, and at 1.2 a
        chance of 1% counts as 2.2%.
    capital_level (default 99.5)
        Stand-alone capital is the TVaR of the present value at this percentage, less its mean. At 99.5, TVaR
        is the mean of the worst 0.5% of trials. Needs cost_of_capital.
    capital_share (default 1.0)
        The share of a layer's stand-alone capital that is held for it, within a wider portfolio: 0.2 for a
        layer that needs 10 million alone, but adds 2 million to the portfolio's. Needs cost_of_capital.
    expenses (default 0.0)
        Brokerage and other costs, as a share of all premium, reinstatement premium included.
    quotes
        Premiums to test, by the layer's name, such as { second = 260_000 }, for the share ceded. For a new
        year the default is the layer's own premium.
    """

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
    """The keys of this section.

    persistence
        Required. The share of last year's gap from the long-run rate that is kept; 1 is a random walk.
    volatility
        Required. The standard deviation of the yearly shock to the log rate.
    current
        This year's rate. Default: the long-run one.
    """

    persistence: float | str
    volatility: float | str
    current: float | str


class ProgrammeFileKeys(TypedDict, total=False):
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    by_year (default False)
        Gives each row its own output columns, NAME_YEAR, where rows of one name would share them.
    commutation_mortality
        The life table and multiplier of every commutation clause in the table, as in a clause's own
        mortality. Default: each claimant's own central death rates.
    """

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
    """The keys of this section.

    min
        The lowest number that matches. Default: no lower bound.
    max
        The highest number that matches. Default: no upper bound.
    """

    min: float
    max: float


class RatesFileKeys(TypedDict, total=False):
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    sex
        Whose rates these are. Default: the sex that the file's title or headers name, or else both.
    part
        Which table to read, from 1, where a file of the Society of Actuaries holds several.
    """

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
    """The keys of this section.

    rates (default [0.0])
        Required. The chance of reopening in the first year after the closed_date, the second and so on; the
        last holds. A single rate needs no dates. End with 0, and older claims cost no time.
    usual_medical
        A reopened claim's yearly medical cost, in year 1's money and before any state's factor. Required
        where the listing gives no usual_medical. A closed claim's own annual amounts are not read.
    usual_indemnity (default 0.0)
        A reopened claim's yearly indemnity, in year 1's money, where the listing gives no usual_indemnity.
    closure_rate
        The yearly chance that a reopened claim closes again, for good. Default: closure.rates. Without
        either, it is paid for life.
    state
        The state in which a claim reopens. Default: the first.
    """

    rates: Sequence[float | str] | float | str
    usual_medical: float | str
    usual_indemnity: float | str
    closure_rate: float | str
    state: str


class StateKeys(TypedDict, total=False):
    """The keys of this section.

    name
        Required: any name but "closed", as a claim_state column has it. Claims start in the first state,
        unless that column says otherwise.
    to
        For each other state, the yearly chance that a claim that outlasts the year moves there. Give one
        number; a list by development year, whose last value holds; or a table by age at the year's start,
        such as { 60 = 0, 90 = 0.06 }, with straight lines between and level outside. They add up to at most
        1. Default: no moves.
    medical (default 1.0)
        Medical cost in this state, relative to the others'. It does not scale medical.items or
        expense.annual. Inflation, profiles and wandering cost act alike in every state.
    indemnity (default 1.0)
        Indemnity in this state, relative to the others'. A survivor's benefit is a share of the indemnity in
        the state in which the claimant dies.
    mortality (default 1.0)
        A factor on the yearly chance of dying, which stays at most 1. Nobody outlives the life table. A
        commutation clause with its own life table drops this factor.
    closure (default 1.0)
        A factor on the yearly chance of closing, which stays at most 1.
    settlement (default 1.0)
        A factor on the yearly chance of settling, which stays at most 1. A settlement or a commutation values
        the claim from its state, allowing for later moves.
    usual_medical
        For claims that start in this state: the yearly cost, in year 1's money, that the other states'
        factors multiply. A claim's own column comes first. Default: its stated cost, over this state's
        factor.
    usual_indemnity
        The same as usual_medical, for indemnity.
    """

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
    """The keys of this section.

    share (default 0.0)
        The spouse's benefit after the claimant's death, as a share of the claimant's escalated indemnity. No
        later step of its profile, offset, end age or term applies.
    married (default 1.0)
        The chance of a spouse at valuation, where the claim gives no spouse_age.
    age_difference (default 0.0)
        The spouse's age less the claimant's, in years, where the claim gives no spouse_age.
    """

    share: float | str
    married: float | str
    age_difference: float


class TableFileKeys(TypedDict, total=False):
    """The keys of this section.

    file
        The path of a CSV, TSV, xlsx, xls or Parquet file, from the scenario file's folder.
    sheet
        The name of a workbook's sheet. Default: the one that has the required columns.
    columns
        For each of wctail's columns, your header, or its letter or number from 1; "" to leave it unread.
        Default: headers are recognised by their usual synonyms.
    date_format
        One of dmy, mdy and ymd, or a strptime pattern. Default: the order that each column's dates show. Six-
        digit dates, and two-digit years that come first, need it.
    decimal
        The decimal mark. Default: the one that the numbers show, or else a point in a comma-separated file or
        a DataFrame.
    encoding
        A text file's encoding, such as cp1250. Default: UTF-8 or UTF-16, or else Windows-1252 with a note.
    header_row
        The header's row, from 1. Default: it is looked for in the first 60 rows.
    where
        For each column, by its header, a value, a list of values or a range; "" matches a blank. Only rows
        that match every column are read. Default: all rows.
    """

    file: TableSource
    sheet: str
    columns: Mapping[Any, Any]
    date_format: str
    decimal: Literal[".", ","]
    encoding: str
    header_row: int | str
    where: Mapping[Any, Any]


class UncertaintyKeys(TypedDict, total=False):
    """The keys of this section.

    level (default 0.0)
        The standard deviation of the log of the factor on all death rates: 0.08 is about 8%.
    trend (default 0.0)
        The standard deviation of the yearly drift in that log: 0.003 is about 0.3% a year.
    """

    level: float | str
    trend: float | str


class WanderKeys(TypedDict, total=False):
    """The keys of this section.

    volatility
        The standard deviation of the yearly shock to log cost. Up to 0.75 * (1 - persistence^2), as fitted
        values usually are, the factors are drawn in single precision, which moves a trial by under a
        millionth of its gross. A wider process takes double precision, and is slower.
    persistence (default 0.0)
        The share of last year's deviation that is kept: 0 makes the years independent, and 1 a random walk.
    """

    volatility: float | str
    persistence: float | str
