"""Noise families: how a reading x scatters around the signal s.

Each is an exponential family, p(x|s) = C(s) h(x) exp(T(x) Q(s)).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

from streamfilter._inputs.arguments import positive_number

__all__ = ["ExponentialFamily", "Gamma", "Gaussian", "LogNormal", "Poisson", "Rayleigh"]


class ExponentialFamily(ABC):
    """The four functions that the filtering equation needs. Each takes and returns a float.

    Subclass it to give `GammaKernelFilter` a family of your own:

    >>> class HalfNormal(ExponentialFamily):  # p(x|s) ∝ exp(−x²/2s²)
    ...     def q(self, signal): return signal**-2
    ...     def q_inverse(self, q): return q**-0.5 if q > 0 else math.nan
    ...     def t_prime(self, reading): return -reading
    ...     def h_log_derivative(self, reading): return 0.0
    >>> HalfNormal().q_inverse(0.25)
    2.0
    """

    #: The least reading that this noise can produce.
    lowest_reading = -math.inf

    @abstractmethod
    def q(self, signal: float) -> float:
        """Return Q(s)."""

    @abstractmethod
    def q_inverse(self, q: float) -> float:
        """Return the s with Q(s) = q, or NaN where q is outside the range of Q."""

    @abstractmethod
    def t_prime(self, reading: float) -> float:
        """Return T'(x)."""

    @abstractmethod
    def h_log_derivative(self, reading: float) -> float:
        """Return h'(x)/h(x)."""


@dataclass(frozen=True)
class _BuiltIn(ExponentialFamily):
    def __post_init__(self) -> None:
        for field in fields(self):
            level = positive_number(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, level)


@dataclass(frozen=True)
class Gaussian(_BuiltIn):
    """Additive noise of standard deviation `sigma`. The signal is the reading's mean."""

    sigma: float

    def q(self, signal: float) -> float:
        return signal

    def q_inverse(self, q: float) -> float:
        return q

    def t_prime(self, reading: float) -> float:
        return 1.0 / self.sigma / self.sigma

    def h_log_derivative(self, reading: float) -> float:
        return -reading / self.sigma / self.sigma


@dataclass(frozen=True)
class Gamma(_BuiltIn):
    """Noise in proportion to the signal, which is the mean: its deviation is s/√`shape`."""

    shape: float
    lowest_reading = 0.0

    def q(self, signal: float) -> float:
        return _ratio(1.0, signal)

    def q_inverse(self, q: float) -> float:
        return 1.0 / q if q > 0.0 else math.nan

    def t_prime(self, reading: float) -> float:
        return -self.shape

    def h_log_derivative(self, reading: float) -> float:
        return _ratio(self.shape - 1.0, reading)


@dataclass(frozen=True)
class Poisson(_BuiltIn):
    """Counting noise: a reading is `scale` times a count. The signal is the reading's mean."""

    scale: float = 1.0
    lowest_reading = 0.0

    def q(self, signal: float) -> float:
        return _log(signal)

    def q_inverse(self, q: float) -> float:
        return _exp(q)

    def t_prime(self, reading: float) -> float:
        return 1.0 / self.scale

    def h_log_derivative(self, reading: float) -> float:
        # h = scale^(−count) / count!, with the factorial continued by the gamma function.
        from scipy.special import digamma

        return -(float(digamma(reading / self.scale + 1.0)) + math.log(self.scale)) / self.scale


@dataclass(frozen=True)
class LogNormal(_BuiltIn):
    """Gaussian noise of deviation `sigma` on ln x. The signal is the reading's median."""

    sigma: float
    lowest_reading = 0.0

    def q(self, signal: float) -> float:
        return _log(signal)

    def q_inverse(self, q: float) -> float:
        return _exp(q)

    def t_prime(self, reading: float) -> float:
        return _ratio(1.0, self.sigma**2 * reading)

    def h_log_derivative(self, reading: float) -> float:
        return _ratio(-_log(reading) / self.sigma**2 - 1.0, reading)


@dataclass(frozen=True)
class Rayleigh(_BuiltIn):
    """The amplitude of speckle or of a fading signal. The signal is the reading's mean."""

    lowest_reading = 0.0

    def q(self, signal: float) -> float:
        return _ratio(1.0, signal * signal)

    def q_inverse(self, q: float) -> float:
        return 1.0 / math.sqrt(q) if q > 0.0 else math.nan

    def t_prime(self, reading: float) -> float:
        return -0.5 * math.pi * reading

    def h_log_derivative(self, reading: float) -> float:
        return _ratio(1.0, reading)


#: The built-in families, by the names that the command line and saved state use.
FAMILIES: dict[str, type[_BuiltIn]] = {
    family.__name__.lower(): family for family in (Gaussian, Gamma, Poisson, LogNormal, Rayleigh)
}


# Zero is an ordinary reading, so these three give the limit where `math` would raise.
def _ratio(numerator: float, denominator: float) -> float:
    if denominator != 0.0:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator != 0.0 else 0.0


def _log(number: float) -> float:
    return math.log(number) if number != 0.0 else -math.inf


def _exp(number: float) -> float:
    try:
        return math.exp(number)
    except OverflowError:
        return math.inf
