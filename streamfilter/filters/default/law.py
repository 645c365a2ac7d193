"""The noise in use, in the three families that serve all five.

Every distance in the filter is a divergence or a count of noise deviations, so nothing depends on
the readings' units.
"""

import math
from typing import NamedTuple

from streamfilter.compiled import compiled
from streamfilter.filters.default.elementary import log

# A family's number is the power of the signal in its variance: V(s) = s^family / precision.
GAUSSIAN, POISSON, GAMMA = 0, 1, 2
FAMILY_COUNT = 3

#: Stands for zero where a logarithm or a reciprocal is needed.
TINY = 1e-290


class Law(NamedTuple):
    family: int
    #: κ: 1/σ² for Gaussian noise, 1/scale for Poisson, the shape for Gamma.
    precision: float
    #: The least value that an estimate may take.
    floor: float


@compiled
def deviation(law: Law, signal: float) -> float:
    """Return √V(s), the standard deviation of a reading of this signal."""
    if law.family == GAUSSIAN:
        return 1.0 / math.sqrt(law.precision)
    if law.family == POISSON:
        return math.sqrt(signal) / math.sqrt(law.precision)
    return max(signal / math.sqrt(law.precision), TINY)


@compiled
def stein_deviation(law: Law, reading: float) -> float:
    """Return √V̂(x), where V̂ is the unbiased estimate of V(s) that Stein's identity needs."""
    if law.family == GAMMA:
        return reading / math.sqrt(law.precision + 1.0)
    return deviation(law, reading)


@compiled
def q_of(law: Law, signal: float) -> float:
    """Return Q(s)."""
    if law.family == GAUSSIAN:
        return signal
    return log(signal) if law.family == POISSON else 1.0 / signal


@compiled
def t_prime(law: Law) -> float:
    """Return T', which is constant in these families."""
    return -law.precision if law.family == GAMMA else law.precision


@compiled
def divergence(law: Law, reading: float, signal: float) -> float:
    """Return the Kullback–Leibler divergence D(x‖s): half a squared z-score, for Gaussian noise."""
    if law.family == GAUSSIAN:
        return 0.5 * law.precision * (reading - signal) * (reading - signal)
    ratio = min(max(reading / signal, TINY), 1.0 / TINY)
    if law.family == POISSON:
        return law.precision * (reading * log(ratio) - (reading - signal))
    return law.precision * ((ratio - 1.0) - log(ratio))


@compiled
def stabilise(family: int, signal: float) -> float:
    """Map a value to the scale on which the noise has the deviation 1/√κ at every level."""
    if family == GAUSSIAN:
        return signal
    if family == POISSON:
        return 2.0 * math.sqrt(max(signal, 0.0))
    return math.log(max(signal, TINY))


@compiled
def destabilise(family: int, stable: float) -> float:
    """Undo `stabilise`."""
    if family == GAUSSIAN:
        return stable
    if family == POISSON:
        return 0.25 * max(stable, 0.0) ** 2
    return math.exp(min(stable, -math.log(TINY)))
