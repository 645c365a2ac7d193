"""The noise in use, in the three families that serve all five.

Every distance in the filter is a divergence or a count of noise deviations, so nothing depends on
the readings' units.
"""

import math
from typing import NamedTuple

from streamfilter._jit.compiling import compiled
from streamfilter._jit.elementary import log

# A family's number is the power of the signal in its variance: V(s) = s^family / precision.
GAUSSIAN, POISSON, GAMMA = 0, 1, 2
FAMILY_COUNT = 3

#: A value is far from the reading beyond this divergence: seven deviations of Gaussian noise.
FAR = 25.0

#: Stands for zero where a logarithm or a reciprocal is needed.
TINY = 1e-290


class NoiseModel(NamedTuple):
    family: int
    #: κ: 1/σ² for Gaussian noise, 1/scale for Poisson, the shape for Gamma.
    precision: float
    #: The least value that an estimate may take.
    floor: float


@compiled
def deviation(noise: NoiseModel, signal: float) -> float:
    """Return √V(s), the standard deviation of a reading of this signal."""
    if noise.family == GAUSSIAN:
        return 1.0 / math.sqrt(noise.precision)
    if noise.family == POISSON:
        return math.sqrt(signal) / math.sqrt(noise.precision)
    return max(signal / math.sqrt(noise.precision), TINY)


@compiled
def stein_deviation(noise: NoiseModel, reading: float) -> float:
    """Return √V̂(x), where V̂ is the unbiased estimate of V(s) that Stein's identity needs."""
    if noise.family == GAMMA:
        return reading / math.sqrt(noise.precision + 1.0)
    return deviation(noise, reading)


@compiled
def q_of(noise: NoiseModel, signal: float) -> float:
    """Return Q(s)."""
    if noise.family == GAUSSIAN:
        return signal
    return log(signal) if noise.family == POISSON else 1.0 / signal


@compiled
def t_prime(noise: NoiseModel) -> float:
    """Return T', which is constant in these families."""
    return -noise.precision if noise.family == GAMMA else noise.precision


@compiled
def divergence(noise: NoiseModel, reading: float, signal: float) -> float:
    """Return the Kullback–Leibler divergence D(x‖s): half a squared z-score, for Gaussian noise."""
    if noise.family == GAUSSIAN:
        return 0.5 * noise.precision * (reading - signal) * (reading - signal)
    ratio = min(max(reading / signal, TINY), 1.0 / TINY)
    if noise.family == POISSON:
        return noise.precision * (reading * log(ratio) - (reading - signal))
    return noise.precision * ((ratio - 1.0) - log(ratio))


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
