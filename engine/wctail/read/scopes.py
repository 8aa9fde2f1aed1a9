"""Claims and cohorts placed in the scopes of a programme's layers: their `where` and their `period`.

A claim goes by its injury date, and the claims of one occurrence by the earliest that any of them has. A
claim with only an accident year is placed if that year, up to the valuation, is wholly in or out of each
period. Otherwise it is refused, unless it is closed for good and uses up no aggregate or shared attachment.

A cohort's occurrences fall evenly over its accident year, or over the part before the valuation, so a renewal
on 1 July takes 184/365 of a whole year's. Gross trials do not depend on periods.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, suggestion
from ..model.book import shares_occurrence
from ..model.cohort import Cohort
from ..model.placement import PLACEMENT, distinct_places, placements, places_of, scope_key, spans_of_year
from ..model.programme import Programme
from ..settings.layers import Layer
from ..settings.where import Wanted
from .selectable import Selectable, as_listed
from .table import Table, simplified

# A census drawn from the listing has these, but is of other people.
_OF_ONE_CLAIM = {"claim_id", "occurrence_id"}
_FEWEST_ALIKE = 5
_CHANGING = ("age", "rated_age", "paid_to_date", "case_reserve", "annual_medical", "annual_indemnity")


def _days_of_year(years: np.ndarray, valued: date) -> tuple[np.ndarray, np.ndarray]:
    starts = np.where(
        np.isnan(years), np.datetime64("NaT"), (np.nan_to_num(years) - 1970).astype("datetime64[Y]")
    )
    last_days = (starts + 1).astype("datetime64[D]") - 1
    return starts.astype("datetime64[D]"), np.minimum(last_days, np.datetime64(valued))


class ScopeReader:
    """It adds nothing to lives under a programme that goes by accident year alone."""

    def __init__(self, programme: Programme, valued: date, notes: list[str]) -> None:
        self._programme = programme
        self._valued = valued
        self._notes = notes
        self._scopes = {scope: layer for layer in programme.layers[::-1] if (scope := scope_key(layer))}
        self._has_periods = any(layer.period for layer in programme.layers)
        self._has_aggregates = any(layer.is_aggregated for layer in programme.layers)
        self._date_columns: set[str] = set()
        self._tables: list[Selectable] = []
        self._known_columns: dict[str, str] = {}
        self._unselected: dict[tuple[str, str], list[str]] = {}  # by census and the column it lacks, layers

    def _columns(self, lives: pd.DataFrame, table: Table) -> Selectable:
        columns = Selectable(lives, table)
        self._known_columns |= columns.names
        self._tables.append(columns)
        if "injury_date" in table:
            self._date_columns |= {simplified("injury_date"), simplified(table.matched["injury_date"])}
        return columns

    def _accident_days(self, frames: list[pd.DataFrame], tables: list[Table]) -> list[np.ndarray]:
        """An occurrence falls on the first date that any of its claims has."""
        by_table = [table.dates("injury_date", self._valued, optional=True) for table in tables]
        days = pd.Series(np.concatenate(by_table).astype("datetime64[s]"))
        self._note_placeholder_dates(days.dropna(), tables[0])
        if "occurrence_id" in frames[0]:
            ids = pd.concat([frame.occurrence_id for frame in frames], ignore_index=True)
            days = days.mask(ids != "", days.groupby(ids).transform("min"))
        return np.split(days.to_numpy().astype("datetime64[D]"), [len(frames[0])])

    def _note_placeholder_dates(self, days: pd.Series, table: Table) -> None:
        if days.nunique() < 2:
            return
        counts = (days.dt.month * 100 + days.dt.day).value_counts()
        if counts.iloc[0] >= max(_FEWEST_ALIKE, len(days) / 2):
            day = date(2000, *divmod(int(counts.index[0]), 100))
            self._notes.append(
                f"{table.name}: {counts.iloc[0]:,} of {len(days):,} injury dates fall on {day.day} {day:%B}. "
                "If they stand for the year alone, claims may be placed in the wrong period: give the "
                "real dates."
            )

    def _refuse_undated(
        self, is_undated: np.ndarray, claims: pd.DataFrame, table: Table, layer: Layer
    ) -> None:
        if not is_undated.any():
            return
        first_day, last_day = layer.days
        need = f"to place it in or out of the period of layer {layer.name!r}, {first_day} to {last_day}"
        if "injury_date" not in table:
            first = int(is_undated.argmax())
            raise InputError(
                f"{table.name}, row {table.rows[first]}: claim {claims.claim_id.iloc[first]!r} has only its "
                f"accident year, {claims.accident_year.iloc[first]:.0f}, which is not enough {need}. Add an "
                "injury_date column, or give the layer accident years instead."
            )
        table.flag(is_undated, "injury_date", f"is blank, and is needed {need}. Fill it in")

    def _note_blanks(
        self, columns: Selectable, claims: pd.DataFrame, table: Table, matters: np.ndarray
    ) -> None:
        wanted = {
            column: own for layer in self._scopes.values() for column, own in (layer.where or {}).items()
        }
        for column in wanted:
            if len(ids := claims.claim_id[columns.is_unknown(column, wanted[column]) & matters]):
                self._notes.append(
                    f"{table.name}: {len(ids):,} claim(s), such as {ids.iloc[0]!r}, have no usable "
                    f"{column!r}, so are outside any layer that selects by it."
                )

    def _note_selection(self, layer: Layer, column: str, wanted: Wanted) -> None:
        if self._known_columns.get(simplified(column)) in _CHANGING:
            self._notes.append(
                f"Layer {layer.name!r} selects by {column!r} at the valuation, so a claim can pass in or "
                "out of its cover from one valuation to the next."
            )
        values = wanted if isinstance(wanted, tuple) and len(wanted) > 1 else ()
        if absent := [
            value for value in values if not any(table.has(column, value) for table in self._tables)
        ]:
            self._notes.append(
                f"Layer {layer.name!r} selects {column!r} of {', '.join(map(repr, absent))}, which no "
                "claim has. Check the spelling."
            )

    def _inside(
        self, claims: pd.DataFrame, table: Table, days: np.ndarray, matters: np.ndarray
    ) -> Iterator[tuple[str, np.ndarray]]:
        """A claim that `matters` must be surely in or out of each scope."""
        columns = self._columns(claims, table)
        self._note_blanks(columns, claims, table, matters)
        first, last = _days_of_year(claims.accident_year.to_numpy(float), self._valued)
        first, last = np.where(np.isnat(days), first, days), np.where(np.isnat(days), last, days)
        for scope, layer in self._scopes.items():
            is_inside = columns.chosen_by(layer)
            if layer.period:
                start, end = np.array(layer.period, "datetime64[D]")
                straddles = (first <= end) & (start <= last) & ((first < start) | (end < last))
                self._refuse_undated(is_inside & straddles & matters, claims, table, layer)
                is_inside &= (start <= last) & (last <= end)
            yield scope, is_inside

    def place_claims(
        self,
        listing: pd.DataFrame,
        closed: pd.DataFrame,
        table: Table,
        closed_table: Table,
        may_reopen: np.ndarray,
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The open and the closed."""
        if self._scopes:
            days = [np.full(len(claims), "NaT", "datetime64[D]") for claims in (listing, closed)]
            if self._has_periods:
                days = self._accident_days([listing, closed], [table, closed_table])
            # A closed claim counts only if it may reopen, or uses up an aggregate or an attachment.
            matters = may_reopen | self._has_aggregates
            if "occurrence_id" in listing:
                matters |= closed.occurrence_id.isin(set(listing.occurrence_id) - {""}).to_numpy()
            described = as_listed(closed, closed_table, listing)
            if matters.any():
                self._refuse_unstated(Selectable(listing, table), Selectable(described, closed_table), table)
            of_open = placements(len(listing), self._inside(listing, table, days[0], np.array(True)))
            of_closed = placements(len(closed), self._inside(described, closed_table, days[1], matters))
            table.finish()
            listing, closed = listing.assign(**{PLACEMENT: of_open}), closed.assign(**{PLACEMENT: of_closed})
        self._check_towers(listing, closed, table.name)
        return listing, closed

    def _refuse_unstated(self, of_open: Selectable, of_closed: Selectable, table: Table) -> None:
        for layer in self._scopes.values():
            if not of_open.lacks(layer) and (lacking := of_closed.lacks(layer)):
                raise InputError(
                    f"Layer {layer.name!r} selects by {lacking[0]!r}, which {table.name} does not state "
                    "for the closed claims that use up its terms. Select by a column of the table."
                )

    def _check_towers(self, listing: pd.DataFrame, closed: pd.DataFrame, name: str) -> None:
        programme = self._programme
        for place in places_of(listing) if self._scopes else ():
            programme.tower([place])
        if "occurrence_id" not in listing or not any(layer.adds_up_claims for layer in programme.layers):
            return
        claims = pd.concat(
            [rows.filter(["occurrence_id", "accident_year", PLACEMENT]) for rows in (listing, closed)]
        )
        claims = claims[shares_occurrence(listing, closed) & claims.occurrence_id.isin(listing.occurrence_id)]
        codes, places = distinct_places(claims)
        by_occurrence = pd.Series(codes).groupby(claims.occurrence_id.to_numpy())
        sizes = by_occurrence.size().sort_values(ascending=False, kind="stable")
        largest_of_each = by_occurrence.agg(frozenset)[sizes.index].drop_duplicates()
        for occurrence, own in zip(largest_of_each.index, largest_of_each, strict=True):
            own_places = [places[code] for code in sorted(own)]
            programme.check_shared(own_places, f"{occurrence!r} in {name}")
            if programme.tower(own_places, True).is_staged and sizes[occurrence] > limits.STAGED_CLAIMS:
                raise InputError(
                    f"{name}: occurrence {occurrence!r} has {sizes[occurrence]:,} claims; the limit under "
                    f"layers that take them one by one is {limits.STAGED_CLAIMS:,}. Join its smallest closed "
                    "claims."
                )

    def place_cohort(self, cohort: Cohort, table: Table, last_day: date, key: str) -> Cohort:
        """Its accidents fall evenly over its year, up to `last_day`."""
        days, shares = spans_of_year(cohort.accident_year, last_day, self._programme.layers)
        census = cohort.census
        if self._scopes:
            census = census.take(np.repeat(np.arange(len(census)), len(days))).reset_index(drop=True)
            census["weight"] = census.weight.to_numpy() * np.resize(shares, len(census))
            inside = self._census_inside(census, table, np.resize(days, len(census)))
            census[PLACEMENT] = placements(len(census), inside)
        is_shared = len(cohort.sizes) > 1
        for span in range(len(days)) if is_shared else ():
            self._programme.check_shared(places_of(census[span :: len(days)]), f"of {key}")
        self._programme.tower(places_of(census), is_shared)
        return replace(cohort, census=census, spans=tuple(shares))

    def _census_inside(
        self, census: pd.DataFrame, table: Table, days: np.ndarray
    ) -> Iterator[tuple[str, np.ndarray]]:
        columns = self._columns(census.drop(columns=list(_OF_ONE_CLAIM), errors="ignore"), table)
        for scope, layer in self._scopes.items():
            start, end = np.array(layer.days, "datetime64[D]")
            in_time = (start <= days) & (days <= end) if layer.period else np.array(True)
            yield scope, columns.chosen_by(layer) & in_time
        year = census.accident_year.iloc[0]
        for layer in (layer for layer in self._programme.layers if layer.covers(year)):
            for column in columns.lacks(layer):
                self._unselected.setdefault((table.name, column), []).append(layer.name)

    def finish(self, allows_idle: bool) -> None:
        """Once every table is placed."""
        for layer in () if allows_idle else self._scopes.values():
            for column, wanted in (layer.where or {}).items():
                self._note_selection(layer, column, wanted)
                if simplified(column) in self._date_columns:
                    raise InputError(
                        f"Layer {layer.name!r} selects by the date {column!r}. Give it a period instead."
                    )
                if simplified(column) not in self._known_columns:
                    advice = suggestion(column, dict.fromkeys(self._known_columns.values()))
                    raise InputError(
                        f"Layer {layer.name!r} selects by {column!r}, which no table has. {advice}"
                    )
        for (census, column), names in self._unselected.items():
            if self._known_columns.get(simplified(column)) not in _OF_ONE_CLAIM:
                self._notes.append(
                    f"{census} has no column {column!r}, so layer(s) "
                    f"{', '.join(map(repr, dict.fromkeys(names)))} "
                    "cover none of the claimants drawn from it. Add the column if they should."
                )
