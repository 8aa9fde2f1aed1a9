"""Chosen trials life by life.

The kernel shares an occurrence's recoveries year by year. What a layer pays on an accident year or the whole
reserve is shared in proportion to what each life brought to it in that trial. The lives add up to the trial.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wctail_kernels import ledger

from ..model.columns import SUFFIXES, Amounts
from ..model.states import CLOSED_NUMBER
from ..model.tower import Tower
from ..plan.parts import Part
from ..plan.plan import Form, Packed, by_life_form, path_form
from .batch import Batch, Sums, benefits_of
from .lives import occurrence_sizes

ENDED = -2  # in place of a state


@dataclass(frozen=True)
class Detail:
    """A part's output columns, (lives, trials). A cohort has a row for each claimant."""

    part: Part
    amounts: Amounts
    census_rows: np.ndarray
    years_open: np.ndarray
    payments: np.ndarray  # (lives, years)
    occurrences: np.ndarray | None  # (lives,), numbered from 0, where a cohort's claimants may share one
    states: np.ndarray | None  # (lives, years), where any can move: as `model.states` numbers them, or ENDED


class _PooledShares(NamedTuple):
    """Of the terms that act on many lives at once, in each trial."""

    left_by_aggregates: dict[int, np.ndarray]  # by part, (layers, 2, trials)
    of_account_subject: Amounts  # by each account cover's column, (trials,)


class _TrialTrace(NamedTuple):
    totals: np.ndarray
    payments: np.ndarray
    occurrences: np.ndarray | None
    states: np.ndarray | None


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)


def _shares(batch: Batch) -> _PooledShares:
    towers = [part.tower for part in batch.plan.parts]
    numbers = [i for i, tower in enumerate(towers) if tower.is_aggregated or tower.subject is not None]
    shares = _PooledShares({}, {})
    sums = Sums()
    for bundle in batch.bundles(numbers):
        sums.add(bundle.sums)
        if bundle.kept is not None:
            shares.left_by_aggregates.update(dict.fromkeys(bundle.numbers, batch.by_trial(bundle.kept)))
    for layer, paid in batch.account_recoveries(sums):
        assert sums.subject is not None
        for suffix, ceded, whole in zip(
            SUFFIXES, batch.present(paid), batch.present(sums.subject), strict=True
        ):
            share = batch.by_trial(_ratio(ceded, whole))
            shares.of_account_subject[layer.column + suffix] = layer.share * layer.collectible * share
    return shares


def _add_layers(
    batch: Batch, tower: Tower, amounts: Amounts, excess: np.ndarray, shares: _PooledShares
) -> None:
    for j, suffix in enumerate(SUFFIXES):
        gross = amounts["gross" + suffix]
        by_layer = list(excess[:, j])
        amounts |= tower.collected(gross, by_layer, suffix)
        if tower.subject is None:
            continue
        subject = tower.weighted(tower.subject, gross, by_layer)
        for layer in batch.plan.model.programme.account:
            ceded = shares.of_account_subject[layer.column + suffix] * subject
            amounts[layer.column + suffix] = ceded
            amounts["net" + suffix] = amounts["net" + suffix] - ceded


def _run_part(batch: Batch, number: int, buckets: np.ndarray | None = None) -> np.ndarray:
    """The kernel's totals, (blocks, rows, buckets, LANES). By default a claim or a cohort is a bucket."""
    part = batch.plan.parts[number]
    is_shared_out = part.shares_occurrences and not part.cohort
    packed = batch.plan.packed(number, by_life_form(part) if is_shared_out else path_form(part))
    if part.cohort:
        out = batch.output(part.tower)
        batch.run_cohort(packed, batch.counts(packed), out)
    else:
        buckets = np.arange(len(part.rows)) if buckets is None else buckets
        out = batch.output(part.tower, buckets.max() + 1)
        batch.run_claims(packed, out, buckets)
    return out.totals.swapaxes(1, 2)


def _trace_part(batch: Batch, number: int) -> _TrialTrace:
    """The same for one trial, where each claimant is a bucket."""
    part = batch.plan.parts[number]
    packed = batch.plan.packed(number, by_life_form(part))
    occurrences = None
    lives = int(batch.counts(packed)[0]) if part.cohort else len(part.rows)
    if part.cohort and part.shares_occurrences and lives:
        sizes = occurrence_sizes(batch.plan, packed, np.full(lives, batch.trials[0]), np.arange(lives))
        occurrences = np.repeat(np.arange(lives), sizes)
        lives = len(occurrences)
    out = batch.output(part.tower, max(lives, 1), trace=True)
    if part.cohort:
        batch.run_cohort(packed, batch.counts(packed), out)
    else:
        batch.run_claims(packed, out, np.arange(lives))
    states = None
    if packed.chains:
        places = batch.traced_states[:lives]
        states = np.select([places < 0, places == packed.chains.closed], [ENDED, CLOSED_NUMBER], places)
    return _TrialTrace(out.totals[:, :lives].swapaxes(1, 2), out.trace[:lives], occurrences, states)


