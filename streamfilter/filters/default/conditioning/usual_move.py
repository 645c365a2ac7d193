"""How far a reading usually lies from the last estimate, and so which readings are wild.

A move is a divergence at a precision of 1. So it keeps its meaning while the noise level is being
learned, and on a signal with no noise at all.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import GAUSSIAN, TINY, NoiseModel, divergence
from streamfilter.filters.default.sorted_window import WIDEST, SortedWindow, slide

#: A reading is wild beyond this many deviations of the noise, or usual moves if they are larger.
WILD = 5.0
# The mean divergence of a reading from its own signal.
NOISE_MOVE = 0.5
# No move counts for more than this many usual ones, so one reading in ten may be wild.
CLIP = 6.0
MEMORY = 200
GREATEST_MOVE = 1e300
# The third largest of the latest moves is no spike's, nor the return from one. It is the usual move
# of a young stream. Later it limits the mean, which would be slow to forget a louder past.
HIGH_RANK, MOST_OVER_HIGH = WIDEST - 3, 100.0
# The mean begins near the upper quartile, in case a young stream has had more spikes than that.
QUARTILE_RANK = 3 * WIDEST // 4
# No reading is judged on fewer moves than the first. Up to the second, it must be wilder.
FEWEST_MOVES, ENOUGH_MOVES = 4, 16


class UsualMove(Record):
    mean: float
    latest: SortedWindow
    #: The family of noise in which the moves are measured.
    family: int


@compiled
def move_between(noise: NoiseModel, reading: float, estimate: float) -> float:
    estimate = max(estimate, noise.floor)
    if reading < 0.0 and noise.family != GAUSSIAN:  # The family has no divergence for it.
        ratio = (reading - estimate) / math.sqrt(estimate) ** noise.family
        return min(0.5 * ratio * ratio, GREATEST_MOVE)
    move = divergence(NoiseModel(noise.family, 1.0, noise.floor), reading, estimate)
    return min(max(move, 0.0), GREATEST_MOVE)


@compiled
def size_of(usual: UsualMove, noise: NoiseModel, move: float) -> float:
    """Return a move in deviations, or less if there is yet little to judge it by."""
    unit, count = _unit(usual, noise), usual.latest.count
    if move == 0.0 or count < FEWEST_MOVES or (unit == 0.0 and count < WIDEST):
        return 0.0
    return math.sqrt(move / unit) * min(count / ENOUGH_MOVES, 1.0) ** 2


@compiled
def note_move(usual: UsualMove, noise: NoiseModel, move: float) -> None:
    latest = usual.latest
    slide(latest, WIDEST, move)
    high, median = latest.ordered[HIGH_RANK], latest.ordered[WIDEST // 2]
    if latest.count < WIDEST:
        usual.mean = high
        return
    if latest.count == WIDEST and latest.ordered[QUARTILE_RANK] > 0.0:
        usual.mean = min(usual.mean, CLIP * latest.ordered[QUARTILE_RANK])
    gain = max(2.0 / latest.count, 1.0 / MEMORY)
    usual.mean += gain * (min(move, CLIP * _unit(usual, noise)) - usual.mean)
    usual.mean = max(min(usual.mean, MOST_OVER_HIGH * high) if high > 0.0 else usual.mean, median)


@compiled
def adopt_family(usual: UsualMove, family: int, level: float) -> None:
    """Measure the past moves anew, as this family would at this level."""
    if family == usual.family:
        return
    factor = min(max(abs(level), TINY) ** float(usual.family - family), GREATEST_MOVE)
    usual.family, usual.mean = family, min(usual.mean * factor, GREATEST_MOVE)
    latest = usual.latest
    for index in range(WIDEST):
        latest.ordered[index] = min(latest.ordered[index] * factor, GREATEST_MOVE)
        latest.arrivals[index] = min(latest.arrivals[index] * factor, GREATEST_MOVE)


@compiled
def _unit(usual: UsualMove, noise: NoiseModel) -> float:
    return max(usual.mean, NOISE_MOVE / noise.precision) if noise.precision > 0.0 else usual.mean
