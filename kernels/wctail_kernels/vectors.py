"""Functions on SIMD vectors. With the JIT off a vector is a small NumPy array, and each runs its Python body.

Offsets count elements from the start of a C-contiguous array and are not checked when compiled.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature
from numpy.typing import DTypeLike

from .arrays import Mask, Row, Vector, Whole, WholeVector, Words
from .vector_type import Emitter, Values, VectorOf, address, broadcast, call, common, operands, primitive

LANES = 16
BLOCKS = 4  # of LANES trials each, in one visit to a life
VISIT = BLOCKS * LANES


def _load_type(array: types.Array, offset: types.Type, width: types.Type | None = None) -> VectorOf | None:
    if width is None:
        return VectorOf(array.dtype, LANES)
    return VectorOf(array.dtype, width.literal_value) if isinstance(width, types.IntegerLiteral) else None


def _emit_load(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    vector = context.get_value_type(sig.return_type)
    pointer = builder.bitcast(address(context, builder, sig, arguments), vector.as_pointer())
    return builder.load(pointer, align=1)


@primitive(_load_type, _emit_load)
def load(array: np.ndarray, offset: int, width: int = LANES) -> np.ndarray:
    return array.reshape(-1)[int(offset) + np.arange(width)]


def _gather_type(array: types.Array, offsets: types.Type) -> VectorOf:
    return VectorOf(types.float64 if array.dtype == types.float64 else types.uint64, LANES)


def _emit_gather(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    data = context.make_array(sig.args[0])(context, builder, arguments[0]).data
    vector = context.get_value_type(sig.return_type)

    def fetch(offset: ir.Value) -> ir.Value:
        value = builder.load(builder.gep(data, [offset]))
        return value if value.type == vector.element else builder.zext(value, vector.element)

    if not isinstance(sig.args[1], VectorOf):
        return broadcast(context, builder, fetch(arguments[1]), sig.return_type.dtype, sig.return_type)
    # Plain loads: gather instructions are no faster on most CPUs, and much slower on some.
    out = ir.Constant(vector, ir.Undefined)
    for lane in map(ir.IntType(32), range(LANES)):
        out = builder.insert_element(out, fetch(builder.extract_element(arguments[1], lane)), lane)
    return out


@primitive(_gather_type, _emit_gather)
def gather(array: np.ndarray, offsets: Row) -> np.ndarray:
    """An element for each lane, from one offset or a vector of them. Integers widen to uint64."""
    values = array.reshape(-1)[np.broadcast_to(offsets, LANES).astype(np.int64)]
    return values if values.dtype == np.float64 else values.astype(np.uint64)


def _emit_store(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    pointer, value = address(context, builder, sig, arguments), arguments[2]
    if sig.args[0].dtype != sig.args[2].dtype:
        value = builder.trunc(
            value, ir.VectorType(context.get_value_type(sig.args[0].dtype), value.type.count)
        )
    builder.store(value, builder.bitcast(pointer, value.type.as_pointer()), align=1)
    return context.get_dummy_value()


@primitive(lambda array, offset, vector: types.none, _emit_store)
def store(array: np.ndarray, offset: int, vector: np.ndarray) -> None:
    """Integers keep their low bits where the array's are narrower."""
    array.reshape(-1)[int(offset) + np.arange(len(vector))] = vector.astype(array.dtype)


@primitive(
    lambda value: VectorOf(types.unliteral(value), LANES),
    lambda context, builder, sig, arguments: broadcast(
        context, builder, arguments[0], sig.args[0], sig.return_type
    ),
)
def splat(value: float | Whole) -> np.ndarray:
    return np.full(LANES, value)


@primitive(
    lambda: VectorOf(types.uint64, LANES),
    lambda context, builder, sig, arguments: context.get_value_type(sig.return_type)(list(range(LANES))),
)
def lane_numbers() -> WholeVector:
    return np.arange(LANES, dtype=np.uint64)


