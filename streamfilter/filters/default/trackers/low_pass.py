"""Low-pass filters with as little lag as this signal allows, learned as it goes.

A centred window takes out vibration and has no lag, but needs readings still to come. Once those
have come, its output is a target to learn from: a regression on the readings that were known then
is the Wiener filter for that output.
"""

from itertools import pairwise
from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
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
from streamfilter.filters.default.trackers.recent import mean_of
from streamfilter.filters.default.trackers.turns import is_turn

# The targets are Hann windows that reach zero this far from their centres.
_HALF_WIDTHS = np.array([3, 6, 12, 24])
LOW_PASS_COUNT, DELAY = len(_HALF_WIDTHS), 23
_PHASES = np.minimum(np.abs(np.arange(-DELAY, DELAY + 2) / _HALF_WIDTHS[:, None]), 1.0)
WINDOWS = (0.5 + 0.5 * np.cos(np.pi * _PHASES)) / _HALF_WIDTHS[:, None]
WINDOW_LENGTH = WINDOWS.shape[1]
# The features are the means of the readings between these ages, less the mean of the newest few.
EDGES = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 26, 34, 46, 64)
_STRETCHES = tuple(pairwise(EDGES))
LEVEL_READINGS = 4

PRIOR_VARIANCE = 0.5
# It learns at this share of the steps.
LEARNING_SHARE = 0.3
FIRST_LESSON = DELAY + 8
GREATEST_ERROR = 3.0


class LowPass(Record):
    regression: Regression
    coefficients: Annotated[Floats, LOW_PASS_COUNT, FEATURE_COUNT]
    lessons: int


@compiled
def consult_low_pass(low_pass: LowPass, readings: Floats, values: Floats) -> None:
    """Write each filter's estimate into `values`. The readings are newest first."""
    features = low_pass.regression.features
    level = _read_features(features, readings)
    for index in range(LOW_PASS_COUNT):
        values[index] = level + predict(low_pass.coefficients[index], features)


@compiled
def learn_low_pass(low_pass: LowPass, readings: Floats, count: int, scale: float) -> None:
    """Learn from the reading whose windows have just been filled, if it is this step's turn."""
    if count < FIRST_LESSON or not is_turn(count, LEARNING_SHARE):
        return
    regression, features = low_pass.regression, low_pass.regression.features
    if low_pass.lessons == 0:
        start_regression(regression, PRIOR_VARIANCE)
    low_pass.lessons += 1
    level = _read_features(features, readings[DELAY:])
    per_size = _normalise(features, scale)
    observe_features(regression, 1.0, KEPT)
    for index in range(LOW_PASS_COUNT):
        coefficients = low_pass.coefficients[index]
        error = per_size * _target(readings, index, level) - predict(coefficients, features)
        correct(coefficients, regression, min(max(error, -GREATEST_ERROR), GREATEST_ERROR))
    if low_pass.lessons % RENEW_EVERY == 0:
        chosen = observe_prior(regression, low_pass.lessons, PRIOR_VARIANCE)
        for index in range(LOW_PASS_COUNT):
            coefficients = low_pass.coefficients[index]
            correct(coefficients, regression, -coefficients[chosen])


@vectorised
def _read_features(features: Floats, readings: Floats) -> float:
    """Fill in the features, and return the level that they are measured from."""
    level = mean_of(readings, LEVEL_READINGS)
    for index, (first, end) in enumerate(_STRETCHES):
        total = 0.0
        for age in range(first, end):
            total += readings[age] - level
        features[index] = total * (1.0 / (end - first))
    return level


@vectorised
def _normalise(features: Floats, scale: float) -> float:
    """Bring the features to a size of about 1, so no wild stretch rules. Return the factor."""
    size = scale
    for index in range(lanes(FEATURE_COUNT)):
        size += abs(features[index]) * (1.0 / FEATURE_COUNT)
    for index in range(lanes(FEATURE_COUNT)):
        features[index] *= 1.0 / size
    return 1.0 / size


@vectorised
def _target(readings: Floats, index: int, level: float) -> float:
    total = 0.0
    for age in range(lanes(WINDOW_LENGTH)):
        total += WINDOWS[index, age] * (readings[age] - level)
    return total
