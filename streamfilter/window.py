"""The rolling store: columns of the latest rows, newest first, each contiguous in memory.

A column has room to spare at its front. A new row goes just before the newest, and only when the
room runs out are the rows moved back. So `column[start + age]` is the row of that age, and a sweep
is one plain loop, which vectorises.
"""

from typing import Any

from numpy.typing import NDArray

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

SPARE_ROWS = 128


class Window(Record):
    """Where the rows lie in a (columns, capacity + SPARE_ROWS) array."""

    start: int
    count: int


@compiled
def add_row(window: Window, columns: NDArray[Any]) -> int:
    """Make room for a new row, dropping the oldest if need be. Return the index to write it at."""
    capacity = columns.shape[1] - SPARE_ROWS
    if window.start == 0:
        for index in range(columns.shape[0]):
            _move_back(columns[index], capacity)
        window.start = SPARE_ROWS
    window.start -= 1
    window.count = min(window.count + 1, capacity)
    return window.start


@compiled
def _move_back(column: NDArray[Any], capacity: int) -> None:
    # Block by block from the far end: blocks do not overlap, so each copy vectorises.
    for end in range(capacity, 0, -SPARE_ROWS):
        begin = max(end - SPARE_ROWS, 0)
        source, target = column[begin:end], column[begin + SPARE_ROWS :]
        for index in range(len(source)):
            target[index] = source[index]


def check_window(window: Window, columns: NDArray[Any]) -> None:
    """Raise ValueError if a loaded window points outside its columns."""
    if not (0 <= window.start < SPARE_ROWS and 0 <= window.count <= columns.shape[1] - SPARE_ROWS):
        raise ValueError("the saved state is damaged: its window lies outside its rows")
