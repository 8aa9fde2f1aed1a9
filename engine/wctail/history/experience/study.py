"""An experience study: what the history shows, and which assumptions it is good enough to replace."""

from collections.abc import Sequence
from datetime import date

from ...errors import InputError
from ...model.model import Model
from ...read.earlier_listings import EarlierListing, read_sightings
from ...read.history import History, read_history
from ...read.inputs import Inputs
from ...wording import argument
from ..costs.payment_study import PaymentStudy
from ..endings.deaths import DeathStudy
from ..endings.rates import (
    RATE_KEYS,
    RateStudy,
    fit_year_share,
    rates_by_group,
    spans_to_study,
    spare_dependants,
)
from ..fitting.findings import Findings, check_kept
from ..fitting.kinds import Kinds
from ..states.moves import fit_moves
from ..states.reopening import ReopeningStudy
from .completeness import why_not_whole
from .double_counting import withhold_keys
from .new_groups import with_new_groups
from .recoding import ADVICE, note_extinct_kinds, note_uneven_deaths, signs_of_recoding
from .separation import note_regrading, note_separating_columns
from .uncertainty import UncertaintyFit


def _kinds(findings: Findings, history: History, model: Model, positions: Sequence[int] | None) -> Kinds:
    """Of the groups at these positions, or else of all that can be fitted."""
    groups = model.settings.groups
    for position, column in history.shifting_groups.items():
        words = f"{column}, which is blanked or changes as claims run, or names single claims"
        if positions is None:
            findings.notes.append(
                f"Group {groups[position].name!r} is not fitted apart: it selects by {words}."
            )
        elif position in positions:
            raise InputError(
                f"Claims cannot be fitted by {words}. Fill it in on closed claims, or give "
                f"{argument('fit_by')} another column."
            )
    if positions is None:
        positions = [position for position in range(len(groups)) if position not in history.shifting_groups]
    kinds = Kinds(history, model, positions)
    findings.note_claims(
        history, kinds.overlapping, "are in several groups, and are fitted with the last of them"
    )
    return kinds


def _check_codes(findings: Findings, signs: str, fit_by: Sequence[str]) -> None:
    """The scenario's own groups may well leave out a kind of claim, so they draw only a note."""
    if signs and fit_by:
        raise InputError(
            f"Claims cannot be fitted by {' and '.join(map(repr, fit_by))}: {signs}. {ADVICE} If they are a "
            "kind of their own, give them a code, or write the groups yourself in place of "
            f"{argument('fit_by')}."
        )
    if signs:
        findings.notes.insert(0, f"The groups may be biased: {signs}. {ADVICE}")


def _study_endings(
    findings: Findings, history: History, model: Model, kinds: Kinds, obstacle: str
) -> list[RateStudy]:
    spans = spans_to_study(findings, history, model)
    studies = [RateStudy(findings, history, spans, model, kinds, ending) for ending in RATE_KEYS]
    for rates in studies:
        rates.fit(obstacle)
    findings.tables["rates_by_group"] = rates_by_group(studies)
    if any(findings.has(rates.key) for rates in studies):
        fit_year_share(findings, history, model, kinds)
        spare_dependants(findings, history, model)
    if findings.has("closure.rates") and not (spans.ending == "settlement").any():
        findings.notes.append(
            "No status or payment shows a settlement, so every closure is fitted as one that pays nothing. "
            "If some paid lump sums, give them a status of settled, or the reserve will be too low."
        )
    return studies


def _splits(history: History, by: Sequence[str] | None) -> Sequence[str]:
    is_dated = history.spans.injured.notna().any()
    if by is None:
        return ["sex", "age", "years_since_injury"] if is_dated else ["sex", "age"]
    if "years_since_injury" in by and not is_dated:
        raise InputError(
            f"{argument('by', 'years_since_injury')} needs an injury_date or accident_year. Add one."
        )
    return by


def _note_ungrouped_cohorts(findings: Findings, inputs: Inputs, kinds: Kinds) -> None:
    book = inputs.as_read.book
    kind_of = kinds.of_bases(inputs)
    bases = {basis for cohort in book.cohorts + book.new_claims for basis in cohort.census.basis}
    if findings.has("closure.rates") and kinds.are_several and any(not kind_of[b].group for b in bases):
        findings.notes.append(
            "Some rows of a census are in no fitted group, and take rates that mix the kinds of claim. Give "
            "the census the column that the groups select by."
        )


def study(
    inputs: Inputs,
    start: date,
    by: Sequence[str] | None,
    fit_by: Sequence[str],
    keep: Sequence[str],
    listings: Sequence[EarlierListing] = (),
) -> Findings:
    """`by` splits the table of deaths, `fit_by` makes groups, and `keep` names keys to leave alone."""
    check_kept(keep)
    findings = Findings(keep)
    positions = None
    if fit_by:
        groups, positions = with_new_groups(inputs, start, fit_by)
        findings.fit("groups", groups, "")
        inputs = inputs.proposed(findings.fitted)
    model = inputs.as_read
    history = read_history(inputs, start, ["sex"] if by is None else by)
    sightings = read_sightings(inputs, history, listings) if listings else None
    withhold_keys(findings, model)
    findings.notes += history.notes
    undated = "ended on no known date and are left out, which biases the rates if that was within the study"
    findings.note_claims(history, history.spans.exit.isna(), undated)
    if model.book.listing.empty:
        findings.notes.append(
            "The listing holds only closed claims. If others are still open, the rates found are too high."
        )
    obstacle = why_not_whole(history)
    kinds = _kinds(findings, history, model, positions)
    deaths = DeathStudy(findings, history, model)
    _check_codes(findings, signs_of_recoding(history, kinds, deaths.cells), fit_by)
    findings.notes[:0] = note_extinct_kinds(history, kinds)
    findings.notes += [] if obstacle else note_uneven_deaths(deaths.cells)
    deaths.fit(kinds, _splits(history, by), obstacle)
    rates = _study_endings(findings, history, model, kinds, obstacle)
    ReopeningStudy(findings, history, inputs, start).fit()
    fit_moves(findings, history, model, sightings)
    payments = PaymentStudy(findings, history, inputs, kinds)
    payments.fit(start)
    if not obstacle:
        at_risk = {rate.ending: rate.rows for rate in rates}
        findings.notes[:0] = note_separating_columns(history, kinds, deaths.cells, at_risk)
        _note_ungrouped_cohorts(findings, inputs, kinds)
    if findings.fitted:
        uncertainty = UncertaintyFit(findings, inputs.proposed(findings.fitted), kinds)
        uncertainty.of_deaths(deaths)
        for rate in rates:
            uncertainty.of_rates(rate)
        findings.notes += note_regrading(history, model, kinds, uncertainty.sensitivities.gross)
        if payments.years:
            uncertainty.of_medical(payments.years, payments.ageing)
    return findings
