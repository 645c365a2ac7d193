"""Branches and loops: what names stand for where paths through a function meet."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir

from streamfilter._jit.llvm.arithmetic import common_type, converted
from streamfilter._jit.llvm.values import (
    FLAG,
    WORD,
    Builder,
    TranslationError,
    Value,
    leaves,
    mapped,
)

Scope: TypeAlias = dict[str, Value]


class Meeting:
    """A place to which several paths lead, each with its own values."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._blocks: list[Any] = []
        self._scopes: list[Scope] = []

    def arrive(self, scope: Scope | None) -> None:
        """End the present path here. None is for a path that has already ended."""
        if scope is not None:
            self._blocks.append(self._builder.block)
            self._scopes.append(scope)

    def go_on(self) -> Scope | None:
        """Return the names that every path has set, or None if no path leads here."""
        if not self._scopes:
            return None
        block = self._builder.append_basic_block()
        for source in self._blocks:
            self._builder.position_at_end(source)
            self._builder.branch(block)
        self._builder.position_at_end(block)
        names = [name for name in self._scopes[0] if all(name in own for own in self._scopes)]
        return {name: self._merged([scope[name] for scope in self._scopes]) for name in names}

    def _merged(self, values: list[Value]) -> Value:
        return values[0] if all(own is values[0] for own in values) else mapped(self._phi, *values)

    def _phi(self, *numbers: Value) -> Value:
        phi = self._builder.phi(common_type(*numbers))
        for number, source in zip(numbers, self._blocks, strict=True):
            with self._builder.goto_block(source):
                phi.add_incoming(converted(self._builder, number, phi.type), source)
        return phi


def branch(builder: Builder, test: Value, *paths: Callable[[], Scope | None]) -> Scope | None:
    """Take the first of two paths if `test` is true, and otherwise the second."""
    meeting, blocks = Meeting(builder), [builder.append_basic_block() for _ in paths]
    builder.cbranch(converted(builder, test, FLAG), *blocks)
    for block, path in zip(blocks, paths, strict=True):
        builder.position_at_end(block)
        meeting.arrive(path())
    return meeting.go_on()


def choice(
    builder: Builder, test: Value, yes: Callable[[], Value], no: Callable[[], Value]
) -> Value:
    scope = branch(builder, test, lambda: {"": yes()}, lambda: {"": no()})
    return scope and scope[""]


class Loop:
    """The head of a loop, in which the `changed` names take new values at each pass."""

    def __init__(self, builder: Builder, scope: Scope, changed: Iterable[str]) -> None:
        self._builder, source = builder, builder.block
        self._head, self._exit = builder.append_basic_block(), None
        builder.branch(self._head)
        builder.position_at_end(self._head)
        self._carried = [name for name in changed if name in scope]
        self.scope = scope | {
            name: mapped(lambda first: builder.phi(first.type), scope[name])
            for name in self._carried
        }
        self._carry(scope, source)
        #: Where each pass ends.
        self.end = Meeting(builder)

    def leave_unless(self, test: Value) -> None:
        if not (isinstance(test, ir.Constant) and test.constant):
            body, self._exit = (self._builder.append_basic_block() for _ in range(2))
            self._builder.cbranch(converted(self._builder, test, FLAG), body, self._exit)
            self._builder.position_at_end(body)

    def close(self, is_independent: bool = False, is_unrolled: bool = False) -> Scope | None:
        """Go back to the head, and return the scope after the loop, if it has a way out."""
        if (scope := self.end.go_on()) is not None:
            self._carry(scope, self._builder.block)
            jump = self._builder.branch(self._head)
            if is_independent:
                self._mark_independent(jump)
            elif is_unrolled:
                _advise(jump, ["llvm.loop.unroll.full"])
        if self._exit is None:
            return None
        self._builder.position_at_end(self._exit)
        return self.scope

    def _carry(self, scope: Scope, source: Any) -> None:
        for name in self._carried:
            mapped(lambda *_: None, self.scope[name], scope[name])  # They must be of one kind.
            for phi, number in zip(leaves(self.scope[name]), leaves(scope[name]), strict=True):
                if common_type(phi, number) != phi.type:
                    raise TranslationError(f"{name} must have its widest type before the loop")
                phi.add_incoming(converted(self._builder, number, phi.type), source)

    def _mark_independent(self, jump: Any) -> None:
        """Say that no pass reads what another writes, so the vectoriser need check nothing."""
        module, blocks = self._builder.module, self._builder.function.blocks
        accesses = _Distinct(module)
        for block in blocks[blocks.index(self._head) :]:
            for instruction in block.instructions:
                if instruction.opname in ("load", "store", "call"):
                    instruction.metadata.setdefault("llvm.access.group", accesses)
                if instruction.opname == "call" and not instruction.callee.is_declaration:
                    instruction.attributes.add("alwaysinline")  # A call would stop the vectoriser.
        _advise(
            jump,
            ["llvm.loop.parallel_accesses", accesses],
            # A short loop would be unrolled into scalar code before the vectoriser saw it.
            ["llvm.loop.unroll.disable"],
            ["llvm.loop.vectorize.followup_all", ["llvm.loop.isvectorized", WORD(1)]],
        )


def _advise(jump: Any, *hints: list[Any]) -> None:
    """Give the optimiser hints on the loop that this jump closes."""
    loop = _Distinct(jump.module)
    loop.operands = (loop, *map(jump.module.add_metadata, hints))
    jump.set_metadata("llvm.loop", loop)


class _Distinct(ir.MDValue):  # type: ignore[misc]
    """Metadata that is equal to no other, however like it."""

    def __init__(self, module: Any) -> None:
        super().__init__(module, (), str(len(module.metadata)))

    def descr(self, text: list[str]) -> None:
        text.append("distinct ")
        super().descr(text)

    __eq__, __hash__ = object.__eq__, object.__hash__
