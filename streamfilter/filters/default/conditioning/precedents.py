"""What became of this sensor's past outliers, and so what the present one is likely to be.

Each past outlier votes for its own outcome, with a weight for how like the present one it was. A
sensor may have error codes and real jumps, or false echoes on one side only.
"""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

KEPT_COUNT = 32
#: An outlier stays for good, or comes back after one reading, after two, or later.
OUTCOMES = ("lasting", "single", "double", "longer")
LASTING, SINGLE, DOUBLE, LONGER = range(len(OUTCOMES))
#: Sizes stop at this many deviations.
HUGE = 200.0
# Sizes that differ by this logarithm have an eighth of the weight, and then hardly count as alike.
SIZE_WIDTH, ALIKE = 0.7, 0.125
OTHER_SIDE_WEIGHT, SAME_CODE_WEIGHT = 0.03, 3.0
# A fault's vote falls by this for each reading that the present outlier has outlasted it.
OUTLASTED_WEIGHT = 0.08
# The votes for a real jump that there are from the start.
REAL_PRIOR = 0.3
# The rhythm is that of so many waits. With half of them, and this regular, it is a beat.
WAIT_COUNT, BEAT_IRREGULARITY = 8, 0.12
# A rounded pulse may repeat a number by chance, but not in this share of its like outliers.
SAME_SHARE = 0.8


class Outlier(Record):
    """An outlier, as it was at its first reading."""

    reading: float
    #: How far it was from the estimate, in deviations and in the readings' units.
    size: float
    move: float
    #: The number of the step.
    start: int


class Precedents(Record):
    readings: Annotated[Floats, KEPT_COUNT]
    sizes: Annotated[Floats, KEPT_COUNT]
    moves: Annotated[Floats, KEPT_COUNT]
    starts: Annotated[Floats, KEPT_COUNT]
    #: How many readings it took to come back, or zero if it stayed.
    fault_lengths: Annotated[Floats, KEPT_COUNT]
    count: int
    faults: int


class Testimony(Record):
    """What the precedents say of one outlier."""

    #: The votes for each outcome: of those that are like it, and of those with its very reading.
    like: Annotated[Floats, len(OUTCOMES)]
    same: Annotated[Floats, len(OUTCOMES)]
    #: The waits between the latest like ones, up to this one: their number, and their mean.
    waits: int
    mean_wait: float
    #: As shares of that mean: the latest, the shortest, and their standard deviation.
    latest_wait: float
    shortest_wait: float
    irregularity: float
    fault_chance: float


@compiled
def remember(precedents: Precedents, outlier: Outlier, fault_length: int) -> None:
    slot = precedents.count % KEPT_COUNT
    precedents.readings[slot], precedents.sizes[slot] = outlier.reading, outlier.size
    precedents.moves[slot], precedents.starts[slot] = outlier.move, outlier.start
    precedents.fault_lengths[slot] = fault_length
    precedents.count += 1
    precedents.faults += fault_length > 0


@compiled
def clear(testimony: Testimony) -> None:
    for outcome in range(len(OUTCOMES)):
        testimony.like[outcome] = testimony.same[outcome] = 0.0
    testimony.waits = 0
    testimony.mean_wait = testimony.latest_wait = testimony.shortest_wait = 0.0
    testimony.irregularity = testimony.fault_chance = 0.0


@compiled
def hear(
    testimony: Testimony, past: Precedents, outlier: Outlier, length: int, noisy: bool
) -> None:
    """Fill a clear testimony, on an outlier that has lasted `length` readings.

    Only in a `noisy` stream does an exactly equal reading point to an error code.
    """
    fault, real, has_code = 0.0, REAL_PRIOR, False
    for slot in range(min(past.count, KEPT_COUNT)):
        lasted, is_same = past.fault_lengths[slot], past.readings[slot] == outlier.reading
        outcome, vote = min(max(int(lasted), LASTING), LONGER), _likeness(past, slot, outlier)
        testimony.like[outcome] += vote
        testimony.same[outcome] += is_same
        if is_same and noisy:
            vote, has_code = SAME_CODE_WEIGHT, True
        if outcome == LASTING:
            real += vote
        else:
            fault += vote * OUTLASTED_WEIGHT ** max(length - lasted, 0.0)
    _hear_rhythm(testimony, past, outlier)
    if has_code or not _looks_like_signal(testimony):
        testimony.fault_chance = fault / (fault + real)


@compiled
def regularity(testimony: Testimony) -> float:
    """Return the evidence of a rhythm, or below zero against one. A single wait is none."""
    return max(testimony.waits - 1, 0) * (0.7 / (testimony.irregularity + 0.05) - 1.0)


@compiled
def is_error_code(precedents: Precedents, reading: float) -> bool:
    """Tell whether exactly this reading has been a fault, more often than it has been real."""
    balance = 0
    for slot in range(min(precedents.count, KEPT_COUNT)):
        if precedents.readings[slot] == reading:
            balance += 1 if precedents.fault_lengths[slot] > 0.0 else -1
    return balance > 0


@compiled
def proves_code(testimony: Testimony) -> bool:
    """Tell whether the like outliers were all this very number, and kept no beat."""
    same = like = 0.0
    for outcome in range(len(OUTCOMES)):
        same, like = same + testimony.same[outcome], like + testimony.like[outcome]
    return same > testimony.same[LASTING] and same >= SAME_SHARE * like and not _on_beat(testimony)


@compiled
def _on_beat(testimony: Testimony) -> bool:
    return 2 * testimony.waits >= WAIT_COUNT and testimony.irregularity < BEAT_IRREGULARITY


@compiled
def _looks_like_signal(testimony: Testimony) -> bool:
    """Tell whether like outliers keep a beat, or are seldom as brief as a spike."""
    brief = testimony.like[SINGLE] + testimony.like[DOUBLE]
    return bool(_on_beat(testimony) or 2.0 * brief < testimony.like[LONGER])


@compiled
def _likeness(past: Precedents, slot: int, outlier: Outlier) -> float:
    """Compare their moves, or their sizes if those are nearer, since the noise may have changed."""
    size, move = past.sizes[slot], past.moves[slot]
    distance = _log_distance(outlier.size, size)
    if move != 0.0 and outlier.move != 0.0:
        by_moves = _log_distance(outlier.move, move)
        distance = by_moves if abs(size) == HUGE else min(distance, by_moves)
    side = 1.0 if outlier.size * size > 0.0 else OTHER_SIDE_WEIGHT
    return float(side / (1.0 + (distance / SIZE_WIDTH) ** 2) ** 3)


@compiled
def _log_distance(own: float, other: float) -> float:
    return abs(math.log(abs(own)) - math.log(abs(other)))


@compiled
def _hear_rhythm(testimony: Testimony, past: Precedents, outlier: Outlier) -> None:
    later, count, total, squares, latest, shortest = (
        float(outlier.start),
        0,
        0.0,
        0.0,
        0.0,
        math.inf,
    )
    for age in range(min(past.count, KEPT_COUNT)):
        slot = (past.count - 1 - age) % KEPT_COUNT
        if count < WAIT_COUNT and _likeness(past, slot, outlier) > ALIKE:
            wait, later = max(later - past.starts[slot], 1.0), past.starts[slot]
            latest, shortest = latest if count else wait, min(shortest, wait)
            count, total, squares = count + 1, total + wait, squares + wait * wait
    if count:
        mean = total / count
        testimony.waits, testimony.mean_wait = count, mean
        testimony.latest_wait, testimony.shortest_wait = latest / mean, shortest / mean
        testimony.irregularity = math.sqrt(max(squares / count / mean**2 - 1.0, 0.0))
