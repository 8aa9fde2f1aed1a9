"""Notes on a programme, once its book is read: terms that do nothing, defaults, and gaps in cover."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from ..model.book import Book, shares_occurrence
from ..model.coverage import is_before_commutation, years_to_commutation
from ..model.layers import index_growth, index_series
from ..model.model import Model
from ..model.placement import PLACEMENT
from ..model.rules import by_basis
from ..settings.layers import Layer
from ..settings.where import in_words

_DAY = timedelta(days=1)
_MANY_YEARS = 30  # beyond this a sunset or a commutation is more likely in months
_NAMED = 5


def _percent(rate: float) -> str:
    return f"{rate * 100:.3g}%"


def _of_index(layer: Layer, model: Model) -> Iterator[str]:
    assert layer.index
    clause, economy = layer.index, model.economy
    growth = index_growth(layer, economy)
    if not (clause.past_rate or growth.any() or economy.random[index_series(layer)]):
        yield f"has an index clause, but its {clause.follows} index never moves."
        return
    if clause.threshold and clause.threshold >= 1:
        yield f"has an index threshold of {clause.threshold:.0%}. Write 0.1 or 10% for a rise of a tenth."
    if clause.follows == "wages" and clause.future_rate is None:
        source = "indemnity.escalation" if economy.rates[index_series(layer)].any() else "its past_rate"
        yield (
            f"has a wage index, whose future growth is taken from {source}, {_percent(growth[0])} a year. "
            "Set index.future_rate to state it."
        )
    if clause.past_rate is None and not model.book.is_empty:
        yield (
            f"has an index whose growth since each accident is taken at today's {_percent(growth[0])} a "
            "year. Set index.past_rate to what it has been."
        )


def _of_terms(layer: Layer, model: Model, has_expense: bool) -> Iterator[str]:
    if layer.expense != "inside" and not has_expense:
        yield "has terms for expense, but the claims have none. Add [expense]."
    if layer.index:
        yield from _of_index(layer, model)
    if any(layer.reinstatements or ()) and not layer.premium:
        yield "has paid reinstatements but no premium, so a run shows no reinstatement premium."
    for term, years in (
        ("sunset", layer.sunset),
        ("commutation", layer.commutation and layer.commutation.years),
    ):
        if years and years > _MANY_YEARS:
            yield f"has its {term} after {years:,} years. If those are months, give years."
    if layer.period and layer.is_aggregated and (layer.period[1] - layer.period[0]).days > 2 * 365 - 2:
        yield (
            f"has one aggregate for all of {layer.period[0]} to {layer.period[1]}. If it is for each year, "
            "give each year its own period."
        )


def _gaps(layers: Iterable[Layer], until: date | None) -> list[tuple[date, date]]:
    """The days between these layers that none covers, and those after them up to `until`."""
    spans = sorted(layer.days for layer in layers)
    gaps = []
    reached = spans[0][1] if spans else date.max
    for first, last in spans[1:]:
        if (first - reached).days > 1:
            gaps.append((reached + _DAY, first - _DAY))
        reached = max(reached, last)
    return [*gaps, (reached + _DAY, until)] if until and reached < until else gaps


def _span(first: date, last: date) -> str:
    if (first.month, first.day, last.month, last.day) != (1, 1, 12, 31):
        return f"{first} to {last}"
    return str(first.year) if first.year == last.year else f"{first.year} to {last.year}"


def _listed(words: Iterable[str]) -> str:
    words = list(dict.fromkeys(words))
    return ", ".join(words[:_NAMED]) + f" and {len(words) - _NAMED:,} more" * (len(words) > _NAMED)


class _Scopes:
    """The book's lives, and those of a priced year, with a row for each that layers may tell apart."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._layers = model.programme.layers
        book = model.book
        frames = [book.listing.assign(listed=1.0, unlisted=0.0)] if len(book.listing) else []
        for cohort in book.cohorts + book.new_claims:
            unlisted = cohort.expected_count * cohort.census.weight / cohort.census.weight.sum()
            is_new = any(cohort is new for new in book.new_claims)
            frames.append(cohort.census.assign(listed=0.0, unlisted=unlisted, is_new=float(is_new)))
        keys = ["accident_year", PLACEMENT, "years_unreported", "is_new"]
        lives = pd.concat([frame.filter([*keys, "listed", "unlisted"]) for frame in frames])
        lives = lives.fillna({"years_unreported": -1, "is_new": 0.0})
        self._lives = lives.groupby([key for key in keys if key in lives], dropna=False).sum().reset_index()
        self._in_scope = model.programme.in_scope(self._lives, range(len(self._layers)))

    def _counted(self, chosen: np.ndarray) -> str:
        listed, unlisted = self._lives[["listed", "unlisted"]][chosen].sum()
        kind = "open" if self._model.book.reopenable is None else "open or reopenable"
        counts = [f"{listed:,.0f} {kind} claim(s)"] * bool(listed)
        return " and ".join(counts + [f"{unlisted:,.3g} expected unlisted claimant(s)"] * bool(unlisted))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, layer in enumerate(self._layers):
            positions.setdefault(layer.name, []).append(position)
        return positions

    def idle(self) -> Iterator[str]:
        if not self._in_scope.any():
            years = self._lives.accident_year
            span = f", which are of accident years {years.min():.0f} to {years.max():.0f}" * bool(
                years.notna().any()
            )
            yield f"The programme covers none of the claims{span}. Check its years, periods and selections."
            return
        # A table's treaties outlive their claims, so only a whole layer or a selection draws the note.
        sections = {layer.name for layer in self._model.settings.layers}
        idle = [
            repr(name)
            for name, own in self._by_name.items()
            if name in sections and not self._in_scope[:, own].any()
        ]
        idle += [
            f"{layer.name!r} where {in_words(layer.where)}"
            for layer, in_scope in zip(self._layers, self._in_scope.T, strict=True)
            if layer.where and layer.name not in sections and not in_scope.any()
        ]
        if idle:
            yield f"Layer(s) {_listed(idle)} cover no claim. Check their accident years, period or where."

    def _uncovered(self, positions: list[int], until: date | None) -> dict[tuple[date, date], np.ndarray]:
        """For each gap in these layers that has any, the lives in it."""
        is_uncovered = ~self._in_scope[:, positions].any(axis=1)
        gaps = _gaps((self._layers[position] for position in positions), until)
        years = self._lives.accident_year
        uncovered = {gap: is_uncovered & years.between(gap[0].year, gap[1].year).to_numpy() for gap in gaps}
        return {gap: lives for gap, lives in uncovered.items() if self._counted(lives)}

    def gaps(self) -> Iterator[str]:
        model = self._model
        treaties = [i for i, layer in model.programme.below_account.items() if not layer.where]
        # A table may list only the years in which terms changed.
        until = model.calendar.valuation_date if model.settings.programme else None
        if model.book.new_claims and (until or any(layer.period for layer in self._layers)):
            until = date(model.book.new_claims[0].accident_year, 12, 31)
        of_all = self._uncovered(treaties, until)
        by_subject = {"No treaty covers": of_all}
        for name, own in self._by_name.items():
            uncovered = self._uncovered([position for position in own if position in treaties], None)
            by_subject[f"Layer {name!r} skips"] = {
                gap: uncovered[gap] for gap in uncovered if gap not in of_all
            }
        for subject, uncovered in by_subject.items():
            if uncovered:
                yield (
                    f"{subject} the accidents of {_listed(_span(*gap) for gap in uncovered)}, which have "
                    f"{self._counted(np.any(list(uncovered.values()), axis=0))}. If a treaty ran on, give "
                    "its last year or its expiry."
                )

    def commuted(self) -> Iterator[str]:
        lives, calendar = self._lives, self._model.calendar
        of_book = lives.get("is_new", pd.Series(0.0, lives.index)).to_numpy() == 0
        for name, own in self._by_name.items():
            is_past, is_late = np.zeros((2, len(lives)), bool)
            for position in own:
                layer, in_scope = self._layers[position], self._in_scope[:, position]
                if layer.commutation:
                    has_passed = years_to_commutation(layer.commutation, lives, calendar) < 0
                    is_past |= in_scope & has_passed
                    is_late |= (
                        in_scope & of_book & ~has_passed & ~is_before_commutation(layer, lives, calendar)
                    )
            if counted := self._counted(is_past):
                yield (
                    f"Layer {name!r} was due to be commuted before the valuation for {counted}, so it pays "
                    "nothing more on those. If it was not, leave the clause out for their years."
                )
            if counted := self._counted(is_late):
                yield f"Layer {name!r} does not cover {counted} that will be reported after it is commuted."


