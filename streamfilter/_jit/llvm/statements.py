"""Translate the statements of one function."""

import ast
from collections.abc import Callable
from functools import partial

from streamfilter._jit.llvm import memory
from streamfilter._jit.llvm.expressions import Expressions
from streamfilter._jit.llvm.flow import Loop, Meeting, Scope, branch
from streamfilter._jit.llvm.functions import items_of
from streamfilter._jit.llvm.values import LONG, Builder, TranslationError, Value

# No Python name can clash with these.
_RESULT, _PASSES = "the result", "passes of {}"


class Statements:
    """Each method takes the scope before a statement, and returns that after it.

    It returns None if the path has ended, as at `return`.
    """

    def __init__(
        self, builder: Builder, expressions: Expressions, marks_lanes: Callable[[ast.AST], bool]
    ) -> None:
        self._builder, self._expressions, self._marks_lanes = builder, expressions, marks_lanes
        self._returns = Meeting(builder)
        self._loops: list[Loop] = []
        #: The line that is being translated.
        self.line = 0

    def result_of(self, body: list[ast.stmt], scope: Scope) -> Value:
        self._block([*body, ast.Return(lineno=body[-1].lineno)], scope)
        return (self._returns.go_on() or {}).get(_RESULT)

    def _block(self, body: list[ast.stmt], scope: Scope) -> Scope | None:
        after: Scope | None = dict(scope)
        for node in body:
            if after is None:
                break
            self.line, self._expressions.scope = node.lineno, after
            if (method := getattr(self, f"visit_{type(node).__name__}", None)) is None:
                raise TranslationError(f"compiled code cannot use {ast.unparse(node)!r}")
            after = method(node, after)
        return after

    def visit_Expr(self, node: ast.Expr, scope: Scope) -> Scope:
        self._expressions.value(node.value)
        return scope

    def visit_Assign(self, node: ast.Assign, scope: Scope) -> Scope:
        value = self._expressions.value(node.value)
        for target in node.targets:
            self._assign(target, value, scope)
        return scope

    def visit_AnnAssign(self, node: ast.AnnAssign, scope: Scope) -> Scope:
        self._assign(node.target, self._expressions.value(node.value), scope)
        return scope

    def visit_AugAssign(self, node: ast.AugAssign, scope: Scope) -> Scope:
        place = self._expressions.place(node.target)
        old = memory.read(self._builder, place)
        new = self._expressions.operate(node.op, old, self._expressions.value(node.value))
        if isinstance(node.target, ast.Name):
            scope[node.target.id] = new
        else:
            memory.write(self._builder, place, new)
        return scope

    def visit_Return(self, node: ast.Return, _scope: Scope) -> None:
        self._returns.arrive({_RESULT: self._expressions.value(node.value)})

    def visit_Continue(self, _node: ast.Continue, scope: Scope) -> None:
        self._loops[-1].end.arrive(scope)

    def visit_If(self, node: ast.If, scope: Scope) -> Scope | None:
        paths = (partial(self._block, body, scope) for body in (node.body, node.orelse))
        return branch(self._builder, self._expressions.value(node.test), *paths)

    def visit_While(self, node: ast.While, scope: Scope) -> Scope | None:
        loop = Loop(self._builder, scope, _assigned_names(node))
        self._expressions.scope = loop.scope
        loop.leave_unless(self._expressions.value(node.test))
        self._pass(loop, node, loop.scope)
        return loop.close()

    def visit_For(self, node: ast.For, scope: Scope) -> Scope | None:
        builder, passes = self._builder, _PASSES.format(len(self._loops))
        items = items_of(builder, self._expressions.value(node.iter))
        loop = Loop(builder, scope | {passes: LONG(0)}, [passes, *_assigned_names(node)])
        index = loop.scope[passes]
        loop.leave_unless(builder.icmp_signed("<", index, items.length))
        inner = loop.scope | {passes: builder.add(index, LONG(1), flags=["nuw", "nsw"])}
        self._expressions.scope = inner
        self._assign(node.target, items.at(index), inner)
        self._pass(loop, node, inner)
        is_independent = any(map(self._marks_lanes, ast.walk(node.iter)))
        return loop.close(is_independent, is_unrolled=items.is_tuple)

    def _pass(self, loop: Loop, node: ast.For | ast.While, scope: Scope) -> None:
        if node.orelse:
            raise TranslationError("a loop cannot have an 'else'")
        self._loops.append(loop)
        loop.end.arrive(self._block(node.body, scope))
        self._loops.pop()

    def _assign(self, target: ast.expr, value: Value, scope: Scope) -> None:
        if isinstance(target, ast.Name):
            scope[target.id] = value
        elif isinstance(target, ast.Tuple):
            for own, part in zip(target.elts, value, strict=True):
                self._assign(own, part, scope)
        else:
            memory.write(self._builder, self._expressions.place(target), value)


def _assigned_names(loop: ast.stmt) -> list[str]:
    names = (node for node in ast.walk(loop) if isinstance(node, ast.Name))
    return sorted({name.id for name in names if isinstance(name.ctx, ast.Store)})
