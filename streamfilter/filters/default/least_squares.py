"""Recursive least squares: the part that is the same for every target of one set of features."""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Scratch

FEATURE_COUNT = 16
#: The share of its weight that an observation keeps when the next one comes.
KEPT = 0.999
# Each coefficient is held to zero by a prior, which keeps the problem well posed when the signal is
# flat. The hold fades like all else, so it is renewed for one coefficient at intervals.
RENEW_EVERY = 8


class Regression(Record):
    features: Scratch[Annotated[Floats, FEATURE_COUNT]]
    covariance: Annotated[Floats, FEATURE_COUNT, FEATURE_COUNT]
    #: How far each coefficient should move, for an error of 1 in the latest observation.
    gains: Scratch[Annotated[Floats, FEATURE_COUNT]]


@compiled
def start_regression(regression: Regression, prior_variance: float) -> None:
    for index in range(FEATURE_COUNT):
        regression.covariance[index, index] = prior_variance


@vectorised
def predict(coefficients: Floats, features: Floats) -> float:
    total = 0.0
    for index in range(lanes(FEATURE_COUNT)):
        total += coefficients[index] * features[index]
    return total


@vectorised
def observe_features(regression: Regression, variance: float, kept: float) -> None:
    """Set the gains for one observation of features·coefficients, whose noise has this variance."""
    for column in range(lanes(FEATURE_COUNT)):
        gain = 0.0
        for row in range(FEATURE_COUNT):
            gain += regression.covariance[row, column] * regression.features[row]
        regression.gains[column] = gain
    per_spread = 1.0 / math.sqrt(variance + predict(regression.gains, regression.features))
    _multiply(regression.gains, per_spread)
    _downdate(regression, 1.0 / kept)
    _multiply(regression.gains, per_spread)


@vectorised
def correct(coefficients: Floats, regression: Regression, error: float) -> None:
    """Move one target's coefficients by its error in the latest observation."""
    for index in range(lanes(FEATURE_COUNT)):
        coefficients[index] += regression.gains[index] * error


@compiled
def observe_prior(regression: Regression, count: int, prior_variance: float) -> int:
    """Observe that the coefficient whose turn it is should be zero. Return its index."""
    chosen = count // RENEW_EVERY % FEATURE_COUNT
    for index in range(FEATURE_COUNT):
        regression.features[index] = index == chosen
    observe_features(
        regression, prior_variance / (1.0 - KEPT ** (RENEW_EVERY * FEATURE_COUNT)), 1.0
    )
    return chosen


@vectorised
def _multiply(gains: Floats, factor: float) -> None:
    for index in range(lanes(FEATURE_COUNT)):
        gains[index] *= factor


@compiled
def _downdate(regression: Regression, growth: float) -> None:
    # Without reordering the covariance stays exactly symmetric, as it must to stay positive.
    for row in range(FEATURE_COUNT):
        gain = regression.gains[row]
        for column in range(lanes(FEATURE_COUNT)):
            rest = regression.covariance[row, column] - gain * regression.gains[column]
            regression.covariance[row, column] = growth * rest
