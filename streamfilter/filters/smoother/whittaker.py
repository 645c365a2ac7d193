"""A Whittaker smoother whose weights and stiffness change from one reading to the next.

It finds the curve y that has the least

    Σ weight·(y − target)² + Σ tension·(slope(y) − slope)² + Σ stiffness·(bend(y) − bend)²
"""

from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, entry_point


class Terms(NamedTuple):
    """Each has an item for each reading. The first slope, and a bend at an end, are unused."""

    weight: Floats
    tension: Floats
    stiffness: Floats
    target: Floats
    slope: Floats
    bend: Floats


def slopes_of(curve: Floats, spacing: Floats) -> Floats:
    """Return the slope on the way to each point, along the last axis. The first is zero."""
    return np.diff(curve, prepend=curve[..., :1]) / spacing


def bends_of(slopes: Floats) -> Floats:
    """Return the change of slope at each point. It is zero at both ends."""
    bends = np.diff(slopes, append=slopes[..., -1:])
    bends[..., 0] = 0.0
    return bends


def solve(terms: Terms, spacing: Floats) -> Floats:
    """Return the curve, in time proportional to its length."""
    curve, bands = np.zeros(len(spacing)), np.zeros((len(spacing), 3))
    _solve(curve, bands, terms, spacing)
    return curve


@entry_point
def _solve(curve: Floats, bands: Floats, terms: Terms, spacing: Floats) -> None:
    _normal_equations(bands, curve, terms, spacing)
    length = len(curve)
    for i in range(length):  # LDLᵀ, on five diagonals.
        # The true pivot is never under the weight, but rounding could take it there.
        per_pivot = 1.0 / max(bands[i, 0], terms.weight[i])
        near, far = bands[i, 1] * per_pivot, bands[i, 2] * per_pivot
        if i + 1 < length:
            bands[i + 1, 0] -= near * bands[i, 1]
            bands[i + 1, 1] -= near * bands[i, 2]
            curve[i + 1] -= near * curve[i]
        if i + 2 < length:
            bands[i + 2, 0] -= far * bands[i, 2]
            curve[i + 2] -= far * curve[i]
        bands[i, 1], bands[i, 2] = near, far
        curve[i] *= per_pivot
    following = after_that = 0.0
    for i in range(length - 1, -1, -1):
        curve[i] -= bands[i, 1] * following + bands[i, 2] * after_that
        following, after_that = curve[i], following


@compiled
def _normal_equations(bands: Floats, right: Floats, terms: Terms, spacing: Floats) -> None:
    """Add up the matrix, of which `bands[i, k]` is row i and column i + k, and the right side."""
    for i in range(len(right)):
        _add_square(bands, right, i, (1.0,), terms.weight[i], terms.target[i])
        if i >= 1:
            before = 1.0 / spacing[i]
            _add_square(bands, right, i - 1, (-before, before), terms.tension[i], terms.slope[i])
            if i + 1 < len(right):
                after = 1.0 / spacing[i + 1]
                taps = (before, -before - after, after)
                _add_square(bands, right, i - 1, taps, terms.stiffness[i], terms.bend[i])


@compiled
def _add_square(
    bands: Floats, right: Floats, first: int, taps: tuple[float, ...], weight: float, aim: float
) -> None:
    for row in range(len(taps)):
        right[first + row] += weight * taps[row] * aim
        for column in range(row, len(taps)):
            bands[first + row, column - row] += weight * taps[row] * taps[column]
