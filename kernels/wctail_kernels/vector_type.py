"""A SIMD vector type for Numba, with arithmetic operators.

LLVM maps the vectors to whatever registers the CPU has. Each operation is one IEEE operation per lane, and
none is fused, so results do not depend on the vector width. Scalars broadcast to the vector's type.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin, models, register_model

Values = Sequence[ir.Value]
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]


class VectorOf(types.Type):
    def __init__(self, dtype: types.Type, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Vector({dtype}, {width})")


@register_model(VectorOf)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorOf) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def broadcast(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, given: types.Type, vector: types.Type
) -> ir.Value:
    if isinstance(given, VectorOf):
        return value
    if not isinstance(vector, VectorOf):
        return context.cast(builder, value, given, vector)
    scalar = context.cast(builder, value, given, vector.dtype)
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, empty, ir.Constant(ir.VectorType(ir.IntType(32), vector.width), None)
    )


def field_of(context: BaseContext, builder: ir.IRBuilder, kind: Any, array: ir.Value, name: str) -> ir.Value:
    """An array's `data` or `shape`."""
    return builder.extract_value(array, context.data_model_manager[kind].get_field_position(name))


def address(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
    """The address of element `arguments[1]` of array `arguments[0]`."""
    data = field_of(context, builder, sig.args[0], arguments[0], "data")
    return builder.gep(data, [context.cast(builder, arguments[1], sig.args[1], types.intp)])


def call(builder: ir.IRBuilder, name: str, returned: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call an LLVM intrinsic."""
    shape = ir.FunctionType(returned, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def shuffled(builder: ir.IRBuilder, left: ir.Value, right: ir.Value, picks: Sequence[int]) -> ir.Value:
    """The picked lanes, counting through `left` and on into `right`."""
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(picks))(list(picks)))


def common(*given: types.Type) -> VectorOf | None:
    vectors = {operand for operand in given if isinstance(operand, VectorOf)}
    return vectors.pop() if len(vectors) == 1 else None


def operands(
    context: BaseContext, builder: ir.IRBuilder, given: Sequence[types.Type], values: Values
) -> list[ir.Value]:
    """As the type of the vectors among them, or else of the first."""
    kind = common(*given) or given[0]
    return [broadcast(context, builder, *pair, kind) for pair in zip(values, given, strict=True)]


def is_real(kind: types.Type) -> bool:
    return isinstance(getattr(kind, "dtype", kind), types.Float)


def compare(builder: ir.IRBuilder, kind: Any, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
    if is_real(kind):
        return builder.fcmp_ordered(symbol, left, right)
    return (builder.icmp_signed if getattr(kind, "dtype", kind).signed else builder.icmp_unsigned)(
        symbol, left, right
    )


def _binary(function: Any, real: str | None, integer: str | None, compares: bool = False) -> None:
    class OperatorTemplate(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[types.Type], keywords: object) -> Signature | None:
            vector = common(*arguments)
            if vector is None:
                return None
            return signature(VectorOf(types.boolean, vector.width) if compares else vector, *arguments)

    def emit(context: BaseContext, builder: ir.IRBuilder, sig: Signature, arguments: Values) -> ir.Value:
        left, right = operands(context, builder, sig.args, arguments)
        if compares:
            return compare(builder, common(*sig.args), str(real), left, right)
        return getattr(builder, str(real if is_real(sig.return_type) else integer))(left, right)

    infer_global(function)(OperatorTemplate)
    for pair in (VectorOf, VectorOf), (VectorOf, types.Number), (types.Number, VectorOf):
        lower_builtin(function, *pair)(emit)


# Integer vectors shift and divide as unsigned.
# There are no in-place operators: with the JIT off they would alias.
_binary(operator.add, "fadd", "add")
_binary(operator.sub, "fsub", "sub")
_binary(operator.mul, "fmul", "mul")
_binary(operator.truediv, "fdiv", None)
_binary(operator.mod, None, "urem")
_binary(operator.and_, None, "and_")
_binary(operator.or_, None, "or_")
_binary(operator.xor, None, "xor")
_binary(operator.lshift, None, "shl")
_binary(operator.rshift, None, "lshr")
for _function, _symbol in {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}.items():
    _binary(_function, _symbol, _symbol, compares=True)
