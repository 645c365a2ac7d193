"""The outlier gate: it tells which readings are wild, and advises on whether they are faults.

A wild reading begins an excursion, which either comes back or stays. Either way it becomes a
precedent for the next one. The gate keeps a likely fault from the kernel filter, but not from the
network, which has the last word unless the sensor's record leaves no doubt.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded
from streamfilter.filters.default.conditioning.precedents import (
    HUGE,
    Outlier,
    Precedents,
    Testimony,
    clear,
    hear,
    is_error_code,
    proves_code,
    remember,
)
from streamfilter.filters.default.conditioning.usual_move import (
    WILD,
    UsualMove,
    adopt_family,
    move_between,
    note_move,
    size_of,
)
from streamfilter.filters.default.kernel.blend.spikes import LONGEST_SPIKE
from streamfilter.filters.default.kernel.noise.model import NoiseModel

KEEP, REJECT, AUTO = 0, 1, 2

# An excursion that outlasts the first of these is real. It may last up to the second while it is
# held, or while a noisy sensor sends one unchanging number.
LONGEST_FAULT, LONGEST_HOLD = 4, 8
# So many readings in a row make an event.
SHORTEST_EVENT = 3
# With no noise to judge by, readings this soon after a zero are rare counts: no level to hold.
AFTER_ZERO = 32


class Verdict(Record):
    """The gate's view of the latest step."""

    wild: bool
    #: Whether it is part of an excursion whose outcome is still open.
    suspect: bool
    #: Whether the kernel filter must do without the reading.
    held: bool
    #: Whether the readings came back from a spike that was followed.
    returned: bool
    #: Whether an excursion proved to be real.
    jumped: bool


class Excursion(Record):
    first: Outlier
    #: The estimate before it began.
    origin: float
    #: Its readings so far, which is zero when there is none, and its steps, with those missed.
    length: int
    duration: Unbounded[float]
    #: Whether every reading has been held, and whether every one has been the same.
    held: bool
    frozen: bool


class Gate(Record):
    policy: int
    verdict: Verdict
    testimony: Testimony
    usual: UsualMove
    excursion: Excursion
    precedents: Precedents
    steps: int
    wild_in_a_row: int
    #: The latest reading outside any excursion, and whether it differed from the one before.
    tame_reading: float
    noisy: bool
    #: Whether any reading has not been zero, and the step up to which rare counts are expected.
    stirred: bool
    rare_until: int


@compiled
def begin_step(gate: Gate, silence: float) -> None:
    """Clear the verdict. `silence` is how many steps have just gone by with no reading."""
    verdict, excursion = gate.verdict, gate.excursion
    verdict.wild = verdict.suspect = verdict.held = verdict.returned = verdict.jumped = False
    clear(gate.testimony)
    gate.steps += 1
    if excursion.length > 0 and silence > 0.0:
        excursion.duration += silence
        if excursion.duration > LONGEST_HOLD:  # A sensor that reports on change meant what it said.
            _end_as_real(gate)


@compiled
def judge(gate: Gate, noise: NoiseModel, reading: float, last: float, slack: float) -> None:
    """Give the verdict on a reading. Moves from the `last` estimate count for 1/`slack`."""
    verdict, excursion = gate.verdict, gate.excursion
    adopt_family(gate.usual, noise.family, last)
    move = from_last = move_between(noise, reading, last) / slack
    if excursion.length > 0:
        move = min(move, move_between(noise, reading, excursion.origin) / slack)
    has_level = gate.stirred and (noise.precision > 0.0 or gate.steps > gate.rare_until)
    size = size_of(gate.usual, noise, move) if has_level else 0.0
    note_move(gate.usual, noise, move)
    size = math.copysign(min(size, HUGE), reading - last)
    verdict.wild = abs(size) > WILD
    gate.wild_in_a_row = gate.wild_in_a_row + 1 if verdict.wild else 0
    if excursion.length > 0 and not excursion.held and _is_new_code(gate, reading):
        _end_as_real(gate)
    if excursion.length > 0 and _has_ended(gate, size, move < from_last):
        remember(gate.precedents, excursion.first, excursion.length)
        verdict.returned = not excursion.held
        excursion.length = 0
    if verdict.wild and excursion.length == 0:
        _begin_excursion(gate, reading, size, last)
    if verdict.wild or excursion.length > 0:
        _go_on(gate, reading)
    else:
        gate.noisy, gate.tame_reading = reading != gate.tame_reading, reading
    if reading == 0.0 and not verdict.suspect:
        gate.rare_until = gate.steps + AFTER_ZERO


