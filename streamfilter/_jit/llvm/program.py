"""One LLVM module, with a function for each callee and each outline of its arguments."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from llvmlite import ir

from streamfilter._jit.callees import Callee, lanes
from streamfilter._jit.llvm import sparse_product
from streamfilter._jit.llvm.expressions import Expressions
from streamfilter._jit.llvm.statements import Statements
from streamfilter._jit.llvm.values import (
    ADDRESS,
    WORD,
    Builder,
    TranslationError,
    Value,
    leaves,
    outline,
    with_leaves,
)


class Translation(NamedTuple):
    #: It takes the address at which to leave the result, and then the leaves of the arguments.
    function: Any
    #: The result as that function sees it, which gives its outline.
    result: Value


class Program:
    def __init__(self, callees: Mapping[Callable[..., Any], Callee]) -> None:
        self.module, self._callees = ir.Module(), callees
        self._translations: dict[Any, Translation] = {}

    def translation(
        self, function: Callable[..., Any], arguments: tuple[Value, ...]
    ) -> Translation:
        key = function, outline(arguments)
        if key not in self._translations:
            if function not in self._callees:
                raise TranslationError(f"compiled code cannot call {function!r}")
            self._translations[key] = self._translate(self._callees[function], arguments)
        return self._translations[key]

    def call(
        self, builder: Builder, function: Callable[..., Any], arguments: tuple[Value, ...]
    ) -> Value:
        """Emit a call, from this module or from one that will be linked with it."""
        if function is lanes:
            return arguments[0]
        target, result = self.translation(function, arguments)
        target = builder.module.globals.get(target.name) or ir.Function(
            builder.module, target.ftype, target.name
        )
        with builder.goto_entry_block():
            room = builder.alloca(_result_type(result))
        builder.call(target, [builder.bitcast(room, ADDRESS), *leaves(arguments)])
        return with_leaves(result, map(builder.load, _result_places(builder, room, result)))

    def _translate(self, callee: Callee, arguments: tuple[Value, ...]) -> Translation:
        kinds = [ADDRESS, *(leaf.type for leaf in leaves(arguments))]
        name = self.module.get_unique_name(f"streamfilter.{callee.function.__name__}")
        function = ir.Function(self.module, ir.FunctionType(ir.VoidType(), kinds), name)
        function.attributes.add("nounwind")
        builder, body = ir.IRBuilder(function.append_basic_block()), function.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        result = self._fill(builder, callee, with_leaves(arguments, function.args[1:]))
        room = builder.bitcast(function.args[0], _result_type(result).as_pointer())
        for leaf, place in zip(leaves(result), _result_places(builder, room, result), strict=True):
            builder.store(leaf, place)
        builder.ret_void()
        return Translation(function, result)

    def _fill(self, builder: Builder, callee: Callee, arguments: tuple[Value, ...]) -> Value:
        """Emit a function's body, and return its result."""
        if callee.is_dense_layer and sparse_product.suits(*arguments):
            builder.function.attributes.add("noinline")  # Alone, it has all the registers.
            return sparse_product.emit(builder, *arguments)
        function, names = callee.function, callee.function.__globals__
        tree, first_line = _parsed(function)
        expressions = Expressions(builder, names, sorted(callee.fastmath), self.call)
        statements = Statements(
            builder, expressions, lambda node: names.get(getattr(node, "id", "")) is lanes
        )
        try:
            scope = dict(inspect.signature(function).bind(*arguments).arguments)
            return statements.result_of(tree.body, scope)
        except TranslationError as error:
            line = first_line + statements.line - 1
            error.add_note(f"in {function.__name__}, {inspect.getfile(function)}, line {line}")
            raise


def _parsed(function: Callable[..., Any]) -> tuple[ast.FunctionDef, int]:
    """Return a function's syntax tree, and the number of its first line."""
    lines, first_line = inspect.getsourcelines(function)
    tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
    if not (isinstance(tree, ast.FunctionDef) and tree.name == function.__name__):
        raise TranslationError(
            f"the source of {function.__name__} has changed since it was imported"
        )
    return tree, first_line


def _result_type(result: Value) -> Any:
    return ir.LiteralStructType([leaf.type for leaf in leaves(result)])


def _result_places(builder: Builder, room: Value, result: Value) -> list[Value]:
    return [builder.gep(room, [WORD(0), WORD(index)]) for index in range(len(leaves(result)))]
