"""Constants, fields, elements and slices.

No index is checked, as in numba. Unlike there, none counts from the end.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from streamfilter._jit.llvm.arithmetic import alike, compare, converted
from streamfilter._jit.llvm.values import (
    ADDRESS,
    BYTE,
    FLAG,
    LONG,
    TYPES,
    Array,
    Builder,
    Span,
    Struct,
    TranslationError,
    Type,
    Value,
    as_long,
    like,
    mapped,
)
from streamfilter._jit.records import REGISTER


class Cell(NamedTuple):
    """Where one number lies."""

    address: Value
    dtype: np.dtype[Any]


def constant(module: Any, value: Any) -> Value:
    """Return the value of a Python object. Such as modules and functions stand for themselves."""
    if type(value) in TYPES:
        return TYPES[type(value)](value.item() if isinstance(value, np.generic) else value)
    if isinstance(value, tuple):
        return like(value, (constant(module, part) for part in value))
    if not isinstance(value, np.ndarray):
        return value
    name, contents = f"table.{id(value)}", np.ascontiguousarray(value)
    if name not in module.globals:
        kind = ir.ArrayType(BYTE, contents.nbytes)
        table = ir.GlobalVariable(module, kind, name)
        table.initializer = kind(bytearray(contents.tobytes()))
        table.global_constant, table.linkage, table.align = True, "private", REGISTER
    return Array(module.globals[name].bitcast(ADDRESS), value.dtype, value.shape, contents.strides)


def field(builder: Builder, record: Struct, name: str) -> Value:
    fields: Any = record.dtype.fields
    if name not in fields:
        raise TranslationError(f"the record has no field {name!r}")
    dtype, offset = fields[name][:2]
    address = builder.gep(record.address, [LONG(offset)], inbounds=True)
    return _at(address, dtype.base, dtype.shape, np.empty(dtype.shape, dtype.base).strides)


def part(builder: Builder, array: Array, index: Value) -> Value:
    """Return where `array[index]` lies."""
    indices = index if type(index) is tuple else (index,)
    address, shape, strides = array.address, [], []
    if len(indices) > len(array.shape):
        raise TranslationError("there are more indices than axes")
    for own, size, stride in zip(indices, array.shape, array.strides, strict=False):
        if isinstance(own, Span):
            own, length = _clipped(builder, own, as_long(size))
            shape.append(length)
            strides.append(stride)
        offset = builder.mul(_as_index(builder, own), as_long(stride), flags=["nsw"])
        address = builder.gep(address, [offset], inbounds=True)
    rest = slice(len(indices), None)
    return _at(address, array.dtype, (*shape, *array.shape[rest]), (*strides, *array.strides[rest]))


def item(builder: Builder, items: tuple[Any, ...], index: Value) -> Value:
    """Return a tuple's item. If the index is not a constant, the items must be alike."""
    if isinstance(index, ir.Constant):
        return items[index.constant]
    chosen = items[0]
    for place, own in enumerate(items[1:], start=1):
        is_own = compare(builder, "==", index, LONG(place))
        chosen = mapped(
            lambda *pair, test=is_own: builder.select(test, *alike(builder, *pair)), own, chosen
        )
    return chosen


def read(builder: Builder, place: Value) -> Value:
    """Return the number in a cell. A record or an array stays where it is."""
    if not isinstance(place, Cell):
        return place
    number = builder.load(_pointer(builder, place), align=place.dtype.alignment)
    return converted(builder, number, TYPES[place.dtype.type])


def write(builder: Builder, place: Value, number: Value) -> None:
    if not isinstance(place, Cell):
        raise TranslationError("only a single number can be written to a record or an array")
    number = converted(builder, number, TYPES[place.dtype.type])
    stored = converted(builder, number, _stored_type(place.dtype))
    builder.store(stored, _pointer(builder, place), align=place.dtype.alignment)


def _at(
    address: Value, dtype: np.dtype[Any], shape: tuple[Value, ...], strides: tuple[Value, ...]
) -> Value:
    if shape:
        return Array(address, dtype, shape, strides)
    return Struct(address, dtype) if dtype.names else Cell(address, dtype)


def _clipped(builder: Builder, span: Span, size: Value) -> tuple[Value, Value]:
    """Return a slice's first index and its length."""
    start = LONG(0) if span.start is None else _as_index(builder, span.start)
    stop = size if span.stop is None else _as_index(builder, span.stop)
    stop = builder.select(builder.icmp_signed("<", stop, size), stop, size)
    is_empty = builder.icmp_signed("<", stop, start)
    return start, builder.select(is_empty, LONG(0), builder.sub(stop, start, flags=["nsw"]))


def _as_index(builder: Builder, index: Value) -> Value:
    if isinstance(index, ir.Constant) and index.constant < 0:
        raise TranslationError("an index cannot count from the end")
    return converted(builder, index, LONG)


def _stored_type(dtype: np.dtype[Any]) -> Type:
    return BYTE if TYPES[dtype.type] == FLAG else TYPES[dtype.type]


def _pointer(builder: Builder, cell: Cell) -> Value:
    return builder.bitcast(cell.address, _stored_type(cell.dtype).as_pointer())
