"""How noisy each reading is beside the others, by its own error bar.

Only the bars' ratios count, and only as far as the readings have borne them out.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

MEMORY = 500
# No bar counts as more than this logarithm away from the usual one.
GREATEST_LOG_RATIO = 5.0
# Those logarithms are rounded to this, so that the bars' units cannot change a single bit.
GRAIN = 2.0**-12
# True bars give the regression of the misses on them a slope of at least this.
TRUE_SLOPE = 0.5
# They are trusted from the start, as if this many readings had borne them out.
PRIOR_READINGS = 8.0
# A miss counts as at least this share of the usual one, since its logarithm is taken.
LEAST_MISS = 0.1
# One hopeless reading must not make all the others seem precise.
GREATEST_SHARE_OF_MEAN = 25.0


class ErrorBars(Record):
    #: The recent mean of their logarithms, and the latest one less that.
    usual_log: float
    log_ratio: float
    count: int
    #: The regression of the log misses on the log ratios.
    usual_log_miss: float
    covariance: float
    spread: float
    misses: int
    #: The logarithm of the latest reading's variance, over the usual one's.
    log_variance: float
    #: The recent mean of those variances, less 1.
    excess: float


@compiled
def take_bar(bars: ErrorBars, sigma: float) -> None:
    """Take a reading's standard deviation. It is the usual one unless it is above zero."""
    bars.log_ratio = bars.log_variance = 0.0
    if sigma > 0.0:
        bars.count = min(bars.count + 1, MEMORY)
        excess = math.log(sigma) - bars.usual_log
        bars.usual_log += excess if bars.count == 1 else _limited(excess) / bars.count
        bars.log_ratio = _limited(math.log(sigma) - bars.usual_log)
        bars.log_variance = 2.0 * trust(bars) * bars.log_ratio
    if bars.count > 0:
        variance = min(math.exp(bars.log_variance), GREATEST_SHARE_OF_MEAN)
        bars.excess += (variance - 1.0 - bars.excess) / bars.count


@compiled
def weigh_bars(bars: ErrorBars, miss: float) -> None:
    """Take how far the latest reading was from its forecast, as a share of the usual miss."""
    if bars.count == 0 or not miss < math.inf:
        return
    bars.misses = min(bars.misses + 1, MEMORY)
    gain, log_miss = 1.0 / bars.misses, math.log(LEAST_MISS + miss)
    bars.usual_log_miss += gain * (log_miss - bars.usual_log_miss)
    bars.covariance += gain * (bars.log_ratio * (log_miss - bars.usual_log_miss) - bars.covariance)
    bars.spread += gain * (bars.log_ratio**2 - bars.spread)


@compiled
def trust(bars: ErrorBars) -> float:
    """Return how far the bars have been borne out, from 0 to 1."""
    if bars.spread == 0.0:
        return 1.0
    seen = bars.misses * bars.covariance / (TRUE_SLOPE * bars.spread)
    return min(max((seen + PRIOR_READINGS) / (bars.misses + PRIOR_READINGS), 0.0), 1.0)


@compiled
def over_usual(bars: ErrorBars) -> float:
    """Return the latest reading's variance, over the geometric mean of the variances."""
    return 1.0 if bars.log_variance == 0.0 else math.exp(bars.log_variance)


@compiled
def over_mean(bars: ErrorBars) -> float:
    """Return the latest reading's variance, over the mean of the variances."""
    return over_usual(bars) / (1.0 + bars.excess)


@compiled
def _limited(log_ratio: float) -> float:
    rounded = GRAIN * math.floor(log_ratio / GRAIN + 0.5)
    return min(max(rounded, -GREATEST_LOG_RATIO), GREATEST_LOG_RATIO)
