"""Each part of Python that is translated, against Python itself."""

import itertools
import math
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from numpy import float32, int32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from tests.compiled import machine_code

INTEGERS = (-7, -1, 1, 2, 7, 2**31)
FLOATS = (-2.5, -1.0, 0.0, 0.25, 3.0, math.inf, math.nan)
TABLE = np.array([[1.5, 2.5, 3.5], [4.5, 5.5, 6.5]])


class Pair(NamedTuple):
    count: int
    size: float


PAIRS = (Pair(1, 0.5), Pair(2, 0.25), Pair(3, 8.0))


class Inner(Record):
    flag: bool
    singles: Annotated[Singles, 19]


class Outer(Record):
    count: int
    inner: Inner
    grid: Annotated[Floats, 2, 3]


@compiled
def integer_operators(a, b):
    return a + b, a - b, a * b, a / b, a // b, a % b, a & b, a | b, a ^ b, a >> 1, a << 2, -a, ~a


@compiled
def float_operators(a, b):
    return a + b, a - b, a * b, -a, +a, abs(a), a**2, min(a, b), max(a, b), max(b, 1, a)


@compiled
def relations(a, b):
    return a < b, a <= b, a > b, a >= b, a == b, a != b, 0 < a <= b, not a, (a < b) + (a < 0)


@compiled
def logic(a, b):
    return a and b, a or b, a if a > b else 1, (a > 0) & (b > 0), (a > 0) | (b > 0), bool(a)


@compiled
def kinds_of_float(a, b):
    return math.isnan(a), math.isfinite(a), math.copysign(1.0, b if b == b else 1.0)


@compiled
def mathematics(a, b):
    size = abs(a) / 8
    rounded = math.floor(a / 3), int(a / 3), np.floor(a / 3), np.rint(a / 2)
    logarithms = math.log(size), math.log1p(size), math.lgamma(size)
    return rounded, logarithms, math.exp(-size), math.expm1(-size), math.hypot(a, b), size**0.3


@compiled
def stepped_loop(a, b):
    total = 0
    for index in range(min(a, 20), 3, max(min(b, 5), -5)):
        if index == 1:
            continue
        total = 2 * total + index
    return total


@compiled
def nested_loops(a, b):
    low, high = 0, 1.0
    for index, pair in enumerate(PAIRS):
        while low < pair.count * min(a, 9):
            low, high = low + 1, high + pair.size
            if low == b:
                return Pair(index, high)
    return Pair(low, -high)


@compiled
def chosen_constants(a, b):
    row = TABLE[a % 2] if b > 0 else TABLE[0]
    return row[b % 3], PAIRS[a % 3].size, len(row), TABLE.shape[0], len(row[b % 5 :])


@compiled
def single_precision(a, b):
    third = float32(a) / float32(3.0)
    bits = float32(third).view(int32)
    return float(third), int(bits), float(int32(bits).view(float32)) * b


def flat(result):
    return [n for part in result for n in flat(part)] if isinstance(result, tuple) else [result]


CASES = {
    integer_operators: INTEGERS,
    float_operators: FLOATS,
    relations: FLOATS,
    logic: FLOATS,
    kinds_of_float: FLOATS,
    mathematics: INTEGERS,
    stepped_loop: INTEGERS,
    nested_loops: INTEGERS,
    chosen_constants: INTEGERS,
    single_precision: INTEGERS,
}


@pytest.mark.parametrize("function", CASES, ids=lambda function: function.__name__)
def test_numbers_come_out_as_in_python(function):
    translated = machine_code(function)
    for pair in itertools.product(CASES[function], repeat=2):
        expected = pytest.approx(flat(function(*pair)), rel=1e-13, nan_ok=True)
        assert flat(translated(*pair)) == expected, pair


@compiled
def quotients(a, b):
    return a // b, a % b, a / b


def test_division_by_zero_does_not_stop_the_process():
    assert machine_code(quotients)(3, 0) == (0, 0, math.inf)


@vectorised
def add_squares(totals, numbers):
    whole = float32(0.0)
    for index in range(lanes(len(totals))):
        totals[index] += numbers[index] * numbers[index]
        whole += totals[index]
    return whole


@compiled
def fill_record(records, numbers, start, stop):
    outer = records[0]
    outer.count += 2.9  # A field keeps its own type.
    outer.inner.flag, outer.grid[1, 2] = stop, numbers[start]
    return add_squares(outer.inner.singles[start:stop], numbers)


@pytest.mark.parametrize(("start", "stop"), [(0, 19), (3, 99), (2, 11), (5, 0), (19, 25)])
@pytest.mark.parametrize("stride", [1, 2])
def test_only_the_named_fields_and_elements_are_written(start, stop, stride):
    numbers = np.arange(40, dtype=np.float32)[::stride]
    found, expected = Outer.zeros(), Outer.zeros()
    whole = machine_code(fill_record)(found, numbers, start, stop)
    squares = numbers[: len(range(19)[start:stop])] ** 2
    expected["count"], expected["inner"]["flag"] = 2, stop != 0
    expected["grid"][0, 1, 2], expected["inner"]["singles"][0, start:stop] = numbers[start], squares
    assert (found.tobytes(), whole) == (expected.tobytes(), squares.sum())
