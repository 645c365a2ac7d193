"""The estimates that the network weighs. It never makes one of its own."""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default import candidates
from streamfilter.filters.default.kernel_filter import KernelFilter, is_positive
from streamfilter.filters.default.sorted_window import WIDEST, SortedWindow, fill, slide
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.kalman import KALMAN_COUNT
from streamfilter.filters.default.trackers.low_pass import LOW_PASS_COUNT, LowPass, consult_low_pass
from streamfilter.filters.default.trackers.recent import mean_of, newest
from streamfilter.filters.default.trackers.seasonal import Seasonal, advance_seasonal, is_ready

# Where each kind lies. The network's own last estimate comes first, and is kept by its stage.
PREVIOUS, KERNEL, VIEWS = 0, 1, 2
FORECAST = VIEWS + candidates.VIEW_COUNT
SEASONAL, RUN_LENGTH, READING, AVERAGE = FORECAST + 1, FORECAST + 2, FORECAST + 3, FORECAST + 4
SHORT_MEDIAN, MEDIAN, LONG_MEDIAN = AVERAGE + 1, AVERAGE + 2, AVERAGE + 3
LOW_QUANTILE, HIGH_QUANTILE = LONG_MEDIAN + 1, LONG_MEDIAN + 2
LOW_PASSES = HIGH_QUANTILE + 1
KALMANS = LOW_PASSES + LOW_PASS_COUNT
#: 32, which fills whole SIMD registers.
ESTIMATE_COUNT = KALMANS + KALMAN_COUNT
# The slopes are the Kalman filters'. Two of those that have none give their place to others.
KERNEL_SLOPE, SEASONAL_SLOPE, SLOPE_COUNT = 0, 1, KALMAN_COUNT

AVERAGE_WIDTH, SHORT_WIDTH, MEDIAN_WIDTH = 4, 3, 9
# False echoes may be most of the readings, but they all lie to one side of one of these.
LOW_RANK, HIGH_RANK = 3, WIDEST - 4
#: No estimate may be further from the kernel filter's than this many scales.
REACH = 256.0
# Nor, for a positive signal, under this share of it.
LEAST_SHARE = 0.05


class Estimates(Record):
    values: Annotated[Floats, ESTIMATE_COUNT]
    #: The values less the kernel filter's, in scales, and within reach.
    offsets: Annotated[Floats, ESTIMATE_COUNT]
    #: In scales for each step.
    slopes: Annotated[Floats, SLOPE_COUNT]
    seasonal: Seasonal
    low_pass: LowPass
    short_window: SortedWindow
    median_window: SortedWindow
    long_window: SortedWindow


@compiled
def collect(
    self: Estimates,
    kernel: KernelFilter,
    classical: Classical,
    columns: Singles,
    mismatches: Singles,
    reading: float,
) -> None:
    """Bring every value up to date with a reading, which may be suspect, or NaN."""
    values, recent, kalman = (
        self.values,
        classical.recent.ring[newest(classical.recent) :],
        classical.kalman,
    )
    values[PREVIOUS] = values[KERNEL] if classical.recent.count > 1 else kernel.value
    _read_kernel(values, kernel)
    if kernel.estimator.count > 0:
        tame = not math.isnan(classical.reading)
        advance_seasonal(self.seasonal, kernel.estimator.rows, columns, mismatches, tame)
    values[SEASONAL] = self.seasonal.value if is_ready(self.seasonal) else kernel.value
    values[READING] = kernel.value if math.isnan(reading) else reading
    width = classical.timescale if classical.timescale > 1 else AVERAGE_WIDTH
    values[AVERAGE] = mean_of(recent, min(width, classical.recent.count))
    if not math.isnan(reading):
        _read_quantiles(self, reading)
    consult_low_pass(self.low_pass, recent, values[LOW_PASSES:])
    lead = 0.5 * (classical.timescale - 1)  # They follow a mean, which is this far behind.
    for index in range(KALMAN_COUNT):
        values[KALMANS + index] = kalman.levels[index] + lead * kalman.slopes[index]


@compiled
def forget_quantiles(self: Estimates) -> None:
    self.short_window.count = self.median_window.count = self.long_window.count = 0


@vectorised
def measure(self: Estimates, kernel: KernelFilter, classical: Classical, scale: float) -> None:
    """Set the offsets and the slopes."""
    per_scale, lowest = 1.0 / scale, least_offset(kernel, scale)
    for index in range(lanes(ESTIMATE_COUNT)):
        self.offsets[index] = _within((self.values[index] - kernel.value) * per_scale, lowest)
    for index in range(lanes(SLOPE_COUNT)):
        self.slopes[index] = _within(classical.kalman.slopes[index] * per_scale, -REACH)
    self.slopes[KERNEL_SLOPE] = self.offsets[FORECAST] - self.offsets[PREVIOUS]
    self.slopes[SEASONAL_SLOPE] = _within(self.seasonal.slope * per_scale, -REACH)


@compiled
def least_offset(kernel: KernelFilter, scale: float) -> float:
    return (
        max((LEAST_SHARE - 1.0) * kernel.value / scale, -REACH) if is_positive(kernel) else -REACH
    )


@compiled
def _within(offset: float, lowest: float) -> float:
    return min(max(offset, lowest), REACH)


@compiled
def _read_kernel(values: Floats, kernel: KernelFilter) -> None:
    own, ready = kernel.estimator.candidates.values, kernel.estimator.count > 1
    values[KERNEL] = kernel.value
    for view in range(candidates.VIEW_COUNT):
        values[VIEWS + view] = own[candidates.VIEWS + view] if ready else kernel.value
    values[FORECAST] = own[kernel.estimator.ranking.best] if ready else kernel.value
    values[RUN_LENGTH] = own[candidates.RUN_LENGTH] if ready else kernel.value


@compiled
def _read_quantiles(self: Estimates, reading: float) -> None:
    values, ordered = self.values, self.long_window.ordered
    values[SHORT_MEDIAN] = _median(self.short_window, SHORT_WIDTH, reading)
    values[MEDIAN] = _median(self.median_window, MEDIAN_WIDTH, reading)
    values[LONG_MEDIAN] = _median(self.long_window, WIDEST, reading)
    values[LOW_QUANTILE], values[HIGH_QUANTILE] = ordered[LOW_RANK], ordered[HIGH_RANK]


@compiled
def _median(window: SortedWindow, width: int, reading: float) -> float:
    if window.count == 0:
        fill(window, reading)
    slide(window, width, reading)
    return float(window.ordered[width // 2])
