"""Links from the five noise families to the three that the filter works in.

LogNormal noise is Gaussian on ln x, and Rayleigh noise is Gamma(1) on πx²/4.
"""

import math
from typing import NamedTuple

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter._jit.special import log_minus_digamma
from streamfilter.filters.default.kernel.noise.model import (
    GAMMA,
    GAUSSIAN,
    POISSON,
    TINY,
    NoiseModel,
    t_prime,
)
from streamfilter.noise import ExponentialFamily, Gamma, Gaussian, LogNormal, Poisson, Rayleigh

IDENTITY, LOGARITHM, SQUARE = 0, 1, 2

# The least reading so far is forgotten over about a window.
RESOLUTION_GROWTH = 1.001
# The kth zero in a row stands for exp(−this·k²) of it.
ZERO_FALL = 0.3


class Working(NamedTuple):
    """A noise model as the filter works with it."""

    link: int
    family: int
    precision: float


class Resolution(Record):
    #: About the least positive reading of late, or zero before the first.
    least: float
    zeros_in_a_row: int


def to_working(noise: ExponentialFamily) -> Working:
    """Describe one of the five built-in families."""
    match noise:
        case Gaussian(sigma):
            working = Working(IDENTITY, GAUSSIAN, 1.0 / sigma / sigma)
        case Poisson(scale):
            working = Working(IDENTITY, POISSON, 1.0 / scale)
        case Gamma(shape):
            working = Working(IDENTITY, GAMMA, shape)
        case LogNormal(sigma):
            working = Working(LOGARITHM, GAUSSIAN, 1.0 / sigma / sigma)
        case Rayleigh():
            working = Working(SQUARE, GAMMA, 1.0)
        case ExponentialFamily():
            raise TypeError("noise is a family of your own, which needs GammaKernelFilter")
        case _:
            raise TypeError(
                f"noise must be None or a model such as noise.Gaussian(sigma=0.5), not {noise!r}"
            )
    if not TINY <= working.precision <= 1.0 / TINY:
        raise ValueError(f"noise is {noise}, too extreme to compute with: rescale the readings")
    return working


def learned_noise(family: int, precision: float) -> ExponentialFamily:
    """Undo `to_working`, for the families that can be learned."""
    if family == GAUSSIAN:
        return Gaussian(1.0 / math.sqrt(precision))
    return Poisson(1.0 / precision) if family == POISSON else Gamma(precision)


@compiled
def above_zero(resolution: Resolution, reading: float) -> float:
    """Return the reading, or for a zero a stand-in, which falls ever faster while the zeros last.

    Noise in proportion to the signal makes no true zero, only a reading too small to record.
    """
    if reading > 0.0:
        return max(reading, TINY)
    zeros = resolution.zeros_in_a_row + 1.0
    return max(resolution.least * math.exp(-ZERO_FALL * zeros * zeros), TINY)


@compiled
def note_reading(resolution: Resolution, reading: float) -> None:
    if reading > 0.0:
        least = RESOLUTION_GROWTH * resolution.least
        resolution.least = min(reading, least) if least > 0.0 else reading
    resolution.zeros_in_a_row = resolution.zeros_in_a_row + 1 if reading == 0.0 else 0


@compiled
def to_link(link: int, reading: float) -> float:
    if link == LOGARITHM:
        return math.log(reading)
    return max(0.25 * math.pi * reading * reading, TINY) if link == SQUARE else reading


@compiled
def from_link(link: int, signal: float, std: float) -> tuple[float, float]:
    """Return a signal and its standard deviation in the readings' own units."""
    if link == LOGARITHM:
        median = math.exp(signal)
        return median, median * math.sqrt(math.expm1(min(std * std, -math.log(TINY))))
    if link == SQUARE:
        return math.sqrt(signal), 0.5 * std / math.sqrt(signal)
    return signal, std


@compiled
def log_derivative(link: int, noise: NoiseModel, reading: float, q: float) -> float:
    """Return the f'/f that the equation implies, for a reading in its own units."""
    linked, precision = to_link(link, reading), noise.precision
    if noise.family == GAUSSIAN:
        h_term = -precision * linked
    elif noise.family == GAMMA:
        h_term = (precision - 1.0) / linked
    else:
        count = precision * linked
        h_term = precision * (log_minus_digamma(count + 1.0) - math.log(linked + 1.0 / precision))
    # For y = g(x), f(x) = f(y)·g', so f'/f gains the factor g' and the term g''/g'.
    derivative = q * t_prime(noise) + h_term
    if link == LOGARITHM:
        return (derivative - 1.0) / reading
    return 0.5 * math.pi * reading * derivative + 1.0 / reading if link == SQUARE else derivative
