"""What a filter says about one reading, and about many."""

from dataclasses import dataclass, field, fields
from statistics import NormalDist
from typing import Any

import numpy as np

from streamfilter._inputs.arguments import positive_number
from streamfilter._jit.arrays import Flags, Floats


@dataclass(frozen=True)
class Estimate:
    """The filter's view of the signal after one reading."""

    #: The denoised reading.
    value: float
    #: The standard deviation of the signal around `value`.
    std: float
    #: E(Q(S_n) | x_1..x_n), for the Q of the noise family.
    q: float
    #: f'/f at the reading, or NaN if the reading was missing.
    log_derivative: float
    #: Whether the reading was too far from the last estimate for noise to explain.
    outlier: bool
    #: Whether the filter had nothing to go on, and passed the reading through as `value`.
    fallback: bool = False
    #: Whether the signal must be positive, so that the interval is laid out on the log scale.
    positive: bool = field(default=False, repr=False)
    #: The signal's slope: for each unit of `t` (a second, for dates), or else for each reading.
    rate: float = 0.0
    #: Whether no reading has been below zero, so that the interval stops there.
    nonnegative: bool = field(default=False, repr=False)

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """Return the bounds that hold the signal with probability `level`."""
        z = z_score(level)
        lower, upper = interval(self.value, self.std, self.positive, z, self.nonnegative)
        return float(lower), float(upper)


@dataclass(frozen=True, eq=False)
class Trace(dict[str, Any]):
    """The fields of `Estimate`, and the interval's bounds, as arrays with an item a reading.

    It is also a dict of those columns, so ``pandas.DataFrame(trace)`` makes a table. If the
    readings were a Series, that table has their index.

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

    # A trace equals only itself, since the comparison that a dict makes fails on arrays.
    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.rate is None:
            object.__setattr__(self, "rate", np.full(np.shape(self.value), np.nan))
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