def _emit_where(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    return builder.select(arguments[0], *operands(context, builder, sig.args[1:], arguments[1:]))


@primitive(lambda mask, yes, no: common(yes, no), _emit_where)
def where(mask: Mask, yes: np.ndarray | float, no: np.ndarray | float) -> np.ndarray:
    return np.where(mask, yes, no)


def _emit_extreme(symbol: str) -> Emitter:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
        left, right = operands(context, builder, sig.args, arguments)
        compare = builder.fcmp_ordered if sig.return_type.dtype == types.float64 else builder.icmp_unsigned
        return builder.select(compare(symbol, left, right), left, right)

    return emit


@primitive(common, _emit_extreme("<"))
def minimum(left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
    return np.minimum(left, right)


@primitive(common, _emit_extreme(">"))
def maximum(left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
    return np.maximum(left, right)


@primitive(
    lambda vector, lane: vector.dtype,
    lambda context, builder, sig, arguments: builder.extract_element(*arguments),
)
def extract(vector: Vector, lane: int) -> float:
    return vector[lane]


def _conversion(dtype: types.Type, instruction: str) -> Callable[[Any], Any]:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
        return getattr(builder, instruction)(arguments[0], context.get_value_type(sig.return_type))

    return primitive(lambda vector: VectorOf(dtype, vector.width), emit)


@_conversion(types.float64, "bitcast")
def from_bits(vector: WholeVector) -> Vector:
    return vector.view(np.float64)


@_conversion(types.uint64, "zext")
def widened(vector: Words) -> WholeVector:
    return vector.astype(np.uint64)


@_conversion(types.uint64, "bitcast")
def to_bits(vector: Vector) -> WholeVector:
    return vector.view(np.uint64)


@primitive(
    lambda vector: vector,
    lambda context, builder, sig, arguments: call(builder, "llvm.sqrt.v16f64", arguments[0].type, *arguments),
)
def sqrt(vector: Vector) -> Vector:
    return np.sqrt(vector)


@primitive(
    lambda mask: types.boolean,
    lambda context, builder, sig, arguments: call(
        builder, "llvm.vector.reduce.or.v16i1", ir.IntType(1), *arguments
    ),
)
def any_lane(mask: Mask) -> bool:
    return bool(mask.any())


def _emit_count(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    bits = builder.bitcast(arguments[0], ir.IntType(LANES))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


@primitive(lambda mask: types.int64, _emit_count)
def count_lanes(mask: Mask) -> int:
    return int(mask.sum())


def _emit_reduce(symbol: str) -> Emitter:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
        vector = arguments[0]
        while (half := vector.type.count // 2) >= 1:
            lanes = ir.VectorType(ir.IntType(32), half)
            low = builder.shuffle_vector(vector, vector, lanes(list(range(half))))
            high = builder.shuffle_vector(vector, vector, lanes(list(range(half, 2 * half))))
            vector = builder.select(builder.fcmp_ordered(symbol, low, high), low, high)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return emit


@primitive(lambda vector: vector.dtype, _emit_reduce("<"))
def lowest(vector: Vector) -> float:
    return vector.min()


@primitive(lambda vector: vector.dtype, _emit_reduce(">"))
def highest(vector: Vector) -> float:
    return vector.max()


def _emit_lanes_of(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values
) -> ir.Value:
    return (
        _emit_load(context, builder, sig, arguments) if isinstance(sig.args[0], types.Array) else arguments[0]
    )


@primitive(
    lambda values, offset: VectorOf(values.dtype, LANES) if isinstance(values, types.Array) else values,
    _emit_lanes_of,
)
def lanes_of(values: Row, offset: int) -> Row:
    """A vector from an array, or a scalar as it is, so that one step serves both."""
    return load(values, offset) if isinstance(values, np.ndarray) else values


def _emit_own_registers(
    context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values
) -> ir.Value:
    builder.function.attributes.add("noinline")
    return context.get_dummy_value()


@primitive(lambda: types.none, _emit_own_registers)
def own_registers() -> None:
    """Keep the calling function out of its callers, where LLVM would spill its sums to the stack."""


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float64, zeroed: bool = True) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8) if zeroed else np.empty(size + 64, np.uint8)
    skip = -raw.__array_interface__["data"][0] % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)
