"""The trackers that take nothing on trust about the noise, and how they are fed.

They skip a suspect reading, and start again when the gate finds that the level has really jumped.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded
from streamfilter.filters.default.conditioning.error_bars import ErrorBars, over_usual, weigh_bars
from streamfilter.filters.default.conditioning.gate import Verdict
from streamfilter.filters.default.conditioning.times import Times, weigh_times
from streamfilter.filters.default.trackers.kalman import (
    KalmanBank,
    advance_kalman,
    best_filter,
    start_kalman,
)
from streamfilter.filters.default.trackers.recent import (
    Recent,
    mean_of,
    newest,
    push,
    refill,
    shift,
)

# The gate cannot judge the first few readings. If the trackers have then missed by this many times
# the latest moves, one of those readings was absurd, and they start again.
YOUNG_STEPS, ABSURD = 32, 1e6


class Classical(Record):
    recent: Recent
    kalman: KalmanBank
    #: The Kalman filters take the mean of this many readings, which has no faster wiggles in it.
    timescale: int
    #: The latest reading, or NaN if it was missing or suspect.
    reading: Unbounded[float]
    #: The kernel filter's latest estimate outside any excursion.
    settled: float
    #: That of the best Kalman filter, for each step.
    slope: float


@compiled
def track(
    self: Classical,
    times: Times,
    bars: ErrorBars,
    verdict: Verdict,
    reading: float,
    estimate: float,
    span: float,
) -> None:
    """Take a step's reading or NaN, and the kernel filter's estimate."""
    reading = math.nan if verdict.suspect else reading
    if verdict.jumped:
        shift(self.recent, estimate - self.settled)
    else:
        weigh_times(times, reading - self.reading, self.slope)
    self.reading, self.settled = reading, self.settled if verdict.suspect else estimate
    push(self.recent, self.settled if math.isnan(reading) else reading)
    mean = mean_of(self.recent.ring[newest(self.recent) :], min(self.timescale, self.recent.count))
    if verdict.jumped:
        start_kalman(self.kalman, estimate if self.timescale == 1 else mean)
    else:
        advance_kalman(
            self.kalman, math.nan if math.isnan(reading) else mean, span, over_usual(bars)
        )
    if self.recent.count < YOUNG_STEPS:
        _forget_absurd_start(self)
    best = best_filter(self.kalman)
    self.slope = self.kalman.slopes[best]
    if not math.isnan(reading) and self.kalman.misses[best] > 0.0:
        weigh_bars(bars, abs(self.kalman.innovations[best]) / self.kalman.misses[best])


@compiled
def _forget_absurd_start(self: Classical) -> None:
    latest, kalman = self.recent.ring[newest(self.recent) :], self.kalman
    moves = abs(latest[0] - latest[1]) + abs(latest[1] - latest[2]) + abs(latest[2] - latest[3])
    if kalman.misses[0] > ABSURD * moves > 0.0:
        start_kalman(kalman, latest[0])
        refill(self.recent, latest[0])
        kalman.readings = 0
        for index in range(len(kalman.misses)):
            kalman.misses[index] = 0.0
