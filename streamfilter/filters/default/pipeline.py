"""One reading's way through `Filter`.

reading → unwrap → skip copies → gate → kernel filter ─┬→ network → limits → estimate
                                      → trackers ──────┘
"""

import math

from streamfilter._jit.arrays import Floats, Records, Singles
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter._jit.records import Record
from streamfilter.filters.clock import Clock, tick
from streamfilter.filters.default.kernel.views import Tables
from streamfilter.filters.default.kernel_filter import (
    KernelFilter,
    equation_terms,
    filter_reading,
    has_fallen_back,
    is_positive,
    linked,
    noise_model,
    note_break,
)
from streamfilter.filters.default.limits import Limits, is_off, limit, note_reading
from streamfilter.filters.default.network.parameters import Parameters
from streamfilter.filters.default.network.weighting import Weighting, weigh
from streamfilter.filters.default.noise.link import SQUARE
from streamfilter.filters.default.outliers.gate import LONGEST_HOLD, Gate, begin_step, judge
from streamfilter.filters.default.sampling.blocks import Block, completes_block
from streamfilter.filters.default.sampling.pace import Pace, note_time, take_span
from streamfilter.filters.default.sampling.repeats import Repeats, is_copy
from streamfilter.filters.default.trackers.classical import Classical, track
from streamfilter.filters.default.wrapping import Wrapping, unwrap, wrap
from streamfilter.filters.step import Step

#: Over this many steps, the estimate moves from the kernel filter's to the network's.
HANDOVER_STEPS = 1024


class Pipeline(Record):
    """All of a filter's state but the tables, whose size depends on the window."""

    weighting: Weighting
    kernel: KernelFilter
    classical: Classical
    gate: Gate
    clock: Clock
    pace: Pace
    repeats: Repeats
    #: Under a long timescale, each step takes the mean of several readings.
    block: Block
    limits: Limits
    wrapping: Wrapping
    uses_network: bool
    skips_copies: bool
    #: Set in a copy that looks ahead, whose estimates bind no later ones.
    forecasting: bool
    #: The steps that gaps have skipped since the last step.
    missed: float
    #: In state from before there was a network: the steps left until it has taken over.
    handover: int


@entry_point
def advance(
    state: Records,
    parameters: Records,
    columns: Singles,
    distances: Singles,
    history: Floats,
    mismatches: Singles,
    scratch: Singles,
    steps: Records,
) -> None:
    """Take each step's reading and time, and fill in its estimate."""
    tables = Tables(columns, distances, history, scratch)
    for index in range(len(steps)):
        take_reading(state[0], parameters[0], tables, mismatches, steps[index])


@compiled
def take_reading(
    self: Pipeline, parameters: Parameters, tables: Tables, mismatches: Singles, step: Step
) -> None:
    reading = unwrap(self.wrapping, step.reading, _value(self))
    self.missed += tick(self.clock, step.time)
    note_time(self.pace, step.time)
    if math.isnan(self.kernel.value):  # The first reading waits for no block to fill.
        self.block.length = self.block.size - 1
        self.block.present, self.block.mean = 0, math.nan
    if not _is_copy(self, reading) and completes_block(self.block, reading):
        _take_step(self, parameters, tables, mismatches, self.block.mean)
    _report(self, step, reading)


@compiled
def _is_copy(self: Pipeline, reading: float) -> bool:
    if not self.skips_copies or math.isnan(reading):
        return False
    unbroken = self.missed == 0.0 and self.weighting.missing_in_a_row == 0
    return is_copy(self.repeats, reading) and unbroken


@compiled
def _take_step(
    self: Pipeline, parameters: Parameters, tables: Tables, mismatches: Singles, reading: float
) -> None:
    kernel, gate, classical = self.kernel, self.gate, self.classical
    missed, self.missed = self.missed, 0.0
    self.handover = max(self.handover - 1, 0)
    span = take_span(self.pace, missed, self.clock.waits == 1 and self.clock.long_waits == 0)
    if missed > 0.0 or math.isnan(reading):
        note_break(kernel, tables, missed)
    _judge(self, reading, missed, span)
    filter_reading(
        kernel, tables, math.nan if gate.verdict.held else reading, classical.slope * span
    )
    if math.isnan(kernel.value):
        return
    track(classical, self.pace, gate.verdict, reading, kernel.value, span)
    if self.uses_network:
        timed = self.pace.believed
        weigh(
            self.weighting,
            parameters,
            kernel,
            classical,
            gate,
            tables.columns,
            mismatches,
            reading,
            span,
            timed,
        )


@compiled
def _judge(self: Pipeline, reading: float, missed: float, span: float) -> None:
    kernel, estimator = self.kernel, self.kernel.estimator
    long_wait = missed > 0.0 or self.pace.wait > LONGEST_HOLD
    begin_step(self.gate, math.inf if long_wait else 1.0 * math.isnan(reading))
    if math.isnan(reading) or math.isnan(kernel.value):
        return
    if estimator.count == 0:
        last, slack = kernel.value, max(span, 1.0) ** 2
    else:
        last = estimator.last
        slack = (1.0 + estimator.gap.variance) * (1.0 if missed > 0.0 else max(span, 1.0))
    link_reading = reading if reading < 0.0 else linked(kernel, reading)
    judge(self.gate, noise_model(kernel), link_reading, last, slack)
    self.gate.stirred |= reading != 0.0


@compiled
def _value(self: Pipeline) -> float:
    if not self.weighting.active:
        return self.kernel.value
    kernel_share = self.handover / HANDOVER_STEPS
    return self.weighting.value + kernel_share * (self.kernel.value - self.weighting.value)


@compiled
def _report(self: Pipeline, step: Step, reading: float) -> None:
    """Write the latest step's estimate, within the limits that the readings set."""
    kernel, weighting, verdict, limits = self.kernel, self.weighting, self.gate.verdict, self.limits
    present, value = not math.isnan(reading), _value(self)
    used = math.nan if verdict.held and verdict.certain else reading
    if not math.isnan(used):
        note_reading(limits, used, verdict.suspect, verdict.wild and verdict.certain)
    if not math.isnan(value):
        # A Rayleigh signal is not a mean of the readings, so it may lie outside them.
        bounded = (present or not (limits.has_fallen or self.forecasting)) and kernel.link != SQUARE
        value = limit(limits, value, used, bounded)
    step.q, step.log_derivative = equation_terms(
        kernel, math.nan if verdict.held else reading, value
    )
    step.value = wrap(self.wrapping, step.reading, value)
    step.std = weighting.std if weighting.active else kernel.std
    slope = weighting.slope if weighting.active else self.classical.slope
    step.rate = value if math.isnan(value) else 0.0 if is_off(limits) else slope / self.pace.unit
    step.outlier, step.positive = present and verdict.wild, is_positive(kernel)
    step.fallback = present and not (verdict.held or weighting.active) and has_fallen_back(kernel)
    step.nonnegative = limits.lowest >= 0.0 and self.wrapping.period == 0.0
    if self.wrapping.period > 0.0:
        step.q = step.value
