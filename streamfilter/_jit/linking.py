"""All that reaches into numba's compiler, below its decorators.

An entry point and all that it calls go into one LLVM module, which is optimised once. Left to
itself, numba optimises and assembles each function anew inside every caller above it. That is
slow. Worse, the process that compiles then runs the innermost copy of a loop, and later ones the
cached outermost copy, which rounds differently.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

import numba
from numba.core import compiler, cpu_options
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _Build(NamedTuple):
    """An entry point's compiler state, and its callees so far, by function and argument types."""

    state: Any
    callees: dict[tuple[Any, ...], Any]


_build: ContextVar[_Build] = ContextVar("build")


class OneModuleCompiler(compiler.Compiler):  # type: ignore[misc]
    """The `pipeline_class` of a function that calls those given to `register_callee`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        self.state.library.enable_object_caching()
        token = _build.set(_Build(self.state, {}))
        try:
            return super().compile_extra(function)
        finally:
            _build.reset(token)


def register_callee(function: Callable[..., Any], fastmath: set[str]) -> None:
    """Let such a function call this one, with positional arguments."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else _callee(function, fastmath, arguments).signature

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        descriptor = _callee(function, fastmath, signature.args).fndesc
        return context.call_internal(builder, descriptor, signature, arguments)

    infer_global(function, numba.types.Function(Typing))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(emit_call)


def load_cached(dispatcher: Any, argument_types: tuple[Any, ...]) -> Any:
    """Return a function's machine code from numba's cache, or None.

    Numba's own route first imports its whole compiler, which takes as long as the rest of start-up.
    """
    load = getattr(getattr(dispatcher, "_cache", None), "_load_overload", None)
    with global_compiler_lock:
        result = load(argument_types, dispatcher.targetctx) if load else None
    return result.entry_point if result else None


def _callee(function: Callable[..., Any], fastmath: set[str], argument_types: Any) -> Any:
    """Add `function` to the module being built, once for each set of argument types."""
    state, callees = _build.get()
    argument_types = tuple(map(numba.types.unliteral, argument_types))
    key = (function, *argument_types)
    if key not in callees:
        flags = state.flags.copy()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.fastmath = cpu_options.FastMathOptions(fastmath)
        callees[key] = compiler.compile_extra(
            state.typingctx,
            state.targetctx,
            function,
            argument_types,
            return_type=None,
            flags=flags,
            locals={},
            library=state.library,
        )
    return callees[key]
