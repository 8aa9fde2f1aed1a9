"""Vectors to and from arrays.

Offsets count elements from the start of a C-contiguous array, and are not checked when compiled. Gathers are
plain loads: gather instructions are no faster on most CPUs, and much slower on some.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature
from numpy.typing import DTypeLike

from .arrays import ByLane, Row, Words
from .tracing import formula, primitive
from .vector_type import Values, VectorOf, address, call, field_of, shuffled
from .vectors import LANES, converted, joined, splat

_INDEX, _OFFSET = ir.IntType(32), ir.IntType(64)


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float64, zeroed: bool = True) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8) if zeroed else np.empty(size + 64, np.uint8)
    skip = -raw.__array_interface__["data"][0] % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


@primitive(
    lambda array, offset: array.dtype,
    lambda context, builder, sig, values: builder.load(address(context, builder, sig, values)),
)
def element(array: np.ndarray, offset: int) -> Any:
    return array.reshape(-1)[int(offset)]


def _load_type(array: types.Array, offset: types.Type, width: types.Type | None = None) -> VectorOf | None:
    if width is None:
        return VectorOf(array.dtype, LANES)
    return VectorOf(array.dtype, width.literal_value) if isinstance(width, types.IntegerLiteral) else None


def load_vector(builder: ir.IRBuilder, pointer: ir.Value, vector: ir.Type) -> ir.Value:
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)


def _store_vector(builder: ir.IRBuilder, pointer: ir.Value, value: ir.Value) -> None:
    builder.store(value, builder.bitcast(pointer, value.type.as_pointer()), align=1)


def _emit_load(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    vector = context.get_value_type(sig.return_type)
    return load_vector(builder, address(context, builder, sig, values), vector)


@primitive(_load_type, _emit_load, sees_literals=True)
def load(array: np.ndarray, offset: int, width: int = LANES) -> np.ndarray:
    return array.reshape(-1)[int(offset) + np.arange(width)]


def _emit_store(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    _store_vector(builder, address(context, builder, sig, values), values[2])
    return context.get_dummy_value()


@primitive(
    lambda array, offset, value: types.none if getattr(value, "dtype", value) == array.dtype else None,
    _emit_store,
)
def _store(array: np.ndarray, offset: int, value: np.ndarray) -> None:
    array.reshape(-1)[int(offset) + np.arange(np.size(value))] = value


@formula
def store(array: np.ndarray, offset: int, value: np.ndarray) -> None:
    """A vector or a scalar, converted to the array's type."""
    _store(array, offset, converted(value, array.dtype.type))


@formula
def add_at(array: np.ndarray, offset: int, value: np.ndarray) -> None:
    """A vector or a scalar."""
    _store(array, offset, (element if np.ndim(value) == 0 else load)(array, offset) + value)


def gathered(builder: ir.IRBuilder, start: ir.Value, offsets: Sequence[ir.Value]) -> ir.Value:
    items = [builder.load(builder.gep(start, [builder.zext(at, _OFFSET)])) for at in offsets]
    vector = ir.VectorType(items[0].type, LANES)(ir.Undefined)
    for lane, item in enumerate(items):
        vector = builder.insert_element(vector, item, _INDEX(lane))
    return vector


