"""LLVM code for `layers.dense`, on a matrix whose shape is known when it is compiled.

It keeps the sums in registers and skips the inputs that are zero, as most rectified ones are. The
vectoriser can do neither, and takes twice as long.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from streamfilter._jit.records import PADDING as LANES

# Twelve registers of sums leave four of AVX2's sixteen to work with.
COLUMNS_AT_ONCE = 12 * LANES
HALF_BITS, HIGH_HALF = 16, -(2**16)

_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_SINGLES, _WORDS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_WORD, LANES)
_PAIRS = ir.VectorType(_LONG, LANES // 2)


def suits(_outputs: Any, matrix: Any, _inputs: Any) -> bool:
    return isinstance(matrix, types.NestedArray)


def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    outputs, matrix, inputs = (
        context.make_array(kind)(context, builder, array).data
        for kind, array in zip(signature.args, arguments, strict=True)
    )
    bias_row, width = signature.args[1].shape[0] - 1, signature.args[1].shape[1]
    needed = _rows_with_input(builder, inputs, bias_row)
    for first in range(0, width, COLUMNS_AT_ONCE):
        columns = range(first, min(first + COLUMNS_AT_ONCE, width), LANES)
        biases = (_load(builder, matrix, bias_row * width + own, _SINGLES) for own in columns)
        sums = {
            column: cgutils.alloca_once_value(builder, bias)
            for column, bias in zip(columns, biases, strict=True)
        }
        with _each_set_bit(builder, needed) as row:
            words = builder.gep(matrix, [builder.mul(row, _LONG(width))])
            pair = builder.gep(inputs, [builder.add(row, row)])
            factors = [_spread(builder, pair, half) for half in range(2)]
            for column, total in sums.items():
                _add_products(builder, total, _load(builder, words, column, _WORDS), factors)
        for column, total in sums.items():
            builder.store(builder.load(total), _at(builder, outputs, column, _SINGLES), align=4)


def _rows_with_input(builder: Any, inputs: Any, row_count: int) -> Any:
    """Return an integer with a bit set for each row whose two inputs are not both zero."""
    kind = ir.IntType(_LONG.width * -(-row_count // _LONG.width))
    bits = kind(0)
    for row in range(0, row_count, _PAIRS.count):
        flags = builder.icmp_unsigned("!=", _load(builder, inputs, 2 * row, _PAIRS), _PAIRS(None))
        own = builder.zext(builder.bitcast(flags, ir.IntType(_PAIRS.count)), kind)
        bits = builder.or_(bits, builder.shl(own, kind(row)))
    return bits


@contextmanager
def _each_set_bit(builder: Any, bits: Any) -> Iterator[Any]:
    left = cgutils.alloca_once_value(builder, bits)
    test, body, end = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    bits = builder.load(left)
    builder.cbranch(builder.icmp_unsigned("!=", bits, bits.type(0)), body, end)
    builder.position_at_end(body)
    builder.store(builder.and_(bits, builder.sub(bits, bits.type(1))), left)
    yield builder.trunc(builder.cttz(bits, cgutils.true_bit), _LONG)
    builder.branch(test)
    builder.position_at_end(end)


def _add_products(builder: Any, total: Any, words: Any, factors: Sequence[Any]) -> None:
    high = builder.and_(words, _WORDS([HIGH_HALF] * LANES))
    low = builder.shl(words, _WORDS([HALF_BITS] * LANES))
    for weights, factor in zip((high, low), factors, strict=True):
        product = builder.fmul(builder.bitcast(weights, _SINGLES), factor, flags=["contract"])
        builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)


def _spread(builder: Any, numbers: Any, index: int) -> Any:
    """Return one number in every lane."""
    number, blank = _load(builder, numbers, index, _SINGLES.element), _SINGLES(ir.Undefined)
    first_lane = builder.insert_element(blank, number, _WORD(0))
    return builder.shuffle_vector(first_lane, blank, _WORDS(None))


def _load(builder: Any, array: Any, index: int, kind: Any) -> Any:
    return builder.load(_at(builder, array, index, kind), align=4)


def _at(builder: Any, array: Any, index: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [_LONG(index)]), kind.as_pointer())
