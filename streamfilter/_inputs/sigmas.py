"""Readings' own standard deviations. NaN is the usual one, and infinity makes a reading missing."""

import math
from typing import Any

import numpy as np

from streamfilter._inputs.readings import as_column, as_reading
from streamfilter._jit.arrays import Floats


def as_sigma(sigma: Any, name: str = "sigma") -> float:
    number = as_reading(sigma, name)
    if math.isnan(number) and isinstance(sigma, float | np.floating) and np.isinf(sigma):
        number = float(sigma)
    if number <= 0.0:
        raise ValueError(
            f"{name} is {number:g}, but a standard deviation must be above zero: "
            "pass NaN for a usual reading, or infinity for a missing one"
        )
    return number


def as_sigmas(sigma: Any, count: int, name: str = "sigma") -> Floats:
    """Return a deviation for each of so many readings, from None, one number or a sequence."""
    if sigma is None or np.isscalar(sigma) or getattr(sigma, "ndim", 1) == 0:
        return np.full(count, as_sigma(sigma, name))
    column = as_column(sigma, name)
    if len(column) != count:
        raise ValueError(
            f"{name} must have a value for each of the {count} rows, not {len(column)}: "
            f"row {min(count, len(column))} has no {'reading' if len(column) > count else name}"
        )
    if column.dtype.kind not in "iuf":
        return np.array([as_sigma(own, f"{name}[{row}]") for row, own in enumerate(column)], float)
    sigmas: Floats = np.where(np.ma.getmaskarray(column), np.nan, np.asarray(column, float))
    for row in np.flatnonzero(sigmas <= 0.0):
        as_sigma(sigmas[row], f"{name}[{row}]")
    return sigmas
