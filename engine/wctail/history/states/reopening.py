"""The fit of [reopening]: the chance by year since closure, and how soon a reopened claim closes again.

The crude rates are occurrence-exposure rates under a piecewise constant hazard. They are graduated as closure
rates are, and scaled to expect as many reopenings as there were. `reopening.closure_rate` is 1 / (m + 1 -
closure.year_share), where m is reopened claims' years open for each that closed again, so that the model pays
for m years on average.

These checks of the listing are wctail's own:

- Where it has few closed claims from before the study, though the book is older, the claims from before the
  closed ones begin are left out, as only those that reopened may have been kept.
- A status of reopened with no reopened_date, or a closure with no date, leaves the claim out. No rates are
  fitted if such claims are over 5%.
- No rates are fitted if no reopened claim closed again in over 50 years open, as reopened_date then seems to
  be cleared on closing.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.basis import under_groups
from ...model.calendar import Calendar, days_of
from ...read.history import History
from ...read.inputs import Inputs
from ...settings.states import Reopening
from ..endings.decrements import AtRisk
from ..endings.rate_curves import graduate
from ..endings.rates import FEWEST_ENDINGS
from ..fitting.findings import MOST_LEFT_OUT, Findings, leaves_out_many, rounded, shortened
from ..fitting.intervals import poisson_limits
from ..fitting.kinds import SCENARIO
from ..fitting.owners import NOBODY, Owner, owners
from .closed_spells import SpellCounts, closed_spells, count_by_year, counted_reopenings, reopenings

COLUMNS = [
    "group",
    "year_since_closure",
    "exposure",
    "actual",
    "undated",
    "rate",
    "rate_low",
    "rate_high",
    "assumed",
    "fitted",
]
_STRAYS = 0.01  # the share of closed claims that may outlast a purge
_LONG_OPEN = 50  # claim-years after reopening, in which some claim should close again
_EARLY = 2  # years after reopening


def _rates_and_limits(counts: SpellCounts) -> dict[str, np.ndarray]:
    """The force is level within a year. Its limits are Poisson, on what the undated counts are worth."""
    exposure = np.where(counts.exposure > 0, counts.exposure, np.nan) / counts.variance_inflation
    actual = counts.actual / counts.variance_inflation
    low, high = poisson_limits(actual)
    forces = {"rate": actual / exposure, "rate_low": low / exposure, "rate_high": high / exposure}
    return {name: -np.expm1(-force) for name, force in forces.items()}


def _graduated(counts: SpellCounts, years: int) -> np.ndarray:
    """For the first so many years, a smooth curve that expects as many reopenings as there were."""
    exposure, actual, _, variance_inflation = (values[:years] for values in counts)
    at_risk = []
    for time, count in zip(exposure / variance_inflation, actual / variance_inflation, strict=True):
        time += count / 2  # as if those that reopened had been seen to the year's end
        claims = int(np.ceil(time + count))
        at_risk.append(AtRisk(np.full(claims, time / max(claims, 1)), count))
    force = -np.log1p(-graduate(at_risk).rates)
    return -np.expm1(-force * counts.actual.sum() / (force @ exposure))


def _fitted_rates(counts: SpellCounts, assumed: Sequence[float]) -> np.ndarray:
    """To a year beyond the data or more. There the scenario's rates hold, up to the last that is fitted."""
    years = len(counts.actual)
    rates = np.pad(assumed, (0, max(years + 1 - len(assumed), 0)), "edge")
    # A time bar stands unless a claim has reopened after it.
    still_to_come = np.cumsum(counts.actual[::-1])[::-1]
    years = min(years, max(int((still_to_come >= 0.5).sum()), len(np.trim_zeros(rates, "b"))))
    curve = _graduated(counts, years)
    return np.r_[curve, np.minimum(rates[years:], curve[-1])]


