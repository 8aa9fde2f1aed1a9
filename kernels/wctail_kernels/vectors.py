"""Functions on SIMD vectors. With the JIT off a vector is a small NumPy array, and each runs its Python body.

Those that work lane by lane take scalars too.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature

from .arrays import Mask, Vector, Whole, WordVector
from .tracing import formula, primitive
from .vector_type import (
    Emitter,
    Values,
    VectorOf,
    broadcast,
    call,
    common,
    compare,
    is_real,
    operands,
    shuffled,
)

LANES = 16
BLOCKS = 4  # of LANES trials each, in one visit to a life
VISIT = BLOCKS * LANES


def _emit_broadcast(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    return broadcast(context, builder, values[0], sig.args[0], sig.return_type)


@primitive(lambda value: value if isinstance(value, VectorOf) else VectorOf(value, LANES), _emit_broadcast)
def splat(value: float | Whole | np.ndarray) -> np.ndarray:
    """The value in every lane. A vector stays as it is."""
    return np.full(LANES, value)


@primitive(lambda value: types.uint64, _emit_broadcast)
def U(value: int) -> Whole:
    """Unsigned, because signed and unsigned integers together make a float."""
    return np.uint64(value)


@primitive(
    lambda: VectorOf(types.uint32, LANES),
    lambda context, builder, sig, values: context.get_value_type(sig.return_type)(list(range(LANES))),
)
def lane_numbers() -> WordVector:
    return np.arange(LANES, dtype=np.uint32)


def _alike(*kinds: types.Type) -> types.Type:
    return common(*kinds) or kinds[0]


def _where_type(mask: types.Type, yes: types.Type, no: types.Type) -> types.Type:
    return common(yes, no) or (VectorOf(yes, mask.width) if isinstance(mask, VectorOf) else yes)


def _emit_where(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    yes, no = (broadcast(context, builder, values[i], sig.args[i], sig.return_type) for i in (1, 2))
    chosen = builder.select(values[0], yes, no)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))  # or LLVM may make a branch of it
    return chosen


@primitive(_where_type, _emit_where)
def where(mask: Mask, yes: np.ndarray | float, no: np.ndarray | float) -> np.ndarray:
    return np.where(mask, yes, no)[()]


def _emit_extreme(symbol: str) -> Emitter:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
        left, right = values
        if isinstance(sig.args[1], types.Float):
            # Seeing a zero, LLVM would compare and mask, which takes two instructions in place of one.
            right = call(builder, f"llvm.arithmetic.fence.f{sig.args[1].bitwidth}", right.type, right)
        left, right = operands(context, builder, sig.args, [left, right])
        return builder.select(compare(builder, sig.return_type, symbol, left, right), left, right)

    return emit


@primitive(_alike, _emit_extreme("<"))
def minimum(left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
    return np.minimum(left, right)


@primitive(_alike, _emit_extreme(">"))
def maximum(left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
    return np.maximum(left, right)


def _emit_intrinsic(name: str) -> Emitter:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
        kind: Any = sig.return_type
        suffix = f"v{kind.width}f{kind.dtype.bitwidth}" if hasattr(kind, "width") else f"f{kind.bitwidth}"
        alike = operands(context, builder, sig.args, values)
        return call(builder, f"llvm.{name}.{suffix}", alike[0].type, *alike)

    return emit


@primitive(_alike, _emit_intrinsic("sqrt"))
def sqrt(vector: Vector) -> Vector:
    return np.sqrt(vector)


@primitive(_alike, _emit_intrinsic("fmuladd"))
def multiply_add(left: np.ndarray, right: np.ndarray, added: np.ndarray | float) -> np.ndarray:
    """Fused where the CPU can, so its last bit differs between CPUs. Never use it for money."""
    return left * right + added


def _retyped(value: types.Type, dtype: types.NumberClass) -> types.Type:
    return VectorOf(dtype.dtype, value.width) if isinstance(value, VectorOf) else dtype.dtype


def _emit_viewed(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    return builder.bitcast(values[0], context.get_value_type(sig.return_type))


@primitive(_retyped, _emit_viewed)
def viewed(value: np.ndarray, dtype: type) -> Any:
    """The same bits, as another type of their width."""
    return value.view(dtype)


def _emit_converted(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    old, new = (getattr(kind, "dtype", kind) for kind in (sig.args[0], sig.return_type))
    if is_real(old):
        instruction = builder.fpext if new.bitwidth > old.bitwidth else builder.fptrunc
    elif is_real(new):
        instruction = builder.sitofp if old.signed else builder.uitofp
    else:
        instruction = builder.zext if new.bitwidth > old.bitwidth else builder.trunc
    return instruction(values[0], context.get_value_type(sig.return_type))


@primitive(_retyped, _emit_converted)
def converted(value: np.ndarray, dtype: type) -> Any:
    """To a float, or between unsigned integers, which keep their low bits."""
    return np.asarray(value).astype(dtype)[()]


def _emit_joined(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    return shuffled(builder, values[0], values[1], range(sig.return_type.width))


@primitive(lambda low, high: VectorOf(low.dtype, 2 * low.width), _emit_joined)
def joined(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """One vector of twice the lanes. A long chain of steps keeps the CPU busier on that."""
    return np.concatenate([low, high])


@primitive(
    lambda vector, lane: vector.dtype, lambda context, builder, sig, values: builder.extract_element(*values)
)
def extract(vector: Vector, lane: int) -> float:
    return vector[lane]


def _emit_bits(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    return builder.zext(builder.bitcast(values[0], ir.IntType(sig.args[0].width)), ir.IntType(64))


@primitive(lambda mask: types.int64, _emit_bits)
def lane_bits(mask: Mask) -> int:
    """Bit i is lane i."""
    return sum(1 << int(lane) for lane in np.flatnonzero(mask))


@primitive(
    lambda bits: types.int64,
    lambda context, builder, sig, values: builder.cttz(values[0], ir.IntType(1)(1)),
)
def first_bit(bits: int) -> int:
    """The position of the lowest 1."""
    return (bits & -bits).bit_length() - 1


@formula
def any_lane(mask: Mask) -> bool:
    return lane_bits(mask) != 0


@primitive(lambda mask: types.int64, lambda *emitted: emitted[1].ctpop(_emit_bits(*emitted)))
def count_lanes(mask: Mask) -> int:
    return int(mask.sum())


def _emit_reduce(symbol: str) -> Emitter:
    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
        vector = values[0]
        while (half := vector.type.count // 2) >= 1:
            low, high = (shuffled(builder, vector, vector, range(i, i + half)) for i in (0, half))
            if symbol == "+":
                vector = builder.fadd(low, high)
            else:
                vector = builder.select(compare(builder, sig.return_type, symbol, low, high), low, high)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return emit


@primitive(lambda vector: vector.dtype, _emit_reduce("<"))
def lowest(vector: Vector) -> float:
    return vector.min()


@primitive(lambda vector: vector.dtype, _emit_reduce(">"))
def highest(vector: Vector) -> float:
    return vector.max()


@primitive(lambda vector: vector.dtype, _emit_reduce("+"))
def sum_lanes(vector: Vector) -> float:
    """By halves, so that the rounding is the same on any CPU."""
    while half := len(vector) // 2:
        vector = vector[:half] + vector[half:]
    return vector[0]
