"""How large the filter's error is, judged with no truth by Stein's identity.

On average, (ŝ − s)² equals (ŝ − x)² + 2V·∂ŝ/∂x − V, where V is the noise variance.
"""

import math

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.density.rolling_sums import RollingSums
from streamfilter.equation import noise_variance
from streamfilter.filters.paper.solution import Solution, solve
from streamfilter.noise import ExponentialFamily, Gamma, Poisson, Rayleigh

MEMORY = 2000
# No reading counts for more than this many times the noise variance at the usual level.
LARGEST_TERM = 50.0
# The score is noisy, so an interval keeps at least this share of the noise variance.
LEAST_SHARE_LEFT = 0.1
# The score starts as if this many readings had been passed through.
_PRIOR_READINGS = 10.0
# Under additive noise, ∂ŝ/∂x is taken over this many deviations.
SLOPE_STEP = 0.1


class ErrorScore:
    """Running sums of the estimates' squared error and of the readings', in units of the noise."""

    def __init__(self, noise: ExponentialFamily) -> None:
        self._noise = noise
        self.unbiasing = _unbiasing_factor(noise)
        # A count of zero does not show that the rate is zero.
        self._least_signal = 0.5 * noise.scale if isinstance(noise, Poisson) else 0.0
        self._totals = np.full(2, _PRIOR_READINGS)
        self._usual_variance = np.zeros(1)

    def buffers(self) -> dict[str, Floats]:
        """Return the arrays that hold all that changes."""
        return {"error_totals": self._totals, "usual_variance": self._usual_variance}

    def rescale(self, readings: Floats) -> None:
        """Weigh later errors by the noise at the usual level of these readings."""
        if readings.any():
            self._usual_variance[0] = self.noise_variance(float(np.median(readings[readings > 0])))

    @property
    def share_left(self) -> float:
        """The estimates' recent squared error over the readings'."""
        errors, noises = self._totals.tolist()
        return max(float(errors / noises), 0.0) if noises > 0.0 else 1.0

    def signal_variance(self, solution: Solution) -> float:
        """Return the variance of the signal around a solution."""
        share = 1.0 if solution.fallback else max(self.share_left, LEAST_SHARE_LEFT)
        return share * self.noise_variance(solution.value)

    def noise_variance(self, value: float) -> float:
        """Return the variance of a reading around an estimate."""
        return noise_variance(self._noise, max(value, self._least_signal))

    def add(self, sums: RollingSums, reading: float, value: float) -> None:
        """Score the estimate `value` of a reading that the sums have not yet taken."""
        usual_variance = self._usual_variance.item()
        if not usual_variance > 0.0:  # There is nothing yet to weigh the error by.
            return
        variance = noise_variance(self._noise, reading) * self.unbiasing
        neighbour = self._neighbour(reading, variance)
        slope = 1.0
        if neighbour != reading:
            slope = (solve(self._noise, sums, neighbour).value - value) / (neighbour - reading)
        error = (value - reading) * (value - reading) + (2.0 * slope - 1.0) * variance
        unit = max(usual_variance, variance / LARGEST_TERM)
        if math.isfinite(error):
            errors, noises = self._totals.tolist()
            kept = 1.0 - 1.0 / MEMORY
            self._totals[0] = kept * errors + min(max(error / unit, -LARGEST_TERM), LARGEST_TERM)
            self._totals[1] = kept * noises + variance / unit

    def _neighbour(self, reading: float, variance: float) -> float:
        """Return the other reading of the difference that stands for ∂ŝ/∂x."""
        if self._noise.lowest_reading < 0.0:
            return reading + SLOPE_STEP * math.sqrt(variance)
        if isinstance(self._noise, Poisson):  # The exact identity steps down by one count.
            return max(reading - self._noise.scale, 0.0)
        # For gamma noise it averages over steps down. This one agrees with that to second order.
        square = reading * reading
        return reading * max((square - variance) / (square + variance), 0.0) if square else reading


def _unbiasing_factor(noise: ExponentialFamily) -> float:
    """Return what `noise_variance` at a reading must be multiplied by, to be right on average."""
    if isinstance(noise, Gamma):
        return noise.shape / (noise.shape + 1.0)
    return math.pi * (1.0 - math.pi / 4.0) if isinstance(noise, Rayleigh) else 1.0
