"""Noise families: how a reading x scatters around the signal s.

Each is an exponential family, p(x|s) = C(s) h(x) exp(T(x) Q(s)).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

from streamfilter._inputs.arguments import positive_number

__all__ = ["ExponentialFamily", "Gamma", "Gaussian", "LogNormal", "Poisson", "Rayleigh"]


class ExponentialFamily(ABC):
    """The base class of noise families. Subclass it to give `GammaKernelFilter` your own.

    Write the density of a reading x around the signal s as p(x|s) = C(s) h(x) exp(T(x) Q(s)), and
    define the four methods. Let s be on the reading's scale, such as its mean, since forecasts and
    intervals assume so. Outside its domain a method may return NaN, or raise `ValueError` or
    `ArithmeticError`, and the filter then passes the reading through.

    Examples
    --------
    Inverse Gaussian noise of mean s and shape λ has Q = 1/s², T = −λx/2 and
    h = x^(−3/2) exp(−λ/2x).

    >>> import math
    >>> import streamfilter as sf
    >>> class InverseGaussian(sf.noise.ExponentialFamily):
    ...     lowest_reading = 0.0
    ...     def __init__(self, shape): self.shape = shape
    ...     def q(self, signal): return signal**-2
    ...     def q_inverse(self, q): return 1 / math.sqrt(q)
    ...     def t_prime(self, reading): return -self.shape / 2
    ...     def h_log_derivative(self, reading):
    ...         return self.shape / (2 * reading**2) - 1.5 / reading
    >>> f = sf.GammaKernelFilter(InverseGaussian(300.0))
    >>> estimates = f.run([9.0, 10.5, 9.5, 11.0, 10.0, 9.0, 10.5, 9.5])

    Saved state holds no code, so pass the family again when you load it.

    >>> restored = sf.from_bytes(f.to_bytes(), noise=InverseGaussian(300.0))
    >>> restored.update(9.0) == f.update(9.0)
    True
    """

    #: The least reading that this noise can produce.
    lowest_reading = -math.inf

    @abstractmethod
    def q(self, signal: float) -> float:
        """Return the natural parameter of a signal.

        Parameters
        ----------
        signal : float
            The signal s.

        Returns
        -------
        float
            Q(s).

        Examples
        --------
        >>> Gamma(shape=10).q(4.0)
        0.25
        """

    @abstractmethod
    def q_inverse(self, q: float) -> float:
        """Return the signal that has this natural parameter.

        Parameters
        ----------
        q : float
            A value of Q.

        Returns
        -------
        float
            The s with Q(s) = q, or NaN if there is none.

        Examples
        --------
        >>> Gamma(shape=10).q_inverse(0.25)
        4.0
        """

    @abstractmethod
    def t_prime(self, reading: float) -> float:
        """Return the derivative of the sufficient statistic.

        Parameters
        ----------
        reading : float
            The reading x.

        Returns
        -------
        float
            T'(x).

        Examples
        --------
        >>> Gaussian(sigma=2.0).t_prime(10.0)
        0.25
        """

    @abstractmethod
    def h_log_derivative(self, reading: float) -> float:
        """Return the logarithmic derivative of the base measure.

        Parameters
        ----------
        reading : float
            The reading x.

        Returns
        -------
        float
            The ratio h'(x)/h(x).

        Examples
        --------
        >>> Gaussian(sigma=2.0).h_log_derivative(10.0)
        -2.5
        """


@dataclass(frozen=True)
class _BuiltIn(ExponentialFamily):
    def __post_init__(self) -> None:
        for field in fields(self):
            level = positive_number(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, level)


@dataclass(frozen=True)
class Gaussian(_BuiltIn):
    """Additive noise, as in most analogue sensors. The signal is the reading's mean.

    Parameters
    ----------
    sigma : float
        The standard deviation of the noise, in the readings' units. A larger one smooths more.

    Examples
    --------
    >>> import streamfilter as sf
    >>> sf.Filter(noise=sf.noise.Gaussian(0.5)).noise
    Gaussian(sigma=0.5)
    """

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
    """Noise in proportion to the signal, as in power readings. The signal is the reading's mean.

    Parameters
    ----------
    shape : float
        The noise's standard deviation is the signal over √shape, so a larger shape is less noise.

    Examples
    --------
    For noise of 10% of the signal:

    >>> import streamfilter as sf
    >>> sf.Filter(noise=sf.noise.Gamma(shape=100)).noise
    Gamma(shape=100.0)
    """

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
    """Counting noise, as in a Geiger counter. The signal is the reading's mean.

    Parameters
    ----------
    scale : float, default 1
        What one count adds to a reading. Give 60 for counts in a second that are logged as a rate
        per minute.

    Examples
    --------
    >>> import streamfilter as sf
    >>> sf.Filter(noise=sf.noise.Poisson(scale=60)).noise
    Poisson(scale=60.0)
    """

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
    """Gaussian noise on the logarithm of the reading. The signal is the reading's median.

    Parameters
    ----------
    sigma : float
        The standard deviation of ln x. A larger one smooths more.

    Examples
    --------
    >>> import streamfilter as sf
    >>> sf.Filter(noise=sf.noise.LogNormal(0.2)).noise
    LogNormal(sigma=0.2)
    """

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
    """The amplitude of speckle or of a fading signal. The signal is the reading's mean.

    The noise's standard deviation is always 0.52 times the signal, so there is nothing to set.

    Examples
    --------
    >>> import streamfilter as sf
    >>> sf.Filter(noise=sf.noise.Rayleigh()).noise
    Rayleigh()
    """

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
