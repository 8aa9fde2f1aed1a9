"""Chosen trials life by life.

What a layer pays on an occurrence, an accident year or the whole reserve is shared among the lives in
proportion to what each brought to it in that trial, so that the lives add up to the trial.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wctail_kernels import ledger

from ..model.columns import SUFFIXES, Amounts
from ..model.programme import Tower
from ..plan.occurrences import numbered
from ..plan.parts import Part
from ..plan.plan import path_form
from .batch import Batch, Sums, benefits_of
from .members import members_of


@dataclass(frozen=True)
class Detail:
    """A part's output columns, (lives, trials). A cohort has one row, or when traced one per claimant."""

    part: Part
    amounts: Amounts
    census_rows: np.ndarray
    years_open: np.ndarray
    payments: np.ndarray  # (lives, years), when traced
    occurrences: np.ndarray | None  # (lives,), numbered from 0, where lives may share one


class _Shares(NamedTuple):
    """Of the terms that act on many lives at once, in each trial."""

    left_by_aggregates: dict[int, np.ndarray]  # by part, (layers, 2, trials)
    of_account_subject: Amounts  # by each account cover's column, (trials,)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole != 0)


def _shares(batch: Batch) -> _Shares:
    towers = [part.tower for part in batch.plan.parts]
    numbers = [i for i, tower in enumerate(towers) if tower.is_aggregated or tower.subject is not None]
    shares = _Shares({}, {})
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


def _among_lives(excess: np.ndarray, gross: np.ndarray, occurrences: np.ndarray) -> np.ndarray:
    """(layers, 2, lives, trials). An occurrence whose lives pay nothing more leaves any amount where it
    is."""
    starts = np.flatnonzero(np.diff(occurrences, prepend=-1))
    occurrence_gross = np.add.reduceat(gross, starts)[occurrences]
    occurrence_excess = np.add.reduceat(excess, starts, axis=2)[:, :, occurrences]
    return np.where(occurrence_gross > 0, occurrence_excess * _ratio(gross, occurrence_gross), excess)


def _add_layers(batch: Batch, tower: Tower, amounts: Amounts, excess: np.ndarray, shares: _Shares) -> None:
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


def _run_part(batch: Batch, number: int, trace: bool) -> tuple[np.ndarray, np.ndarray]:
    """The kernel's totals, (blocks, rows, lives, LANES), and any traced payments."""
    part = batch.plan.parts[number]
    packed = batch.plan.packed(number, path_form(part, by_year=trace))
    counted = batch.counts(packed)
    lives = len(part.rows)
    if part.cohort:
        lives = int(counted[0]) if trace else 1
    out = batch.output(part.tower, max(lives, 1), trace=trace)
    batch.run(packed, counted, out)
    return out.totals[:, :lives].swapaxes(1, 2), out.trace[:lives]


def _occurrences(part: Part) -> np.ndarray | None:
    return numbered(part.rows) if part.shares_occurrences and part.cohort is None else None


def _amounts(
    batch: Batch, number: int, rows: np.ndarray, shares: _Shares, occurrences: np.ndarray | None
) -> Amounts:
    """From the kernel's (rows, lives, trials). This is linear unless a treaty links the part's lives."""
    part = batch.plan.parts[number]
    amounts = benefits_of(rows.swapaxes(0, 1))
    amounts["gross_pv"] = rows[ledger.GROSS_PV]
    excess = rows[ledger.TOTAL_ROWS :].reshape(len(part.tower.excess), 2, *rows.shape[1:])
    if occurrences is not None:
        excess = _among_lives(excess, amounts["gross"], occurrences)
    if number in shares.left_by_aggregates:
        excess = excess * shares.left_by_aggregates[number][:, :, None]
    _add_layers(batch, part.tower, amounts, excess, shares)
    if part.cohort:
        amounts["ibnr"] = amounts["gross"]
    return amounts


def details(batch: Batch, trace: bool = False) -> Iterator[Detail]:
    """`trace` asks for the payments of a single trial."""
    shares = _shares(batch)
    for number, part in enumerate(batch.plan.parts):
        totals, payments = _run_part(batch, number, trace)
        rows = batch.by_trial(totals)
        occurrences = _occurrences(part)
        if trace and part.cohort and part.shares_occurrences and len(payments):
            rows, payments, occurrences = members_of(batch, number, rows)
        amounts = _amounts(batch, number, rows, shares, occurrences)
        census_rows = rows[ledger.CENSUS_ROW].astype(np.int64)
        yield Detail(part, amounts, census_rows, rows[ledger.OPEN], payments, occurrences)


def weighted_details(batch: Batch, weights: Amounts) -> Iterator[Amounts]:
    """For each part, (lives,) for those columns of `weights` that it has: the weighted sum over trials."""
    shares = _shares(batch)
    by_bytes = {weight.tobytes(): weight for weight in weights.values()}
    place = {column: list(by_bytes).index(weight.tobytes()) for column, weight in weights.items()}
    distinct = np.array(list(by_bytes.values()))
    for number, part in enumerate(batch.plan.parts):
        totals, _ = _run_part(batch, number, trace=False)
        if part.is_linked:
            amounts = _amounts(batch, number, batch.by_trial(totals), shares, _occurrences(part))
            yield {
                name: np.einsum("ij,j->i", amounts[name], weights[name])
                for name in weights
                if name in amounts
            }
        else:
            amounts = _amounts(batch, number, batch.weighted(totals, distinct), shares, None)
            yield {name: amounts[name][:, place[name]] for name in weights if name in amounts}
