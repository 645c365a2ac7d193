"""Doubt: the filter's extra uncertainty after missing readings or a gap.

The blend's weights suit an unbroken stream. After a break the estimate is pulled further towards
the readings, by as much as a Kalman filter's gain would rise, until the usual gain has caught up.
All variances here are in units of the noise variance.
"""

from streamfilter.compiled import compiled
from streamfilter.record import Record

MEMORY = 200
LEAST_GAIN, GREATEST_GAIN = 0.002, 0.9
GREATEST_DOUBT = 1e18
# No square counts for more than this many usual ones: one jump must not pass for a restless signal.
CLIP = 25.0
# Noise alone makes a forecast miss by 1. A running mean of misses proves more only beyond this.
PLAIN_MISS = 1.5


class Doubt(Record):
    #: The signal's variance before the next reading; zero in an unbroken stream.
    variance: float
    #: Recent means of the blend's slope, the estimate's move² and the forecast's miss².
    usual_gain: float
    usual_move: float
    usual_miss: float
    count: int


@compiled
def note_estimate(doubt: Doubt, slope: float, move: float, miss: float) -> None:
    doubt.count = min(doubt.count + 1, MEMORY)
    gain = 1.0 / doubt.count
    doubt.usual_gain += gain * (min(slope, 1.0) - doubt.usual_gain)
    doubt.usual_move += gain * (_clipped(move, doubt.usual_move) - doubt.usual_move)
    doubt.usual_miss += gain * (_clipped(miss, doubt.usual_miss) - doubt.usual_miss)


@compiled
def miss_reading(doubt: Doubt) -> float:
    """Grow by one step. Return the variance that this step adds."""
    gain = _gain(doubt)
    # K²/(1 − K) is the step variance of the random walk for which the gain K is best.
    drift = max(gain * gain / (1.0 - gain), doubt.usual_miss - PLAIN_MISS - gain)
    doubt.variance = min(max(doubt.variance, gain + drift) + drift, GREATEST_DOUBT)
    return drift


@compiled
def miss_steps(doubt: Doubt, steps: float) -> None:
    """Grow by a gap. The views lose their place in it, so even foreseeable moves count."""
    drift = steps * max(doubt.usual_move, LEAST_GAIN**2)
    doubt.variance = min(max(doubt.variance, _gain(doubt)) + drift, GREATEST_DOUBT)


@compiled
def take_pull(doubt: Doubt) -> float:
    """Return the share of the way from the blend to this reading that the estimate should go."""
    usual, needed = _gain(doubt), doubt.variance / (doubt.variance + 1.0)
    doubt.variance = needed if needed > usual else 0.0
    return max(needed - usual, 0.0) / (1.0 - usual)


@compiled
def _gain(doubt: Doubt) -> float:
    return min(max(doubt.usual_gain, LEAST_GAIN), GREATEST_GAIN)


@compiled
def _clipped(square: float, usual: float) -> float:
    return min(square, CLIP * max(usual, 1.0), GREATEST_DOUBT)
