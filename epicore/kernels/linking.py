"""A shorter compilation for functions that only kernels call.

numba optimises every function and makes machine code of it, and does both again in each caller, at every
depth. Here such a function stays LLVM text until a kernel links it. Should numba rename the methods
overridden below, it compiles in its usual way, more slowly and with the same results.
"""

from typing import Any

from llvmlite.binding import Linkage, parse_assembly
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        """Load only the variables in which numba keeps each function's environment."""
        whole = self._final_module  # type: ignore[has-type]
        variables = [str(item) for item in whole.global_variables if item.linkage == Linkage.common]
        self._final_module = parse_assembly("\n".join(variables))
        super()._finalize_final_module()
        self._final_module = whole


class ForLinking(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def once_for_all_constants(compiled: Any) -> Any:
    """numba would compile the function anew for each constant that it is called with."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template([_plain(kind) for kind in given], named)
    return compiled


def _plain(kind: Any) -> Any:
    if isinstance(kind, types.Tuple):
        return types.BaseTuple.from_types([_plain(member) for member in kind])
    return types.unliteral(kind)
