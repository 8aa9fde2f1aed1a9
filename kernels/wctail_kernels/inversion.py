"""Turn 32-bit draws into outcomes: a draw's outcome is the number of thresholds at or below it.

Thresholds rise, and a distribution's last is NEVER, which no draw reaches. The searches here all give the
same outcome; they differ in speed only.

This is inverse-transform sampling, by binary search or by a guide table (Devroye, 1986, chapter 3).

References
----------
Devroye, L. (1986). Non-Uniform Random Variate Generation. Springer.
"""

from collections.abc import Sequence

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature

from .arrays import Words
from .callees import inline
from .memory import element, load, look_up, store
from .tracing import primitive
from .vector_type import address, call
from .vectors import LANES, converted, extract, first_bit, lane_bits, minimum, splat, where

NEVER = np.uint32(0xFFFFFFFF)
HIGHEST = np.uint32(0xFFFFFFFE)

_LEVELS = 7
# The threshold that each node of the tree holds, by level and path; a level fills whole vectors.
_NODES = np.array(
    [
        int(f"{path:07b}"[::-1], 2) + (64 >> level) - 1
        for level in range(_LEVELS)
        for path in range(max(LANES, 1 << level))
    ]
)
_GUIDE_BITS = 10
_BUCKET_BITS = 32 - _GUIDE_BITS
_IN_BUCKET = (1 << _BUCKET_BITS) - 1
_CROWDED = 1 << 31
_LAST_OUTCOME = (_CROWDED >> _BUCKET_BITS) - 1  # that a guide table can hold
INDEX_SIZE = (1 << _GUIDE_BITS) + LANES  # uint32 of scratch for either index


@inline
def bisect(thresholds: Words, start: int, stop: int, longest: int, word: np.uint32) -> int:
    """The position in thresholds[start:stop] of one draw's outcome.

    It takes the steps that the `longest` distribution needs, so that the CPU can run on to the next draw.
    """
    word = minimum(word, HIGHEST)
    size = stop - start
    while longest > 1:
        is_beyond = element(thresholds, start + ((size - 1) >> 1)) <= word
        start = where(is_beyond, start + (size >> 1), start)
        size, longest = size - (size >> 1), longest - (longest >> 1)
    return start


def _permutes(context: BaseContext) -> bool:
    return "+avx512f" in context.codegen().magic_tuple()[2]  # type: ignore[attr-defined]


@primitive(
    lambda: types.boolean,
    lambda context, builder, sig, arguments: context.get_constant(types.boolean, _permutes(context)),
)
def _has_permute() -> bool:
    return False


def _emit_search(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    if not _permutes(context):
        return arguments[2]
    words = cgutils.unpack_tuple(builder, arguments[2])
    vector = words[0].type
    tree = builder.bitcast(address(context, builder, sig, arguments), vector.as_pointer())
    part = [
        builder.load(builder.gep(tree, [ir.IntType(32)(i)]), align=4) for i in range(len(_NODES) // LANES)
    ]

    def pick(first: int, path: ir.Value) -> ir.Value:
        return call(builder, "llvm.x86.avx512.vpermi2var.d.512", vector, part[first], path, part[first + 1])

    # Bit n of a path is the turn taken at level n, since a permute reads the low bits.
    paths = [vector([0] * LANES)] * len(words)
    for level in range(_LEVELS):
        for i, path in enumerate(paths):
            if level < 5:
                node = call(builder, "llvm.x86.avx512.permvar.si.512", vector, part[level], path)
            elif level == 5:
                node = pick(5, path)
            else:
                low = builder.icmp_unsigned("<", path, vector([32] * LANES))
                node = builder.select(low, pick(7, path), pick(9, path))
            turned = builder.add(path, vector([1 << level] * LANES))
            paths[i] = builder.select(builder.icmp_unsigned("<=", node, words[i]), turned, path)
    shift = vector([31 - _LEVELS] * LANES)
    twice = [builder.lshr(call(builder, "llvm.bitreverse.v16i32", vector, path), shift) for path in paths]
    return context.make_tuple(builder, sig.return_type, twice)


@primitive(lambda index, at, words: words, _emit_search)
def _search_tree(index: Words, at: int, words: tuple[Words, ...]) -> tuple[Words, ...]:
    """Twice the outcomes of a tuple of vectors, by binary searches interleaved in AVX-512 registers."""
    raise NotImplementedError("compiled only")


@inline
def _fill_guide(thresholds: Words, start: int, stop: int, index: Words, at: int) -> None:
    """For each bucket of draws, its first outcome above _BUCKET_BITS bits. Those hold what makes the rest of
    a draw carry at the bucket's threshold. A bucket that has several is marked _CROWDED.
    """
    bucket = 0
    for position in range(start, stop):
        threshold = converted(element(thresholds, position), np.int64)
        own, entry = threshold >> _BUCKET_BITS, minimum(position - start, _LAST_OUTCOME) << _BUCKET_BITS
        if position - start >= _LAST_OUTCOME:
            entry |= _CROWDED
        for filled in range(bucket, own + 1, LANES):  # later buckets write over what is too many
            store(index, at + filled, splat(np.uint32(entry)))
        if threshold == NEVER:
            break
        if own < bucket or threshold & _IN_BUCKET == 0:
            store(index, at + own, element(index, at + own) | _CROWDED)
        else:
            store(index, at + own, entry + (-threshold & _IN_BUCKET))
        bucket = own + 1


@inline
def _follow_guide(thresholds: Words, start: int, index: Words, at: int, words: Words, first: int) -> None:
    drawn = load(words, first)
    store(words, first, (drawn >> _BUCKET_BITS) + at)
    entries = look_up((index,), words, first)[0]
    store(words, first, (((entries + (drawn & _IN_BUCKET)) >> _BUCKET_BITS) + start) << 1)
    crowded = lane_bits(entries >= _CROWDED)
    while crowded:
        lane = first_bit(crowded)
        word = minimum(extract(drawn, lane), HIGHEST)
        position = start + (np.int64(extract(entries, lane)) - _CROWDED >> _BUCKET_BITS)
        while element(thresholds, position) <= word:
            position += 1
        store(words, first + lane, 2 * position)
        crowded &= crowded - 1


@inline
def build_index(thresholds: Words, start: int, stop: int, index: Words, at: int) -> None:
    """Prepare index[at:at + INDEX_SIZE] for `invert`: a tree level by level, or else a guide table."""
    if _has_permute() and stop - start <= 1 << _LEVELS:
        for node in range(len(_NODES)):
            store(index, at + node, element(thresholds, minimum(start + element(_NODES, node), stop - 1)))
    else:
        _fill_guide(thresholds, start, stop, index, at)


@inline
def invert(
    thresholds: Words, start: int, stop: int, index: Words, at: int, words: Words, first: int, n: int
) -> None:
    """Replace words[first:first + n] with twice the position of each one's outcome. n is a multiple of 64."""
    if _has_permute() and stop - start <= 1 << _LEVELS:
        for i in range(first, first + n, 4 * LANES):
            drawn = (
                minimum(load(words, i), HIGHEST),
                minimum(load(words, i + LANES), HIGHEST),
                minimum(load(words, i + 2 * LANES), HIGHEST),
                minimum(load(words, i + 3 * LANES), HIGHEST),
            )
            twice = _search_tree(index, at, drawn)
            for part in range(4):
                store(words, i + part * LANES, twice[part] + np.uint32(2 * start))
    else:
        for i in range(first, first + n, LANES):
            _follow_guide(thresholds, start, index, at, words, i)
