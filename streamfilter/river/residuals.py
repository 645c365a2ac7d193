"""How far each reading is from its forecast, in deviations of the recent such misses."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.filters.base import StreamFilter

#: In deviations. After a spell with no noise, any miss would otherwise be infinite.
LARGEST_RESIDUAL = 100.0
#: So many misses are needed to tell their usual size.
WARM_UP = 10
_MEMORY = 200
# A miss counts for at most this many usual ones, so that one spike does not hide the next.
_MOST_USUAL_MISSES = 5.0
_DEVIATION_PER_MEAN_MISS = math.sqrt(math.pi / 2)


class _Record(NamedTuple):
    miss_count: int = 0
    mean_miss: float = 0.0
    residual: float = 0.0


def miss_of(own: StreamFilter, reading: float | None, time: float | None) -> float:
    """Return a reading less the forecast of a filter that has not taken it, or NaN."""
    if reading is None:
        return math.nan
    miss, period = reading - own.peek(None, time), own.options.get("wrap")
    return math.remainder(miss, period) if period and math.isfinite(miss) else miss


class Residuals:
    """The usual miss and the latest residual of each feature."""

    def __init__(self) -> None:
        self._records: dict[Hashable, _Record] = {}

    def latest(self, name: Hashable) -> float:
        """Return the residual of the miss that was learned last."""
        return self._records.get(name, _Record()).residual

    def peek(self, name: Hashable, miss: float) -> float:
        """Return the residual of a miss, and change nothing."""
        count, mean_miss, _ = self._records.get(name, _Record())
        if count < WARM_UP or miss == 0.0 or not math.isfinite(miss):
            return 0.0
        deviation = _DEVIATION_PER_MEAN_MISS * mean_miss
        if abs(miss) >= LARGEST_RESIDUAL * deviation:
            return math.copysign(LARGEST_RESIDUAL, miss)
        return miss / deviation

    def learn(self, name: Hashable, miss: float) -> float:
        """Take a miss, and return its residual."""
        residual = self.peek(name, miss)
        count, mean_miss, _ = self._records.get(name, _Record())
        if math.isfinite(miss):
            size, count = abs(miss), count + 1
            if count > WARM_UP and mean_miss > 0.0:
                size = min(size, _MOST_USUAL_MISSES * mean_miss)
            mean_miss += (size - mean_miss) / min(count, _MEMORY)
        self._records[name] = _Record(count, mean_miss, residual)
        return residual

    def run(self, name: Hashable, own: StreamFilter, readings: Floats, times: Floats) -> Floats:
        """Give readings to a filter, learn its misses, and return their residuals."""
        residuals = np.empty(len(readings))
        for row, (reading, time) in enumerate(zip(readings.tolist(), times.tolist(), strict=True)):
            residuals[row] = self.learn(name, miss_of(own, reading, time))
            own.update(reading, time)
        return residuals
