"""Tell a spike from a step, by whether the readings come back."""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import NoiseModel, divergence

#: A change that outlasts this many readings is no spike.
LONGEST_SPIKE = 3
# The readings are back when the old level is within this divergence, and nearer than the new one by
# this margin.
HOME, RETURN_MARGIN = 9.0, 2.0
# A spike after this many calm readings is a glitch. More frequent ones may be the signal.
CALM_BEFORE_GLITCH = 256


class Spike(Record):
    #: The estimate before the surprise that began it.
    origin: float
    #: Its readings so far, or zero when there is no spike.
    length: int
    #: Readings since the last surprise, and how many there were before this spike.
    calm: int
    calm_before: int


@compiled
def from_origin(spike: Spike, noise: NoiseModel, reading: float) -> float:
    """Return the reading's divergence from the level before the spike, if there is one."""
    if spike.length == 0:
        return math.inf
    return divergence(noise, reading, max(spike.origin, noise.floor))


@compiled
def ended_spike(spike: Spike, noise: NoiseModel, reading: float, move: float) -> int:
    """If a reading, `move` from the last estimate, ends a spike, return the spike's length."""
    home = from_origin(spike, noise, reading)
    length = spike.length if home <= HOME and home + RETURN_MARGIN < move else 0
    spike.length -= length
    return length


@compiled
def note_step(spike: Spike, surprised: bool, last: float) -> None:
    if spike.length > 0:
        spike.length = spike.length + 1 if spike.length < LONGEST_SPIKE else 0
    elif surprised:
        spike.origin, spike.length, spike.calm_before = last, 1, spike.calm
    spike.calm = 0 if surprised else spike.calm + 1