def _any_occurrence_is_shared(book: Book) -> bool:
    in_cohorts = any(len(cohort.sizes) > 1 for cohort in book.cohorts + book.new_claims)
    return in_cohorts or bool(shares_occurrence(book.listing, book.closed).any())


def _any_indemnity_escalates(book: Book) -> bool:
    tables = [book.listing, *(cohort.census for cohort in book.cohorts + book.new_claims)]
    return any(
        rules.escalates.any() for lives in tables if len(lives) for _, rules in by_basis(book.bases, lives)
    )


def _unused(model: Model) -> Iterator[str]:
    layers = model.programme.layers
    names = [repr(layer.name) for layer in layers if layer.per == "claimant"]
    if names and not _any_occurrence_is_shared(model.book):
        yield (
            f"Layer(s) {_listed(names)} apply to each claimant, but no claims share an occurrence, so every "
            "layer does. Give the listing an occurrence_id, or new claims their claimants_per_occurrence."
        )
    names = [
        repr(layer.name) for layer in layers if layer.commutation and layer.commutation.indemnity_escalation
    ]
    if names and not _any_indemnity_escalates(model.book):
        yield f"Layer(s) {_listed(names)} commute at an indemnity_escalation, but no indemnity escalates."


def programme_notes(model: Model) -> list[str]:
    book = model.book
    if not model.programme.layers:
        return []
    has_expense = book.has_expense or (
        "paid_expense" in book.listing and bool(book.listing.paid_expense.any())
    )
    notes = [
        f"Layer {layer.name!r} {words}"
        for layer in model.programme.layers
        for words in _of_terms(layer, model, has_expense)
    ]
    if book.is_empty and not book.new_claims:
        return notes
    if any(
        layer.accident_years or layer.period or layer.where or layer.commutation
        for layer in model.programme.layers
    ):
        scopes = _Scopes(model)
        notes += [*scopes.idle(), *scopes.gaps(), *scopes.commuted()]
    return [*notes, *_unused(model)]