def _amounts(batch: Batch, number: int, rows: np.ndarray, shares: _PooledShares) -> Amounts:
    """From the kernel's (rows, lives, trials). This is linear unless a treaty links the part's lives."""
    part = batch.plan.parts[number]
    amounts = benefits_of(rows.swapaxes(0, 1))
    amounts["gross_pv"] = rows[ledger.GROSS_PV]
    excess = rows[ledger.TOTAL_ROWS :].reshape(len(part.tower.layers), 2, *rows.shape[1:])
    if number in shares.left_by_aggregates:
        excess = excess * shares.left_by_aggregates[number][:, :, None]
    _add_layers(batch, part.tower, amounts, excess, shares)
    if part.cohort:
        amounts["ibnr"] = amounts["gross"]
    return amounts


def details(batch: Batch) -> Iterator[Detail]:
    """For a batch of one trial."""
    shares = _shares(batch)
    for number, part in enumerate(batch.plan.parts):
        totals, payments, occurrences, states = _trace_part(batch, number)
        rows = batch.by_trial(totals)
        amounts = _amounts(batch, number, rows, shares)
        census_rows = rows[ledger.CENSUS_ROW].astype(np.int64)
        yield Detail(part, amounts, census_rows, rows[ledger.OPEN], payments, occurrences, states)


def group_sums(batch: Batch, codes: np.ndarray, columns: list[str]) -> np.ndarray:
    """(columns, groups, trials). `codes` has each claim's group and then each cohort's, numbered from 0."""
    shares = _shares(batch)
    sums = np.zeros((len(columns), codes.max() + 1, batch.count))
    for number in range(len(batch.plan.parts)):
        own, buckets = np.unique(codes[batch.plan.rows_of(number)], return_inverse=True)
        amounts = _amounts(batch, number, batch.by_trial(_run_part(batch, number, buckets)), shares)
        cells = (own[:, None] * batch.count + np.arange(batch.count)).ravel()
        for j, column in enumerate(columns):
            if column in amounts:  # ufunc.at is quick only on flat arrays
                np.add.at(sums[j].reshape(-1), cells, amounts[column].ravel())
    return sums


def _weighted_reopened(batch: Batch, part: Part, packed: Packed, weights: np.ndarray) -> np.ndarray:
    """As `_weighted_rows`, from the few closed claims that reopen."""
    reopened, totals = batch.reopened_totals(packed, batch.output(part.tower))
    sums = np.zeros((len(part.rows), totals.shape[1], len(weights)))
    np.add.at(sums, reopened.rows, totals[:, :, None] * batch.by_lane(weights).T[reopened.lanes, None])
    return sums.swapaxes(0, 1)


def _weighted_rows(batch: Batch, number: int, weights: np.ndarray) -> np.ndarray:
    """(rows, lives, sums), for weights (sums, trials)."""
    part = batch.plan.parts[number]
    if part.moves and (packed := batch.plan.packed(number, Form.WALKED)).can_skip_closed:
        return _weighted_reopened(batch, part, packed, weights)
    if part.cohort or not part.can_be_summed:
        return batch.weighted(_run_part(batch, number), weights)
    packed = batch.plan.packed(number, Form.SUMMED)
    return batch.weigh_claims(packed, batch.output(part.tower), weights).swapaxes(0, 1)


def weighted_details(batch: Batch, weights: Amounts, numbers: Iterable[int]) -> Iterator[Amounts]:
    """For each numbered part and each column of `weights` that it has: its lives' weighted sums."""
    shares = _shares(batch)
    by_bytes = {weight.tobytes(): weight for weight in weights.values()}
    place = {column: list(by_bytes).index(weight.tobytes()) for column, weight in weights.items()}
    distinct = np.array(list(by_bytes.values()))
    for number in numbers:
        part = batch.plan.parts[number]
        if part.is_linked:
            amounts = _amounts(batch, number, batch.by_trial(_run_part(batch, number)), shares)
            yield {
                name: np.einsum("ij,j->i", amounts[name], weights[name])
                for name in weights
                if name in amounts
            }
        else:
            amounts = _amounts(batch, number, _weighted_rows(batch, number, distinct), shares)
            yield {name: amounts[name][:, place[name]] for name in weights if name in amounts}
