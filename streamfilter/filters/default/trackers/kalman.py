"""Kalman filters of a level, a slope and an acceleration, at several speeds, that use the times.

Their variances are in units of the noise's, so their gains depend on the times alone.
"""

import math
from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.searching import place_of_exact_least

# The bandwidths, in radians a step, of the filters that let the level, slope or acceleration drift.
_BY_ORDER = ([0.3, 0.06, 0.012], [0.8, 0.36, 0.16, 0.06, 0.02], [0.7, 0.33, 0.16, 0.07])
BANDWIDTHS = np.concatenate(_BY_ORDER)
KALMAN_COUNT = len(BANDWIDTHS)
_ORDERS = np.repeat([0, 1, 2], [len(bandwidths) for bandwidths in _BY_ORDER])
LEVEL_DRIFTS = np.where(_ORDERS == 0, BANDWIDTHS**2, 0.0)
SLOPE_DRIFTS = np.where(_ORDERS == 1, BANDWIDTHS**4, 0.0)
CURVE_DRIFTS = np.where(_ORDERS == 2, BANDWIDTHS**6, 0.0)
FIRST_SLOPE_VARIANCES = np.where(_ORDERS >= 1, 8.0 * BANDWIDTHS**2, 0.0)
FIRST_CURVE_VARIANCES = np.where(_ORDERS == 2, 8.0 * BANDWIDTHS**4, 0.0)

# With no readings an acceleration fades at once, and a slope after this many steps.
STEADY_STEPS, UNSEEN_SLOPE_KEPT, UNSEEN_CURVE_KEPT = 24.0, 0.97, 0.85
# After so long with no reading, they start again.
LONGEST_BREAK = 64.0
MISS_MEMORY = 200
STEADIEST_TREND = int(np.flatnonzero(_ORDERS == 1)[-1])
DEVIATION_OVER_MEAN_MISS = math.sqrt(math.pi / 2)


class KalmanBank(Record):
    levels: Annotated[Floats, KALMAN_COUNT]
    slopes: Annotated[Floats, KALMAN_COUNT]
    curves: Annotated[Floats, KALMAN_COUNT]
    #: The covariances of the three.
    level_level: Annotated[Floats, KALMAN_COUNT]
    level_slope: Annotated[Floats, KALMAN_COUNT]
    level_curve: Annotated[Floats, KALMAN_COUNT]
    slope_slope: Annotated[Floats, KALMAN_COUNT]
    slope_curve: Annotated[Floats, KALMAN_COUNT]
    curve_curve: Annotated[Floats, KALMAN_COUNT]
    #: The latest reading less each forecast of it, and the recent mean size of that.
    innovations: Scratch[Annotated[Floats, KALMAN_COUNT]]
    misses: Annotated[Floats, KALMAN_COUNT]
    readings: int
    since_start: int
    #: The time since the last reading, in steps.
    unseen: float


@compiled
def start_kalman(bank: KalmanBank, level: float) -> None:
    for index in range(KALMAN_COUNT):
        bank.levels[index], bank.level_level[index] = level, 1.0
        bank.slopes[index] = bank.curves[index] = bank.innovations[index] = 0.0
        bank.level_slope[index] = bank.level_curve[index] = bank.slope_curve[index] = 0.0
        bank.slope_slope[index] = FIRST_SLOPE_VARIANCES[index]
        bank.curve_curve[index] = FIRST_CURVE_VARIANCES[index]
    bank.since_start, bank.unseen = 1, 0.0


@compiled
def advance_kalman(bank: KalmanBank, reading: float, span: float, variance: float) -> None:
    """Go on by `span` steps, and take a reading or NaN, whose variance is 1 if it is as usual."""
    bank.unseen += span
    if math.isnan(reading):
        if bank.since_start > 0:
            _fade(bank, UNSEEN_SLOPE_KEPT if bank.unseen > STEADY_STEPS else 1.0)
            _predict(bank, min(span, LONGEST_BREAK))
    elif bank.since_start == 0 or bank.unseen > LONGEST_BREAK:
        start_kalman(bank, reading)
    else:
        _predict(bank, span)
        _correct(bank, reading, variance)


@compiled
def best_filter(bank: KalmanBank) -> int:
    """Return the filter whose forecasts have lately been best."""
    return place_of_exact_least(bank.misses, KALMAN_COUNT, 0)


@compiled
def slope_deviation(bank: KalmanBank) -> float:
    """Return that of the best filter's slope, but no less than the steadiest trend's."""
    best = best_filter(bank)
    variance = max(bank.slope_slope[best], bank.slope_slope[STEADIEST_TREND])
    return float(DEVIATION_OVER_MEAN_MISS * bank.misses[best] * math.sqrt(max(variance, 0.0)))


@vectorised
def _predict(bank: KalmanBank, span: float) -> None:
    half_square = 0.5 * span * span
    for k in range(lanes(KALMAN_COUNT)):
        bank.levels[k] += span * bank.slopes[k] + half_square * bank.curves[k]
        bank.slopes[k] += span * bank.curves[k]
        # P ← F (P + Q) Fᵀ, by way of the rows of F (P + Q).
        slope_slope = bank.slope_slope[k] + span * SLOPE_DRIFTS[k]
        curve_curve = bank.curve_curve[k] + span * CURVE_DRIFTS[k]
        level_level = bank.level_level[k] + span * LEVEL_DRIFTS[k]
        level_level += span * bank.level_slope[k] + half_square * bank.level_curve[k]
        level_slope = bank.level_slope[k] + span * slope_slope + half_square * bank.slope_curve[k]
        level_curve = bank.level_curve[k] + span * bank.slope_curve[k] + half_square * curve_curve
        slope_curve = bank.slope_curve[k] + span * curve_curve
        bank.level_level[k] = level_level + span * level_slope + half_square * level_curve
        bank.level_slope[k] = level_slope + span * level_curve
        bank.level_curve[k] = level_curve
        bank.slope_slope[k] = slope_slope + span * (bank.slope_curve[k] + slope_curve)
        bank.slope_curve[k] = slope_curve
        bank.curve_curve[k] = curve_curve


@vectorised
def _correct(bank: KalmanBank, reading: float, variance: float) -> None:
    bank.readings += 1
    bank.since_start += 1
    bank.unseen = 0.0
    miss_gain = max(2.0 / (bank.readings + 1), 1.0 / MISS_MEMORY)
    for k in range(lanes(KALMAN_COUNT)):
        innovation, share = reading - bank.levels[k], 1.0 / (bank.level_level[k] + variance)
        slope_gain, curve_gain = share * bank.level_slope[k], share * bank.level_curve[k]
        level_gain = 1.0 - share * variance
        bank.levels[k] += level_gain * innovation
        bank.slopes[k] += slope_gain * innovation
        bank.curves[k] += curve_gain * innovation
        bank.slope_slope[k] -= slope_gain * bank.level_slope[k]
        bank.slope_curve[k] -= slope_gain * bank.level_curve[k]
        bank.curve_curve[k] -= curve_gain * bank.level_curve[k]
        bank.level_level[k] = variance * level_gain
        bank.level_slope[k], bank.level_curve[k] = variance * slope_gain, variance * curve_gain
        bank.innovations[k] = innovation
        bank.misses[k] += miss_gain * (abs(innovation) - bank.misses[k])


@vectorised
def _fade(bank: KalmanBank, slope_kept: float) -> None:
    for k in range(lanes(KALMAN_COUNT)):
        bank.slopes[k] *= slope_kept
        bank.curves[k] *= UNSEEN_CURVE_KEPT
        bank.innovations[k] = 0.0
