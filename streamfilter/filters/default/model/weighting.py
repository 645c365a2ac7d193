"""The network's stage: candidates → features → network → weights → value, deviation and slope."""

import math

from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.conditioning.gate import Gate, doubts_outliers
from streamfilter.filters.default.kernel.filter import KernelFilter, is_stuck
from streamfilter.filters.default.kernel.views.posteriors import Tables
from streamfilter.filters.default.model import candidates, fast_features, slow_features, statistics
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, REACH, least_offset
from streamfilter.filters.default.model.network import (
    Activations,
    Memory,
    Parameters,
    read_context,
    run_network,
)
from streamfilter.filters.default.model.scale import Scale, update_scale
from streamfilter.filters.default.model.settling import Settling, bar_stale_estimates, note_verdict
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.low_pass import LowPass, consult_low_pass, learn_low_pass
from streamfilter.filters.default.trackers.recent import newest
from streamfilter.filters.default.trackers.seasonal import Seasonal, advance_seasonal, is_ready
from streamfilter.filters.networks.layers import softmax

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


class Result(Record):
    #: Whether the network ran at the latest step, and whether the kernel filter overruled it.
    active: bool
    overruled: bool
    #: Whether the candidates were made of a suspect reading, and so are not to be scored.
    was_suspect: bool
    #: The slope is for each step.
    value: float
    std: float
    slope: float
    kernel_value: float
    missing_in_a_row: int
    #: Long means, in squared scales, of what was taken out of the readings and what was left.
    removed: float
    left: float
    readings: int


class Model(Record):
    """Each field is a part of its own: see `state` for what happens to it in a later release."""

    activations: Scratch[Activations]
    fast: Scratch[fast_features.Fast]
    slow: Scratch[slow_features.Slow]
    offer: Scratch[candidates.Offer]
    memory: Memory
    variogram: statistics.Variogram
    misses: statistics.Misses
    habits: statistics.Habits
    quantiles: candidates.Quantiles
    seasonal: Seasonal
    low_pass: LowPass
    scale: Scale
    settling: Settling
    result: Result


@compiled
def weigh(
    self: Model,
    parameters: Parameters,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    tables: Tables,
    reading: float,
    span: float,
    uses_times: bool,
) -> None:
    """Take a step that the gate, the kernel filter and the trackers have taken."""
    verdict, result = gate.verdict, self.result
    offered = math.nan if verdict.held and verdict.certain else reading
    _learn(self, kernel, classical)
    result.was_suspect = verdict.suspect
    if verdict.jumped and not doubts_outliers(gate):
        candidates.forget_quantiles(self.quantiles)
    _collect(self, kernel, classical, tables, offered)
    was_active, result.active, scale = result.active, self.scale.size > 0.0, self.scale.size
    if not result.active:
        return
    candidates.measure(self.offer, kernel, classical, self.seasonal.slope, scale)
    if self.memory.steps % SLOW_EVERY == 0:
        _describe_stream(self, kernel, classical, gate, uses_times)
        read_context(self.activations, self.memory, parameters, self.slow)
    _describe_step(self, kernel, classical, gate, span, math.isnan(offered))
    run_network(self.activations, self.memory, parameters, self.fast)
    note_verdict(self.settling, gate, kernel.value)
    bar_stale_estimates(self.settling, self.offer.values, self.activations.outputs.weights)
    leapt = abs(self.offer.values.previous - kernel.value) >= REACH * scale
    result.overruled = (verdict.certain and not verdict.held) or leapt or not was_active
    _conclude(self, kernel, reading, min(span, LONGEST_SPAN))


def share_removed(result: Result) -> float:
    """Return the share of the noise variance that was taken out, from 0 to 1."""
    # A posterior mean's error is uncorrelated with what it took out, so the two make the noise.
    return float(result.removed / (result.removed + result.left)) if result.removed > 0.0 else 0.0


@compiled
def _learn(self: Model, kernel: KernelFilter, classical: Classical) -> None:
    recent = classical.recent.ring[newest(classical.recent) :]
    tame = not (math.isnan(classical.reading) or self.result.was_suspect or is_stuck(kernel))
    update_scale(self.scale, kernel, recent[0] - recent[1] if tame else math.nan, classical.slope)
    if tame and self.scale.size > 0.0:
        statistics.note_changes(self.variogram, recent, self.scale.size)
        statistics.note_misses(self.misses, recent, self.scale.size)
        learn_low_pass(self.low_pass, recent, classical.recent.count, self.scale.size)


