"""Learn the noise, family and level, from the past readings alone.

Third differences measure the noise on a smooth signal. On a fast or jagged one they take the signal
for noise, and the difference between a reading and its nearest neighbour is the better measure.
"""

import math

from numpy import float32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.elementary import weight
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import (
    FAMILY_COUNT,
    GAMMA,
    GAUSSIAN,
    POISSON,
    TINY,
)
from streamfilter.filters.default.kernel.noise.nearest_neighbour import (
    CENTRE,
    SPAN,
    nearest_neighbour,
)
from streamfilter.filters.default.kernel.noise.noise_level import (
    NoiseLevel,
    add_term,
    clear,
    misfit,
    term_gain,
)
from streamfilter.filters.default.kernel.noise.quantisation import (
    Quantisation,
    least_square,
    note_move,
)
from streamfilter.window import SPARE_ROWS, Window, add_row

MEMORY = 1000
#: The readings in a third difference, x₀ − 3x₁ + 3x₂ − x₃, and the sum of its squared coefficients.
DIFFERENCE_SPAN, DIFFERENCE_NORM = 4, 20.0
# A difference across a missing reading holds more signal. One is taken only if this many readings
# have given no better, or if the mean has fewer terms than this.
PATIENCE = 32
# A difference under this share of the level is the round-off of a float64.
ROUND_OFF = 1e-15

NEIGHBOUR_EVERY = 4
#: Where the window has lately shown nothing that repeats.
IDLE_NEIGHBOUR_EVERY = 32
NEIGHBOURS_TO_TRUST = 16
#: The fewest readings to keep, whatever the filter's window: a neighbour is chosen among them.
LEAST_HISTORY = 256
# Nearest neighbours are believed when they show less noise by this many standard errors.
NEIGHBOUR_MARGIN = 3.3
# They are picked by noisy readings, so on a moving signal they overstate it by at least this.
NEIGHBOUR_EXCESS = 1.25
# On a clean signal that repeats they show no noise at all. This share of the differences stands in.
LEAST_NEIGHBOUR_SHARE = 1e-8
# To understate the noise costs far more than to overstate it, so it is raised by standard errors.
CAUTION = 0.4

#: This many equal readings are a stuck or resting sensor, which says nothing about the noise.
FLAT_RUN = 32
# A lone spike bends four differences, and two clean steps six. Only noise bends more.
TERMS_FOR_EVIDENCE = 7

# The family changes for this gain in misfit, plus this much shared among the terms so far.
FAMILY_GAIN, FAMILY_PENALTY = 0.02, 5.0
# Whole readings whose Poisson scale is this near to 1 are plain counts.
COUNT_TOLERANCE = 0.3
LEAST_SHAPE = 0.3


class Learner(Record):
    window: Window
    differences: NoiseLevel
    neighbours: NoiseLevel
    quantisation: Quantisation
    taken: int
    #: Differences that were not zero.
    bends: int
    equal_in_a_row: int
    #: Readings since one was missing, and since a difference was last taken.
    unbroken: int
    waited: int
    #: Readings until the last negative one, or the last with a fraction, is forgotten.
    negative_for: int
    fractional_for: int
    #: The share of differences with a zero in them. Only counts are often exactly zero.
    zero_share: float
    family: int
    #: κ, or zero while there is no evidence of noise.
    precision: float


@compiled
def learn_noise(learner: Learner, history: Floats, reading: float, idle: bool) -> None:
    """Take a reading, and update the family and the precision."""
    _remember(learner, history, reading)
    readings = history[0, learner.window.start : learner.window.start + learner.window.count]
    if learner.equal_in_a_row >= FLAT_RUN:
        if learner.bends < TERMS_FOR_EVIDENCE:
            learner.bends = 0
            clear(learner.differences)
        return
    if len(readings) >= DIFFERENCE_SPAN:
        note_move(learner.quantisation, readings[0], readings[1], readings[2])
        _add_difference(learner, readings)
    if min(learner.bends, learner.differences.count) < TERMS_FOR_EVIDENCE:
        clear(learner.neighbours)
        return
    steady = readings[: learner.differences.count]  # Earlier readings had another noise.
    idle = idle and not _neighbours_show_less(learner)
    every = IDLE_NEIGHBOUR_EVERY if idle else NEIGHBOUR_EVERY
    if learner.taken % every == 0 and len(steady) >= 4 * SPAN:
        _add_neighbour(learner, steady)
    _conclude(learner)


@compiled
def note_negative(learner: Learner, history: Floats) -> None:
    """Turn to Gaussian noise, the only kind that makes a negative reading, before one is used."""
    learner.negative_for = history.shape[1] - SPARE_ROWS
    if learner.family != GAUSSIAN:
        _conclude(learner)


