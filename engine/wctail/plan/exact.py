"""Exact means and variances, summed from the same outcomes that the kernel draws.

A life's mean is the actuarial value of a life annuity: the third method of Sherman and Diss (2004, section
8). Moments add over claims, and a cohort's are those of a compound Poisson or negative binomial sum.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import limits
from ..model.columns import REOPENED, SUFFIXES, Amounts, ceded_totals, state_column, with_ceded
from ..model.model import Model
from ..model.rules import by_basis
from .means import gross_means
from .outcomes import Outcomes
from .parts import Part, parts_of
from .projector import project
from .staged import shares_of_gross


class Moments(NamedTuple):
    """Of one output column, for each life."""

    mean: np.ndarray
    variance: np.ndarray


class PartMoments(NamedTuple):
    part: Part
    by_life: dict[str, Moments]
    by_year: Amounts  # expected, and `open_claims`


def beyond_one_claim(model: Model, part: Part, varies: bool = False) -> set[str]:
    """The part's columns that do not follow from each claim's outcomes alone."""
    tower = part.tower
    is_unknown: list[bool] = []
    for step in tower.steps:
        layer = step.layer
        is_linked = layer.is_aggregated or (part.shares_occurrences and layer.adds_up_claims)
        follows_others = any(is_unknown[number] for number in step.inputs)
        is_unknown.append(is_linked or follows_others or (varies and layer.type == "excess"))
    layers = [step.layer for step in compress(tower.steps, is_unknown) if step.weight]
    layers += [layer for layer, subject in tower.quota_shares if any(compress(subject.ceded, is_unknown))]
    if tower.subject is not None:
        layers += model.programme.account
    nominal = {layer.column for layer in layers}
    nominal |= {layer.premium_column for layer in layers if layer.premium_column}
    if layers:
        nominal.add("net")
    return {column + suffix for column in nominal for suffix in SUFFIXES}


def _moments(outcomes: Outcomes) -> dict[str, Moments]:
    """mean = sum of p * total, and variance = sum of p * (total - mean)^2, over (lives, outcomes)."""
    probability = outcomes.probability
    moments = {}
    for column, totals in outcomes.totals.items():
        mean = np.einsum("ij,ij->i", probability, totals)
        spread = totals - mean[:, None]
        moments[column] = Moments(mean, np.einsum("ij,ij,ij->i", probability, spread, spread))
    return moments


def _ceded_moments(
    model: Model, part: Part, outcomes: Outcomes, of: dict[str, Moments]
) -> dict[str, Moments]:
    """Of gross less net, from the moments `of` the other columns. A part under no layer adds nothing."""
    if not any(column.startswith("ceded_") for column in of):
        return {}
    moments = {}
    for column, (gross, net) in ceded_totals(model.programme.columns).items():
        mean = of[gross].mean - of[net].mean
        variance = np.full_like(mean, np.nan)
        if not part.varies:
            spread = outcomes.totals[gross] - outcomes.totals[net] - mean[:, None]
            variance = np.einsum("ij,ij,ij->i", outcomes.probability, spread, spread)
        moments[column] = Moments(mean, variance)
    return moments


def _counted_open(outcomes: Outcomes, is_open: np.ndarray) -> np.ndarray:
    """A claim counts from its report or its reopening, and while any survivor is paid."""
    projection = outcomes.projection
    if chain := projection.chain:
        is_open = chain.occupied[..., : chain.closed].sum(axis=2) + chain.widowed
    return is_open * projection.schedule.reported


def _open_by_state(outcomes: Outcomes) -> np.ndarray:
    """(lives, years, states): the chance of being open and reported, with the claimant alive."""
    projection = outcomes.projection
    reported = projection.schedule.reported[..., None]
    if projection.chain:
        return projection.chain.occupied[..., : projection.chain.closed] * reported
    starts = np.zeros(len(projection.rows), np.int64)
    for in_basis, rules in by_basis(projection.model.book.bases, projection.rows):
        starts[in_basis] = rules.start
    return outcomes.open[..., None] * reported * (starts[:, None, None] == np.arange(limits.STATES))


def _counts(outcomes: Outcomes) -> Amounts:
    """(lives, years): the chances of being a worker's open claim in each named state, and a reopened one."""
    model = outcomes.projection.model
    counts = {column: np.zeros(outcomes.open.shape) for column in model.count_columns}
    if not counts:
        return counts
    by_state = _open_by_state(outcomes)
    for in_basis, rules in by_basis(model.book.bases, outcomes.projection.rows):
        of_workers = by_state[in_basis] * rules.is_for("worker")[:, None, None]
        for number, state in enumerate(rules.basis.states):
            counts[state_column(state.name)][in_basis] = of_workers[..., number]
        if rules.is_closed.any():
            counts[REOPENED][in_basis] = of_workers.sum(axis=2) * rules.is_closed[:, None]
    return counts