@compiled
def doubts_outliers(gate: Gate) -> bool:
    """Tell whether it is left to the gate to judge outliers, and faults have come in runs."""
    longest = 0.0
    for length in gate.precedents.fault_lengths:
        longest = max(longest, length)
    return gate.policy == AUTO and longest > 1.0


@compiled
def has_outlasted_faults(gate: Gate) -> bool:
    """Tell whether an outlier has just proved real, on a sensor whose faults are lone readings.

    Trained networks would at times go on refusing it, for tens of readings.
    """
    has_held = gate.verdict.suspect and gate.excursion.length == SHORTEST_EVENT
    has_held &= not gate.verdict.held
    return has_held and gate.precedents.faults > 0 and not doubts_outliers(gate)


@compiled
def withholds(gate: Gate) -> bool:
    """Tell whether even the network must do without the latest reading.

    A proven error code is withheld, since trained networks still let one through now and then.
    Zero is never one: it may mean that the sensor is off.
    """
    may_be_code = gate.excursion.frozen and gate.excursion.first.reading != 0.0
    is_code = may_be_code and proves_code(gate.testimony)
    return gate.verdict.held and (gate.policy == REJECT or is_code)


@compiled
def user_has_judged(gate: Gate) -> bool:
    """Tell whether the latest reading is an outlier that the user's policy says to follow."""
    return gate.verdict.wild and gate.policy != AUTO and not gate.verdict.held


@compiled
def _is_new_code(gate: Gate, reading: float) -> bool:
    """Tell whether an error code has come so soon after a jump that the jump is still open."""
    is_new = gate.verdict.wild and reading != gate.excursion.first.reading
    return gate.policy == AUTO and is_new and gate.noisy and is_error_code(gate.precedents, reading)


@compiled
def _has_ended(gate: Gate, size: float, nearer_origin: bool) -> bool:
    """Tell whether the readings are back, or have gone on to a fault on the other side."""
    excursion = gate.excursion
    if gate.verdict.wild:
        return excursion.held and size * excursion.first.size < 0.0
    return excursion.held or nearer_origin


@compiled
def _begin_excursion(gate: Gate, reading: float, size: float, origin: float) -> None:
    excursion, first = gate.excursion, gate.excursion.first
    first.reading, first.size, first.start = reading, size, gate.steps
    first.move, excursion.origin, excursion.duration = reading - origin, origin, 0.0
    excursion.held, excursion.frozen = True, gate.noisy


@compiled
def _go_on(gate: Gate, reading: float) -> None:
    """Add a reading to the excursion, and advise on it."""
    verdict, excursion = gate.verdict, gate.excursion
    excursion.length += 1
    excursion.duration += 1.0
    excursion.frozen &= reading == excursion.first.reading
    verdict.suspect = True
    is_code = excursion.frozen and is_error_code(gate.precedents, reading)
    length = 1 if is_code else excursion.length  # A code is no likelier to be true for lasting.
    hear(gate.testimony, gate.precedents, excursion.first, length, gate.noisy)
    if gate.policy == REJECT:
        verdict.held = 0 < gate.wild_in_a_row <= LONGEST_SPIKE
    elif gate.policy == AUTO:
        verdict.held = gate.testimony.fault_chance > 0.5 and 0 < gate.wild_in_a_row <= LONGEST_HOLD
    excursion.held &= verdict.held
    longest = LONGEST_HOLD if excursion.frozen else LONGEST_FAULT
    if excursion.duration > longest and not verdict.held:
        _end_as_real(gate)


@compiled
def _end_as_real(gate: Gate) -> None:
    remember(gate.precedents, gate.excursion.first, 0)
    gate.excursion.length = 0
    clear(gate.testimony)
    gate.verdict.suspect, gate.verdict.jumped = False, True
