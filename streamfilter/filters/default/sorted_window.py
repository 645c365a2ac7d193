"""The latest few numbers, kept in order, for running medians and quantiles."""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record

WIDEST = 31


class SortedWindow(Record):
    """Its width is the caller's to remember. A new one is full of zeros."""

    ordered: Annotated[Floats, WIDEST]
    #: The same numbers, in a ring, in the order that they came.
    arrivals: Annotated[Floats, WIDEST]
    count: int


@compiled
def fill(window: SortedWindow, number: float) -> None:
    for index in range(WIDEST):
        window.ordered[index] = window.arrivals[index] = number


@vectorised
def slide(window: SortedWindow, width: int, number: float) -> None:
    """Drop the oldest number, and put this one in its place in the order. Nothing branches."""
    slot, ordered = window.count % width, window.ordered
    dropped, window.arrivals[slot] = window.arrivals[slot], number
    window.count += 1
    below = -math.inf
    for index in range(width - 1):
        above = ordered[index] if ordered[index] < dropped else ordered[index + 1]
        raised = below if below > number else number
        ordered[index] = raised if raised < above else above
        below = above
    ordered[width - 1] = max(below, number)