def moments_of(model: Model, part: Part, outcomes: Outcomes) -> PartMoments:
    count = part.expected_lives
    unknown = np.full(len(part.rows), np.nan)
    if part.varies:
        flows, is_open = gross_means(outcomes)
        shares = shares_of_gross(outcomes.projection)
        for suffix in SUFFIXES:  # quota shares of gross are still known
            gross = flows["gross" + suffix]
            flows |= part.tower.collected(gross, [share * gross for share in shares], suffix)
        moments = {column: Moments(paid.sum(axis=1), unknown) for column, paid in flows.items()}
    else:
        flows = {column: outcomes.expected(column) for column in outcomes.going_on}
        is_open = outcomes.open
        moments = _moments(outcomes)
    for column in beyond_one_claim(model, part, part.varies):
        flows[column] = np.full_like(is_open, np.nan)
        moments[column] = Moments(unknown, unknown)
    moments |= _ceded_moments(model, part, outcomes, moments)
    if part.cohort:
        schedule = outcomes.projection.schedule
        flows = {column: schedule.as_paid(accrued) for column, accrued in flows.items()}
        flows["ibnr"] = flows["gross"]
        moments["ibnr"] = moments["gross"]
        # A trial counts occurrences, of which a new year's may have several claimants.
        each = part.cohort.expected_occurrences / (part.cohort.expected_count or 1)
        moments["ibnr_count"] = Moments(np.full_like(count, each), np.zeros_like(count))
    flows["open_claims"] = _counted_open(outcomes, is_open)
    flows |= _counts(outcomes)
    by_year = {column: np.einsum("i,ij->j", count, paid) for column, paid in flows.items()}
    return PartMoments(part, moments, by_year)


def _compound_variance(part: Part, moments: Moments) -> float:
    """For a count of mean n and variance r * n, of claimants who each cost X: n E[X^2] + (r - 1) n E[X]^2."""
    assert part.cohort
    count = part.expected_lives
    total = (count * moments.mean).sum()
    dispersion = np.nan if part.shares_occurrences else part.cohort.settings.variance_to_mean - 1
    return (count * (moments.variance + moments.mean**2)).sum() + dispersion * total**2 / count.sum()


class Exact:
    """Collects blocks of claims and IBNR cohorts. NaN marks a value with no closed form."""

    def __init__(self, model: Model) -> None:
        self._model = model
        columns = model.amount_columns
        self._mean = dict.fromkeys([*with_ceded(columns), "ibnr_count"], 0.0)
        self._variance = dict(self._mean)
        self._of_cohorts = dict(self._mean)  # their part of the mean
        self._claims = {column: np.zeros(len(model.book.listing)) for column in model.claim_columns}
        self._flows = {
            column: np.zeros(model.years) for column in [*columns, "open_claims", *model.count_columns]
        }

    def add(self, part: Part, outcomes: Outcomes | None = None) -> None:
        outcomes = outcomes or Outcomes(project(self._model, part.rows, part.tower))
        self.collect(moments_of(self._model, part, outcomes))

    def collect(self, part_moments: PartMoments) -> None:
        part = part_moments.part
        count = part.expected_lives
        for column, paid in part_moments.by_year.items():
            self._flows[column][: len(paid)] += paid
        # Where variances are known the parts are independent, so they add.
        for column, moments in part_moments.by_life.items():
            self._mean[column] += (count * moments.mean).sum()
            if part.cohort is None:
                self._variance[column] += moments.variance.sum()
                if column in self._claims:
                    self._claims[column][part.rows.index] = moments.mean
            elif count.any():
                self._variance[column] += _compound_variance(part, moments)
                self._of_cohorts[column] += (count * moments.mean).sum()

    def totals(self) -> pd.DataFrame:
        # One factor on all cohorts' counts adds its variance times the square of their mean.
        of_factor = np.expm1(self._model.settings.frequency_risk**2)
        variance = np.array([*self._variance.values()]) + of_factor * np.square([*self._of_cohorts.values()])
        totals = {"mean": [*self._mean.values()], "sd": np.sqrt(variance)}
        return pd.DataFrame(totals, pd.Index([*self._mean], name="column"))

    def claims(self) -> pd.DataFrame:
        """Expected amounts in the listing's order, then the listing's other columns."""
        listing = self._model.book.claims
        return with_listing(pd.DataFrame({"claim_id": listing.claim_id, **self._claims}), listing)

    def cashflows(self) -> pd.DataFrame:
        year = np.arange(1, self._model.years + 1)
        calendar_year = year + self._model.calendar.first_year - 1
        flows = pd.DataFrame({"year": year, "calendar_year": calendar_year, **self._flows})
        is_active = (self._flows["open_claims"] != 0) | (self._flows["gross"] != 0)
        return flows.iloc[: max(1, len(np.trim_zeros(is_active, "b")))]


def cohort_means(model: Model, columns: list[str]) -> pd.DataFrame:
    """A row of exact means for each IBNR cohort."""
    rows = []
    for part in parts_of(model):
        if part.cohort:
            exact = Exact(model)
            exact.add(part)
            rows.append(exact.totals()["mean"][columns])
    return pd.DataFrame(rows, columns=columns, dtype=float)


def with_listing(results: pd.DataFrame, listing: pd.DataFrame) -> pd.DataFrame:
    """Results by claim, then the listing's columns. One that has a result's name gains "_listed"."""
    listing = listing.drop(columns="claim_id")
    listing.columns = [f"{name}_listed" if name in results else name for name in listing.columns]
    return pd.concat([results, listing], axis=1)
