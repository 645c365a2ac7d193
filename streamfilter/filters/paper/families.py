"""The filtering equation, solved in closed form for each built-in family, for compiled code."""

import math
from dataclasses import astuple
from typing import Any, NamedTuple

from streamfilter._jit.compiling import compiled
from streamfilter.noise import Gamma, Gaussian, LogNormal, Poisson, Rayleigh

GAUSSIAN, GAMMA, POISSON, LOG_NORMAL, RAYLEIGH = range(5)
_KINDS: dict[type, int] = {
    Gaussian: GAUSSIAN,
    Gamma: GAMMA,
    Poisson: POISSON,
    LogNormal: LOG_NORMAL,
    Rayleigh: RAYLEIGH,
}


class Family(NamedTuple):
    kind: int
    #: Its sigma, shape or scale.
    parameter: float


def built_in_family(noise: Any) -> Family | None:
    """Return None for a family of the user's own, even if it is a subclass of one of ours."""
    if type(noise) not in _KINDS:
        return None
    (parameter,) = astuple(noise) or (1.0,)
    return Family(_KINDS[type(noise)], parameter)


@compiled
def expected_q(family: Family, reading: float, log_derivative: float) -> float:
    """Return E(Q(S) | x) = (f'/f − h'/h) / T', for any family but Poisson's."""
    kind, parameter = family
    if kind == GAUSSIAN:
        return reading + parameter * (parameter * log_derivative)
    if kind == GAMMA:
        h_slope = 0.0 if parameter == 1.0 else (parameter - 1.0) / abs(reading)
        return (h_slope - log_derivative) / parameter
    if reading == 0.0:  # T' is infinite or zero there.
        return math.nan
    if kind == LOG_NORMAL:
        return math.log(reading) + parameter * parameter * (1.0 + reading * log_derivative)
    return (1.0 / reading - log_derivative) / (0.5 * math.pi * reading)


@compiled
def q_at(family: Family, signal: float) -> float:
    """Return Q(signal)."""
    if family.kind == GAUSSIAN:
        return signal
    if family.kind == GAMMA:
        return 1.0 / signal
    return 1.0 / (signal * signal) if family.kind == RAYLEIGH else math.log(signal)


@compiled
def signal_at(family: Family, q: float) -> float:
    """Return the s with Q(s) = q, or NaN where q is outside the range of Q."""
    if family.kind == GAUSSIAN:
        return q
    if family.kind == POISSON or family.kind == LOG_NORMAL:
        return math.exp(q)
    if q <= 0.0:
        return math.nan
    return 1.0 / (q if family.kind == GAMMA else math.sqrt(q))


@compiled
def variance_at(family: Family, signal: float) -> float:
    """Return 1 / (T' Q'), the variance of a reading around `signal`, or 0 if it is not finite."""
    kind, parameter = family
    if kind == GAUSSIAN:
        variance = parameter * parameter
    elif kind == POISSON:
        variance = parameter * signal
    elif kind == LOG_NORMAL:
        variance = (parameter * signal) * (parameter * signal)
    else:
        variance = signal * signal / (parameter if kind == GAMMA else math.pi)
    return variance if math.isfinite(variance + signal) else 0.0
