"""What the network sees: fast features at every step, and slow ones every few. None has units."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import log1p
from streamfilter._jit.records import Record
from streamfilter.filters.default import candidates
from streamfilter.filters.default.kernel_filter import KernelFilter, is_stuck
from streamfilter.filters.default.network.estimates import (
    ESTIMATE_COUNT,
    KERNEL,
    LONG_MEDIAN,
    PREVIOUS,
    REACH,
    READING,
    SLOPE_COUNT,
    Estimates,
)
from streamfilter.filters.default.network.scale import Scale, white_deviation
from streamfilter.filters.default.network.statistics import MEMORY, VARIOGRAM_COUNT, Statistics
from streamfilter.filters.default.noise.model import GAMMA, POISSON, TINY
from streamfilter.filters.default.outliers.gate import AUTO, Gate
from streamfilter.filters.default.outliers.precedents import KEPT_COUNT
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.kalman import BANDWIDTHS, KALMAN_COUNT
from streamfilter.filters.default.trackers.recent import newest
from streamfilter.filters.default.trackers.seasonal import Seasonal

# Where each kind of fast feature lies, after the estimates' offsets.
SLOPES = ESTIMATE_COUNT
INNOVATIONS = SLOPES + SLOPE_COUNT
EVENTS = INNOVATIONS + KALMAN_COUNT // 2
FAST_COUNT = 64
# And each kind of slow one, after the variogram.
NEAR_MISSES = VARIOGRAM_COUNT
FAR_MISSES = NEAR_MISSES + ESTIMATE_COUNT
KALMAN_MISSES = FAR_MISSES + ESTIMATE_COUNT
HABITS = KALMAN_MISSES + KALMAN_COUNT
KERNEL_STATES = HABITS + 8
OUTLIERS = KERNEL_STATES + 12
SLOW_COUNT = OUTLIERS + 8

# Features are multiplied to a size of about 1, and then compressed beyond it.
OFFSET_GAIN, MISS_GAIN, SHARE_GAIN = 3.0, 15.0, 10.0
GREATEST_FEATURE = float32(1e4)
# A stream is fully grown, for the network, at this many steps.
OLDEST = 3000
LOUDNESS_MEMORY = 10
# The gain for the size of an outlier, in deviations.
SIZE_GAIN = 0.2


class Features(Record):
    fast: Annotated[Singles, FAST_COUNT]
    slow: Annotated[Singles, SLOW_COUNT]
    #: Recent shares of the steps.
    missing_share: float
    suspect_share: float
    repeat_share: float
    #: Recent means of the reading's compressed distance from the median, with its sign and without.
    skew: float
    spread: float
    #: The compressed size of the last few second differences.
    loudness: float
    steps: int


@compiled
def read_fast(
    self: Features,
    estimates: Estimates,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    scale: float,
    span: float,
    missing: bool,
) -> None:
    """Describe this step."""
    fast, verdict, kalman = self.fast, gate.verdict, classical.kalman
    recent, per_scale = classical.recent.ring[newest(classical.recent) :], 1.0 / scale
    _read_estimates(fast, estimates)
    fast[KERNEL] = (recent[0] - recent[1]) * per_scale  # The kernel's own offset is always zero.
    for index in range(KALMAN_COUNT // 2):
        fast[INNOVATIONS + index] = kalman.innovations[2 * index] * per_scale
    repeated = not (missing or verdict.suspect) and recent[0] == recent[1]
    bend = (recent[0] - 2.0 * recent[1] + recent[2]) * per_scale
    self.loudness += (float(_compressed(float32(abs(bend)))) - self.loudness) / LOUDNESS_MEMORY
    events = (
        1.0 * missing,
        1.0 * repeated,
        1.0 * verdict.held,
        1.0 * verdict.certain,
        1.0 * verdict.returned,
        (4.0 * verdict.fault_chance - 2.0) * verdict.suspect,
        1.0 * gate.excursion.length,
        3.0 / math.sqrt(kalman.since_start + 1.0),
        0.25 * kalman.unseen,
        span - 1.0,
        3.0 * kernel.std * per_scale,
        bend,
        4.0 * (self.loudness - 1.0),
        4.0 / math.sqrt(self.steps + 1.0),
    )
    _write(fast, EVENTS, events)
    _compress(fast, FAST_COUNT)
    self.steps += 1
    if not is_stuck(kernel):
        _note_habits(self, estimates, missing, verdict.suspect, repeated)


@compiled
def read_slow(
    self: Features,
    statistics: Statistics,
    estimates: Estimates,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    scale: Scale,
    uses_times: bool,
) -> None:
    """Describe the stream."""
    slow, misses, least_miss = self.slow, classical.kalman.misses, math.inf
    _read_statistics(slow, statistics)
    for index in range(KALMAN_COUNT):
        least_miss = min(least_miss, max(misses[index], TINY))
    for index in range(KALMAN_COUNT):
        slow[KALMAN_MISSES + index] = MISS_GAIN * max(misses[index] / least_miss - 1.0, 0.0)
    habits = (
        SHARE_GAIN * self.missing_share,
        SHARE_GAIN**2 * self.suspect_share,
        SHARE_GAIN * self.repeat_share,
        SHARE_GAIN * self.skew,
        2.0 * self.spread,
        0.5 * (classical.timescale - 1),
        1.0 * uses_times,
        2.0 * min(self.steps / OLDEST, 1.0),
    )
    _write(slow, HABITS, habits)
    _write(slow, KERNEL_STATES, _kernel_states(kernel, estimates.seasonal, scale, least_miss))
    _write(slow, OUTLIERS, _outlier_record(gate))
    _compress(slow, SLOW_COUNT)


@vectorised
def _read_estimates(fast: Singles, estimates: Estimates) -> None:
    for index in range(lanes(ESTIMATE_COUNT)):
        fast[index] = OFFSET_GAIN * estimates.offsets[index]
    for index in range(lanes(SLOPE_COUNT)):
        fast[SLOPES + index] = OFFSET_GAIN * estimates.slopes[index] / BANDWIDTHS[index]


@compiled
def _read_statistics(slow: Singles, statistics: Statistics) -> None:
    near, far, variogram = statistics.near_misses, statistics.far_misses, statistics.variogram
    slow[0] = variogram[0]
    for index in range(1, VARIOGRAM_COUNT):  # Its shape is in its rises.
        slow[index] = 0.5 * MISS_GAIN * (variogram[index] - variogram[index - 1])
    _read_misses(slow[NEAR_MISSES:], near)
    _read_misses(slow[FAR_MISSES:], far)


@vectorised
def _read_misses(features: Singles, misses: Singles) -> None:
    """Give each miss as its excess over the least. The previous estimate's place has the least."""
    least = misses[KERNEL]
    for index in range(KERNEL, ESTIMATE_COUNT):
        least = misses[index] if misses[index] < least else least
    for index in range(lanes(ESTIMATE_COUNT)):
        features[index] = MISS_GAIN * (misses[index] - least)
    features[PREVIOUS] = least


