"""The trackers that take nothing on trust about the noise, and how they are fed.

They skip a suspect reading, and start again when the gate finds that the level has really jumped.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.outliers.gate import Verdict
from streamfilter.filters.default.sampling.pace import Pace, weigh_times
from streamfilter.filters.default.trackers.kalman import (
    KalmanBank,
    advance_kalman,
    best_slope,
    start_kalman,
)
from streamfilter.filters.default.trackers.recent import Recent, mean_of, newest, push, shift


class Classical(Record):
    recent: Recent
    kalman: KalmanBank
    #: The Kalman filters take the mean of this many readings, which has no faster wiggles in it.
    timescale: int
    #: The latest reading, or NaN if it was missing or suspect.
    reading: float
    #: The kernel filter's latest estimate outside any excursion.
    settled: float
    #: That of the best Kalman filter, for each step.
    slope: float


@compiled
def track(
    self: Classical, pace: Pace, verdict: Verdict, reading: float, estimate: float, span: float
) -> None:
    """Take a step's reading or NaN, and the kernel filter's estimate."""
    reading = math.nan if verdict.suspect else reading
    if verdict.jumped:
        shift(self.recent, estimate - self.settled)
    else:
        weigh_times(pace, reading - self.reading, self.slope)
    self.reading, self.settled = reading, self.settled if verdict.suspect else estimate
    push(self.recent, self.settled if math.isnan(reading) else reading)
    mean = mean_of(self.recent.ring[newest(self.recent) :], min(self.timescale, self.recent.count))
    if verdict.jumped:
        start_kalman(self.kalman, estimate if self.timescale == 1 else mean)
    else:
        advance_kalman(self.kalman, math.nan if math.isnan(reading) else mean, span)
    self.slope = best_slope(self.kalman)
