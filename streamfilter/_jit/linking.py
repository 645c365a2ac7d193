"""All that reaches into numba's compiler, below its decorators.

Numba compiles an entry point, caches it, and lets Python call it. All that it calls is translated
by `llvm`, and linked in before the whole is optimised, once.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import codegen, compiler, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np.numpy_support import as_dtype

from streamfilter._jit.callees import CALLEES
from streamfilter._jit.llvm.program import Program
from streamfilter._jit.llvm.values import ADDRESS, TYPES, Array, Builder, Struct, Value

types: Any = numba.types  # Its stubs leave out much that is used here.
_program: ContextVar[Program] = ContextVar("program")
_NUMBER_TYPES = {kind: numba.from_dtype(np.dtype(own)) for own, kind in TYPES.items()}


class OneModuleCompiler(compiler.Compiler):  # type: ignore[misc]
    """The `pipeline_class` of a function that calls those given to `register_callee`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        token = _program.set(Program(CALLEES))
        try:
            return super().compile_extra(function)
        finally:
            _program.reset(token)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        whole, callees = self._final_module, _program.get().module
        callees.triple, callees.data_layout = whole.triple, whole.data_layout
        whole.link_in(binding.parse_assembly(str(callees)))
        for function in callees.functions:
            if not function.is_declaration:  # So LLVM may drop it, once it has been inlined.
                whole.get_function(function.name).linkage = "internal"
        super().finalize()


OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": OneModuleCompiler}


def register_callee(function: Callable[..., Any]) -> None:
    """Let such a function call this one, with positional arguments."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, kinds: Any, keywords: Any) -> Any:
            # The public route has no program, and must not meet what is registered here.
            if keywords or (program := _program.get(None)) is None:
                return None
            kinds = tuple(map(types.unliteral, kinds))
            result = program.translation(function, _stand_ins(kinds)).result
            return _numba_type(result)(*kinds)

    def emit_call(context: Any, builder: Builder, signature: Any, arguments: Any) -> Any:
        values = _from_numba(context, builder, signature.args, arguments)
        return _to_numba(context, builder, _program.get().call(builder, function, values))

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit_call)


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


def _stand_ins(kinds: tuple[Any, ...]) -> tuple[Value, ...]:
    """Return arguments of these numba types, in a function that is never compiled."""
    context = numba.core.registry.cpu_target.target_context
    signature = ir.FunctionType(ir.VoidType(), list(map(context.get_value_type, kinds)))
    function = ir.Function(ir.Module(), signature, "unused")
    return _from_numba(context, ir.IRBuilder(function.append_basic_block()), kinds, function.args)


def _from_numba(context: Any, builder: Builder, kinds: Any, values: Any) -> tuple[Value, ...]:
    return tuple(_value(context, builder, *pair) for pair in zip(kinds, values, strict=True))


def _value(context: Any, builder: Builder, kind: Any, value: Any) -> Value:
    if isinstance(kind, types.Record):
        return Struct(builder.bitcast(value, ADDRESS), as_dtype(kind))
    if isinstance(kind, types.BaseTuple):
        parts = _from_numba(context, builder, kind, _unpacked(builder, value, len(kind)))
        return kind.instance_class(*parts) if isinstance(kind, types.BaseNamedTuple) else parts
    if not isinstance(kind, types.Array):
        return value
    array, dtype = context.make_array(kind)(context, builder, value), as_dtype(kind.dtype)
    shape, strides = (_unpacked(builder, own, kind.ndim) for own in (array.shape, array.strides))
    if isinstance(kind, types.NestedArray):
        shape, strides = kind.shape, kind.strides
    elif kind.layout == "C":
        strides = (*strides[:-1], dtype.itemsize)
    return Array(builder.bitcast(array.data, ADDRESS), dtype, shape, strides)


def _unpacked(builder: Builder, aggregate: Any, count: int) -> tuple[Value, ...]:
    return tuple(builder.extract_value(aggregate, index) for index in range(count))


def _numba_type(result: Value) -> Any:
    if isinstance(result, tuple):
        return types.BaseTuple.from_types(list(map(_numba_type, result)), type(result))
    return types.none if result is None else _NUMBER_TYPES[result.type]


def _to_numba(context: Any, builder: Builder, result: Value) -> Any:
    if isinstance(result, tuple):
        parts = [_to_numba(context, builder, part) for part in result]
        return context.make_tuple(builder, _numba_type(result), parts)
    return context.get_dummy_value() if result is None else result
