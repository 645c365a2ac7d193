"""What became of this sensor's past outliers, and so how likely the present one is a fault.

Each past outlier votes for its own outcome, with a weight for how like the present one it was. A
sensor may have error codes and real jumps, or false echoes on one side only.
"""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

KEPT_COUNT = 32
#: All outliers beyond this many deviations are alike in size.
HUGE = 200.0
# Sizes that differ by this logarithm have an eighth of the weight.
SIZE_WIDTH = 0.7
OTHER_SIDE_WEIGHT, SAME_CODE_WEIGHT = 0.03, 3.0
# A fault's vote falls by this for each reading that the present outlier has outlasted it.
OUTLASTED_WEIGHT = 0.08
# The votes for a real jump that there are from the start.
REAL_PRIOR = 0.3
# Pulses that keep time, to within this share of the beat, for this many beats, are the signal.
BEAT_TOLERANCE, BEATS = 0.15, 4
LARGEST_PULSE = 64.0


class Outlier(Record):
    """An outlier, as it was at its first reading."""

    reading: float
    #: In deviations, and negative below the estimate.
    size: float
    #: The number of the step.
    start: int


class Precedents(Record):
    readings: Annotated[Floats, KEPT_COUNT]
    sizes: Annotated[Floats, KEPT_COUNT]
    starts: Annotated[Floats, KEPT_COUNT]
    #: How many readings a fault lasted, or zero for a real jump.
    fault_lengths: Annotated[Floats, KEPT_COUNT]
    count: int
    faults: int


@compiled
def remember(precedents: Precedents, outlier: Outlier, fault_length: int) -> None:
    slot = precedents.count % KEPT_COUNT
    precedents.readings[slot], precedents.sizes[slot] = outlier.reading, outlier.size
    precedents.starts[slot], precedents.fault_lengths[slot] = outlier.start, fault_length
    precedents.count += 1
    precedents.faults += fault_length > 0


@compiled
def fault_chance(precedents: Precedents, outlier: Outlier, length: int, noisy: bool) -> float:
    """Return the chance that an outlier which has lasted `length` readings is a fault.

    Only in a `noisy` stream does an exactly equal reading point to an error code.
    """
    fault, real, is_code = 0.0, REAL_PRIOR, False
    for slot in range(min(precedents.count, KEPT_COUNT)):
        same_code = noisy and precedents.readings[slot] == outlier.reading
        is_code |= same_code
        vote = SAME_CODE_WEIGHT if same_code else _likeness(precedents.sizes[slot], outlier.size)
        lasted = precedents.fault_lengths[slot]
        if lasted == 0.0:
            real += vote
        else:
            fault += vote * OUTLASTED_WEIGHT ** max(length - lasted, 0.0)
    return fault / (fault + real) if is_code or not _on_beat(precedents, outlier) else 0.0


@compiled
def is_error_code(precedents: Precedents, reading: float) -> bool:
    """Tell whether exactly this reading has been a fault, more often than it has been real."""
    balance = 0
    for slot in range(min(precedents.count, KEPT_COUNT)):
        if precedents.readings[slot] == reading:
            balance += 1 if precedents.fault_lengths[slot] > 0.0 else -1
    return balance > 0


@compiled
def _likeness(size: float, other: float) -> float:
    distance = math.log(abs(size / other)) / SIZE_WIDTH
    return (1.0 if size * other > 0.0 else OTHER_SIDE_WEIGHT) / (1.0 + distance * distance) ** 3


@compiled
def _on_beat(precedents: Precedents, outlier: Outlier) -> bool:
    """Tell whether the latest outliers on this side, and this one, came at even intervals."""
    if abs(outlier.size) > LARGEST_PULSE:
        return False
    later, beat, beats = float(outlier.start), 0.0, 0
    for age in range(min(precedents.count, KEPT_COUNT)):
        slot = (precedents.count - 1 - age) % KEPT_COUNT
        if precedents.sizes[slot] * outlier.size < 0.0:
            continue
        interval, later = later - precedents.starts[slot], precedents.starts[slot]
        beat = beat if beats else interval
        if abs(interval - beat) > BEAT_TOLERANCE * beat:
            return False
        beats += 1
        if beats == BEATS:
            return True
    return False
