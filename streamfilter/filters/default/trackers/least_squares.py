"""The linear forecast, for signals that ring or swing: recursive least squares on recent rows.

It forecasts the next change from how the estimate got here and from the latest residuals. All are
in noise deviations from the present level, so a drifting baseline does not matter.
"""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.rows import (
    ABSENT,
    ESTIMATES,
    PAST_ROWS,
    SHARPENED,
    SHARPENING,
    Rows,
    deviations_per_unit,
    value_at,
)
from streamfilter.filters.default.noise.model import NoiseModel, deviation

LAGS = PAST_ROWS // 2
FEATURE_COUNT = 2 * LAGS

# To learn from every other step is as accurate, in half the time.
LEARN_EVERY = 2
KEPT = 0.999
# Each coefficient is held to zero with this variance, which keeps the problem well posed when the
# signal is flat. The hold fades like all else, so it is renewed for one coefficient at intervals.
PRIOR_VARIANCE = 0.1
RENEW_EVERY = 8
# No step's features or error count for more than this many times their recent mean square.
CLIP = 16.0
SIZE_MEMORY = 200
# In deviations. Larger features are no use to a forecast, and would cost the sums their precision.
GREATEST_FEATURE = 1e4


class LeastSquares(Record):
    features: Annotated[Floats, FEATURE_COUNT]
    coefficients: Annotated[Floats, FEATURE_COUNT]
    covariance: Annotated[Floats, FEATURE_COUNT, FEATURE_COUNT]
    gains: Annotated[Floats, FEATURE_COUNT]
    usual_energy: float
    usual_square: float
    steps: int
    count: int


@compiled
def start_linear(linear: LeastSquares) -> None:
    for index in range(FEATURE_COUNT):
        linear.covariance[index, index] = PRIOR_VARIANCE


@vectorised
def forecast_linear(
    linear: LeastSquares, rows: Rows, columns: Singles, noise: NoiseModel, last: float
) -> float:
    """Read the features from the newest rows, and return the forecast."""
    if rows.window.count < PAST_ROWS:
        return last
    sharpened = columns[SHARPENED, rows.window.start :]
    estimates = columns[ESTIMATES, rows.window.start :]
    scale = deviations_per_unit(rows.frame, noise)
    for lag in range(LAGS):
        residual = (sharpened[lag] - estimates[lag]) / (1.0 - SHARPENING)
        linear.features[lag] = scale * (estimates[2 * lag + 1] - estimates[0])
        linear.features[LAGS + lag] = scale * residual if sharpened[lag] != ABSENT else 0.0
    change = 0.0
    for index in range(lanes(FEATURE_COUNT)):
        change += linear.coefficients[index] * linear.features[index]
    if change == 0.0:
        return last
    return max(value_at(rows.frame, estimates[0] + change / scale), noise.floor)


@vectorised
def learn_linear(
    linear: LeastSquares, noise: NoiseModel, reading: float, forecast: float, last: float
) -> None:
    """Learn from the error of the forecast that `forecast_linear` has just made."""
    linear.steps += 1
    if linear.steps % LEARN_EVERY:
        return
    energy = 0.0
    for index in range(lanes(FEATURE_COUNT)):
        energy += linear.features[index] ** 2
    if not 0.0 < energy < GREATEST_FEATURE**2:
        return
    linear.count += 1
    gain = 1.0 / min(linear.count, SIZE_MEMORY)
    most_energy = CLIP * max(linear.usual_energy, FEATURE_COUNT)
    limit = math.sqrt(CLIP * max(linear.usual_square, 1.0))
    error = min(max((reading - forecast) / deviation(noise, max(forecast, last)), -limit), limit)
    linear.usual_energy += gain * (min(energy, most_energy) - linear.usual_energy)
    linear.usual_square += gain * (error * error - linear.usual_square)
    _regress(linear, error, KEPT * max(energy / most_energy, 1.0) ** 2, KEPT)
    if linear.count % RENEW_EVERY == 0:
        _renew_prior(linear, linear.count // RENEW_EVERY % FEATURE_COUNT)


@compiled
def _renew_prior(linear: LeastSquares, chosen: int) -> None:
    for index in range(FEATURE_COUNT):
        linear.features[index] = index == chosen
    variance = PRIOR_VARIANCE / (1.0 - KEPT ** (RENEW_EVERY * FEATURE_COUNT))
    _regress(linear, -linear.coefficients[chosen], variance, 1.0)


@vectorised
def _regress(linear: LeastSquares, error: float, variance: float, kept: float) -> None:
    """Take one observation of features·coefficients, whose own noise has this variance."""
    for column in range(lanes(FEATURE_COUNT)):
        gain = 0.0
        for row in range(FEATURE_COUNT):
            gain += linear.covariance[row, column] * linear.features[row]
        linear.gains[column] = gain
    for index in range(lanes(FEATURE_COUNT)):
        variance += linear.gains[index] * linear.features[index]
    per_spread = 1.0 / math.sqrt(variance)
    for index in range(lanes(FEATURE_COUNT)):
        linear.gains[index] *= per_spread
        linear.coefficients[index] += linear.gains[index] * (error * per_spread)
    _downdate(linear, 1.0 / kept)


@compiled
def _downdate(linear: LeastSquares, growth: float) -> None:
    # Without reordering the covariance stays exactly symmetric, as it must to stay positive.
    for row in range(FEATURE_COUNT):
        gain = linear.gains[row]
        for column in range(lanes(FEATURE_COUNT)):
            rest = linear.covariance[row, column] - gain * linear.gains[column]
            linear.covariance[row, column] = growth * rest
