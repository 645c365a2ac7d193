"""Trackers: exponential averages, and level-and-trend filters, at many speeds."""

from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.candidates import (
    AVERAGE_COUNT,
    TRACKER_COUNT,
    TRACKER_FORECASTS,
    TREND_COUNT,
    TRENDS,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.kernel.noise.model import FAR, NoiseModel, deviation

_TREND_ALPHAS = np.geomspace(0.75, 0.02, TREND_COUNT)
#: Each tracker's α: the share of its error that goes into its level.
LEVEL_GAINS = np.concatenate([np.geomspace(1.0, 0.001, AVERAGE_COUNT), _TREND_ALPHAS])
#: Benedict and Bordner's β = α²/(2 − α). An average is a tracker with no trend.
TREND_GAINS = np.concatenate([np.zeros(AVERAGE_COUNT), _TREND_ALPHAS**2 / (2.0 - _TREND_ALPHAS)])
# With no readings, a trend runs out over about ten steps.
UNSEEN_TREND_KEPT = 0.9


class Trackers(Record):
    levels: Annotated[Floats, TRACKER_COUNT]
    #: In noise deviations a step. Under gamma noise that makes a trend a rate of growth or decay.
    trends: Annotated[Floats, TRACKER_COUNT]
    #: Readings since each began: until its own gain is larger, it is their running mean.
    counts: Annotated[Floats, TRACKER_COUNT]
    #: 1 where the last reading was far, and was skipped.
    skipped: Annotated[Floats, TRACKER_COUNT]


@compiled
def start_trackers(trackers: Trackers, level: float) -> None:
    for index in range(TRACKER_COUNT):
        trackers.levels[index] = level
        trackers.counts[index] = 1.0


@vectorised
def consult_trackers(
    candidates: Candidates, trackers: Trackers, noise: NoiseModel, reading: float
) -> None:
    """Put every forecast among the candidates, and each trend tracker's level after `reading`."""
    for index in range(TRACKER_COUNT):
        level = max(trackers.levels[index], noise.floor)
        forecast = max(level + trackers.trends[index] * deviation(noise, level), noise.floor)
        put(candidates, TRACKER_FORECASTS + index, Candidate(forecast, 0.0))
    for trend in range(TREND_COUNT):
        forecast = candidates.values[TRACKER_FORECASTS + AVERAGE_COUNT + trend]
        gain = _gain(trackers, AVERAGE_COUNT + trend)
        level = max(reading + (1.0 - gain) * (forecast - reading), noise.floor)
        put(candidates, TRENDS + trend, Candidate(level, gain))


@vectorised
def advance_trackers(
    trackers: Trackers, candidates: Candidates, noise: NoiseModel, reading: float, extra_gain: float
) -> None:
    """Take the reading, with a gain of `extra_gain` or more. Measure the forecasts first.

    A tracker skips one far reading, as it may be a spike, and restarts at the second in a row.
    """
    for index in range(TRACKER_COUNT):
        forecast = candidates.values[TRACKER_FORECASTS + index]
        if candidates.divergences[TRACKER_FORECASTS + index] <= FAR:
            error = reading - forecast
            level = forecast + max(_gain(trackers, index), extra_gain) * error
            trackers.levels[index] = level
            trackers.trends[index] += (
                (1.0 - extra_gain)
                * TREND_GAINS[index]
                * error
                / deviation(noise, max(forecast, level))
            )
            trackers.counts[index] += 1.0
            trackers.skipped[index] = 0.0
        elif trackers.skipped[index] == 0.0:
            trackers.levels[index] = forecast
            trackers.skipped[index] = 1.0
        else:
            trackers.levels[index] = reading
            trackers.trends[index] = 0.0
            trackers.counts[index] = 1.0
            trackers.skipped[index] = 0.0


@compiled
def coast_trackers(trackers: Trackers, candidates: Candidates) -> None:
    """Take each forecast as the new level, for want of a reading."""
    for index in range(TRACKER_COUNT):
        trackers.levels[index] = candidates.values[TRACKER_FORECASTS + index]
    fade_trends(trackers, 1.0)


@compiled
def fade_trends(trackers: Trackers, unseen_steps: float) -> None:
    kept = UNSEEN_TREND_KEPT**unseen_steps
    for index in range(TRACKER_COUNT):
        trackers.trends[index] *= kept


@compiled
def _gain(trackers: Trackers, index: int) -> float:
    return float(max(LEVEL_GAINS[index], 1.0 / (trackers.counts[index] + 1.0)))
