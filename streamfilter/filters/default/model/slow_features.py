"""What the network sees of the stream as a whole, every few steps. Nothing has units."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Vector
from streamfilter.filters.default.conditioning.gate import KEEP, REJECT, Gate
from streamfilter.filters.default.conditioning.precedents import KEPT_COUNT
from streamfilter.filters.default.kernel.candidates import VIEW_COUNT, VIEW_FORECASTS, VIEWS
from streamfilter.filters.default.kernel.filter import KernelFilter
from streamfilter.filters.default.kernel.noise.model import GAMMA, POISSON, TINY
from streamfilter.filters.default.model import statistics
from streamfilter.filters.default.model.candidates import KERNEL, PREVIOUS, REACH, Candidates
from streamfilter.filters.default.model.scale import white_deviation
from streamfilter.filters.default.model.statistics import Habits, Misses, Variogram
from streamfilter.filters.default.model.texture import BIN_COUNT, Texture
from streamfilter.filters.default.trackers.kalman import KALMAN_COUNT, KalmanBank

# These bring each kind of feature to a size of about 1.
MISS_GAIN, SHARE_GAIN, SIZE_GAIN = 15.0, 10.0, 0.2
# A stream is fully grown, for the network, at this many steps.
OLDEST = 3000
# The moves' autocorrelation is given for each of the first lags, and then as the most in each band.
NEAR_LAGS, BAND_EDGES = (1, 2, 3, 4, 5, 6, 7, 8), (9, 13, 18, 25, 34, 46, 64)


class Slow(Vector, scalar=float32):
    variogram: Annotated[Singles, statistics.VARIOGRAM_NAMES]
    #: Each miss is an excess over the least. The previous estimate's place has the least itself.
    near_misses: Annotated[Singles, Candidates.names]
    far_misses: Annotated[Singles, Candidates.names]
    kalman_misses: Annotated[Singles, KALMAN_COUNT]
    missing_share: float
    suspect_share: float
    repeat_share: float
    skew: float
    spread: float
    timescale: float
    uses_times: float
    age: float
    #: How the kernel filter fares.
    usual_gain: float
    usual_miss: float
    excess_risk: float
    least_kalman_miss: float
    weight_of_views: float
    resting_views: float
    seasonal_contrast: float
    seasonal_agreement: float
    #: The noise, by nearest neighbours over by differences, and as a share of the level.
    neighbour_noise: float
    log_move: float
    count_noise: float
    gamma_noise: float
    #: The outliers that the gate remembers, which may be long ago.
    faults: float
    jumps: float
    outlier_share: float
    fault_side: float
    fault_size: float
    jump_size: float
    fault_length: float
    keeps: float
    rejects: float
    #: The texture of the readings as they came.
    correlations: Annotated[Singles, NEAR_LAGS]
    recurrences: Annotated[Singles, BAND_EDGES[:-1]]
    move_sizes: Annotated[Singles, BIN_COUNT]
    old_share: float
    zero_share: float
    #: The least step of the readings in scales, and the level in least steps.
    least_step: float
    level: float
    #: How much the readings' variances differ.
    variances: float


@compiled
def describe_statistics(slow: Slow, variogram: Variogram, misses: Misses, habits: Habits) -> None:
    statistics.describe_variogram(slow.variogram, variogram)
    _describe_misses(slow.near_misses, misses.near)
    _describe_misses(slow.far_misses, misses.far)
    slow.missing_share = SHARE_GAIN * habits.missing_share
    slow.suspect_share = SHARE_GAIN**2 * habits.suspect_share
    slow.repeat_share = SHARE_GAIN * habits.repeat_share
    slow.skew, slow.spread = SHARE_GAIN * habits.skew, 2.0 * habits.spread
    slow.age = 2.0 * min(habits.steps / OLDEST, 1.0)


@compiled
def describe_kalman(slow: Slow, kalman: KalmanBank, scale: float) -> None:
    least = math.inf
    for index in range(KALMAN_COUNT):
        least = min(least, max(kalman.misses[index], TINY))
    for index in range(KALMAN_COUNT):
        slow.kalman_misses[index] = MISS_GAIN * max(kalman.misses[index] / least - 1.0, 0.0)
    slow.least_kalman_miss = 3.0 * least / scale


@compiled
def describe_kernel(slow: Slow, kernel: KernelFilter) -> None:
    estimator, learner, family = kernel.estimator, kernel.learner, kernel.family
    slow.usual_gain, slow.usual_miss = 4.0 * estimator.gap.usual_gain, estimator.gap.usual_miss - 1
    slow.excess_risk = SHARE_GAIN * (estimator.uncertainty.risk - estimator.uncertainty.slope)
    slow.resting_views, slow.weight_of_views = 0.5 * estimator.rest.resting_count, 0.0
    for view in range(VIEW_COUNT):
        weights = estimator.blend.weights
        slow.weight_of_views += 4.0 * (weights[VIEWS + view] + weights[VIEW_FORECASTS + view])
    by_differences = max(learner.differences.dispersions[family], TINY)
    slow.neighbour_noise = learner.neighbours.dispersions[family] / by_differences
    relative = min(white_deviation(kernel) / kernel.value, REACH) if kernel.value > 0.0 else 0.0
    slow.count_noise = SHARE_GAIN * relative * (family == POISSON)
    slow.gamma_noise = SHARE_GAIN * relative * (family == GAMMA)


@compiled
def describe_outliers(slow: Slow, gate: Gate) -> None:
    past, count = gate.precedents, min(gate.precedents.count, KEPT_COUNT)
    count = count if count > 1 else 0  # A single outlier is no habit.
    faults = side = fault_sizes = fault_lengths = jump_sizes = 0.0
    oldest = float(gate.steps)
    for slot in range(count):
        size, oldest = past.sizes[slot], min(oldest, past.starts[slot])
        if past.fault_lengths[slot] > 0.0:
            faults, side = faults + 1.0, side + math.copysign(1.0, size)
            fault_sizes += abs(size)
            fault_lengths += past.fault_lengths[slot]
        else:
            jump_sizes += abs(size)
    slow.faults, slow.jumps = 0.25 * faults, 0.25 * (count - faults)
    steps = max(gate.steps - oldest, statistics.MEMORY / SHARE_GAIN)
    slow.outlier_share = SHARE_GAIN**2 * count / steps
    slow.fault_side = 2.0 * side / (faults + 1.0)
    slow.fault_size = SIZE_GAIN * fault_sizes / max(faults, 1.0)
    slow.jump_size = SIZE_GAIN * jump_sizes / max(count - faults, 1.0)
    slow.fault_length = fault_lengths / max(faults, 1.0)
    slow.keeps, slow.rejects = gate.policy == KEEP, gate.policy == REJECT


@compiled
def describe_texture(slow: Slow, raw: Texture, kernel: KernelFilter, scale: float) -> None:
    gain = SHARE_GAIN / max(raw.products[0], TINY)
    for index, lag in enumerate(NEAR_LAGS):
        slow.correlations[index] = 0.5 * gain * raw.products[lag]
    for band in range(len(slow.recurrences)):
        most = 0.0
        for lag in range(BAND_EDGES[band], BAND_EDGES[band + 1]):
            most = max(most, raw.products[lag])
        slow.recurrences[band] = gain * most
    for index in range(BIN_COUNT):
        slow.move_sizes[index] = 3.0 * SHARE_GAIN * raw.bins[index]
    slow.old_share, slow.zero_share = SHARE_GAIN * (1 - raw.new_share), SHARE_GAIN * raw.zero_share
    step = kernel.learner.quantisation.step
    slow.least_step = 3.0 * step / scale
    slow.level = min(abs(kernel.value) / max(step, scale), REACH) / SHARE_GAIN


@vectorised
def _describe_misses(features: Singles, misses: Singles) -> None:
    least = misses[KERNEL]
    for index in range(KERNEL, len(misses)):
        least = misses[index] if misses[index] < least else least
    for index in range(lanes(len(misses))):
        features[index] = MISS_GAIN * (misses[index] - least)
    features[PREVIOUS] = least
