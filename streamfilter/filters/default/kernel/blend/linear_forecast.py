"""The linear forecast, for signals that ring or swing: recursive least squares on recent rows.

It forecasts the next change from how the estimate got here and from the latest residuals. All are
in noise deviations from the present level, so a drifting baseline does not matter.
"""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import NoiseModel, deviation
from streamfilter.filters.default.kernel.views.rows import (
    ABSENT,
    ESTIMATES,
    PAST_ROWS,
    SHARPENED,
    SHARPENING,
    Rows,
    deviations_per_unit,
    value_at,
)
from streamfilter.filters.default.least_squares import (
    FEATURE_COUNT,
    KEPT,
    RENEW_EVERY,
    Regression,
    correct,
    observe_features,
    observe_prior,
    predict,
    start_regression,
)

LAGS = FEATURE_COUNT // 2

# To learn from every other step is as accurate, in half the time.
LEARN_EVERY = 2
PRIOR_VARIANCE = 0.1
# No step's features or error count for more than this many times their recent mean square.
CLIP = 16.0
SIZE_MEMORY = 200
# In deviations. Larger features are no use to a forecast, and would cost the sums their precision.
GREATEST_FEATURE = 1e4


class LinearForecast(Record):
    regression: Regression
    coefficients: Annotated[Floats, FEATURE_COUNT]
    usual_energy: float
    usual_square: float
    steps: int
    count: int


@compiled
def start_linear(linear: LinearForecast) -> None:
    start_regression(linear.regression, PRIOR_VARIANCE)


@vectorised
def forecast_linear(
    linear: LinearForecast, rows: Rows, columns: Singles, noise: NoiseModel, last: float
) -> float:
    """Read the features from the newest rows, and return the forecast."""
    if rows.window.count < PAST_ROWS:
        for index in range(FEATURE_COUNT):
            linear.regression.features[index] = 0.0
        return last
    sharpened = columns[SHARPENED, rows.window.start :]
    estimates = columns[ESTIMATES, rows.window.start :]
    scale, features = deviations_per_unit(rows.frame, noise), linear.regression.features
    for lag in range(LAGS):
        residual = (sharpened[lag] - estimates[lag]) / (1.0 - SHARPENING)
        features[lag] = scale * (estimates[2 * lag + 1] - estimates[0])
        features[LAGS + lag] = scale * residual if sharpened[lag] != ABSENT else 0.0
    change = predict(linear.coefficients, features)
    if change == 0.0:
        return last
    return max(value_at(rows.frame, estimates[0] + change / scale), noise.floor)


@vectorised
def learn_linear(
    linear: LinearForecast, noise: NoiseModel, reading: float, forecast: float, last: float
) -> None:
    """Learn from the error of the forecast that `forecast_linear` has just made."""
    linear.steps += 1
    if linear.steps % LEARN_EVERY:
        return
    regression = linear.regression
    energy = predict(regression.features, regression.features)
    if not 0.0 < energy < GREATEST_FEATURE**2:
        return
    linear.count += 1
    gain = 1.0 / min(linear.count, SIZE_MEMORY)
    most_energy = CLIP * max(linear.usual_energy, FEATURE_COUNT)
    limit = math.sqrt(CLIP * max(linear.usual_square, 1.0))
    error = min(max((reading - forecast) / deviation(noise, max(forecast, last)), -limit), limit)
    linear.usual_energy += gain * (min(energy, most_energy) - linear.usual_energy)
    linear.usual_square += gain * (error * error - linear.usual_square)
    observe_features(regression, KEPT * max(energy / most_energy, 1.0) ** 2, KEPT)
    correct(linear.coefficients, regression, error)
    if linear.count % RENEW_EVERY == 0:
        chosen = observe_prior(regression, linear.count, PRIOR_VARIANCE)
        correct(linear.coefficients, regression, -linear.coefficients[chosen])
