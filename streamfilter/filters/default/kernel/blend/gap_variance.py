"""The filter's extra uncertainty after missing readings or a gap.

The blend's weights suit an unbroken stream. After a break the estimate is pulled further towards
the readings, by as much as a Kalman filter's gain would rise, until the usual gain has caught up.
All variances here are in units of the noise variance.
"""

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

MEMORY = 200
LEAST_GAIN, GREATEST_GAIN = 0.002, 0.9
GREATEST_VARIANCE = 1e18
# No square counts for more than this many usual ones: one jump must not pass for a restless signal.
CLIP = 25.0
# Noise alone makes a forecast miss by 1. A running mean of misses proves more only beyond this.
PLAIN_MISS = 1.5


class GapVariance(Record):
    #: The signal's variance before the next reading; zero in an unbroken stream.
    variance: float
    #: Recent means of the blend's slope, the estimate's move² and the forecast's miss².
    usual_gain: float
    usual_move: float
    usual_miss: float
    count: int


@compiled
def note_estimate(gap: GapVariance, slope: float, move: float, miss: float) -> None:
    gap.count = min(gap.count + 1, MEMORY)
    gain = 1.0 / gap.count
    gap.usual_gain += gain * (min(slope, 1.0) - gap.usual_gain)
    gap.usual_move += gain * (_clipped(move, gap.usual_move) - gap.usual_move)
    gap.usual_miss += gain * (_clipped(miss, gap.usual_miss) - gap.usual_miss)


@compiled
def miss_reading(gap: GapVariance) -> float:
    """Grow by one step. Return the variance that this step adds."""
    gain = _gain(gap)
    # K²/(1 − K) is the step variance of the random walk for which the gain K is best.
    drift = max(gain * gain / (1.0 - gain), gap.usual_miss - PLAIN_MISS - gain)
    gap.variance = min(max(gap.variance, gain + drift) + drift, GREATEST_VARIANCE)
    return drift


@compiled
def miss_steps(gap: GapVariance, steps: float) -> None:
    """Grow by a gap. The views lose their place in it, so even foreseeable moves count."""
    drift = steps * max(gap.usual_move, LEAST_GAIN**2)
    gap.variance = min(max(gap.variance, _gain(gap)) + drift, GREATEST_VARIANCE)


@compiled
def take_extra_gain(gap: GapVariance) -> float:
    """Return the share of the way from the blend to this reading that the estimate should go."""
    usual, needed = _gain(gap), gap.variance / (gap.variance + 1.0)
    gap.variance = needed if needed > usual else 0.0
    return max(needed - usual, 0.0) / (1.0 - usual)


@compiled
def _gain(gap: GapVariance) -> float:
    return min(max(gap.usual_gain, LEAST_GAIN), GREATEST_GAIN)


@compiled
def _clipped(square: float, usual: float) -> float:
    return min(square, CLIP * max(usual, 1.0), GREATEST_VARIANCE)
