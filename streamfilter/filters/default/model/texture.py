"""The texture of the readings as they came, outliers and all: how they move, and what recurs."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.model.statistics import compressed, fading_gain

#: So many readings are kept, and the moves are correlated over so many lags.
LENGTH = 64
#: The moves are counted by size. Each bin is this wide in ln(1 + scales).
BIN_COUNT, BIN_WIDTH = 8, 0.7


class Texture(Record):
    #: Rings, newest first and written twice over. The moves are in scales, and compressed.
    readings: Annotated[Floats, 2 * LENGTH]
    moves: Annotated[Singles, 2 * LENGTH]
    count: int
    #: How many of the earlier readings equal the latest.
    equals: int
    #: Recent means: of the move times each earlier one, and of how often it falls in each bin.
    products: Annotated[Singles, LENGTH]
    bins: Annotated[Singles, BIN_COUNT]
    #: Recent shares of the readings.
    new_share: float
    zero_share: float


@compiled
def note_reading(self: Texture, reading: float, scale: float) -> None:
    """Take a reading, and the scale or zero."""
    if self.count == 0:
        for index in range(2 * LENGTH):
            self.readings[index] = reading
    earlier = self.readings[newest(self) :]
    move = compressed((reading - earlier[0]) / scale) if scale > 0.0 else 0.0
    self.equals = min(_count_equal(earlier, reading), self.count)
    self.count += 1
    slot, gain = newest(self), fading_gain(self.count)
    self.readings[slot] = self.readings[slot + LENGTH] = reading
    self.moves[slot] = self.moves[slot + LENGTH] = move
    _blend_in(self.products, self.moves[slot:], float32(gain))
    own_bin = min(math.floor(abs(move) / BIN_WIDTH), BIN_COUNT - 1)
    for index in range(lanes(BIN_COUNT)):
        self.bins[index] += gain * ((index == own_bin) - self.bins[index])
    self.new_share += gain * ((self.equals == 0) - self.new_share)
    self.zero_share += gain * ((reading == 0.0) - self.zero_share)


@compiled
def newest(self: Texture) -> int:
    return -self.count % LENGTH


@vectorised
def _count_equal(readings: Floats, reading: float) -> int:
    count = 0
    for age in range(lanes(LENGTH)):
        count += readings[age] == reading
    return count


@vectorised
def _blend_in(products: Singles, moves: Singles, gain: float32) -> None:
    latest = moves[0]
    for lag in range(lanes(LENGTH)):
        products[lag] += gain * (latest * moves[lag] - products[lag])
