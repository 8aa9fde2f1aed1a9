"""Lognormal factors of mean 1, each from one draw."""

from .arrays import Floats, Vector, Whole, Wholes, WholeVector
from .functions import exp, normals
from .jit import kernel, step
from .philox import draw
from .vectors import LANES, load, splat, store


@step
def lognormal(seed: Whole, stream: Whole, trial: WholeVector, purpose: Whole, spread: Vector) -> Vector:
    """exp(spread * normal - spread^2 / 2)."""
    words = draw(seed, stream, trial, splat(purpose))
    return exp((normals(words[0], words[1])[0] - 0.5 * spread) * spread)


@kernel
def fill_factors(
    seed: Whole, streams: Wholes, trials: Wholes, purpose: Whole, spreads: Floats, out: Floats
) -> None:
    """Fill out (streams, trials), for whole blocks of trials."""
    for i in range(len(streams)):
        for at in range(0, len(trials), LANES):
            store(out[i], at, lognormal(seed, streams[i], load(trials, at), purpose, splat(spreads[i])))
