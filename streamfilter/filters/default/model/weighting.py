"""The network's stage: candidates → features → network → weights → value, deviation and slope."""

import math

from streamfilter._jit.compiling import compiled, lanes
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.clock import GAP_STEPS
from streamfilter.filters.default.conditioning.error_bars import ErrorBars, trust
from streamfilter.filters.default.conditioning.gate import (
    Gate,
    doubts_outliers,
    has_outlasted_faults,
    user_has_judged,
    withholds,
)
from streamfilter.filters.default.conditioning.repeats import ONE_STEP
from streamfilter.filters.default.conditioning.times import Times
from streamfilter.filters.default.kernel.filter import KernelFilter, is_stuck
from streamfilter.filters.default.kernel.views.posteriors import Tables
from streamfilter.filters.default.model import (
    candidates,
    fast_features,
    slow_features,
    statistics,
    texture,
)
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, REACH
from streamfilter.filters.default.model.mixing import FAR_APART, deviation, mixed, mixed_by_sides
from streamfilter.filters.default.model.network import (
    Activations,
    Memory,
    Parameters,
    read_context,
    run_network,
)
from streamfilter.filters.default.model.scale import Scale, update_scale
from streamfilter.filters.default.model.slopes import (
    Drift,
    Slopes,
    blend_in,
    note_drift,
    read_slopes,
)
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.low_pass import LowPass, consult_low_pass, learn_low_pass
from streamfilter.filters.default.trackers.recent import newest
from streamfilter.filters.default.trackers.seasonal import Seasonal, advance_seasonal, is_ready

#: The slow features are read at every so many steps.
SLOW_EVERY = 8
#: A slope carries the last estimate on for no more than this many steps.
LONGEST_SPAN = 16.0
# The kth missing reading in a row adds at least this share, over k, to the variance.
LEAST_WIDENING = 0.2
# A sensor that repeats itself for longer is off, and must not wipe out the texture that it had.
LONGEST_REST = 128
REMOVAL_MEMORY, SHORTFALL_MEMORY = 5000, 32


class Result(Record):
    #: Whether the network ran at the latest step, and whether the reading overruled it.
    active: bool
    overruled: bool
    #: Whether the candidates were made of a suspect reading, and so are not to be scored.
    was_suspect: bool
    #: The slope is for each step.
    value: float
    std: float
    slope: float
    slope_std: float
    #: How many steps the last estimate was carried on, and how far apart two sides could be.
    span: Scratch[float]
    reach: Scratch[float]
    #: Whether that estimate may stay where no other candidate is, as through a run of echoes.
    may_stray: Scratch[bool]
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
    slopes: Scratch[Slopes]
    memory: Memory
    variogram: statistics.Variogram
    misses: statistics.Misses
    habits: statistics.Habits
    quantiles: candidates.Quantiles
    seasonal: Seasonal
    low_pass: LowPass
    scale: Scale
    raw: texture.Texture
    #: Of the kernel filter, and of the estimate beyond what its slopes have said.
    drift: Drift
    shortfall: Drift
    result: Result


@compiled
def weigh(
    self: Model,
    parameters: Parameters,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    times: Times,
    bars: ErrorBars,
    tables: Tables,
    reading: float,
    span: float,
) -> None:
    """Take a step that the gate, the kernel filter and the trackers have taken."""
    verdict, result = gate.verdict, self.result
    offered = math.nan if withholds(gate) else reading
    _learn(self, kernel, classical, offered, verdict.suspect, span)
    if verdict.jumped and not doubts_outliers(gate):
        candidates.forget_quantiles(self.quantiles)
    _collect(self, kernel, classical, tables, offered)
    was_active, result.active, scale = result.active, self.scale.size > 0.0, self.scale.size
    if not result.active:
        return
    candidates.measure(self.offer, kernel, classical.settled, scale)
    values, seasonal = self.offer.values, self.seasonal.slope
    read_slopes(self.slopes, values, classical.kalman, self.raw, seasonal, self.drift, scale)
    if self.memory.steps % SLOW_EVERY == 0:
        _describe_stream(self, kernel, classical, gate, times, bars)
        read_context(self.activations, self.memory, parameters, self.slow)
    _describe_step(self, kernel, classical, gate, times, bars, span, math.isnan(offered))
    run_network(self.activations, self.memory, parameters, self.fast)
    is_exact = self.scale.noiseless and not verdict.suspect
    is_real = user_has_judged(gate) or has_outlasted_faults(gate)
    result.overruled = is_real or is_exact or not was_active
    result.span = min(span, LONGEST_SPAN)
    result.reach = math.inf if math.isnan(offered) else FAR_APART * self.scale.move
    last, result.may_stray = result.value, doubts_outliers(gate)
    _conclude(self, reading)
    if was_active and not self.scale.noiseless and self.habits.steps > SHORTFALL_MEMORY:
        _reconcile(self, result.value - last, span, kernel.learner.quantisation.step)


def share_removed(result: Result) -> float:
    """Return the share of the noise variance that was taken out, from 0 to 1."""
    # A posterior mean's error is uncorrelated with what it took out, so the two make the noise.
    return float(result.removed / (result.removed + result.left)) if result.removed > 0.0 else 0.0


