"""From the kernel sums at a reading, through the filtering equation, to a value."""

import math
from typing import NamedTuple

from streamfilter.density.rolling_sums import RollingSums
from streamfilter.equation import posterior_q
from streamfilter.noise import ExponentialFamily, Poisson

#: With fewer rows than this, in a window that holds more, the reading is passed through.
FEWEST_ROWS = 5
#: What a family's functions raise outside their domain, which is taken as NaN.
DOMAIN_ERRORS = (ArithmeticError, ValueError)


class Solution(NamedTuple):
    """The equation's answer. Where it has none, `value` is the reading and `fallback` is set."""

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
    if math.isfinite(value):
        return Solution(value, q, log_derivative, False)
    return Solution(reading, q, log_derivative, True)


def q_of(noise: ExponentialFamily, signal: float) -> float:
    """Return Q(signal), or NaN outside the domain of Q."""
    try:
        return noise.q(signal)
    except DOMAIN_ERRORS:
        return math.nan
