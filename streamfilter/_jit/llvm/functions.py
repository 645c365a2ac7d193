"""The functions of Python, `math` and numpy that compiled code may call."""

import ast
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from streamfilter._jit.llvm.arithmetic import (
    alike,
    as_floats,
    call_math,
    compare,
    converted,
    floor_division,
    is_float,
    unary,
)
from streamfilter._jit.llvm.memory import item, part, read
from streamfilter._jit.llvm.values import LONG, TYPES, Array, Builder, Span, Value, as_long


class Items(NamedTuple):
    """What a `for` loop goes through."""

    length: Value
    at: Callable[[Value], Value]
    is_tuple: bool = False


def items_of(builder: Builder, sequence: Value) -> Items:
    if isinstance(sequence, Items):
        return sequence
    if isinstance(sequence, Array):
        length = as_long(sequence.shape[0])
        return Items(length, lambda index: read(builder, part(builder, sequence, index)))
    return Items(LONG(len(sequence)), partial(item, builder, sequence), is_tuple=True)


def view(builder: Builder, number: Value, kind: type) -> Value:
    """Return a number's bits as a number of another type."""
    return builder.bitcast(number, TYPES[kind])


def _range(builder: Builder, *bounds: Value) -> Items:
    first, *others = (converted(builder, bound, LONG) for bound in bounds)
    if not others:
        return Items(first, lambda index: index)
    length, step = builder.sub(others[0], first), LONG(1)
    if others[1:]:
        step = others[1]
        length = builder.neg(floor_division(builder, builder.neg(length), step)[0])
    return Items(length, lambda index: builder.add(first, builder.mul(index, step), flags=["nsw"]))


def _enumerate(builder: Builder, sequence: Value) -> Items:
    items = items_of(builder, sequence)
    return items._replace(at=lambda index: (index, items.at(index)))


def _extreme(relation: str, builder: Builder, *numbers: Value) -> Value:
    """As in Python, the first stands unless another beats it, which NaN never does."""
    best, *others = alike(builder, *numbers)
    for other in others:
        best = builder.select(compare(builder, relation, other, best), other, best)
    return best


def _abs(builder: Builder, number: Value) -> Value:
    if is_float(number.type):
        return call_math(builder, "llvm.fabs", number)
    return _extreme(">", builder, number, unary(builder, ast.USub(), number))


def _floor(builder: Builder, number: Value) -> Value:
    return converted(builder, call_math(builder, "llvm.floor", number), LONG)


def _is_finite(builder: Builder, number: Value) -> Value:
    (size,) = as_floats(builder, _abs(builder, number))
    return compare(builder, "<", size, size.type(math.inf))


def _math(name: str) -> Callable[..., Value]:
    return lambda builder, *numbers: call_math(builder, name, *numbers)


FUNCTIONS: dict[Any, Callable[..., Value]] = {
    **{own: partial(converted, kind=kind) for own, kind in TYPES.items()},
    abs: _abs,
    enumerate: _enumerate,
    len: lambda builder, sequence: items_of(builder, sequence).length,
    max: partial(_extreme, ">"),
    min: partial(_extreme, "<"),
    range: _range,
    slice: lambda _builder, start, stop: Span(start, stop),
    math.copysign: _math("llvm.copysign"),
    math.exp: _math("llvm.exp"),
    math.expm1: _math("expm1"),
    math.floor: _floor,
    math.hypot: _math("hypot"),
    math.isfinite: _is_finite,
    math.isnan: lambda builder, number: compare(builder, "!=", number, number),
    math.lgamma: _math("lgamma"),
    math.log: _math("llvm.log"),
    math.log1p: _math("log1p"),
    math.sqrt: _math("llvm.sqrt"),
    np.floor: _math("llvm.floor"),
    np.rint: _math("llvm.rint"),
}
