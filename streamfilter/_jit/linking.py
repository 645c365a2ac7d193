"""All that reaches into numba's compiler, below its decorators.

An entry point and all that it calls go into one LLVM module, which is optimised once. Left to
itself, numba optimises and assembles each function anew inside every caller above it. That is
slow. Worse, the process that compiles then runs the innermost copy of a loop, and later ones the
cached outermost copy, which rounds differently.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from importlib import import_module
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.core import compiler, cpu_options, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, type_callable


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


OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": OneModuleCompiler}


def register_callee(function: Callable[..., Any], fastmath: set[str], faster: str | None) -> None:
    """Let such a function call this one, with positional arguments."""
    written = import_module(faster) if faster else None

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords or not _is_linking():
                return None
            if written and written.suits(*arguments):
                return numba.void(*arguments)
            return _callee(function, fastmath, arguments).signature

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if written and written.suits(*signature.args):
            return written.emit(context, builder, signature, arguments)
        descriptor = _callee(function, fastmath, signature.args).fndesc
        return context.call_internal(builder, descriptor, signature, arguments)

    infer_global(function, numba.types.Function(Typing))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(emit_call)


def register_opaque(function: Callable[[int], int]) -> None:
    """Compile calls of `function` to its argument, passed through empty assembly code."""

    def emit_call(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        (count,) = arguments
        identity = ir.FunctionType(count.type, [count.type])
        hidden = builder.asm(identity, "", "=r,0", [count], side_effect=False)
        # The bound stays in sight, so that the vector loop is made no longer than this one.
        return builder.select(builder.icmp_unsigned("<", hidden, count), hidden, count)

    type_callable(function)(lambda _context: lambda count: numba.int64 if _is_linking() else None)
    lower_builtin(function, numba.int64)(emit_call)


def announcing(announce: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `announce` once, when numba first compiles in this block."""
    return event.install_listener("numba:compile", _Announcer(announce))  # type: ignore[no-any-return]


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, _event: object) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _event: object) -> None:
        pass


def load_cached(dispatcher: Any, argument_types: tuple[Any, ...]) -> Any:
    """Return a function's machine code from numba's cache, or None.

    Numba's own route first imports its whole compiler, which takes as long as the rest of start-up.
    """
    with global_compiler_lock:
        result = dispatcher._cache._load_overload(argument_types, dispatcher.targetctx)
    return result.entry_point if result else None


def _is_linking() -> bool:
    """Return False on the public route, which must not meet what is registered here."""
    return _build.get(None) is not None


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
