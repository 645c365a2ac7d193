"""Angles: the filter works on unwrapped readings, and its estimates are wrapped again."""

import math

import numpy as np

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record


class Wrapping(Record):
    #: Zero if the readings do not wrap.
    period: float
    #: The range of the readings, and of zero.
    lowest: float
    highest: float


@compiled
def unwrap(wrapping: Wrapping, reading: float, estimate: float) -> float:
    """Add the whole turns that bring a reading nearest to the last estimate, if there is one."""
    if wrapping.period == 0.0 or math.isnan(estimate):
        return reading
    return float(reading + wrapping.period * np.rint((estimate - reading) / wrapping.period))


@compiled
def wrap(wrapping: Wrapping, reading: float, estimate: float) -> float:
    """Return an estimate in the range that the readings use, this one (or NaN) included."""
    period = wrapping.period
    if period == 0.0:
        return estimate
    if abs(reading) <= period:  # Any other is an error code, or has been unwrapped already.
        wrapping.lowest = min(wrapping.lowest, reading)
        wrapping.highest = max(wrapping.highest, reading)
    centred = wrapping.lowest < 0.0 and wrapping.highest <= 0.5 * period
    start = min(wrapping.lowest, -0.5 * period) if centred else 0.0
    wrapped = float(estimate - period * np.floor((estimate - start) / period))
    return start if wrapped < start or wrapped >= start + period else wrapped