@compiled
def _kernel_states(
    kernel: KernelFilter, seasonal: Seasonal, scale: Scale, least_miss: float
) -> tuple[float, ...]:
    white, fine = white_deviation(kernel), kernel.estimator
    nearest = kernel.learner.neighbours.dispersions[kernel.family]
    relative_noise = 0.0 if kernel.value <= 0.0 else min(white / kernel.value, REACH)
    return (
        4.0 * fine.gap.usual_gain,
        fine.gap.usual_miss - 1.0,
        SHARE_GAIN * (fine.uncertainty.risk - fine.uncertainty.slope),
        3.0 * least_miss / scale.size,
        4.0 * _weight_of_views(kernel),
        0.5 * fine.rest.resting_count,
        seasonal.contrast,
        4.0 * seasonal.agreement,
        nearest / max(kernel.learner.differences.dispersions[kernel.family], TINY),
        2.0 * (scale.log_move - 1.0),
        SHARE_GAIN * relative_noise * (kernel.family == POISSON),
        SHARE_GAIN * relative_noise * (kernel.family == GAMMA),
    )


@compiled
def _outlier_record(gate: Gate) -> tuple[float, ...]:
    """Sum up the outliers that the gate remembers, which may be long ago."""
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
    return (
        0.25 * faults,
        0.25 * (count - faults),
        SHARE_GAIN**2 * count / max(gate.steps - oldest, 1.0 * MEMORY / SHARE_GAIN),
        2.0 * side / (faults + 1.0),
        SIZE_GAIN * fault_sizes / max(faults, 1.0),
        SIZE_GAIN * jump_sizes / max(count - faults, 1.0),
        fault_lengths / max(faults, 1.0),
        1.0 * (gate.policy != AUTO),
    )


@compiled
def _weight_of_views(kernel: KernelFilter) -> float:
    weights, total = kernel.estimator.blend.weights, 0.0
    for view in range(candidates.VIEW_COUNT):
        total += weights[candidates.VIEWS + view] + weights[candidates.VIEW_FORECASTS + view]
    return total


@compiled
def _note_habits(
    self: Features, estimates: Estimates, missing: bool, suspect: bool, repeated: bool
) -> None:
    gain = max(1.0 / self.steps, 1.0 / MEMORY)
    self.missing_share += gain * (missing - self.missing_share)
    self.suspect_share += gain * (suspect - self.suspect_share)
    self.repeat_share += gain * (repeated - self.repeat_share)
    if not missing:
        distance = _compressed(float32(estimates.offsets[READING] - estimates.offsets[LONG_MEDIAN]))
        self.skew += gain * (float(distance) - self.skew)
        self.spread += gain * (abs(float(distance)) - self.spread)


@compiled
def _write(features: Singles, start: int, values: tuple[float, ...]) -> None:
    for index in range(len(values)):
        features[start + index] = values[index]


@vectorised
def _compress(features: Singles, count: int) -> None:
    for index in range(lanes(count)):
        features[index] = _compressed(features[index])


@compiled
def _compressed(feature: float32) -> float32:
    size = log1p(abs(feature) if abs(feature) < GREATEST_FEATURE else GREATEST_FEATURE)
    return -size if feature < 0.0 else size
