"""One reading's way through `Filter`.

reading → unwrap → skip copies → gate's advice ─┬→ kernel filter ─┬→ network → limits → estimate
                                                ├→ trackers ──────┤
                                                └─────────────────┘
"""

import math

from streamfilter._jit.arrays import Floats, Records, Singles
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter._jit.records import Record
from streamfilter.filters.default.conditioning.blocks import Block, completes_block
from streamfilter.filters.default.conditioning.error_bars import (
    ErrorBars,
    over_mean,
    over_usual,
    take_bar,
)
from streamfilter.filters.default.conditioning.gate import (
    LONGEST_HOLD,
    Gate,
    begin_step,
    judge,
    user_has_judged,
    withholds,
)
from streamfilter.filters.default.conditioning.limits import Limits, is_off, limit, note_reading
from streamfilter.filters.default.conditioning.precedents import (
    DOUBLE,
    LASTING,
    LONGER,
    SINGLE,
    regularity,
)
from streamfilter.filters.default.conditioning.repeats import Repeats, is_copy
from streamfilter.filters.default.conditioning.times import Times, note_time, take_span
from streamfilter.filters.default.conditioning.wrapping import Wrapping, unwrap, wrap
from streamfilter.filters.default.kernel.filter import (
    KernelFilter,
    equation_terms,
    filter_reading,
    has_fallen_back,
    is_positive,
    linked,
    noise_model,
    note_break,
)
from streamfilter.filters.default.kernel.noise.link import SQUARE
from streamfilter.filters.default.kernel.views.posteriors import Tables
from streamfilter.filters.default.model.network import Parameters
from streamfilter.filters.default.model.weighting import Model, weigh
from streamfilter.filters.default.trackers.classical import Classical, track
from streamfilter.filters.default.trackers.kalman import slope_deviation
from streamfilter.filters.step import Live, Step

#: Over this many steps, the estimate moves from the kernel filter's to the network's.
HANDOVER_STEPS = 1024


class Pipeline(Record):
    """All of a filter's state but the tables, whose size depends on the window."""

    model: Model
    kernel: KernelFilter
    classical: Classical
    gate: Gate
    times: Times
    bars: ErrorBars
    repeats: Repeats
    #: Under a long timescale, each step takes the mean of several readings.
    block: Block
    limits: Limits
    wrapping: Wrapping
    uses_network: bool
    skips_copies: bool
    #: Set in a copy that looks ahead, whose estimates bind no later ones.
    forecasting: bool
    #: In state from before there was a network: the steps left until it has taken over.
    handover: int


@entry_point
def advance(
    scratch: Singles,
    state: Records,
    parameters: Records,
    columns: Singles,
    distances: Singles,
    history: Floats,
    mismatches: Singles,
    steps: Records,
) -> None:
    """Take each step's reading and time, and fill in its estimate."""
    tables = Tables(columns, distances, history, mismatches, scratch)
    for index in range(len(steps)):
        take_reading(state[0], parameters[0], tables, steps[index])


@compiled
def take_reading(self: Pipeline, parameters: Parameters, tables: Tables, step: Step) -> None:
    reading = unwrap(self.wrapping, step.reading, _value(self))
    step.live.wait = note_time(self.times, step.time)
    if math.isnan(self.kernel.value):  # The first reading waits for no block to fill.
        self.block.length = self.block.size - 1
        self.block.present, self.block.mean = 0, math.nan
    if not _is_copy(self, reading) and completes_block(self.block, reading):
        take_bar(self.bars, math.nan if math.isnan(reading) else step.sigma)
        _take_step(self, parameters, tables, self.block.mean)
    _report(self, step, reading)


@compiled
def _is_copy(self: Pipeline, reading: float) -> bool:
    if not self.skips_copies or math.isnan(reading):
        return False
    unbroken = self.times.missed == 0.0 and self.model.result.missing_in_a_row == 0
    return is_copy(self.repeats, reading, self.kernel.learner.quantisation.step) and unbroken


