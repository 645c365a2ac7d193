"""How far apart the readings are, in usual steps."""

import numpy as np

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import entry_point
from streamfilter.filters.clock import GAP_STEPS, Clock, tick
from streamfilter.filters.smoother.windows import box, convolved, shifted

#: Readings that share a time are this far apart, and no gap is longer than the other.
SHORTEST, LONGEST = 0.1, 1e4
# The usual step is the mean of this many waits.
_PACE_WIDTH = 255
# The times are set aside if even steps fit better by this many standard errors.
_EVIDENCE_TO_DOUBT = 3.0


def spacing_of(times: Floats, readings: Floats, estimates: Floats) -> Floats:
    """Return the wait before each reading. It is 1 where a time is unknown, or goes back."""
    return _steps(times, readings, estimates)[0]


def rates_of(times: Floats, readings: Floats, estimates: Floats, reach: Floats) -> Floats:
    """Return the estimates' slope for each unit of time, or for each reading if there is none.

    Two more rows have bounds on it, from their `reach` for each usual step.
    """
    if len(estimates) < 2:
        return np.zeros((3, 1)) * estimates
    spacing, unit = _steps(times, readings, estimates)
    with np.errstate(over="ignore"):
        slopes = np.gradient(estimates, np.cumsum(spacing))
        return np.asarray(np.array([slopes, slopes - reach, slopes + reach]) / unit)


def _steps(times: Floats, readings: Floats, estimates: Floats) -> tuple[Floats, Floats]:
    """Return the waits in usual steps, and the time of a usual step."""
    ones = np.ones(len(times))
    if np.isnan(times).all():
        return ones, ones
    missed = np.empty(len(times))
    _find_gaps(missed, times, Clock.zeros())
    with np.errstate(all="ignore"):
        waits = np.diff(times, prepend=np.nan)
        ordinary = np.isfinite(waits) & (waits >= 0.0) & (missed == 0.0)
        taps = box(_PACE_WIDTH)
        usual = convolved(np.where(ordinary, waits, 0.0), taps) / convolved(1.0 * ordinary, taps)
        steps = np.where(ordinary & (usual > 0.0), waits / usual, 1.0)
    if _are_only_stamps(steps, readings, estimates):
        steps = ones
    return np.clip(steps + missed, SHORTEST, LONGEST), np.where(usual > 0.0, usual, 1.0)


def _are_only_stamps(steps: Floats, readings: Floats, estimates: Floats) -> bool:
    """Tell whether the readings were taken evenly, and only stamped late or in batches."""
    if np.mean(steps > GAP_STEPS) * GAP_STEPS > np.mean(steps[steps <= GAP_STEPS]):
        return True
    moves = estimates - shifted(estimates, 1)
    slopes = sum(shifted(moves, lag) for lag in (-3, -2, 2, 3)) / 4
    seen = readings - shifted(readings, 1)
    even_miss, timed_miss = np.abs(seen - slopes), np.abs(seen - slopes * steps)
    telling = even_miss + timed_miss > 0.0
    votes = (timed_miss - even_miss)[telling] / (even_miss + timed_miss)[telling]
    return bool(votes.sum() > _EVIDENCE_TO_DOUBT * np.sqrt(np.square(votes).sum()))


@entry_point
def _find_gaps(missed: Floats, times: Floats, clocks: Records) -> None:
    for index in range(len(times)):
        missed[index] = tick(clocks[0], times[index])
