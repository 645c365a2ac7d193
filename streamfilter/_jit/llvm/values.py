"""What an expression stands for while its function is being translated.

A number is one LLVM value. All else is a tuple, whose parts are LLVM values, or plain Python
objects if they are known before the code runs. A function is translated once for each `outline` of
its arguments.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir

Value: TypeAlias = Any
Builder: TypeAlias = Any
Type: TypeAlias = Any

FLAG, BYTE, WORD, LONG = map(ir.IntType, (1, 8, 32, 64))
SINGLE, DOUBLE = ir.FloatType(), ir.DoubleType()
ADDRESS = BYTE.as_pointer()
TYPES: dict[type, Type] = {
    bool: FLAG,
    int: LONG,
    float: DOUBLE,
    np.bool_: FLAG,
    np.int32: WORD,
    np.int64: LONG,
    np.float32: SINGLE,
    np.float64: DOUBLE,
}


class TranslationError(Exception):
    """The code goes beyond the part of Python that compiled functions may use."""


class Struct(NamedTuple):
    """A numpy record."""

    address: Value
    dtype: np.dtype[Any]


class Array(NamedTuple):
    address: Value
    dtype: np.dtype[Any]
    #: Each is an int if it is known, and otherwise an LLVM value. Strides are in bytes.
    shape: tuple[Value, ...]
    strides: tuple[Value, ...]


class Span(NamedTuple):
    """A slice. An end that was left out is None."""

    start: Value
    stop: Value


def mapped(function: Callable[..., Any], *values: Value) -> Value:
    """Apply `function` to the matching LLVM values of several values that are alike."""
    first = values[0]
    if all(isinstance(value, ir.Value) for value in values):
        return function(*values)
    if isinstance(first, tuple) and all(_has_form(value, first) for value in values):
        return like(first, (mapped(function, *parts) for parts in zip(*values, strict=True)))
    if any(type(value) is not type(first) or value != first for value in values[1:]):
        raise TranslationError("one name or result stands for things of different kinds")
    return first


def like(model: tuple[Any, ...], parts: Iterable[Value]) -> Value:
    """Return a tuple of the same class as `model`."""
    return tuple.__new__(type(model), parts)


def leaves(value: Value) -> list[Value]:
    found: list[Value] = []
    mapped(found.append, value)
    return found


def with_leaves(value: Value, new: Iterable[Value]) -> Value:
    remaining = iter(new)
    return mapped(lambda _: next(remaining), value)


def outline(value: Value) -> Any:
    """Return all that is known of a value before the code runs, as a key for a dict."""
    if isinstance(value, tuple):
        return type(value), *map(outline, value)
    return str(value.type) if isinstance(value, ir.Value) else value


def as_long(size: Value) -> Value:
    return LONG(size) if isinstance(size, int) else size


def _has_form(value: Value, model: tuple[Any, ...]) -> bool:
    return type(value) is type(model) and len(value) == len(model)
