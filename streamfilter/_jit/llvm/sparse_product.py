"""LLVM code for `layers.dense`, on a matrix whose shape is known when it is compiled.

It keeps the sums in registers and skips the inputs that are zero, as most rectified ones are. The
vectoriser can do neither, and takes twice as long.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from llvmlite import ir
from numba.core import cgutils

from streamfilter._jit.arrays import BIAS_ROWS, HALF_BITS, HIGH_HALF
from streamfilter._jit.llvm.values import FLAG, LONG, SINGLE, WORD, Array, Builder, Type, Value
from streamfilter._jit.records import PADDING as LANES

# These fill twelve registers with sums, which leaves four of AVX2's sixteen to work with.
WORDS_AT_ONCE = 6 * LANES

_SINGLES, _WORDS = ir.VectorType(SINGLE, LANES), ir.VectorType(WORD, LANES)


def suits(_outputs: Array, matrix: Array, _inputs: Array) -> bool:
    return isinstance(matrix.shape[1], int) and matrix.shape[1] >= LANES


def emit(builder: Builder, *arrays: Array) -> None:
    outputs, matrix, inputs = (builder.bitcast(own.address, WORD.as_pointer()) for own in arrays)
    row_count, width = arrays[1].shape[0] - BIAS_ROWS, arrays[1].shape[1]
    needed = _rows_with_input(builder, inputs, row_count)
    for first in range(0, width, WORDS_AT_ONCE):
        # The last register may overlap the one before it.
        starts = range(first, min(first + WORDS_AT_ONCE, width), LANES)
        columns = [min(start, width - LANES) for start in starts]
        sums = {
            place: cgutils.alloca_once_value(
                builder, _load(builder, matrix, row_count * width + place, _SINGLES)
            )
            for column in columns
            for place in (column, width + column)
        }
        with _each_set_bit(builder, needed) as row:
            words = builder.gep(matrix, [builder.mul(row, LONG(width))])
            factor = _spread(builder, _load(builder, builder.gep(inputs, [row]), 0, SINGLE))
            for column in columns:
                pairs = _load(builder, words, column, _WORDS)
                high = builder.and_(pairs, _WORDS([HIGH_HALF] * LANES))
                _add_product(builder, sums[column], high, factor)
                low = builder.shl(pairs, _WORDS([HALF_BITS] * LANES))
                _add_product(builder, sums[width + column], low, factor)
        for place, total in sums.items():
            builder.store(builder.load(total), _at(builder, outputs, place, _SINGLES), align=4)


def _rows_with_input(builder: Builder, inputs: Value, row_count: int) -> Value:
    """Return an array of integers, with a bit set for each input that is not zero."""
    kind = ir.ArrayType(LONG, -(-row_count // LONG.width))
    masks = cgutils.alloca_once_value(builder, kind(None))
    for row in range(0, row_count, LANES):
        flags = builder.icmp_unsigned("!=", _load(builder, inputs, row, _WORDS), _WORDS(None))
        bits = builder.zext(builder.bitcast(flags, ir.IntType(LANES)), LONG)
        mask = builder.gep(masks, [LONG(0), LONG(row // LONG.width)])
        bits = builder.shl(bits, LONG(row % LONG.width))
        builder.store(builder.or_(builder.load(mask), bits), mask)
    return masks


@contextmanager
def _each_set_bit(builder: Builder, masks: Value) -> Iterator[Value]:
    with cgutils.for_range(builder, LONG(masks.type.pointee.count)) as outer:
        mask = builder.load(builder.gep(masks, [LONG(0), outer.index]))
        left = cgutils.alloca_once_value(builder, mask)
        test, body, end = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        bits = builder.load(left)
        builder.cbranch(builder.icmp_unsigned("!=", bits, LONG(0)), body, end)
        builder.position_at_end(body)
        builder.store(builder.and_(bits, builder.sub(bits, LONG(1))), left)
        first = builder.mul(outer.index, LONG(LONG.width))
        yield builder.add(first, builder.cttz(bits, FLAG(True)))
        builder.branch(test)
        builder.position_at_end(end)


def _add_product(builder: Builder, total: Value, weights: Value, factor: Value) -> None:
    product = builder.fmul(builder.bitcast(weights, _SINGLES), factor, flags=["contract"])
    builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)


def _spread(builder: Builder, number: Value) -> Value:
    """Return one number in every lane."""
    blank = _SINGLES(ir.Undefined)
    first_lane = builder.insert_element(blank, number, WORD(0))
    return builder.shuffle_vector(first_lane, blank, _WORDS(None))


def _load(builder: Builder, array: Value, index: int, kind: Type) -> Value:
    return builder.load(_at(builder, array, index, kind), align=4)


def _at(builder: Builder, array: Value, index: int, kind: Type) -> Value:
    return builder.bitcast(builder.gep(array, [LONG(index)]), kind.as_pointer())
