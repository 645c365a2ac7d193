"""What the translator cannot do right, it must refuse, and say where."""

import re

import numpy as np
import pytest

from streamfilter._jit.callees import Callee
from streamfilter._jit.llvm.program import Program
from streamfilter._jit.llvm.values import LONG, TranslationError

TABLE = np.arange(4.0)


def index_from_the_end(n):
    return TABLE[-1]


def slice_with_a_step(n):
    return len(TABLE[::2])


def whole_array_arithmetic(n):
    return TABLE + n


def slice_assignment(n):
    TABLE[:] = n


def name_that_widens_in_a_loop(n):
    total = 0
    for index in range(n):
        total += TABLE[index]
    return total


def name_from_one_path(n):
    if n:
        found = 1
    return found


def results_of_two_kinds(n):
    if n:
        return 1
    return 1, 2


def loop_with_a_break(n):
    for _ in range(n):
        break


def membership(n):
    return n in (1, 2)


def keyword_argument(n):
    return enumerate(TABLE, start=n)


def allocation(n):
    return np.zeros(n)


REASONS = {
    index_from_the_end: "cannot count from the end",
    slice_with_a_step: "cannot have a step",
    whole_array_arithmetic: "only on single numbers",
    slice_assignment: "only a single number",
    name_that_widens_in_a_loop: "total must have its widest type",
    name_from_one_path: "found is not set on every path",
    results_of_two_kinds: "different kinds",
    loop_with_a_break: "cannot use 'break'",
    membership: "cannot use 'in'",
    keyword_argument: "by position",
    allocation: "cannot call",
}


@pytest.mark.parametrize("function", REASONS, ids=lambda function: function.__name__)
def test_it_is_refused_with_its_reason_and_its_place(function):
    with pytest.raises(TranslationError, match=REASONS[function]) as refusal:
        Program({function: Callee(function, set())}).translation(function, (LONG(3),))
    (note,) = refusal.value.__notes__
    assert re.fullmatch(rf"in {function.__name__}, .*test_refusals.py, line \d+", note)
