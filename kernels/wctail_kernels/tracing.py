"""Primitives, which write their own LLVM, and formulas, which are Python functions of primitives.

Numba never compiles a formula. It is run on symbols, each of whose operations writes an instruction into the
caller. That takes a fraction of the time, and unrolls its loops. With the JIT off it runs on NumPy values.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any

import numpy as np
from numba import from_dtype, typeof, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin
from numba.np.numpy_support import as_dtype

from .vector_type import Emitter, VectorOf, field_of

_EMITTERS: dict[Any, Emitter] = {}
OPERATORS: list[Any] = []  # those that a Symbol takes


class Symbol:
    """A value that is not known until the kernel runs."""

    __array_ufunc__ = None  # so that NumPy's operators defer to ours

    def __init__(self, trace: "_Trace", kind: Any, value: Any) -> None:
        self.trace, self.kind, self.value = trace, kind, value

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch on a value. Use `where`, or make it an `inline` function.")

    @property
    def dtype(self) -> np.dtype:
        return as_dtype(getattr(self.kind, "dtype", self.kind))

    @property
    def ndim(self) -> int:
        return getattr(self.kind, "ndim", int(isinstance(self.kind, VectorOf)))

    @property
    def shape(self) -> tuple[Any, ...]:
        if isinstance(self.kind, VectorOf):
            return (self.kind.width,)
        context, builder = self.trace.context, self.trace.builder
        sizes = builder and field_of(context, builder, self.kind, self.value, "shape")
        return self.trace.wrapped(types.UniTuple(types.intp, self.kind.ndim), sizes)


def _add_operator(name: str, reflects: bool) -> None:
    function = getattr(operator, name)
    OPERATORS.append(function)
    name = name.rstrip("_")
    setattr(Symbol, f"__{name}__", lambda self, other: self.trace.apply(function, (self, other)))
    if reflects:
        setattr(Symbol, f"__r{name}__", lambda self, other: self.trace.apply(function, (other, self)))


for _name in "add", "sub", "mul", "truediv", "mod", "and_", "or_", "xor", "lshift", "rshift":
    _add_operator(_name, reflects=True)
for _name in "lt", "le", "gt", "ge", "eq", "ne":
    _add_operator(_name, reflects=False)


@cache
def _resolved(function: Any, kinds: tuple[types.Type, ...]) -> tuple[types.Type, Signature]:
    kind = cpu_target.typing_context.resolve_value_type(function)
    return kind, cpu_target.typing_context.resolve_function_type(kind, kinds, {})


class _Trace:
    """Without a builder it only finds types."""

    def __init__(self, context: Any = None, builder: Any = None) -> None:
        self.context, self.builder = context, builder

    def wrapped(self, kind: Any, value: Any) -> Any:
        """A symbol, or a tuple of them. None stays None, so a formula can test for it."""
        if kind == types.none:
            return None
        if not issubclass(type(kind), types.BaseTuple):
            return Symbol(self, kind, value)
        values = cgutils.unpack_tuple(self.builder, value, len(kind)) if self.builder else [None] * len(kind)
        items = list(map(self.wrapped, kind.types, values))
        return kind.instance_class(*items) if hasattr(kind, "instance_class") else tuple(items)

    def unwrapped(self, item: Any) -> tuple[types.Type, Any]:
        """The reverse, for constants too."""
        context, builder = self.context, self.builder
        if isinstance(item, Symbol):
            return item.kind, item.value
        if isinstance(item, tuple):
            kinds, values = zip(*map(self.unwrapped, item), strict=True) if item else ((), ())
            kind = types.BaseTuple.from_types(kinds, type(item))
            return kind, builder and context.make_tuple(builder, kind, values)
        if isinstance(item, np.ndarray):
            kind = VectorOf(from_dtype(item.dtype), len(item))
            return kind, builder and context.get_value_type(kind)(item.tolist())
        if item is None or isinstance(item, type):
            return typeof(item), builder and context.get_dummy_value()
        return typeof(item), builder and context.get_constant(typeof(item), item)

    def apply(self, function: Any, arguments: Sequence[Any]) -> Any:
        context, builder = self.context, self.builder
        kinds, values = zip(*map(self.unwrapped, arguments), strict=True)
        function_type, sig = _resolved(function, kinds)
        if not builder:
            return self.wrapped(sig.return_type, None)
        values = tuple(context.cast(builder, *cast) for cast in zip(values, kinds, sig.args, strict=True))
        if function in _EMITTERS:  # quicker than asking Numba
            return self.wrapped(sig.return_type, _EMITTERS[function](context, builder, sig, values))
        return self.wrapped(sig.return_type, context.get_function(function_type, sig)(builder, values))


def _trace_of(item: Any) -> _Trace | None:
    if isinstance(item, tuple):
        return next(filter(None, map(_trace_of, item)), None)
    return item.trace if isinstance(item, Symbol) else None


def register(function: Any, result: Callable[..., Any], emit: Emitter, sees_literals: bool = False) -> Any:
    """Give a Python function a compiled meaning: `result` types a call and `emit` writes its LLVM."""

    class FunctionTemplate(AbstractTemplate):
        key = function
        prefer_literal = sees_literals

        def generic(self, arguments: Sequence[types.Type], keywords: object) -> Signature | None:
            arguments = arguments if sees_literals else [types.unliteral(kind) for kind in arguments]
            returned = result(*arguments)
            return None if returned is None else signature(returned, *arguments)

    infer_global(function, types.Function(FunctionTemplate))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    _EMITTERS[function] = emit
    return function


def primitive(result: Callable[..., Any], emit: Emitter, sees_literals: bool = False) -> Callable[[Any], Any]:
    """The same as a decorator, for a function that formulas can call too. Its body serves constants."""

    def decorate(function: Any) -> Any:
        @wraps(function)
        def traceable(*arguments: Any) -> Any:
            trace = _trace_of(arguments)
            return trace.apply(traceable, arguments) if trace else function(*arguments)

        return register(traceable, result, emit, sees_literals)

    return decorate


def formula(function: Callable[..., Any]) -> Any:
    """Let kernels call a function that does not branch or loop on the values of its arguments."""

    def traced(trace: _Trace, kinds: Sequence[types.Type], values: Sequence[Any]) -> tuple[types.Type, Any]:
        return trace.unwrapped(function(*map(trace.wrapped, kinds, values)))

    return register(
        function,
        cache(lambda *kinds: traced(_Trace(), kinds, [None] * len(kinds))[0]),
        lambda context, builder, sig, values: traced(_Trace(context, builder), sig.args, values)[1],
    )