@compiled
def _learn(
    self: Model,
    kernel: KernelFilter,
    classical: Classical,
    reading: float,
    suspect: bool,
    span: float,
) -> None:
    recent = classical.recent.ring[newest(classical.recent) :]
    tame = not (math.isnan(classical.reading) or self.result.was_suspect or is_stuck(kernel))
    update_scale(self.scale, kernel, recent[0] - recent[1] if tame else math.nan, classical.slope)
    self.result.was_suspect = suspect
    if not math.isnan(reading) and kernel.learner.equal_in_a_row < LONGEST_REST:
        texture.note_reading(self.raw, reading, self.scale.size)
    if tame and self.scale.size > 0.0 and not self.scale.noiseless:
        if classical.kalman.since_start > 1:
            note_drift(self.drift, (kernel.value - self.result.kernel_value) / max(span, 1.0))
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
    self: Model,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    times: Times,
    bars: ErrorBars,
) -> None:
    slow, seasonal = self.slow, self.seasonal
    slow_features.describe_statistics(slow, self.variogram, self.misses, self.habits)
    slow_features.describe_kalman(slow, classical.kalman, self.scale.size)
    slow_features.describe_kernel(slow, kernel)
    slow_features.describe_outliers(slow, gate)
    slow.timescale, slow.uses_times = 0.5 * (classical.timescale - 1), times.believed
    slow_features.describe_texture(slow, self.raw, kernel, self.scale.size)
    slow.variances = 4.0 * trust(bars) * math.sqrt(bars.spread)
    slow.seasonal_contrast, slow.seasonal_agreement = seasonal.contrast, 4.0 * seasonal.agreement
    slow.log_move = 2.0 * (self.scale.log_move - 1.0)
    statistics.compress(slow.all)


@compiled
def _describe_step(
    self: Model,
    kernel: KernelFilter,
    classical: Classical,
    gate: Gate,
    times: Times,
    bars: ErrorBars,
    span: float,
    missing: bool,
) -> None:
    fast, habits, scale = self.fast, self.habits, self.scale.size
    fast_features.describe_offer(fast, self.offer, self.slopes)
    fast_features.describe_trackers(fast, habits, classical, scale)
    fast_features.describe_reading(fast, self.raw, kernel.learner.quantisation.step, scale)
    fast_features.describe_advice(fast, gate)
    fast.wait = math.log(times.wait) if times.wait > GAP_STEPS else 0.0
    fast.variance, fast.noiseless = bars.log_variance, 2.0 * self.scale.noiseless
    fast.missing, fast.span, fast.kernel_std = missing, span - 1.0, 3.0 * kernel.std / scale
    habits.steps += 1
    if not is_stuck(kernel):
        offsets, suspect = self.offer.offsets, gate.verdict.suspect
        statistics.note_habits(habits, offsets, missing, suspect, fast.repeated > 0.0)
    statistics.compress(fast.all)


@compiled
def _reconcile(self: Model, move: float, span: float, least_step: float) -> None:
    """Make the slopes add up to the estimate's moves, jumps aside, over a long stretch.

    A slope that is lost in the noise is best guessed as zero, yet the estimate follows it.
    """
    result = self.result
    excess = move - span * result.slope
    is_jump = abs(excess) >= max(FAR_APART * self.scale.move, ONE_STEP * least_step)
    if span <= LONGEST_SPAN and not is_jump:
        blend_in(self.shortfall, excess, SHORTFALL_MEMORY)
    result.slope += self.shortfall.smooth
    result.slope_std = math.hypot(result.slope_std, self.shortfall.smooth)


@compiled
def _conclude(self: Model, reading: float) -> None:
    outputs, offer = self.activations.outputs, self.offer
    result, scale, values = self.result, self.scale.size, offer.values
    result.slope = scale * mixed(outputs.rates, self.slopes.all)
    result.slope_std, std = (
        deviation(outputs.log_rate_std, scale),
        deviation(outputs.log_std, scale),
    )
    result.missing_in_a_row = result.missing_in_a_row + 1 if math.isnan(reading) else 0
    if result.missing_in_a_row > 0:
        std = max(std, result.std * math.sqrt(1.0 + LEAST_WIDENING / result.missing_in_a_row))
    if result.overruled:
        result.value = values.reading
    else:
        trend = scale * mixed(outputs.trends, self.slopes.all)
        values.previous = max(result.value + result.span * trend, min(offer.lowest, values.reading))
        if not result.may_stray:
            candidates.drop_stranded(values.all, result.reach)
        result.value = mixed_by_sides(outputs.weights, values.all, result.reach)
    result.std = std
    if not (math.isnan(reading) or self.scale.noiseless):
        result.readings = min(result.readings + 1, REMOVAL_MEMORY)
        residual = min(abs(reading - result.value) / scale, REACH)
        result.removed += (residual * residual - result.removed) / result.readings
        result.left += ((std / scale) ** 2 - result.left) / result.readings
