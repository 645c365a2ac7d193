"""Keep the estimate to values that the readings show to be possible."""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded

# This many exact zeros in a row are a sensor that is off, unless it counts rare events.
ZEROS_WHEN_OFF = 8
# It does so if this share of its other readings are the least possible, and come after a zero.
LONE_COUNT_SHARE, COUNT_MEMORY = 0.1, 50


class Limits(Record):
    #: The range of the readings, which is empty before the first.
    lowest: Unbounded[float]
    highest: Unbounded[float]
    #: Whether a reading, outliers aside, has ever been under an earlier one.
    has_fallen: bool
    tame_reading: Unbounded[float]
    zeros_in_a_row: int
    least_size: Unbounded[float]
    lone_count_share: float
    nonzero_readings: int
    #: The latest value to be given.
    value: Unbounded[float]


def start_limits(limits: Limits) -> None:
    limits.lowest = limits.least_size = math.inf
    limits.highest = limits.tame_reading = limits.value = -math.inf


@compiled
def note_reading(limits: Limits, reading: float, suspect: bool, followed: bool) -> None:
    """Take a reading that the estimate has drawn on. `followed` is for an outlier taken as true."""
    limits.lowest, limits.highest = min(limits.lowest, reading), max(limits.highest, reading)
    if not suspect:
        limits.has_fallen |= reading < limits.tame_reading
        limits.tame_reading = reading
    if reading == 0.0:
        limits.zeros_in_a_row += ZEROS_WHEN_OFF if followed else 1
        return
    limits.least_size = min(limits.least_size, abs(reading))
    lone = limits.zeros_in_a_row > 0 and abs(reading) == limits.least_size
    limits.nonzero_readings = min(limits.nonzero_readings + 1, COUNT_MEMORY)
    limits.lone_count_share += (lone - limits.lone_count_share) / limits.nonzero_readings
    limits.zeros_in_a_row = 0


@compiled
def is_off(limits: Limits) -> bool:
    return limits.zeros_in_a_row >= ZEROS_WHEN_OFF and limits.lone_count_share < LONE_COUNT_SHARE


@compiled
def limit(limits: Limits, value: float, reading: float, bounded: bool) -> float:
    """Return the nearest possible value. If it is `bounded`, that is within the readings' range."""
    if is_off(limits):
        value = 0.0
    elif not limits.has_fallen:  # A total: what follows must not fall, so this must not overshoot.
        value = max(value, limits.value if math.isnan(reading) else min(limits.value, reading))
    if bounded:
        value = min(max(value, limits.lowest), limits.highest)
    limits.value = max(value, 0.0) if limits.lowest >= 0.0 else value
    return limits.value