@compiled
def _collect(
    self: Model, kernel: KernelFilter, classical: Classical, tables: Tables, reading: float
) -> None:
    """Bring every candidate up to date with a reading, which may be suspect, or NaN."""
    values, recent = self.offer.values, classical.recent
    values.previous = self.result.kernel_value if recent.count > 1 else kernel.value
    values.reading = kernel.value if math.isnan(reading) else reading
    candidates.read_kernel(values, kernel)
    candidates.read_trackers(values, classical)
    candidates.read_quantiles(values, self.quantiles, reading)
    consult_low_pass(self.low_pass, recent.ring[newest(recent) :], values.low_passes)
    if kernel.estimator.count > 0:
        tame, rows = not math.isnan(classical.reading), kernel.estimator.rows
        advance_seasonal(self.seasonal, rows, tables.columns, tables.mismatches, tame)
    values.seasonal = self.seasonal.value if is_ready(self.seasonal) else kernel.value
    self.result.kernel_value = kernel.value
    for index in range(lanes(CANDIDATE_COUNT)):
        self.misses.last[index] = values.all[index]


@compiled
def _describe_stream(
    self: Model, kernel: KernelFilter, classical: Classical, gate: Gate, uses_times: bool
) -> None:
    slow, seasonal = self.slow, self.seasonal
    slow_features.describe_statistics(slow, self.variogram, self.misses, self.habits)
    slow_features.describe_kalman(slow, classical.kalman, self.scale.size)
    slow_features.describe_kernel(slow, kernel)
    slow_features.describe_outliers(slow, gate)
    slow.timescale, slow.uses_times = 0.5 * (classical.timescale - 1), uses_times
    slow.seasonal_contrast, slow.seasonal_agreement = seasonal.contrast, 4.0 * seasonal.agreement
    slow.log_move = 2.0 * (self.scale.log_move - 1.0)
    statistics.compress(slow.all)


@compiled
def _describe_step(
    self: Model, kernel: KernelFilter, classical: Classical, gate: Gate, span: float, missing: bool
) -> None:
    fast, habits, scale = self.fast, self.habits, self.scale.size
    fast_features.describe_offer(fast, self.offer)
    fast_features.describe_trackers(fast, habits, classical, scale)
    fast_features.describe_advice(fast, gate)
    fast.missing, fast.span, fast.kernel_std = missing, span - 1.0, 3.0 * kernel.std / scale
    habits.steps += 1
    if not is_stuck(kernel):
        offsets, suspect = self.offer.offsets, gate.verdict.suspect
        statistics.note_habits(habits, offsets, missing, suspect, fast.repeated > 0.0)
    statistics.compress(fast.all)


@compiled
def _conclude(self: Model, kernel: KernelFilter, reading: float, span: float) -> None:
    outputs, offer, result, scale = (
        self.activations.outputs,
        self.offer,
        self.result,
        self.scale.size,
    )
    result.slope = scale * _mean(outputs.rates, offer.slopes, float32(0.0))
    std = scale * math.exp(min(max(outputs.log_std, -GREATEST_LOG_STD), GREATEST_LOG_STD))
    result.missing_in_a_row = result.missing_in_a_row + 1 if math.isnan(reading) else 0
    if result.missing_in_a_row > 0:
        std = max(std, result.std * math.sqrt(1.0 + LEAST_WIDENING / result.missing_in_a_row))
    offset = 0.0
    if not result.overruled:
        trend = _mean(outputs.trends, offer.slopes, float32(0.0))
        offer.offsets.previous = (result.value - kernel.value) / scale + span * trend
        offset = _mean(outputs.weights, offer.offsets.all, WEIGHT_CUT)
        offset = min(max(offset, least_offset(kernel, scale)), REACH)
    result.value, result.std = kernel.value + scale * offset, std
    if not math.isnan(reading):
        result.readings = min(result.readings + 1, REMOVAL_MEMORY)
        residual = min(abs(reading - result.value) / scale, REACH)
        result.removed += (residual * residual - result.removed) / result.readings
        result.left += ((std / scale) ** 2 - result.left) / result.readings


@vectorised
def _mean(logits: Singles, values: Floats, cut: float32) -> float:
    """Return the mean of the values, weighted by the softmax of the logits."""
    softmax(logits, len(logits), cut)
    total = 0.0
    for index in range(lanes(len(logits))):
        total += logits[index] * values[index]
    return total
