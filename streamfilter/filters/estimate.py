"""What a filter says about one reading, and about many."""

import math
from dataclasses import dataclass, field, fields
from statistics import NormalDist
from typing import Any

import numpy as np

from streamfilter._inputs.arguments import positive_number
from streamfilter._jit.arrays import Flags, Floats


@dataclass(frozen=True)
class Estimate:
    """What a filter knows of the signal after one reading. It is the filter's ``estimate``.

    Parameters
    ----------
    value : float
        The denoised reading.
    std : float
        The standard deviation of the signal around `value`.
    q : float
        The mean of Q(S) given the readings so far, for the Q of the noise family.
    log_derivative : float
        The ratio f'/f at the reading, or NaN if the reading was missing.
    outlier : bool
        Whether the reading was too far from the last estimate for noise to explain.
    fallback : bool
        Whether the filter had too little to go on, and passed the reading through as `value`.
    positive : bool
        Whether the signal must be positive, so that the interval is laid out on the log scale.
    rate : float
        The signal's slope, per unit of ``t`` (per second, for dates). With no times it is per
        reading.
    nonnegative : bool
        Whether no reading has been below zero, so that the interval stops at zero.
    rate_std : float
        The standard deviation of the signal's slope around `rate`. The paper's filter gives NaN.

    Examples
    --------
    >>> import streamfilter as sf
    >>> f = sf.Filter()
    >>> _ = f.update(20.5)
    >>> f.estimate.value, f.estimate.outlier
    (20.5, False)
    """

    value: float
    std: float
    q: float
    log_derivative: float
    outlier: bool
    fallback: bool = False
    positive: bool = field(default=False, repr=False)
    rate: float = 0.0
    nonnegative: bool = field(default=False, repr=False)
    rate_std: float = field(default=math.nan, repr=False, compare=False)

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """Return bounds on the signal. They are not bounds on the next reading.

        Parameters
        ----------
        level : float, default 0.9
            The probability that the signal lies between them. A higher one widens them.

        Returns
        -------
        lower : float
            The lower bound.
        upper : float
            The upper bound.

        Examples
        --------
        >>> estimate = Estimate(value=20.0, std=0.5, q=20.0, log_derivative=0.0, outlier=False)
        >>> [round(bound, 2) for bound in estimate.interval(0.95)]
        [19.02, 20.98]
        """
        z = z_score(level)
        lower, upper = interval(self.value, self.std, self.positive, z, self.nonnegative)
        return float(lower), float(upper)

    def rate_interval(self, level: float = 0.9) -> tuple[float, float]:
        """Return bounds on the signal's slope.

        Parameters
        ----------
        level : float, default 0.9
            The probability that the slope lies between them.

        Returns
        -------
        lower : float
            The lower bound.
        upper : float
            The upper bound.

        Examples
        --------
        >>> estimate = Estimate(20.0, 0.5, 20.0, 0.0, False, rate=2.0, rate_std=0.1)
        >>> [round(bound, 2) for bound in estimate.rate_interval(0.95)]
        [1.8, 2.2]
        """
        reach = z_score(level) * self.rate_std
        return self.rate - reach, self.rate + reach


@dataclass(frozen=True, eq=False)
class Trace(dict[str, Any]):
    """The estimates of many readings, as arrays. A filter's ``trace`` returns one.

    It is also a dict of those arrays, so ``pandas.DataFrame(trace)`` makes a table. If the
    readings were a Series, that table has their index.

    Parameters
    ----------
    value, std : ndarray of float
        The estimates and their standard deviations.
    lower, upper : ndarray of float
        The bounds of each estimate's interval.
    q, log_derivative : ndarray of float
        As in `Estimate`.
    outlier, fallback : ndarray of bool
        As in `Estimate`.
    rate : ndarray of float
        The signal's slope, as in `Estimate`.
    rate_lower, rate_upper : ndarray of float
        The bounds of the slope's interval.

    Examples
    --------
    >>> import pandas as pd
    >>> from streamfilter import Filter
    >>> trace = Filter().trace(pd.Series([4.0, 5.0], index=["Mon", "Tue"]))
    >>> pd.DataFrame(trace)[["value", "outlier"]]
         value  outlier
    Mon    4.0    False
    Tue    5.0    False
    """

    value: Floats
    std: Floats
    lower: Floats
    upper: Floats
    q: Floats
    log_derivative: Floats
    outlier: Flags
    fallback: Flags
    rate: Floats = None  # type: ignore[assignment]
    rate_lower: Floats = None  # type: ignore[assignment]
    rate_upper: Floats = None  # type: ignore[assignment]

    # A trace equals only itself, since the comparison that a dict makes fails on arrays.
    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name in ("rate", "rate_lower", "rate_upper"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.full(np.shape(self.value), np.nan))
        self.update({column.name: getattr(self, column.name) for column in fields(self)})


def z_score(level: float) -> float:
    """Return the half-width of the central interval of a standard normal at `level`."""
    if positive_number("level", level) >= 1.0:
        raise ValueError(f"level must be between 0 and 1, such as 0.9, not {level!r}")
    return -NormalDist().inv_cdf(0.5 - 0.5 * level)


def interval(
    value: Any, std: Any, positive: Any, z: float, nonnegative: Any = False
) -> tuple[Floats, Floats]:
    """Return the lower and upper bounds, `z` standard deviations out, for numbers or arrays."""
    value, std = np.asarray(value), np.asarray(std)
    with np.errstate(all="ignore"):
        # The spread of the log-normal distribution with this coefficient of variation.
        factor = np.exp(z * np.sqrt(np.log1p(np.square(std / value))))
        logarithmic = positive & (value > 0.0) & np.isfinite(factor)
        lower = np.where(logarithmic, value / factor, value - z * std)
        upper = np.where(logarithmic, value * factor, value + z * std)
    return np.where(positive | nonnegative, np.maximum(lower, 0.0), lower), upper
