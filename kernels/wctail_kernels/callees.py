"""Functions that only kernels call. They are translated to LLVM, and compiled as part of the kernel."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.extending import models, register_model

from .libraries import CalleeLibrary, StepLibrary
from .pipeline import CalleeCompiler
from .tracing import primitive


class _WholeTuple(types.NamedTuple):
    """A named tuple that is passed whole. Numba would take each of its arrays apart, at every call."""


@register_model(_WholeTuple)
class _RecordModel(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _passed(kind: types.Type) -> types.Type:
    return _WholeTuple(kind.types, kind.instance_class) if isinstance(kind, types.NamedTuple) else kind


def _callee(function: Callable[..., Any], is_inlined: bool) -> Any:
    @cache
    def translated(*kinds: types.Type) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt = False
        flags.error_model = "numpy"
        flags.forceinline = is_inlined
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = (CalleeLibrary if is_inlined else StepLibrary)(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            typing, target, function, kinds, None, flags, {}, library, CalleeCompiler
        )

    def emit(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        callee = translated(*map(_passed, sig.args))
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    return primitive(lambda *kinds: translated(*map(_passed, kinds)).signature.return_type, emit)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into its callers, so that vectors stay in registers."""
    return _callee(function, is_inlined=True)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function apart from its callers, so that its loops have the registers to themselves.

    Each call copies its arguments, every field of them, so it suits few arguments or much work.
    """
    return _callee(function, is_inlined=False)
