"""The estimates that the network weighs. It never makes one of its own."""

import math
from typing import Annotated

from numpy import float64

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Vector
from streamfilter.filters.default.kernel.candidates import RUN_LENGTH, VIEW_COUNT, VIEWS
from streamfilter.filters.default.kernel.filter import KernelFilter, is_positive
from streamfilter.filters.default.sorted_window import WIDEST, SortedWindow, fill, slide
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.kalman import KALMAN_COUNT
from streamfilter.filters.default.trackers.low_pass import LOW_PASS_COUNT
from streamfilter.filters.default.trackers.recent import mean_of, newest

AVERAGE_WIDTH, SHORT_WIDTH, MEDIAN_WIDTH = 4, 3, 9
# False echoes may be most of the readings, but they all lie to one side of one of these.
LOW_RANK, HIGH_RANK = 3, WIDEST - 4
#: The network sees no candidate as further from the kernel filter's than this many scales.
REACH = 256.0
# Only the reading may put a positive signal under this share of its level.
LEAST_SHARE = 0.05


class Candidates(Vector, scalar=float64):
    #: The network's own last estimate. In the features, the kernel filter's stands in for it.
    previous: float
    kernel: float
    views: Annotated[Floats, VIEW_COUNT]
    forecast: float
    seasonal: float
    run_length: float
    reading: float
    average: float
    short_median: float
    median: float
    long_median: float
    low_quantile: float
    high_quantile: float
    low_passes: Annotated[Floats, LOW_PASS_COUNT]
    kalmans: Annotated[Floats, KALMAN_COUNT]


CANDIDATE_COUNT = len(Candidates.names)
PREVIOUS, KERNEL, READING, KALMANS = (
    Candidates.place(name).start for name in ("previous", "kernel", "reading", "kalmans")
)


class Offer(Record):
    """One step's candidates."""

    values: Candidates
    #: The values less the kernel filter's, in scales, and within reach.
    offsets: Candidates
    #: The least value but the reading that may be given.
    lowest: float


class Quantiles(Record):
    short: SortedWindow
    middle: SortedWindow
    long: SortedWindow


@compiled
def read_kernel(values: Candidates, kernel: KernelFilter) -> None:
    own, ready = kernel.estimator.candidates.values, kernel.estimator.count > 1
    values.kernel = kernel.value
    for view in range(VIEW_COUNT):
        values.views[view] = own[VIEWS + view] if ready else kernel.value
    values.forecast = own[kernel.estimator.ranking.best] if ready else kernel.value
    values.run_length = own[RUN_LENGTH] if ready else kernel.value


@compiled
def read_trackers(values: Candidates, classical: Classical) -> None:
    recent, kalman = classical.recent, classical.kalman
    width = classical.timescale if classical.timescale > 1 else AVERAGE_WIDTH
    values.average = mean_of(recent.ring[newest(recent) :], min(width, recent.count))
    lead = 0.5 * (classical.timescale - 1)  # They follow a mean, which is this far behind.
    for index in range(KALMAN_COUNT):
        values.kalmans[index] = kalman.levels[index] + lead * kalman.slopes[index]


@compiled
def read_quantiles(values: Candidates, quantiles: Quantiles, reading: float) -> None:
    """Take a reading, which may be suspect, or NaN."""
    values.short_median = _median(quantiles.short, SHORT_WIDTH, reading)
    values.median = _median(quantiles.middle, MEDIAN_WIDTH, reading)
    values.long_median = _median(quantiles.long, WIDEST, reading)
    ordered = quantiles.long.ordered
    values.low_quantile, values.high_quantile = ordered[LOW_RANK], ordered[HIGH_RANK]


@compiled
def forget_quantiles(quantiles: Quantiles) -> None:
    quantiles.short.count = quantiles.middle.count = quantiles.long.count = 0


@vectorised
def measure(offer: Offer, kernel: KernelFilter, settled: float, scale: float) -> None:
    """Keep a positive signal's candidates above zero, and set the offsets."""
    values, offsets, reading = offer.values.all, offer.offsets.all, offer.values.reading
    offer.lowest = LEAST_SHARE * min(kernel.value, settled) if is_positive(kernel) else -math.inf
    for index in range(lanes(CANDIDATE_COUNT)):
        values[index] = max(values[index], min(offer.lowest, reading))
    for index in range(lanes(CANDIDATE_COUNT)):
        offsets[index] = within_reach((values[index] - kernel.value) / scale)


@compiled
def drop_stranded(values: Floats, reach: float) -> None:
    """Give up the last estimate if no other candidate is near, or it could stay behind for ever."""
    for index in range(KERNEL, len(values)):
        if abs(values[index] - values[PREVIOUS]) <= reach:
            return
    values[PREVIOUS] = values[KERNEL]


@compiled
def within_reach(offset: float) -> float:
    return min(max(offset, -REACH), REACH)


@compiled
def _median(window: SortedWindow, width: int, reading: float) -> float:
    if not math.isnan(reading):
        if window.count == 0:
            fill(window, reading)
        slide(window, width, reading)
    return float(window.ordered[width // 2])
