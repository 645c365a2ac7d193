"""Trackers: exponential averages, and level-and-trend filters, at many speeds."""

from typing import Annotated

import numpy as np

from streamfilter.arrays import Floats
from streamfilter.compiled import compiled, vectorised
from streamfilter.filters.default.candidates import (
    AVERAGE_COUNT,
    TRACKER_COUNT,
    TRACKER_FORECASTS,
    TREND_COUNT,
    TRENDS,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.law import Law
from streamfilter.filters.default.surprises import FAR
from streamfilter.record import Record

_TREND_GAINS = np.array([0.7, 0.35, 0.15, 0.05])
LEVEL_GAINS = np.concatenate([np.geomspace(1.0, 0.002, AVERAGE_COUNT), _TREND_GAINS])
# Benedict and Bordner's β = α²/(2 − α). An average is a tracker with no trend.
TREND_GAINS = np.concatenate([np.zeros(AVERAGE_COUNT), _TREND_GAINS**2 / (2.0 - _TREND_GAINS)])
# With no readings, a trend runs out over about ten steps.
UNSEEN_TREND_KEPT = 0.9


class Trackers(Record):
    levels: Annotated[Floats, TRACKER_COUNT]
    trends: Annotated[Floats, TRACKER_COUNT]
    #: Readings since each began: until its own gain is larger, it is their running mean.
    counts: Annotated[Floats, TRACKER_COUNT]
    #: 1 where the last reading was far, and was skipped.
    skipped: Annotated[Floats, TRACKER_COUNT]


@compiled
def start_trackers(trackers: Trackers, level: float) -> None:
    for index in range(TRACKER_COUNT):
        trackers.levels[index] = level


@compiled
def consult_trackers(candidates: Candidates, trackers: Trackers, law: Law, reading: float) -> None:
    """Put every forecast among the candidates, and each trend tracker's level after `reading`."""
    for index in range(TRACKER_COUNT):
        forecast = max(trackers.levels[index] + trackers.trends[index], law.floor)
        candidates.values[TRACKER_FORECASTS + index] = forecast
    for trend in range(TREND_COUNT):
        index = AVERAGE_COUNT + trend
        forecast = candidates.values[TRACKER_FORECASTS + index]
        gain = max(LEVEL_GAINS[index], 1.0 / (trackers.counts[index] + 1.0))
        value = max(reading + (1.0 - gain) * (forecast - reading), law.floor)
        put(candidates, TRENDS + trend, Candidate(value, gain))


@vectorised
def advance_trackers(
    trackers: Trackers, candidates: Candidates, reading: float, pull: float
) -> None:
    """Take the reading, with a gain of at least `pull`.

    A tracker skips one far reading, as it may be a spike, and restarts at the second in a row.
    """
    for index in range(TRACKER_COUNT):
        forecast = candidates.values[TRACKER_FORECASTS + index]
        if candidates.divergences[TRACKER_FORECASTS + index] <= FAR:
            trackers.counts[index] += 1.0
            gain = max(LEVEL_GAINS[index], 1.0 / trackers.counts[index], pull)
            trackers.levels[index] = forecast + gain * (reading - forecast)
            trackers.trends[index] += (1.0 - pull) * TREND_GAINS[index] * (reading - forecast)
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
def coast_trackers(trackers: Trackers, steps: float) -> None:
    """Go on for `steps` steps with no reading."""
    kept = UNSEEN_TREND_KEPT**steps
    for index in range(TRACKER_COUNT):
        trackers.levels[index] += trackers.trends[index]
        trackers.trends[index] *= kept
