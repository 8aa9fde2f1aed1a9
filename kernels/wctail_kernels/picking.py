"""Each lane's choice from a few adjacent values: one permute, where a gather would be sixteen loads."""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature

from .arrays import Row, WordVector
from .memory import gather, gathered, load_vector
from .tracing import formula, primitive
from .vector_type import Values, VectorOf, address, call, shuffled
from .vectors import LANES

CHOICES = 8
SLACK = LANES  # elements that may be read from an offset, and so must follow the last
_WORD = ir.IntType(32)


def _halves(builder: ir.IRBuilder, vector: ir.Value) -> list[ir.Value]:
    return [shuffled(builder, vector, vector, range(first, first + CHOICES)) for first in (0, CHOICES)]


def _with_avx512(builder: ir.IRBuilder, start: ir.Value, choices: ir.Value, item: ir.Type) -> ir.Value:
    if item == _WORD:
        table = load_vector(builder, start, choices.type)
        return call(builder, "llvm.x86.avx512.permvar.si.512", table.type, table, choices)
    table = load_vector(builder, start, ir.VectorType(item, CHOICES))
    wide = (builder.zext(half, ir.VectorType(ir.IntType(64), CHOICES)) for half in _halves(builder, choices))
    low, high = (call(builder, "llvm.x86.avx512.permvar.df.512", table.type, table, half) for half in wide)
    return shuffled(builder, low, high, range(LANES))


def _with_avx2(builder: ir.IRBuilder, start: ir.Value, choices: ir.Value, item: ir.Type) -> ir.Value:
    """It permutes eight words, so a float goes as its two words."""

    def picked(table: ir.Value) -> ir.Value:
        halves = _halves(builder, choices)
        low, high = (call(builder, "llvm.x86.avx2.permd", table.type, table, half) for half in halves)
        return shuffled(builder, low, high, range(LANES))

    if item == _WORD:
        return picked(load_vector(builder, start, ir.VectorType(_WORD, CHOICES)))
    words = load_vector(builder, start, ir.VectorType(_WORD, 2 * CHOICES))
    low, high = (picked(shuffled(builder, words, words, range(i, 2 * CHOICES, 2))) for i in (0, 1))
    pairs = shuffled(builder, low, high, [first + lane for lane in range(LANES) for first in (0, LANES)])
    return builder.bitcast(pairs, ir.VectorType(item, LANES))


def _emit_pick(context: BaseContext, builder: ir.IRBuilder, sig: Signature, values: Values) -> ir.Value:
    start, item = address(context, builder, sig, values), context.get_value_type(sig.args[0].dtype)
    features = context.codegen().magic_tuple()[2].split(",")  # type: ignore[attr-defined]
    if "+avx512f" in features:
        return _with_avx512(builder, start, values[2], item)
    if "+avx2" in features:
        return _with_avx2(builder, start, values[2], item)
    return gathered(builder, start, [builder.extract_element(values[2], _WORD(i)) for i in range(LANES)])


def _pick_type(array: types.Array, offset: types.Type, choices: VectorOf) -> VectorOf | None:
    return VectorOf(array.dtype, LANES) if array.dtype in (types.uint32, types.float64) else None


@primitive(_pick_type, _emit_pick)
def _pick(array: np.ndarray, offset: int, choices: WordVector) -> np.ndarray:
    return array.reshape(-1)[int(offset) + np.arange(SLACK)][choices]


@formula
def pick(array: np.ndarray, offsets: Row, choices: WordVector) -> np.ndarray:
    """The element at offset + choice, for choices below CHOICES. One offset serves every lane."""
    if np.ndim(offsets) == 0:
        return _pick(array, offsets, choices)
    return gather(array, offsets + choices)