def _emit_gather(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    offsets = [builder.extract_element(values[2], _INDEX(lane)) for lane in range(LANES)]
    return gathered(builder, address(context, builder, sig, values), offsets)


@primitive(lambda array, shift, offsets: VectorOf(array.dtype, LANES), _emit_gather)
def _gather(array: np.ndarray, shift: int, offsets: np.ndarray) -> np.ndarray:
    return array.reshape(-1)[offsets.astype(np.int64) + int(shift)]


@formula
def gather(array: np.ndarray, offsets: Row, shift: int = 0) -> np.ndarray:
    """For each lane, the element `shift` after its offset. One offset serves every lane."""
    if np.ndim(offsets) == 0:
        return splat(element(array, converted(offsets, np.int64) + shift))
    return _gather(array, shift, offsets)


@formula
def load_or_gather(array: np.ndarray, offsets: Row, shift: int) -> np.ndarray:
    """The same, except that one offset is the first lane's, and the others follow it."""
    if np.ndim(offsets) == 0:
        return load(array, converted(offsets, np.int64) + shift)
    return _gather(array, shift, offsets)


def _emit_look_up(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    arrays = cgutils.unpack_tuple(builder, values[0])
    starts = [field_of(context, builder, sig.args[0].dtype, array, "data") for array in arrays]
    vectors = [context.get_value_type(sig.return_type.dtype)(ir.Undefined)] * len(starts)
    first = address(context, builder, sig.replace(args=sig.args[1:]), values[1:])
    for lane in range(LANES):
        # Atomic only so that LLVM keeps it as a load, which is quicker than taking a vector apart.
        offset = builder.zext(
            builder.load_atomic(builder.gep(first, [_INDEX(lane)]), "monotonic", 4), _OFFSET
        )
        items = (builder.load(builder.gep(start, [offset])) for start in starts)
        vectors = [builder.insert_element(*pair, _INDEX(lane)) for pair in zip(vectors, items, strict=True)]
    return context.make_tuple(builder, sig.return_type, vectors)


@primitive(
    lambda arrays, offsets, at: types.UniTuple(VectorOf(arrays.dtype.dtype, LANES), len(arrays)),
    _emit_look_up,
)
def look_up(arrays: tuple[np.ndarray, ...], offsets: Words, at: int) -> tuple[np.ndarray, ...]:
    """A gather from each of several arrays of one type, at the offsets that are stored from `at`."""
    return tuple(array.reshape(-1)[load(offsets, at)] for array in arrays)


def _emit_prefetch(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    pointer = builder.bitcast(address(context, builder, sig, values), cgutils.voidptr_t)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _INDEX(0), _INDEX(3), _INDEX(1))
    return context.get_dummy_value()


@primitive(lambda array, offset: types.none, _emit_prefetch)
def prefetch(array: np.ndarray, offset: int) -> None:
    """Start to bring an element into the cache. It may be past the end."""


@formula
def load_pair(array: np.ndarray, offset: int) -> np.ndarray:
    """Two blocks, as one vector."""
    return joined(load(array, offset), load(array, offset + LANES))


@formula
def lanes_of(values: ByLane, at: int) -> Row:
    """A vector from an array, or a scalar as it is, so that one step serves both."""
    return values if np.ndim(values) == 0 else load(values, at)


@formula
def picked(values: ByLane, lanes: Words, at: int) -> Row:
    """The same for the lanes that are listed from `at`."""
    return values if np.ndim(values) == 0 else look_up((values,), lanes, at)[0]


@formula
def lane_of(values: ByLane, lane: int) -> Any:
    """The same for one lane."""
    return values if np.ndim(values) == 0 else element(values, lane)


def _transposed(builder: ir.IRBuilder, rows: Values) -> Values:
    """Transpose each square of four lanes in four vectors."""

    n = rows[0].type.count

    def mixed(pair: Values, *picks: int) -> ir.Value:
        return shuffled(
            builder, pair[0], pair[1], [first + pick for first in range(0, n, 4) for pick in picks]
        )

    halves = [[mixed(pair, i, n + i, i + 1, n + i + 1) for pair in (rows[:2], rows[2:])] for i in (0, 2)]
    return [mixed(half, i, i + 1, n + i, n + i + 1) for half in halves for i in (0, 2)]


def _concatenated(builder: ir.IRBuilder, pieces: Values) -> ir.Value:
    while len(pieces) > 1:
        picks = range(2 * pieces[0].type.count)
        pieces = [
            shuffled(builder, low, high, picks) for low, high in zip(pieces[::2], pieces[1::2], strict=True)
        ]
    return pieces[0]


def _emit_fours(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    start = address(context, builder, sig, values)
    four = ir.VectorType(context.get_value_type(sig.args[0].dtype), 4)
    lanes = [builder.extract_element(values[2], _INDEX(lane)) for lane in range(sig.args[2].width)]
    pieces = [load_vector(builder, builder.gep(start, [builder.zext(at, _OFFSET)]), four) for at in lanes]
    rows = [_concatenated(builder, pieces[row::4]) for row in range(4)]
    return context.make_tuple(builder, sig.return_type, _transposed(builder, rows))


@primitive(lambda array, shift, offsets: types.UniTuple(VectorOf(array.dtype, offsets.width), 4), _emit_fours)
def _gather_fours(array: np.ndarray, shift: int, offsets: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(_gather(array, shift + i, offsets) for i in range(4))


@formula
def gather_fours(array: np.ndarray, offsets: Row, shift: int) -> tuple[np.ndarray, ...]:
    """`gather` at four shifts in a row, for little more than the price of one. One offset gives scalars."""
    if np.ndim(offsets) == 0:
        return tuple(element(array, converted(offsets, np.int64) + shift + i) for i in range(4))
    return _gather_fours(array, shift, offsets)


def _emit_store_fours(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values
) -> ir.Value:
    start = address(context, builder, sig, values)
    rows = _transposed(builder, [builder.extract_value(values[2], i) for i in range(4)])
    for lane in range(rows[0].type.count):
        row, first = rows[lane % 4], lane - lane % 4
        four = shuffled(builder, row, row, range(first, first + 4))
        _store_vector(builder, builder.gep(start, [_INDEX(4 * lane)]), four)
    return context.get_dummy_value()


@primitive(lambda array, offset, vectors: types.none, _emit_store_fours)
def store_fours(array: np.ndarray, offset: int, vectors: tuple[np.ndarray, ...]) -> None:
    """Each lane's four values side by side, lane after lane."""
    _store(array, offset, np.column_stack(vectors).ravel())
