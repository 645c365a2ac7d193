"""From the kernel sums at a reading, through the filtering equation, to a value."""

import math
from typing import NamedTuple

from streamfilter.density.rolling_sums import RollingSums
from streamfilter.equation import DOMAIN_ERRORS, posterior_q
from streamfilter.noise import ExponentialFamily, Gaussian, Poisson

#: With fewer rows than this, in a window that holds more, the reading is passed through.
FEWEST_ROWS = 5
#: How many deviations of the noise a value may lie outside the range of the readings.
MARGIN = 3.0


class Solution(NamedTuple):
    """The equation's answer. With no sane one, `value` is the reading and `fallback` is set."""

    value: float
    q: float
    log_derivative: float
    fallback: bool


def solve(noise: ExponentialFamily, sums: RollingSums, reading: float) -> Solution:
    """Return the estimate that `reading` would give. The sums do not change."""
    log_density, log_derivative, rows = sums.at(reading)
    q = value = math.nan
    try:
        if isinstance(noise, Poisson):
            # Counts have no derivative. Robbins' form is E(S|x) = (x + 1) f(x + 1) / f(x).
            above = reading + noise.scale
            q = math.log(above) + sums.at(above).log_density - log_density
        else:
            q = posterior_q(noise, reading, log_derivative)
        if math.isfinite(q) and rows >= min(FEWEST_ROWS, sums.window):
            value = noise.q_inverse(q)
    except DOMAIN_ERRORS:
        pass
    if math.isfinite(value) and _is_plausible(noise, sums, reading, value):
        return Solution(value, q, log_derivative, False)
    return Solution(reading, q, log_derivative, True)


def _is_plausible(
    noise: ExponentialFamily, sums: RollingSums, reading: float, value: float
) -> bool:
    """Tell whether the window's readings allow this value. Near a pole of Q⁻¹ it is wild."""
    if value > reading:
        nearest = min(value, max(reading, float(sums.readings.max())))
    else:
        nearest = max(value, min(reading, float(sums.readings.min())))
    # Noise in proportion to the signal gets no margin, which would be a multiple of the readings.
    deviation = 0.0
    if isinstance(noise, Gaussian):
        deviation = noise.sigma
    elif isinstance(noise, Poisson):
        deviation = math.sqrt(noise.scale * max(nearest, noise.scale))
    return abs(value - nearest) <= MARGIN * deviation


def q_of(noise: ExponentialFamily, signal: float) -> float:
    """Return Q(signal), or NaN outside the domain of Q."""
    try:
        return noise.q(signal)
    except DOMAIN_ERRORS:
        return math.nan
