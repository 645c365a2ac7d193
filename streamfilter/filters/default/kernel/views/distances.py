"""How unlike the present each row's past is.

Row i weighs w_i = exp(−d_i), where d_i is a fading mean of the divergence between the steps before
row i and the steps before now. One step later, the row of the same age shares all of that mean but
one term, so memory of any length costs one term a step.
"""

from typing import NamedTuple

from numpy import float32, int32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import PADDING

#: No distance passes this, so a wild step is soon forgotten, and w·L stays a normal float32.
GREATEST_DISTANCE = 50.0
#: A row this much further than the nearest has under a thousandth of its weight.
NEGLIGIBLE = float32(7.0)
#: Rows are kept or left out in blocks of so many, which fill a SIMD register.
BLOCK = PADDING


class DistanceUpdate(NamedTuple):
    """One step's update: d ← memory·d + min(gap², greatest_term), where a row's gap from the
    present is scale·`compared` − present."""

    span: int
    scale: float32
    present: float32
    memory: float32
    greatest_term: float32


class Matches(NamedTuple):
    """Rows to sum over. `heights` are the values that they offer."""

    distances: Singles
    heights: Singles


@compiled
def compared(column: Singles, age: int, span: int) -> float32:
    """Return a height, or if there is a span, its change over so many steps."""
    return float32(column[age] - column[age + span] if span > 0 else column[age])


@vectorised
def update_distances(distances: Singles, column: Singles, update: DistanceUpdate) -> float32:
    """Add this step's term to each row's distance, and return the least."""
    least = float32(GREATEST_DISTANCE).view(int32)
    for age in range(lanes(len(distances))):
        gap = update.scale * compared(column, age + 1, update.span) - update.present
        term = gap * gap if gap * gap < update.greatest_term else update.greatest_term
        distance = float32(update.memory * distances[age] + term)
        distances[age] = distance
        least = min(least, distance.view(int32))  # Positive floats sort as their bits do.
    return int32(least).view(float32)


@compiled
def gather(kept: Matches, rows: Matches, previous: Singles, least: float32) -> Matches:
    """Copy each block that has a row of any weight. Take off the `previous` heights, if given."""
    count, whole = 0, len(rows.distances) - len(rows.distances) % BLOCK
    for first in range(0, whole, BLOCK):
        is_wanted = False
        for lane in range(lanes(BLOCK)):
            distance = _copy(kept, count + lane, rows, first + lane, previous)
            is_wanted |= bool(distance < least + NEGLIGIBLE)
        count += BLOCK * is_wanted  # To copy in vain costs less than a branch would.
    for age in range(whole, len(rows.distances)):
        _copy(kept, count, rows, age, previous)
        count += 1
    return Matches(kept.distances[:count], kept.heights[:count])


@compiled
def _copy(kept: Matches, place: int, rows: Matches, age: int, previous: Singles) -> float32:
    """Copy one row, and return its distance."""
    distance, height = rows.distances[age], rows.heights[age]
    kept.distances[place] = distance
    kept.heights[place] = height - previous[age] if len(previous) > 0 else height
    return float32(distance)
