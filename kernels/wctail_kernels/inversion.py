"""Turn 32-bit draws into outcomes: a draw's outcome is the number of thresholds at or below it.

Thresholds rise, and a distribution's last is NEVER, which no draw reaches. The searches here all give the
same outcome; they differ in speed only.
"""

from collections.abc import Sequence

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature

from .arrays import Wholes, Words
from .jit import inline
from .vector_type import address, call, primitive
from .vectors import LANES, gather, load, minimum, store, where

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
INDEX_SIZE = 1 << _GUIDE_BITS  # uint32 of scratch for either index


@inline
def bisect(thresholds: Words, start: int, stop: int, word: np.uint32) -> int:
    """The position in thresholds[start:stop] of one draw's outcome."""
    word = min(word, HIGHEST)
    size = stop - start
    while size > 1:
        half = size >> 1
        start += half * int(thresholds[start + half - 1] <= word)
        size -= half
    return start


@inline
def bisect_many(
    thresholds: Words, longest: int, positions: Wholes, lasts: Wholes, words: Wholes, n: int
) -> None:
    """Move n positions from the start of their distributions to their draws' outcomes. All are uint64,
    and valid up to the next multiple of LANES.
    """
    stride = np.uint64(1)
    while stride * np.uint64(2) < longest:
        stride += stride
    while stride:
        for i in range(0, n, LANES):
            position = load(positions, i)
            threshold = gather(thresholds, minimum(position + (stride - np.uint64(1)), load(lasts, i)))
            store(
                positions,
                i,
                where(threshold <= minimum(load(words, i), HIGHEST), position + stride, position),
            )
        stride >>= np.uint64(1)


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
def build_index(thresholds: Words, start: int, stop: int, index: Words, at: int) -> None:
    """Prepare index[at:at + INDEX_SIZE] for `invert`: a tree level by level, or else a guide table."""
    if _has_permute() and stop - start <= 1 << _LEVELS:
        for node in range(len(_NODES)):
            index[np.uint64(at + node)] = thresholds[np.uint64(min(start + _NODES[node], stop - 1))]
    else:
        bucket = np.int64(0)
        for position in range(start, stop):
            end = (np.int64(thresholds[position]) >> _BUCKET_BITS) + 1
            for filled in range(bucket, end):
                index[np.uint64(at + filled)] = position
            bucket = end


@inline
def invert(
    thresholds: Words, start: int, stop: int, index: Words, at: int, words: Words, first: int, n: int
) -> None:
    """Replace words[first:first + n] with twice the position of each one's outcome."""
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
        # Unsigned subscripts spare Numba's test for negative ones.
        for j in range(np.uint64(first), np.uint64(first + n)):
            word = min(words[j], HIGHEST)
            position = np.uint64(index[np.uint64(at) + (np.uint64(word) >> np.uint64(_BUCKET_BITS))])
            position += np.uint64(thresholds[position] <= word)
            while thresholds[position] <= word:
                position += np.uint64(1)
            words[j] = position + position