class ReopeningStudy:
    """Each group that states one of the keys is fitted apart, and the scenario's key to the other claims."""

    def __init__(self, findings: Findings, history: History, inputs: Inputs, start: date) -> None:
        self._findings = findings
        self._history = history
        self._inputs = inputs
        self._settings = inputs.settings
        self._start = Calendar(start).start
        self._valuation = inputs.as_read.calendar.start
        self._reopened = reopenings(history.spans, self._valuation)
        self._spells = closed_spells(history, self._valuation)

    def fit(self) -> None:
        findings = self._findings
        count = int((self._reopened > self._history.spans.entry).sum())
        tables = []
        if count or self._settings.has_reopening:
            tables = [self._study_rates(owner) for owner in self._owners("rates")]
        tables = [table for table in tables if len(table)]
        findings.tables["reopening"] = (
            pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)
        )
        if self._settings.has_reopening:
            self._fit_closure_rates()
        elif count:
            findings.notes.append(
                f"{count:,} claim(s) reopened, but the reserve has nothing for closed claims. To fit that, "
                "add [reopening] with rates = [0.01, 0] and usual_medical, a reopened claim's yearly cost."
            )

    def _owners(self, name: str) -> Iterator[Owner]:
        groups = self._settings.groups

        def owner_of(chosen: Sequence[int]) -> int:
            sections = {i: section for i in chosen if (section := groups[i].reopening)}
            stating = [i for i, section in sections.items() if section.gives(name)]
            if stating or self._settings.reopening or not self._settings.has_reopening:
                return max(stating, default=SCENARIO)
            return max(sections, default=NOBODY)

        return owners(self._findings, self._history, self._settings, f"reopening.{name}", owner_of)

    def _section(self, owner: Owner) -> Reopening | None:
        return under_groups(self._settings, [owner.group] if owner.group else []).reopening

    def _without_purged(self, spells: pd.DataFrame, owner: Owner) -> tuple[pd.DataFrame, float]:
        """A listing that dropped its old closed claims still has those that reopened, with none to divide by.

        Returns the spells to study, and the earliest origin of their claims.
        """
        standing = spells.shut[~spells.is_reopened].dropna()
        kept_from = min(standing.quantile(_STRAYS, "lower") if len(standing) else np.inf, self._start)
        is_counted = counted_reopenings(spells)
        by_injury = (spells.is_reopened & spells.shut.isna()).any()
        is_early = (spells.origin if by_injury else spells.shut) < kept_from
        count = (is_early & is_counted).sum()
        begins_with_the_book = kept_from < self._history.spans.injured[owner.lives].quantile(_STRAYS) + 1
        if not count or begins_with_the_book:
            return spells, -np.inf
        day = days_of(np.array([kept_from]))[0]
        self._findings.notes.append(
            f"The listing has few closed claims{owner.in_notes} from before {day}, and may have dropped "
            f"them. So claims {'injured' if by_injury else 'closed'} before then, with {count:,} "
            "reopening(s), are left out of the study of reopening."
        )
        return spells[~is_early], kept_from if by_injury else -np.inf

    def _why_not_rates(self, owner: Owner, spells: pd.DataFrame, is_usable: pd.Series) -> str:
        spans = self._history.spans
        is_said = spans.is_said_reopened & spans.reopened_on.isna() & owner.lives
        words = "have a status of reopened but no reopened_date, and are left out of the study of reopening"
        self._findings.note_claims(self._history, is_said, words)
        is_counted = counted_reopenings(spells)
        if is_said.sum() > MOST_LEFT_OUT * is_counted.sum():
            return "too many reopened claims have no reopened_date. Fill it in"
        if leaves_out_many(is_usable, ~is_usable, is_counted):
            return "too many claims lack the date on which they closed. Fill in closed_date and injury_date"
        if (count := (is_counted & is_usable).sum()) < FEWEST_ENDINGS:
            return f"the data are too thin, with {count:,} reopening(s)"
        if spells.is_reopened.all():
            return "the listing holds no claim that stayed closed. Add the closed claims"
        time_open, has_closed = self._since_reopening(owner)
        section = self._section(owner)
        if (
            time_open.sum() > _LONG_OPEN
            and not has_closed.any()
            and not (section and section.closure_rate == 0)
        ):
            return (
                "no reopened claim has closed again, so reopened_date seems to be cleared when one does. "
                "Fill it in, or confirm with reopening.closure_rate = 0"
            )
        return ""

    def _study_rates(self, owner: Owner) -> pd.DataFrame:
        spells, first_origin = self._without_purged(self._spells[owner.lives[self._spells.life]], owner)
        is_usable = spells.shut.notna() | (spells.is_reopened & spells.origin.notna())
        origins = self._history.spans.injured[owner.lives].dropna()
        counts = count_by_year(
            spells[is_usable], self._valuation - origins[origins >= first_origin].to_numpy()
        )
        self._note_missing_dates(spells, is_usable)
        years = np.arange(len(counts.actual))
        section = self._section(owner)
        assumed = fitted = np.array(section.rates if section else [0.0])
        if section and not self._findings.keeps("reopening.rates"):
            obstacle = self._why_not_rates(owner, spells, is_usable) or self._fit_rates(
                owner, counts, assumed
            )
            if obstacle and (assumed.any() or counts.actual.any()):
                self._findings.notes.append(f"reopening.rates is not fitted{owner.in_notes}: {obstacle}.")
            fitted = np.array(self._findings.fitted.get(f"{owner.prefix}reopening.rates", assumed))
        columns = {
            "group": owner.name,
            "year_since_closure": years + 1,
            "exposure": counts.exposure,
            "actual": counts.actual,
            "undated": counts.undated,
            **_rates_and_limits(counts),
            "assumed": assumed.take(years, mode="clip"),
            "fitted": fitted.take(years, mode="clip"),
        }
        return pd.DataFrame(columns, columns=COLUMNS)[counts.exposure > 0]

    def _note_missing_dates(self, spells: pd.DataFrame, is_usable: pd.Series) -> None:
        is_undated = counted_reopenings(spells) & spells.shut.isna()
        shared = (
            "reopened after a closure whose date is blank or overwritten. Each is shared between the years "
            "since closure, by when claims close and reopen, so the shape of the rates is less sure"
        )
        left_out = "have too few dates to place their closures, and are left out of the study of reopening"
        for chosen, words in (is_undated & is_usable, shared), (~is_usable, left_out):
            self._findings.note_claims(
                self._history, self._history.lives.index.isin(spells.life[chosen]), words
            )

    def _fit_rates(self, owner: Owner, counts: SpellCounts, assumed: np.ndarray) -> str:
        """Returns why it could not, if so."""
        findings = self._findings
        if not counts.exposure.any():
            return "every reopening is dated on the day of its closure. Correct closed_date"
        key = f"{owner.prefix}reopening.rates"
        rates = shortened(_fitted_rates(counts, assumed.tolist()))
        try:
            # More closed claims may now reopen, and need their dates, ages and sexes.
            self._inputs.proposed({key: rates}, costs_of=self._inputs.as_read.book)
        except InputError as error:
            faults = " ".join(str(error).splitlines()[:2]).removesuffix(".")
            return f"the scenario would not run with the rates found. {faults}"
        reason = (
            f"{counts.actual.sum():,.0f} reopening(s) in {counts.exposure.sum():,.0f} claim-years closed."
        )
        findings.fit(key, rates, reason)
        years = len(counts.actual)
        if rates[-1]:
            findings.notes.append(
                f"No claim{owner.in_notes} was seen closed beyond year {years}, and a rate of reopening of "
                f"{rates[-1]:.3%} holds for life. If reopening stops, end the scenario's rates with a 0."
            )
        elif (last := len(rates) - 1) > len(np.trim_zeros(assumed, "b")):
            findings.notes.append(
                f"Claims{owner.in_notes} have reopened later than the scenario allows, so reopening.rates "
                f"now end after year {last}, with the last that was seen. If some reopen later still, end "
                "the scenario's rates with one above 0."
            )
        return ""

    def _since_reopening(self, owner: Owner) -> tuple[pd.Series, pd.Series]:
        """For reopened claims, the years for which each was then seen open, and whether it closed."""
        spans = self._history.spans
        is_seen = self._reopened.notna() & owner.lives & ~(spans.exit <= spans.entry)
        time_open = spans.exit - np.maximum(self._reopened, spans.entry)
        return time_open[is_seen], (spans.ending == "closure")[is_seen]

    def _fit_closure_rates(self) -> None:
        findings = self._findings
        if findings.keeps("reopening.closure_rate"):
            return
        proposal = self._inputs.proposed(findings.fitted, costs_of=self._inputs.as_read.book)
        bases = [proposal.basis_reader.of_groups(chosen) for chosen in self._history.combinations]
        year_shares = np.array([basis.closure.year_share for basis in bases])[self._history.lives.basis]
        can_reopen = np.array([bool(basis.reopening and any(basis.reopening.rates)) for basis in bases])
        for owner in self._owners("closure_rate"):
            if can_reopen[self._history.lives.basis[owner.lives]].any():
                self._fit_closure_rate(owner, year_shares)

    def _fit_closure_rate(self, owner: Owner, year_shares: np.ndarray) -> None:
        """The model pays 1 / rate - 1 + year_share years on average, which is set to the mean time open."""
        findings = self._findings
        time_open, has_closed = self._since_reopening(owner)
        is_dated = time_open.notna()
        count = int((has_closed & is_dated).sum())
        obstacle = f"only {count:,} reopened claim(s) closed again" if count < FEWEST_ENDINGS else ""
        if leaves_out_many(is_dated, ~is_dated, has_closed):
            obstacle = "too many reopened claims do not show when they ended"
        if obstacle:
            section = self._section(owner)
            is_stated = section is not None and section.closure_rate is not None
            risk = (
                "" if is_stated else " So a reopened claim closes at closure.rates, and may be paid for life."
            )
            findings.notes.append(f"reopening.closure_rate is not fitted{owner.in_notes}: {obstacle}.{risk}")
            return
        mean = time_open.sum() / count
        year_share = year_shares[time_open.index].mean()
        rate = 1 / max(mean + 1 - year_share, 1)
        reason = (
            f"{count:,} reopened claim(s) closed again, one for each {mean:.2f} years open. At a "
            f"closure.year_share of {year_share:.2g}, this rate pays for that long."
        )
        findings.fit(f"{owner.prefix}reopening.closure_rate", rounded(rate), reason)
        if mean < year_share:
            findings.notes.append(
                f"Reopened claims{owner.in_notes} stay open for {mean:.2f} years, but the model pays at "
                f"least {year_share:.2g}. Lower their usual_medical and usual_indemnity in proportion."
            )
        self._note_lingering(owner, time_open[is_dated], has_closed[is_dated])

    def _note_lingering(self, owner: Owner, time_open: pd.Series, has_closed: pd.Series) -> None:
        """One rate cannot hold both the many that close at once and the few that stay for life."""
        whole_time = (self._history.spans.exit - self._reopened)[time_open.index]
        late_time = (whole_time - _EARLY).clip(0, time_open)
        expected = has_closed.sum() * late_time.sum() / (time_open.sum() or 1)
        actual = (has_closed & (late_time > 0)).sum()
        if expected >= 2 * FEWEST_ENDINGS and actual < expected / 2:
            self._findings.notes.append(
                f"Claims{owner.in_notes} that are still open {_EARLY} years after reopening close more "
                f"slowly: {actual:,} did, and {expected:,.0f} were expected. So reopening.closure_rate may "
                "be too high."
            )
