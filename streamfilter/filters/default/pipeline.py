"""One reading's way through `Filter`: its time, the noise, the outlier gate, and the estimator."""

import math

from streamfilter.arrays import Floats, Records, Singles
from streamfilter.compiled import compiled, entry_point
from streamfilter.filters.clock import Clock, tick
from streamfilter.filters.default.blend import discount_blend
from streamfilter.filters.default.estimator import (
    Estimator,
    Posterior,
    Tables,
    begin,
    coast,
    cross_gap,
    observe,
)
from streamfilter.filters.default.law import GAMMA, GAUSSIAN, POISSON, TINY, Law, divergence
from streamfilter.filters.default.learning import FLAT_RUN, Learner, learn_noise, note_negative
from streamfilter.filters.default.link import (
    IDENTITY,
    LOGARITHM,
    Resolution,
    above_zero,
    from_link,
    to_link,
)
from streamfilter.filters.default.rows import reframe
from streamfilter.filters.default.surprises import Gate, holds, is_wild, note_move
from streamfilter.filters.step import Step
from streamfilter.record import Record

# After n empty bins a count rate is still about half a count in n, for n up to this.
EMPTY_BINS = 1000
# What the blend learned under another noise level counts for this much.
KEPT_AFTER_NOISE_CHANGE = 0.1


class Pipeline(Record):
    estimator: Estimator
    learner: Learner
    clock: Clock
    gate: Gate
    resolution: Resolution
    learns: bool
    rejects: bool
    link: int
    #: The noise behind the latest estimate. The precision is zero while it is unknown.
    family: int
    precision: float
    last_value: float


@entry_point
def advance(
    state: Records,
    columns: Singles,
    distances: Singles,
    scratch: Singles,
    history: Floats,
    steps: Records,
) -> None:
    for index in range(len(steps)):
        _take(state[0], Tables(columns, distances, scratch), history, steps[index])


@compiled
def _take(self: Pipeline, tables: Tables, history: Floats, step: Step) -> None:
    missed = tick(self.clock, step.time)
    if missed > 0.0 and self.estimator.count > 0:
        cross_gap(self.estimator, tables, missed)
    reading = step.reading
    step.outlier = False
    if not math.isnan(reading):
        step.outlier = _is_outlier(self, reading)
        if self.rejects and holds(self.gate, step.outlier):
            reading = math.nan
    if self.learns and not math.isnan(reading):
        _adopt_noise(self, tables, history, reading)
    if self.precision == 0.0 or (self.estimator.count == 0 and math.isnan(reading)):
        _pass_through(step, self.last_value if math.isnan(reading) else reading)
    else:
        _estimate(self, tables, step, reading)
    self.last_value = step.value
    if self.learns and not math.isnan(reading) and learn_noise(self.learner, history, reading):
        discount_blend(self.estimator.blend, KEPT_AFTER_NOISE_CHANGE)


@compiled
def _law(self: Pipeline) -> Law:
    floor = -math.inf if self.family == GAUSSIAN else TINY
    if self.family == POISSON:
        floor = 0.5 / (self.precision * min(self.estimator.count + 1, EMPTY_BINS))
    return Law(self.family, self.precision, floor)


@compiled
def _is_outlier(self: Pipeline, reading: float) -> bool:
    if self.estimator.count == 0:
        return self.learner.equal_in_a_row >= FLAT_RUN and reading != self.last_value
    law = _law(self)
    if reading <= 0.0 and (law.family == GAMMA or self.link == LOGARITHM):
        reading = max(0.5 * self.resolution.stand_in, TINY) if reading == 0.0 else reading
    if reading < 0.0 and law.family != GAUSSIAN:
        move = math.inf
    else:
        move = divergence(law, to_link(self.link, reading), max(self.estimator.last, law.floor))
        move /= 1.0 + self.estimator.doubt.variance
    wild = is_wild(self.gate, move)
    note_move(self.gate, move)
    return wild


@compiled
def _adopt_noise(self: Pipeline, tables: Tables, history: Floats, reading: float) -> None:
    if reading < 0.0:
        note_negative(self.learner, history)
    changed = self.family != self.learner.family
    self.family, self.precision = self.learner.family, self.learner.precision
    if changed and self.estimator.count > 0:
        law = _law(self)
        self.estimator.last = max(self.estimator.last, law.floor)
        reframe(self.estimator.rows, tables.columns, law, self.estimator.last)


@compiled
def _pass_through(step: Step, value: float) -> None:
    step.value = step.q = value
    step.std = step.log_derivative = 0.0 * value
    step.fallback, step.positive = not math.isnan(value), False


@compiled
def _estimate(self: Pipeline, tables: Tables, step: Step, reading: float) -> None:
    law, estimator = _law(self), self.estimator
    step.positive = law.family != GAUSSIAN or self.link == LOGARITHM
    if math.isnan(reading):
        posterior = coast(estimator, tables, law)
    else:
        lifted = above_zero(self.resolution, reading)
        working = to_link(self.link, lifted if step.positive and law.family != POISSON else reading)
        if estimator.count == 0:
            posterior = begin(estimator, tables, law, working)
        else:
            posterior = observe(estimator, tables, law, working)
    step.value, step.std = from_link(self.link, posterior.value, posterior.std)
    step.q = posterior.q
    step.fallback = step.positive and self.resolution.least == 0.0
    if step.fallback:
        step.value = 0.0
