"""Lognormal factors of mean 1, each from one draw, such as a life's frailty or a trial's frequency."""

import numpy as np

from .arrays import Floats, Whole, Wholes, Words
from .functions import lognormal, normals
from .jit import kernel
from .memory import element, load, store
from .philox import draw
from .vectors import LANES


@kernel
def fill_factors(
    seed: Whole, streams: Wholes, trials: Words, purpose: np.uint32, spreads: Floats, out: Floats
) -> None:
    """Fill out (streams, trials), for whole blocks of trials."""
    for i in range(len(streams)):
        for at in range(0, len(trials), LANES):
            words = draw(seed, element(streams, i), load(trials, at), purpose)
            factor = lognormal(normals(words[0], words[1])[0], element(spreads, i))
            store(out, i * len(trials) + at, factor)
