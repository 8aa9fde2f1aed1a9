"""State occupancy by the Chapman-Kolmogorov forward recursion, as in a Markov cohort model.

It is averaged over uncertain rates by quadrature, and each lane is one node.
"""

from typing import NamedTuple

from .arrays import Floats, Integers
from .callees import inline
from .jit import kernel
from .ledger import add
from .memory import load, store
from .vectors import LANES, maximum, splat, sum_lanes

# What becomes of a claim in each year, by the state in which it starts it; and then of its survivor.
DIES, CLOSES, SETTLES, GOES_ON, WIDOWED = range(5)
FATES = 5


class NodeBlocks(NamedTuple):
    weights: Floats  # (blocks, LANES)
    deaths: Floats  # (blocks, years, LANES): the factor on a claimant's rates
    spouse_deaths: Floats
    shifts: Floats  # (blocks, 2, LANES): the factors on closure and settlement, less 1


class ChainRates(NamedTuple):
    starts: Integers  # (lives,)
    chances: Floats  # (lives, years, 3, states); q is infinite where death is certain
    moves: Floats  # (lives, years, from, to)
    follows_closure_risk: Floats  # (lives,), as is the next
    married: Floats
    spouse_q: Floats  # (lives, years), as is the next
    stays_single: Floats


@inline
def _add_block(
    rates: ChainRates, life: int, nodes: NodeBlocks, block: int, work: Floats, sums: Floats
) -> None:
    """`work` is (3, states, LANES): who starts this year and the next, and the survivors being paid."""
    years, states = rates.moves.shape[1], rates.moves.shape[2]
    now, later, widowed = work[0], work[1], work[2]
    for item in range(3 * states):
        store(work, item * LANES, splat(0.0))
    store(now, rates.starts[life] * LANES, load(nodes.weights, block * LANES))
    closure = load(nodes.shifts[block], 0) * rates.follows_closure_risk[life]
    settlement = load(nodes.shifts[block], LANES) * rates.follows_closure_risk[life]
    spouse_alive = splat(rates.married[life])
    for k in range(years):
        deaths, chances = load(nodes.deaths[block], k * LANES), rates.chances[life, k]
        spouse_lives = maximum(
            1.0 - load(nodes.spouse_deaths[block], k * LANES) * rates.spouse_q[life, k], 0.0
        )
        spouse_alive = spouse_alive * spouse_lives
        for state in range(states):
            closes, settles = chances[1, state], chances[2, state]
            starts = load(now, state * LANES)
            lives = starts * maximum(1.0 - deaths * chances[0, state], 0.0)
            stays_open = lives * maximum((1.0 - closure * closes) * (1.0 - closes), 0.0)
            goes_on = stays_open * maximum((1.0 - settlement * settles) * (1.0 - settles), 0.0)
            paid, first = load(widowed, state * LANES), (k * states + state) * FATES
            add(sums, first + DIES, starts - lives)
            add(sums, first + CLOSES, lives - stays_open)
            add(sums, first + SETTLES, stays_open - goes_on)
            add(sums, first + GOES_ON, goes_on)
            add(sums, first + WIDOWED, paid)
            paid = paid * spouse_lives * rates.stays_single[life, k] + (starts - lives) * spouse_alive
            store(widowed, state * LANES, paid)
            for target in range(states):
                add(later, target, goes_on * rates.moves[life, k, state, target])
        for state in range(states):
            store(now, state * LANES, load(later, state * LANES))
            store(later, state * LANES, splat(0.0))


@kernel
def fill_fates(
    rates: ChainRates, lives: Integers, nodes: NodeBlocks, work: Floats, sums: Floats, out: Floats
) -> None:
    """Fill these lives of out (lives, years, states, FATES). `sums` has a life's by lane, and is zero."""
    size = out.shape[1] * out.shape[2] * FATES
    for i in range(len(lives)):
        for block in range(len(nodes.weights)):
            _add_block(rates, lives[i], nodes, block, work, sums)
        for item in range(size):
            store(out, lives[i] * size + item, sum_lanes(load(sums, item * LANES)))
            store(sums, item * LANES, splat(0.0))
