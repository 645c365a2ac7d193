"""A witness of the noise: running means of a squared difference that the signal hardly enters.

It keeps the mean of square / V(level) for each family at κ = 1, which estimates that family's 1/κ.
"""

import math
from typing import Annotated

from streamfilter.arrays import Floats
from streamfilter.compiled import compiled
from streamfilter.filters.default.law import FAMILY_COUNT, GAMMA, GAUSSIAN, POISSON, TINY
from streamfilter.record import Record

# No term counts for more than this many times the mean so far.
CLIP = 12.0
FAST_MEMORY = 50
# The noise has changed when the fast and slow means differ by this factor...
CHANGE_FACTOR = 5.0
# ...or when this many terms in a row are each below this share of the slow mean.
QUIET_TERMS, QUIET_SHARE = 10, 0.02
# After a change, the fast mean is trusted as if it had this many terms.
RESTART_COUNT = 10


class Means(Record):
    dispersions: Annotated[Floats, FAMILY_COUNT]
    log_level: float
    count: int


class Witness(Record):
    slow: Means
    fast: Means
    quiet: Means


@compiled
def testify(witness: Witness, square: float, level: float, memory: int, family: int) -> bool:
    """Take one term. Return whether the noise, judged in `family`, has just changed."""
    level = max(level, TINY)
    terms = (square, square / level, square / level / level)  # In the order of the families.
    log_level = math.log(level)
    usual = witness.slow.dispersions[family]
    if terms[family] >= QUIET_SHARE * usual:
        witness.quiet.count = 0
    elif square > 0.0:
        _take(witness.quiet, terms, log_level, QUIET_TERMS)
    _take(witness.slow, terms, log_level, memory)
    _take(witness.fast, terms, log_level, FAST_MEMORY)
    slow, fast = witness.slow.dispersions[family], witness.fast.dispersions[family]
    if witness.quiet.count == QUIET_TERMS:
        _restart(witness, witness.quiet)
    elif fast > CHANGE_FACTOR * slow or slow > CHANGE_FACTOR * fast:
        _restart(witness, witness.fast)
    else:
        return False
    return True


@compiled
def clear(witness: Witness) -> None:
    witness.slow.count = witness.fast.count = witness.quiet.count = 0


@compiled
def misfit(witness: Witness, family: int) -> float:
    """Return twice the mean negative log-likelihood of the terms in `family`, less a constant."""
    return math.log(max(witness.slow.dispersions[family], TINY)) + family * witness.slow.log_level


@compiled
def _take(means: Means, terms: tuple[float, float, float], log_level: float, memory: int) -> None:
    means.count = min(means.count + 1, memory)
    gain = 1.0 / means.count
    for family in range(FAMILY_COUNT):
        mean = means.dispersions[family] if means.count > 1 else 0.0
        term = min(terms[family], CLIP * mean) if mean > 0.0 else terms[family]
        means.dispersions[family] = mean + gain * (term - mean)
    means.log_level += gain * (log_level - means.log_level)


@compiled
def _restart(witness: Witness, source: Means) -> None:
    for means in (witness.slow, witness.fast):
        for family in range(FAMILY_COUNT):
            means.dispersions[family] = source.dispersions[family]
        means.log_level = source.log_level
        means.count = RESTART_COUNT
    witness.quiet.count = 0
