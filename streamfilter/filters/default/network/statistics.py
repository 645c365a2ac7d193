"""Running statistics of the stream, from which the network can tell what kind of sensor it has.

Each is a recent mean of ln(1 + a square in scales), which no outlier can upset.
"""

from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import log1p
from streamfilter._jit.records import Record
from streamfilter.filters.default.network.estimates import ESTIMATE_COUNT
from streamfilter.filters.default.trackers.recent import mean_of

# The variogram: the usual change over these lags. Correlated noise puts a knee in it.
CHANGE_LAGS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 34, 48, 72, 120)
# The same for second differences, which a steady slope does not enter.
BEND_LAGS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 26, 34, 46, 62)
LAG_COUNT = len(CHANGE_LAGS)
VARIOGRAM_COUNT = 2 * LAG_COUNT
#: Each estimate is also scored on the last half of this many readings, past any short correlation.
FAR_STEPS = 8
MEMORY = 600
GREATEST_SIZE = 1e6


class Statistics(Record):
    variogram: Annotated[Singles, VARIOGRAM_COUNT]
    #: How far each estimate was from the next reading, and from later ones.
    near_misses: Annotated[Singles, ESTIMATE_COUNT]
    far_misses: Annotated[Singles, ESTIMATE_COUNT]
    #: The estimates as they were when last scored on later readings.
    earlier: Annotated[Floats, ESTIMATE_COUNT]
    differences: Annotated[Floats, VARIOGRAM_COUNT]
    count: int


@compiled
def note_reading(self: Statistics, recent: Floats, last_values: Floats, scale: float) -> None:
    """Take the newest of the `recent` readings, and the estimates that were made before it."""
    self.count += 1
    gain, newest = max(2.0 / (self.count + 1), 1.0 / MEMORY), recent[0]
    for index in range(LAG_COUNT):
        lag = BEND_LAGS[index]
        self.differences[index] = newest - recent[CHANGE_LAGS[index]]
        self.differences[LAG_COUNT + index] = 0.5 * (newest + recent[2 * lag]) - recent[lag]
    _blend_in(self.variogram, self.differences, 0.0, scale, gain)
    _blend_in(self.near_misses, last_values, newest, scale, gain)
    if self.count % FAR_STEPS == 1:
        if self.count > 1:
            later = mean_of(recent, FAR_STEPS // 2)
            _blend_in(self.far_misses, self.earlier, later, scale, min(0.5 * FAR_STEPS * gain, 1.0))
        for index in range(ESTIMATE_COUNT):
            self.earlier[index] = last_values[index]


@vectorised
def _blend_in(means: Singles, values: Floats, target: float, scale: float, gain: float) -> None:
    per_scale, share = 1.0 / scale, float32(gain)
    for index in range(lanes(len(means))):
        size = float32(min(abs(values[index] - target) * per_scale, GREATEST_SIZE))
        means[index] += share * (log1p(size * size) - means[index])