@compiled
def _remember(learner: Learner, history: Floats, reading: float) -> None:
    repeated = learner.taken > 0 and reading == history[0, learner.window.start]
    whole = reading == math.floor(reading)
    learner.equal_in_a_row = learner.equal_in_a_row + 1 if repeated else 0
    learner.taken += 1
    learner.unbroken += 1
    learner.waited += 1
    learner.negative_for = max(learner.negative_for - 1, 0)
    learner.fractional_for = max(learner.fractional_for - 1, 0) if whole else MEMORY
    history[0, add_row(learner.window, history)] = reading


@compiled
def _add_difference(learner: Learner, readings: Floats) -> None:
    estimate = learner.differences
    if learner.unbroken < DIFFERENCE_SPAN and learner.waited < PATIENCE <= estimate.count:
        return
    learner.waited = 0
    x0, x1, x2, x3 = readings[0], readings[1], readings[2], readings[3]
    square = ((x0 - x3) - 3.0 * (x1 - x2)) ** 2 / DIFFERENCE_NORM
    level = (abs(x0) + abs(x1) + abs(x2) + abs(x3)) / DIFFERENCE_SPAN
    square = square if square > (ROUND_OFF * level) ** 2 else 0.0
    learner.bends += square > 0.0
    if learner.bends > 0 and not _is_empty(learner, level):
        square = max(square, least_square(learner.quantisation))
        add_term(estimate, square, level, MEMORY, learner.family)
        has_zero = x0 == 0.0 or x1 == 0.0 or x2 == 0.0 or x3 == 0.0
        learner.zero_share += term_gain(estimate, MEMORY) * (has_zero - learner.zero_share)


@compiled
def _add_neighbour(learner: Learner, readings: Floats) -> None:
    own, nearest = readings[CENTRE], nearest_neighbour(readings)
    level = 0.5 * (abs(own) + abs(nearest))
    if not _is_empty(learner, level):
        square = max(0.5 * (own - nearest) ** 2, least_square(learner.quantisation))
        add_term(learner.neighbours, square, level, MEMORY // NEIGHBOUR_EVERY, learner.family)


@compiled
def _is_empty(learner: Learner, level: float) -> bool:
    """Tell whether a term is 0/0: noise that grows with the signal has none to show at zero."""
    return level == 0.0 and learner.negative_for == 0


@compiled
def _conclude(learner: Learner) -> None:
    by_neighbours = _neighbours_show_less(learner)
    estimate = learner.neighbours if by_neighbours else learner.differences
    if learner.negative_for > 0:
        learner.family = GAUSSIAN
    elif learner.taken % NEIGHBOUR_EVERY == 0:
        learner.family = _best_family(learner, estimate)
    least = LEAST_NEIGHBOUR_SHARE * learner.differences.dispersions[learner.family]
    precision = 1.0 / max(estimate.dispersions[learner.family], least, TINY)
    if learner.family == GAMMA:
        # The level is itself a mean of k noisy readings, which makes the mean term 1/(κ + 1/k).
        precision = max(precision - 1.0 / (2 if by_neighbours else DIFFERENCE_SPAN), LEAST_SHAPE)
    if by_neighbours:
        precision *= NEIGHBOUR_EXCESS
    precision /= 1.0 + CAUTION * _standard_error(estimate, MEMORY)
    is_count = learner.family == POISSON and learner.fractional_for == 0
    learner.precision = 1.0 if is_count and abs(precision - 1.0) < COUNT_TOLERANCE else precision


@compiled
def _neighbours_show_less(learner: Learner) -> bool:
    nearest, family = learner.neighbours, learner.family
    own, other = nearest.dispersions[family], learner.differences.dispersions[family]
    log_margin = NEIGHBOUR_MARGIN * _standard_error(nearest, MEMORY // NEIGHBOUR_EVERY)
    return bool(nearest.count >= NEIGHBOURS_TO_TRUST and own * weight(float32(log_margin)) < other)


@compiled
def _standard_error(estimate: NoiseLevel, memory: int) -> float:
    """Return about the relative standard error of a noise level."""
    return math.sqrt(term_gain(estimate, memory))


@compiled
def _best_family(learner: Learner, estimate: NoiseLevel) -> int:
    best, least = learner.family, math.inf
    for family in range(FAMILY_COUNT):
        score = misfit(estimate, family)
        if family != POISSON:
            score += learner.zero_share
        if family != learner.family:
            score += FAMILY_GAIN + FAMILY_PENALTY / estimate.count
        if score < least:
            best, least = family, score
    return best
