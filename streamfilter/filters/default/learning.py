"""Learn the noise, family and level, from the past readings alone.

Second differences witness the noise on a slow signal. On a fast one they take the signal for noise,
and twins are the better witness.
"""

import math

from streamfilter.arrays import Floats
from streamfilter.compiled import compiled
from streamfilter.filters.default.law import FAMILY_COUNT, GAMMA, GAUSSIAN, POISSON, TINY
from streamfilter.filters.default.twins import CENTRE, SPAN, twin_of
from streamfilter.filters.default.witness import Witness, clear, misfit, testify
from streamfilter.record import Record
from streamfilter.window import SPARE_ROWS, Window, add_row

MEMORY = 1000
TWIN_EVERY = 4
TWINS_TO_TRUST = 16
# Twins are fewer and noisier, so they must show this much less noise to be believed.
TWIN_MARGIN = 1.2
#: This many equal readings are a stuck or resting sensor, which says nothing about the noise.
FLAT_RUN = 32
# A lone spike bends three second differences and a clean step two. Noise bends more.
BENDS_FOR_EVIDENCE = 6
# The family changes for this gain in misfit, plus this much shared among the terms so far.
FAMILY_GAIN, FAMILY_DOUBT = 0.02, 4.0
# Whole readings whose Poisson scale is this near to 1 are plain counts.
COUNT_TOLERANCE = 0.3
LEAST_SHAPE = 0.3


class Learner(Record):
    window: Window
    differences: Witness
    twins: Witness
    taken: int
    bends: int
    equal_in_a_row: int
    #: Readings until the last negative one, or the last with a fraction, has left the window.
    negative_for: int
    fractional_for: int
    #: The share of second differences with a zero in them. Only counts are often exactly zero.
    zero_share: float
    family: int
    #: κ, or zero while there is no evidence of noise.
    precision: float


@compiled
def learn_noise(learner: Learner, history: Floats, reading: float) -> bool:
    """Take a reading, and update the family and precision. Return whether the noise has changed."""
    _remember(learner, history, reading)
    start = learner.window.start
    readings = history[0, start : start + learner.window.count]
    if learner.equal_in_a_row >= FLAT_RUN and learner.bends < BENDS_FOR_EVIDENCE:
        learner.bends = 0
        clear(learner.differences)
    if learner.equal_in_a_row >= FLAT_RUN or len(readings) < 3:
        return False
    changed = _hear_differences(learner, readings)
    if learner.bends < BENDS_FOR_EVIDENCE:
        return False
    if changed:
        clear(learner.twins)
    if learner.taken % TWIN_EVERY == 0:
        _hear_twins(learner, readings)
    _conclude(learner)
    return changed


@compiled
def note_negative(learner: Learner, history: Floats) -> None:
    """Turn to Gaussian noise, the only kind that makes a negative reading, before one is used."""
    learner.negative_for = history.shape[1] - SPARE_ROWS
    if learner.family != GAUSSIAN:
        _conclude(learner)


@compiled
def _remember(learner: Learner, history: Floats, reading: float) -> None:
    repeated = learner.taken > 0 and reading == history[0, learner.window.start]
    learner.equal_in_a_row = learner.equal_in_a_row + 1 if repeated else 0
    learner.taken += 1
    learner.negative_for = max(learner.negative_for - 1, 0)
    learner.fractional_for = MEMORY if reading % 1.0 else max(learner.fractional_for - 1, 0)
    history[0, add_row(learner.window, history)] = reading


@compiled
def _hear_differences(learner: Learner, readings: Floats) -> bool:
    newest, middle, oldest = readings[0], readings[1], readings[2]
    square = ((newest - middle) - (middle - oldest)) ** 2 / 6.0
    level = (abs(newest) + abs(middle) + abs(oldest)) / 3.0
    if square > 0.0:
        learner.bends += 1
    if learner.bends == 0 or _is_empty(learner, level):
        return False
    changed = testify(learner.differences, square, level, MEMORY, learner.family)
    has_zero = newest == 0.0 or middle == 0.0 or oldest == 0.0
    learner.zero_share += (has_zero - learner.zero_share) / learner.differences.slow.count
    return changed


@compiled
def _hear_twins(learner: Learner, readings: Floats) -> None:
    if len(readings) < 4 * SPAN:
        return
    own, twin = readings[CENTRE], twin_of(readings)
    level = 0.5 * (abs(own) + abs(twin))
    if not _is_empty(learner, level):
        testify(learner.twins, 0.5 * (own - twin) ** 2, level, MEMORY // TWIN_EVERY, learner.family)


@compiled
def _is_empty(learner: Learner, level: float) -> bool:
    """Tell whether a term is 0/0: noise that grows with the signal has none to show at zero."""
    return level == 0.0 and learner.negative_for == 0


@compiled
def _conclude(learner: Learner) -> None:
    differences, twins = learner.differences.slow, learner.twins.slow
    by_twins = (
        twins.count >= TWINS_TO_TRUST
        and TWIN_MARGIN * twins.dispersions[learner.family]
        < differences.dispersions[learner.family]
    )
    witness = learner.twins if by_twins else learner.differences
    if learner.negative_for > 0:
        learner.family = GAUSSIAN
    elif learner.taken % TWIN_EVERY == 0:
        learner.family = _best_family(learner, witness)
    precision = 1.0 / max(witness.slow.dispersions[learner.family], TINY)
    if learner.family == GAMMA:
        # The level is itself a mean of two or three noisy readings.
        precision = max(precision - (1.0 / 2.0 if by_twins else 1.0 / 3.0), LEAST_SHAPE)
    elif learner.family == POISSON and learner.fractional_for == 0:
        precision = 1.0 if abs(precision - 1.0) < COUNT_TOLERANCE else precision
    learner.precision = precision


@compiled
def _best_family(learner: Learner, witness: Witness) -> int:
    best, least = learner.family, math.inf
    for family in range(FAMILY_COUNT):
        score = misfit(witness, family)
        if family != POISSON:
            score += learner.zero_share
        if family != learner.family:
            score += FAMILY_GAIN + FAMILY_DOUBT / witness.slow.count
        if score < least:
            best, least = family, score
    return best
