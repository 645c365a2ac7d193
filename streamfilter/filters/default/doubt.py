"""Doubt: the filter's extra uncertainty after missing readings or a gap.

The blend's weights suit an unbroken stream. After a break the estimate is pulled further towards the
readings, by as much as a Kalman filter's gain would rise, until the usual gain has caught up.
"""

from streamfilter.compiled import compiled
from streamfilter.record import Record

MEMORY = 200
LEAST_GAIN, GREATEST_GAIN = 0.002, 0.9
GREATEST_DOUBT = 1e6
# In squared deviations: one jump or spike must not pass for a restless signal.
GREATEST_MOVE = 25.0


class Doubt(Record):
    #: The signal's variance before the next reading, in noise variances; zero in an unbroken stream.
    variance: float
    #: Recent means of the blend's slope, and of the estimate's squared move in noise deviations.
    usual_gain: float
    usual_move: float
    count: int


@compiled
def note_estimate(doubt: Doubt, slope: float, squared_move: float) -> None:
    doubt.count = min(doubt.count + 1, MEMORY)
    doubt.usual_gain += (min(slope, 1.0) - doubt.usual_gain) / doubt.count
    doubt.usual_move += (min(squared_move, GREATEST_MOVE) - doubt.usual_move) / doubt.count


@compiled
def miss_reading(doubt: Doubt) -> float:
    """Grow by one step. Return the variance that this step adds."""
    gain = _gain(doubt)
    drift = gain * gain / (1.0 - gain)  # That of a random walk for which this gain is best.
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
