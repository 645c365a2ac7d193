"""The noise level: running means of a squared difference that the signal hardly enters.

It keeps the mean of square / V(level) for each family at κ = 1, which estimates that family's 1/κ.
"""

from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled
from streamfilter._jit.elementary import log
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import FAMILY_COUNT, TINY

# No term counts for more than this many times the mean so far.
CLIP = 8.0
# Once the mean has this many terms, one of this many times the mean is a jump or a spike, and
# counts for nothing. Merely clipped, frequent ones would raise the mean without end.
SETTLED, WILD = 16, 100.0
# Of the terms from steady noise, 8% are loud and 25% quiet by these multiples of their mean. When
# a far larger share of the recent ones are, the noise has changed, and the mean starts again.
LOUD, LOUD_SHARE = 3.0, 0.65
QUIET, QUIET_SHARE = 0.1, 0.65
# A young mean is quicker to start again, as a spike may have been its first term.
YOUNG_SHARE_MEMORY, SHARE_MEMORY = 6, 40


class NoiseLevel(Record):
    dispersions: Annotated[Floats, FAMILY_COUNT]
    log_level: float
    count: int
    loud_share: float
    quiet_share: float


@compiled
def add_term(estimate: NoiseLevel, square: float, level: float, memory: int, family: int) -> None:
    """Take one term. Changes in the noise are judged in `family`."""
    level = max(level, TINY)
    terms = (square, square / level, square / level / level)  # In the order of the families.
    if estimate.count > 0 and _has_changed(estimate, terms[family], estimate.dispersions[family]):
        clear(estimate)
    usual = estimate.dispersions[family]
    if estimate.count >= SETTLED and terms[family] > WILD * usual > 0.0:
        return
    estimate.count += 1
    gain = term_gain(estimate, memory)
    if usual == 0.0 or terms[family] <= CLIP * usual:  # A spike's level is as wild as its square.
        estimate.log_level += gain * (log(level) - estimate.log_level)
    for index in range(FAMILY_COUNT):
        mean = estimate.dispersions[index]
        term = min(terms[index], CLIP * mean) if mean > 0.0 else terms[index]
        estimate.dispersions[index] = mean + gain * (term - mean)


@compiled
def term_gain(estimate: NoiseLevel, memory: int) -> float:
    """Return the newest term's weight. Early terms weigh least, so a wild start soon fades."""
    return max(2.0 / (estimate.count + 1), 1.0 / memory)


@compiled
def clear(estimate: NoiseLevel) -> None:
    estimate.count = 0
    estimate.loud_share = estimate.quiet_share = 0.0
    for index in range(FAMILY_COUNT):
        estimate.dispersions[index] = 0.0


@compiled
def misfit(estimate: NoiseLevel, family: int) -> float:
    """Return twice the mean negative log-likelihood of the terms in `family`, less a constant."""
    return log(max(estimate.dispersions[family], TINY)) + family * estimate.log_level


@compiled
def _has_changed(estimate: NoiseLevel, term: float, mean: float) -> bool:
    gain = 1.0 / min(estimate.count + YOUNG_SHARE_MEMORY, SHARE_MEMORY)
    estimate.loud_share += gain * ((term > LOUD * mean) - estimate.loud_share)
    # Rounded readings give many terms of exactly zero, whatever their noise.
    estimate.quiet_share += gain * ((0.0 < term < QUIET * mean) - estimate.quiet_share)
    return estimate.loud_share > LOUD_SHARE or estimate.quiet_share > QUIET_SHARE
