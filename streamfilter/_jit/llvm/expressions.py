"""Translate the expressions of one function."""

import ast
import builtins
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir

from streamfilter._jit.llvm import arithmetic, memory
from streamfilter._jit.llvm.flow import Scope, choice
from streamfilter._jit.llvm.functions import FUNCTIONS, view
from streamfilter._jit.llvm.values import (
    FLAG,
    Array,
    Builder,
    Span,
    Struct,
    TranslationError,
    Value,
    as_long,
)


class Expressions:
    """`call` emits a call of another compiled function. `flags` are the liberties with floats."""

    def __init__(
        self,
        builder: Builder,
        module_names: dict[str, Any],
        flags: Sequence[str],
        call: Callable[[Builder, Any, tuple[Value, ...]], Value],
    ) -> None:
        self.scope: Scope = {}
        self._builder, self._flags, self._call_compiled = builder, flags, call
        self._outer_names = vars(builtins) | module_names

    def value(self, node: ast.expr | None) -> Value:
        return None if node is None else memory.read(self._builder, self.place(node))

    def place(self, node: ast.expr) -> Value:
        """Return an expression's value, or the cell that holds it."""
        if (method := getattr(self, f"visit_{type(node).__name__}", None)) is None:
            raise TranslationError(f"compiled code cannot use {ast.unparse(node)!r}")
        return method(node)

    def operate(self, operator: ast.operator, left: Value, right: Value) -> Value:
        return arithmetic.binary(self._builder, operator, left, right, self._flags)

    def visit_Constant(self, node: ast.Constant) -> Value:
        return memory.constant(self._builder.module, node.value)

    def visit_Name(self, node: ast.Name) -> Value:
        if node.id in self.scope:
            return self.scope[node.id]
        if node.id not in self._outer_names:
            raise TranslationError(f"{node.id} is not set on every path that leads here")
        return memory.constant(self._builder.module, self._outer_names[node.id])

    def visit_Tuple(self, node: ast.Tuple) -> Value:
        return tuple(map(self.value, node.elts))

    def visit_Slice(self, node: ast.Slice) -> Value:
        if node.step:
            raise TranslationError("a slice cannot have a step")
        return Span(self.value(node.lower), self.value(node.upper))

    def visit_Attribute(self, node: ast.Attribute) -> Value:
        owner = self.value(node.value)
        if isinstance(owner, Struct):
            return memory.field(self._builder, owner, node.attr)
        if isinstance(owner, Array) and node.attr == "shape":
            return tuple(map(as_long, owner.shape))
        if isinstance(owner, ir.Value) and node.attr == "view":
            return partial(view, self._builder, owner)
        if isinstance(owner, Array | ir.Value):
            raise TranslationError(f"compiled code cannot use {ast.unparse(node)!r}")
        found = getattr(owner, node.attr)
        return found if isinstance(owner, tuple) else memory.constant(self._builder.module, found)

    def visit_Subscript(self, node: ast.Subscript) -> Value:
        owner, index = self.value(node.value), self.value(node.slice)
        return (memory.part if isinstance(owner, Array) else memory.item)(
            self._builder, owner, index
        )

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        return arithmetic.unary(self._builder, node.op, self.value(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        return self.operate(node.op, self.value(node.left), self.value(node.right))

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        paths = partial(self.value, node.body), partial(self.value, node.orelse)
        return choice(self._builder, self.value(node.test), *paths)

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        first, others = self.value(node.values[0]), node.values[1:]
        if not others:
            return first
        rest = partial(self.value, ast.BoolOp(node.op, others))
        if isinstance(node.op, ast.And):
            return choice(self._builder, first, rest, lambda: first)
        return choice(self._builder, first, lambda: first, rest)

    def visit_Compare(self, node: ast.Compare) -> Value:
        return self._chain(self.value(node.left), node.ops, node.comparators)

    def _chain(self, left: Value, operators: list[ast.cmpop], operands: list[ast.expr]) -> Value:
        if type(operators[0]) not in arithmetic.RELATIONS:
            raise TranslationError("compiled code cannot use 'in' or 'is'")
        right, relation = self.value(operands[0]), arithmetic.RELATIONS[type(operators[0])]
        holds = arithmetic.compare(self._builder, relation, left, right)
        rest = partial(self._chain, right, operators[1:], operands[1:])
        return choice(self._builder, holds, rest, lambda: FLAG(False)) if operands[1:] else holds

    def visit_Call(self, node: ast.Call) -> Value:
        if node.keywords:
            raise TranslationError("arguments must be given by position")
        function, arguments = self.value(node.func), tuple(map(self.value, node.args))
        if function in FUNCTIONS:
            return FUNCTIONS[function](self._builder, *arguments)
        is_named_tuple = isinstance(function, type) and issubclass(function, tuple)
        if is_named_tuple or isinstance(function, partial):
            return function(*arguments)
        return self._call_compiled(self._builder, function, arguments)