@compiled
def _take_step(self: Pipeline, parameters: Parameters, tables: Tables, reading: float) -> None:
    kernel, gate, classical = self.kernel, self.gate, self.classical
    missed = self.times.missed
    self.handover = max(self.handover - 1, 0)
    span = take_span(self.times)
    if missed > 0.0 or math.isnan(reading):
        note_break(kernel, tables, missed)
    _judge(self, reading, missed, span)
    filter_reading(
        kernel,
        tables,
        math.nan if gate.verdict.held else reading,
        over_mean(self.bars),
        classical.slope * span,
    )
    if math.isnan(kernel.value):
        return
    track(classical, self.times, self.bars, gate.verdict, reading, kernel.value, span)
    if self.uses_network:
        times, bars = self.times, self.bars
        weigh(self.model, parameters, kernel, classical, gate, times, bars, tables, reading, span)


@compiled
def _judge(self: Pipeline, reading: float, missed: float, span: float) -> None:
    kernel, estimator = self.kernel, self.kernel.estimator
    long_wait = missed > 0.0 or self.times.wait > LONGEST_HOLD
    begin_step(self.gate, math.inf if long_wait else 1.0 * math.isnan(reading))
    if math.isnan(reading) or math.isnan(kernel.value):
        return
    if estimator.count == 0:
        last, slack = kernel.value, max(span, 1.0) ** 2
    else:
        last = estimator.last
        slack = (1.0 + estimator.gap.variance) * (1.0 if missed > 0.0 else max(span, 1.0))
    link_reading = reading if reading < 0.0 else linked(kernel, reading)
    judge(
        self.gate, noise_model(kernel), link_reading, last, slack * max(over_usual(self.bars), 1.0)
    )
    self.gate.stirred |= reading != 0.0


@compiled
def _value(self: Pipeline) -> float:
    if not self.model.result.active:
        return self.kernel.value
    kernel_share = self.handover / HANDOVER_STEPS
    return self.model.result.value + kernel_share * (self.kernel.value - self.model.result.value)


@compiled
def _report(self: Pipeline, step: Step, reading: float) -> None:
    """Write the latest step's estimate, within the limits that the readings set."""
    kernel, result, verdict, limits = self.kernel, self.model.result, self.gate.verdict, self.limits
    present, value = not math.isnan(reading), _value(self)
    followed = abs(value - reading) < abs(value - self.classical.settled)
    used = math.nan if verdict.held and not followed else reading
    if not math.isnan(used):
        note_reading(limits, used, verdict.suspect, verdict.wild and followed)
    if not math.isnan(value):
        # A Rayleigh signal is not a mean of the readings, so it may lie outside them.
        bounded = (present or not (limits.has_fallen or self.forecasting)) and kernel.link != SQUARE
        value = limit(limits, value, used, bounded)
    step.q, step.log_derivative = equation_terms(kernel, used, value)
    step.value = wrap(self.wrapping, step.reading, value)
    step.std = result.std if result.active else kernel.std
    slope = result.slope if result.active else self.classical.slope
    step.rate = value if math.isnan(value) else 0.0 if is_off(limits) else slope / self.times.unit
    slope_std = result.slope_std if result.active else slope_deviation(self.classical.kalman)
    step.rate_std = value if math.isnan(value) else slope_std / self.times.unit
    step.outlier, step.positive = present and verdict.wild, is_positive(kernel)
    step.fallback = (
        present
        and not (verdict.held or (result.active and not result.overruled))
        and has_fallen_back(kernel)
    )
    step.nonnegative = limits.lowest >= 0.0 and self.wrapping.period == 0.0
    if self.wrapping.period > 0.0:
        step.q = step.value
    _tell_delay(self, step.live, reading, value)


@compiled
def _tell_delay(self: Pipeline, live: Live, reading: float, value: float) -> None:
    gate, verdict, limits = self.gate, self.gate.verdict, self.limits
    live.reading, live.value = math.nan if withholds(gate) else reading, value
    live.log_variance, live.fault_chance = self.bars.log_variance, gate.testimony.fault_chance
    is_exact = self.model.scale.noiseless if self.uses_network else has_fallen_back(self.kernel)
    like = gate.testimony.like
    live.brief_votes, live.longer_votes = like[SINGLE] + like[DOUBLE], like[LONGER] + like[LASTING]
    live.regularity, live.noiseless = regularity(gate.testimony), is_exact
    is_settled = is_off(limits) or not limits.has_fallen or is_exact or self.block.size > 1
    is_kept = is_exact and value == reading
    live.final = user_has_judged(gate) or (is_settled and not verdict.suspect) or is_kept
