"""The network's stage: estimates → features → network → weights → value, deviation and slope."""

import math

from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel_filter import KernelFilter, is_stuck
from streamfilter.filters.default.network.estimates import (
    ESTIMATE_COUNT,
    PREVIOUS,
    REACH,
    SLOPE_COUNT,
    Estimates,
    collect,
    forget_quantiles,
    least_offset,
    measure,
)
from streamfilter.filters.default.network.features import Features, read_fast, read_slow
from streamfilter.filters.default.network.layers import (
    Activations,
    read_context,
    run_network,
    softmax,
)
from streamfilter.filters.default.network.parameters import LOG_STD, RATES, TRENDS, Parameters
from streamfilter.filters.default.network.scale import Scale, update_scale
from streamfilter.filters.default.network.settling import (
    Settling,
    bar_stale_estimates,
    note_verdict,
)
from streamfilter.filters.default.network.statistics import Statistics, note_reading
from streamfilter.filters.default.outliers.gate import Gate, doubts_outliers
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.low_pass import learn_low_pass
from streamfilter.filters.default.trackers.recent import newest

#: The slow features are read at every so many steps.
SLOW_EVERY = 8
#: Taken off every weight, so that a far estimate has exactly none.
WEIGHT_CUT = float32(0.002)
#: A slope carries the last estimate on for no more than this many steps.
LONGEST_SPAN = 16.0
GREATEST_LOG_STD = 8.0
# The kth missing reading in a row adds at least this share, over k, to the variance.
LEAST_WIDENING = 0.2
REMOVAL_MEMORY = 5000


class Weighting(Record):
    activations: Activations
    features: Features
    statistics: Statistics
    estimates: Estimates
    scale: Scale
    settling: Settling
    #: Whether the network ran at the latest step, and whether the kernel filter overruled it.
    active: bool
    overruled: bool
    #: Whether the estimates were made of a suspect reading, and so are not to be scored.
    was_suspect: bool
    #: The time that the latest step spans, up to `LONGEST_SPAN`.
    span: float
    #: The results of the latest step. The slope is for each step.
    value: float
    std: float
    slope: float
    missing_in_a_row: int
    #: Long means, in squared scales, of what was taken out of the readings and what was left.
    removed: float
    left: float
    readings: int


@compiled
def weigh(
    self: Weighting,
    parameters: Parameters,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    columns: Singles,
    mismatches: Singles,
    reading: float,
    span: float,
    uses_times: bool,
) -> None:
    """Take a step that the gate, the kernel filter and the trackers have taken."""
    verdict, estimates, features = gate.verdict, self.estimates, self.features
    offered = math.nan if verdict.held and verdict.certain else reading
    _learn(self, kernel, classical)
    self.was_suspect = verdict.suspect
    if verdict.jumped and not doubts_outliers(gate):
        forget_quantiles(estimates)
    collect(estimates, kernel, classical, columns, mismatches, offered)
    was_active, self.active, scale = self.active, self.scale.size > 0.0, self.scale.size
    if not self.active:
        return
    measure(estimates, kernel, classical, scale)
    if features.steps % SLOW_EVERY == 0:
        read_slow(
            features, self.statistics, estimates, kernel, classical, gate, self.scale, uses_times
        )
        read_context(self.activations, parameters, features.slow)
    self.span = min(span, LONGEST_SPAN)
    read_fast(features, estimates, kernel, classical, gate, scale, span, math.isnan(offered))
    run_network(self.activations, parameters, features.fast, features.slow)
    note_verdict(self.settling, gate, kernel.value)
    bar_stale_estimates(self.settling, estimates, self.activations.outputs)
    leapt = abs(estimates.values[PREVIOUS] - kernel.value) >= REACH * scale
    self.overruled = (verdict.certain and not verdict.held) or leapt or not was_active
    _conclude(self, kernel, reading)


def share_removed(self: Weighting) -> float:
    """Return the share of the noise variance that was taken out, from 0 to 1."""
    # A posterior mean's error is uncorrelated with what it took out, so the two make the noise.
    return float(self.removed / (self.removed + self.left)) if self.removed > 0.0 else 0.0


@compiled
def _learn(self: Weighting, kernel: KernelFilter, classical: Classical) -> None:
    recent, tame = (
        classical.recent.ring[newest(classical.recent) :],
        not math.isnan(classical.reading),
    )
    tame = tame and not (self.was_suspect or is_stuck(kernel))
    update_scale(self.scale, kernel, recent[0] - recent[1] if tame else math.nan, classical.slope)
    if tame and self.scale.size > 0.0:
        note_reading(self.statistics, recent, self.estimates.values, self.scale.size)
        learn_low_pass(self.estimates.low_pass, recent, classical.recent.count, self.scale.size)


@compiled
def _conclude(self: Weighting, kernel: KernelFilter, reading: float) -> None:
    outputs, estimates, scale = self.activations.outputs, self.estimates, self.scale.size
    self.slope = scale * _mean(outputs[RATES:], estimates.slopes, SLOPE_COUNT, float32(0.0))
    std = scale * math.exp(min(max(outputs[LOG_STD], -GREATEST_LOG_STD), GREATEST_LOG_STD))
    self.missing_in_a_row = self.missing_in_a_row + 1 if math.isnan(reading) else 0
    if self.missing_in_a_row > 0:
        std = max(std, self.std * math.sqrt(1.0 + LEAST_WIDENING / self.missing_in_a_row))
    offset = 0.0
    if not self.overruled:
        trend = _mean(outputs[TRENDS:], estimates.slopes, SLOPE_COUNT, float32(0.0))
        estimates.offsets[PREVIOUS] = (self.value - kernel.value) / scale + self.span * trend
        offset = _mean(outputs, estimates.offsets, ESTIMATE_COUNT, WEIGHT_CUT)
        offset = min(max(offset, least_offset(kernel, scale)), REACH)
    self.value, self.std = kernel.value + scale * offset, std
    if not math.isnan(reading):
        self.readings = min(self.readings + 1, REMOVAL_MEMORY)
        residual = min(abs(reading - self.value) / scale, REACH)
        self.removed += (residual * residual - self.removed) / self.readings
        self.left += ((std / scale) ** 2 - self.left) / self.readings


@vectorised
def _mean(logits: Singles, values: Floats, count: int, cut: float32) -> float:
    """Return the mean of the values, weighted by the softmax of the logits."""
    softmax(logits, count, cut)
    total = 0.0
    for index in range(lanes(count)):
        total += logits[index] * values[index]
    return total
