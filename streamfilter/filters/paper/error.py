"""How large the filter's error is, judged with no truth by Stein's identity.

On average, (ŝ − s)² equals (ŝ − x)² + 2V·∂ŝ/∂x − V, where V is the noise variance.
"""

import math

import numpy as np

from streamfilter.density.rolling_sums import RollingSums
from streamfilter.filters.paper.solution import DOMAIN_ERRORS, Solution, solve
from streamfilter.noise import ExponentialFamily, Gamma, Poisson

MEMORY = 2000
# No reading counts for more than this many times the noise variance at the usual level.
_LARGEST_TERM = 50.0
# The score is noisy, so an interval never trusts it to have removed more than the rest.
_LEAST_SHARE_LEFT = 0.1
# The score starts as if this many readings had been passed through.
_PRIOR_READINGS = 10.0
_RELATIVE_STEP = 1e-6
# ∂ŝ/∂x is taken over this many noise deviations, which tames it near a pole of Q⁻¹.
_SLOPE_STEP = 0.1


def noise_variance(noise: ExponentialFamily, signal: float) -> float:
    """Return the variance of a reading around a positive `signal`, or NaN if there is none.

    In any exponential family Var T = dE(T)/dQ, which to first order is V = 1 / (T'(s) Q'(s)).
    """
    below, above = signal * (1.0 - _RELATIVE_STEP), signal * (1.0 + _RELATIVE_STEP)
    try:
        variance = (above - below) / (noise.t_prime(signal) * (noise.q(above) - noise.q(below)))
    except DOMAIN_ERRORS:
        return math.nan
    return abs(variance) if 0.0 < abs(variance) < math.inf else math.nan


class ErrorScore:
    """Running sums of the estimates' squared error and of the readings', in units of the noise."""

    def __init__(self, noise: ExponentialFamily) -> None:
        self._noise = noise
        # V(x) overstates V(s), since E x² = s² (1 + 1/shape).
        self._unbiasing = noise.shape / (noise.shape + 1.0) if isinstance(noise, Gamma) else 1.0
        self.totals = np.full(2, _PRIOR_READINGS)

    @property
    def share_left(self) -> float:
        """The estimates' recent squared error over the readings'."""
        error, noise = self.totals.tolist()
        return max(float(error / noise), 0.0) if noise > 0.0 else 1.0

    def variance(self, solution: Solution, level: float) -> float:
        """Return the variance of the signal around a solution, where `level` is a usual reading."""
        share = 1.0 if solution.fallback else max(self.share_left, _LEAST_SHARE_LEFT)
        return share * self.noise_near(solution.value, level)

    def noise_near(self, value: float, level: float) -> float:
        """Return the noise variance at `value`, or at `level` if it has none there, as at zero."""
        variance = noise_variance(self._noise, value)
        return noise_variance(self._noise, level) if math.isnan(variance) else variance

    def add(self, sums: RollingSums, reading: float, value: float) -> None:
        """Score the estimate `value` of a reading that the sums have not yet taken."""
        variance = noise_variance(self._noise, reading) * self._unbiasing
        if math.isnan(variance):  # At zero the slope does not count.
            variance = covariance = 0.0
        else:
            covariance = variance * self._slope(sums, reading, value, variance)
        error = (value - reading) * (value - reading) + 2.0 * covariance - variance
        unit = max(noise_variance(self._noise, sums.centre), variance / _LARGEST_TERM)
        if math.isfinite(error) and unit > 0.0:
            errors, noises = self.totals.tolist()
            kept = 1.0 - 1.0 / MEMORY
            self.totals[0] = kept * errors + min(max(error / unit, -_LARGEST_TERM), _LARGEST_TERM)
            self.totals[1] = kept * noises + variance / unit

    def _slope(self, sums: RollingSums, reading: float, value: float, variance: float) -> float:
        if isinstance(self._noise, Poisson):  # For counts the identity has a step down by one.
            step = -min(self._noise.scale, reading)
        else:
            step = _SLOPE_STEP * math.sqrt(variance)
        return (solve(self._noise, sums, reading + step).value - value) / step
