"""Two valuations made comparable, and the bridge between them."""

import warnings
from dataclasses import replace

import pandas as pd

from ...errors import InputError
from ...model.model import Model
from ...model.programme import Programme
from ...read.earlier_assumptions import under_assumptions_of
from ...read.history import listing_table
from ...read.inputs import Inputs
from ...wording import argument
from ..ageing import gap_between
from ..unsupported import refuse_states
from .bridge import Bridge
from .means import Progress, Work

USUAL_TRIALS = 16_384
_FEWEST_TRIALS = 256
_MOST_TRIALS = 10_000_000


def _comparable(model: Model, seed: int, trials: int) -> Model:
    """On one set of random numbers, and without the covers that apply to one date's reserve."""
    account = model.programme.account
    layers = [layer for layer in model.programme.layers if layer not in account]
    settings = model.settings.model_copy(update={"seed": seed, "trials": trials})
    return replace(model, settings=settings, programme=Programme(layers))


def _injury_dates(inputs: Inputs) -> pd.Series:
    """By id."""
    if inputs.settings.claims is None:
        return pd.Series(dtype="datetime64[s]")
    table = listing_table(inputs)
    dates = table.dates("injury_date", inputs.settings.valuation_date, optional=True)
    return pd.Series(dates.astype("datetime64[s]"), pd.Index(table.texts("claim_id")))


def bridge_between(
    earlier: Inputs, later: Inputs, trials: int | None, threads: int, progress: Progress = None
) -> Bridge:
    if year := earlier.model.book.priced_year or later.model.book.priced_year:
        raise InputError(f"The new claims of {year} have no reserve to roll forward. Give two valuations.")
    for side in earlier, later:
        refuse_states(side, "A roll-forward")
    if trials is None:
        trials = USUAL_TRIALS
    if not isinstance(trials, int) or not _FEWEST_TRIALS <= trials <= _MOST_TRIALS:
        raise InputError(f"{argument('trials', trials)} should be from {_FEWEST_TRIALS} to {_MOST_TRIALS:,}.")
    first = earlier.settings.valuation_date
    last = later.settings.valuation_date
    if last < first:
        raise InputError(f"The earlier valuation is at {first}, after the later one at {last}. Swap them.")
    if covers := [*earlier.model.programme.account, *later.model.programme.account]:
        names = ", ".join(dict.fromkeys(repr(layer.name) for layer in covers))
        warnings.warn(
            f"Net is before layer(s) {names}, whose terms apply to the reserve of one date.", stacklevel=2
        )
    sides = earlier, under_assumptions_of(earlier, later), later
    opening, restated, closing = (_comparable(side.model, earlier.settings.seed, trials) for side in sides)
    gap = gap_between(opening.calendar, closing.calendar)
    return Bridge(opening, restated, closing, gap, _injury_dates(later), Work(threads, progress))
