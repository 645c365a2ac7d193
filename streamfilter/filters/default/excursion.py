"""Excursions: tell a spike from a step, by whether the readings come back."""

import math

from streamfilter.compiled import compiled
from streamfilter.filters.default.law import Law, divergence
from streamfilter.record import Record

#: A change that outlasts this many readings is no spike.
LONGEST_SPIKE = 3
# The readings are back when the old level is within this divergence, and nearer than the new one by
# this margin.
HOME, RETURN_MARGIN = 9.0, 2.0
# A spike after this many calm readings is a glitch. More frequent ones may be the signal.
CALM_BEFORE_GLITCH = 256


class Excursion(Record):
    #: The estimate before the surprise that began it.
    origin: float
    #: Its readings so far, or zero when there is no excursion.
    length: int
    #: Readings since the last surprise, and how many there were before this excursion.
    calm: int
    calm_before: int


@compiled
def from_origin(excursion: Excursion, law: Law, reading: float) -> float:
    """Return the reading's divergence from the level before the excursion, if there is one."""
    if excursion.length == 0:
        return math.inf
    return divergence(law, reading, max(excursion.origin, law.floor))


@compiled
def ended_spike(excursion: Excursion, law: Law, reading: float, move: float) -> int:
    """If a reading, `move` from the last estimate, ends a spike, return the spike's length."""
    home = from_origin(excursion, law, reading)
    length = excursion.length if home <= HOME and home + RETURN_MARGIN < move else 0
    excursion.length -= length
    return length


@compiled
def note_step(excursion: Excursion, surprised: bool, last: float) -> None:
    if excursion.length > 0:
        excursion.length = excursion.length + 1 if excursion.length < LONGEST_SPIKE else 0
    elif surprised:
        excursion.origin, excursion.length, excursion.calm_before = last, 1, excursion.calm
    excursion.calm = 0 if surprised else excursion.calm + 1
