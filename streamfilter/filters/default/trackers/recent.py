"""The latest readings, newest first, with outliers and jumps taken out."""

from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record

LENGTH = 128


class Recent(Record):
    #: A ring, written twice over, so that the readings are always in one piece.
    ring: Annotated[Floats, 2 * LENGTH]
    count: int


@compiled
def push(recent: Recent, reading: float) -> None:
    """Add a reading. The first also stands for those before it."""
    if recent.count == 0:
        refill(recent, reading)
    recent.count += 1
    slot = newest(recent)
    recent.ring[slot] = recent.ring[slot + LENGTH] = reading


@compiled
def newest(recent: Recent) -> int:
    """Return where in the ring the readings begin."""
    return -recent.count % LENGTH


@compiled
def refill(recent: Recent, reading: float) -> None:
    for index in range(2 * LENGTH):
        recent.ring[index] = reading


@vectorised
def shift(recent: Recent, change: float) -> None:
    for index in range(2 * LENGTH):
        recent.ring[index] += change


@vectorised
def mean_of(readings: Floats, count: int) -> float:
    """Return the mean of the first few readings. If they are equal it is exactly that."""
    total = 0.0
    for age in range(1, count):
        total += readings[age] - readings[0]
    return float(readings[0] + total / count)
