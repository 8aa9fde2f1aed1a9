"""Numba's passes over a kernel's Python, less the work that kernels do not need."""

from typing import Any

from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import InlineOverloads, NopythonRewrites, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes

from .libraries import KernelLibrary
from .tracing import OPERATORS, formula

# Kernels have no closures, overloads or array expressions.
_NEEDLESS = InlineClosureLikes, InlineOverloads, NopythonRewrites


def _as_formula(function: Any) -> Any:
    return formula(lambda left, right: function(left, right))


_FORMULAS = {function: _as_formula(function) for function in OPERATORS}


@register_pass(mutates_CFG=False, analysis_only=False)
class _TraceOperators(FunctionPass):
    """Numba tries all its overloads at each use of an operator. A formula remembers which one it was."""

    _name = "wctail_trace_operators"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for expression in block.find_exprs("binop"):
                expression.fn = _FORMULAS.get(expression.fn, expression.fn)
        return True


class CalleeCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        passes = [entry for entry in pipeline.passes if entry[0] not in _NEEDLESS]
        typing = [entry[0] for entry in passes].index(NopythonTypeInference)
        pipeline.passes = [*passes[:typing], (_TraceOperators, "trace operators"), *passes[typing:]]
        return [pipeline]


class KernelCompiler(CalleeCompiler):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()
