"""One reading's way through `Filter`: its time, the outlier gate, the noise, and the estimator."""

import math

from streamfilter._jit.arrays import Floats, Records, Singles
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter._jit.records import Record
from streamfilter.filters.clock import Clock, tick
from streamfilter.filters.default.blend.estimator import (
    Estimator,
    Posterior,
    begin,
    coast,
    cross_gap,
    fit_frame,
    observe,
)
from streamfilter.filters.default.kernel.views import Tables
from streamfilter.filters.default.noise.learning import (
    FLAT_RUN,
    Learner,
    learn_noise,
    note_negative,
)
from streamfilter.filters.default.noise.link import (
    LOGARITHM,
    Resolution,
    above_zero,
    from_link,
    log_derivative,
    note_reading,
    to_link,
)
from streamfilter.filters.default.noise.model import (
    GAMMA,
    GAUSSIAN,
    POISSON,
    TINY,
    NoiseModel,
    divergence,
)
from streamfilter.filters.default.outliers.gate import Gate, holds, judge_move
from streamfilter.filters.default.outliers.spikes import from_origin
from streamfilter.filters.step import Step

# After n empty bins a count rate is still about half a count in n, for n up to this.
EMPTY_BINS = 1000


class Pipeline(Record):
    """All of a filter's state but the tables, whose size depends on the window."""

    estimator: Estimator
    learner: Learner
    clock: Clock
    gate: Gate
    resolution: Resolution
    learns: bool
    rejects: bool
    #: Whether any reading has been other than zero.
    stirred: bool
    link: int
    #: The noise behind the latest estimate. The precision is zero while it is unknown.
    family: int
    precision: float
    #: The latest reading to be passed through, and the deviation that went with it.
    passed: float
    passed_std: float


@entry_point
def advance(
    state: Records,
    columns: Singles,
    distances: Singles,
    scratch: Singles,
    history: Floats,
    steps: Records,
) -> None:
    """Take each step's reading and time, and fill in its estimate."""
    self: Pipeline = state[0]
    estimator, tables = self.estimator, Tables(columns, distances, scratch)
    for index in range(len(steps)):
        step: Step = steps[index]
        reading = _admit(self, tables, step)
        missing = math.isnan(reading)
        if self.learns and not missing:
            _adopt_noise(self, history, reading)
        if self.precision == 0.0 or (missing and estimator.count == 0):
            _pass_through(self, step, reading)
        else:
            noise, linked = _noise_model(self), _linked(self, reading)
            fit_frame(estimator, tables, noise, linked)
            if missing:
                posterior = coast(estimator, tables, noise)
            elif estimator.count == 0:
                posterior = begin(estimator, tables, noise, linked)
            else:
                posterior = observe(estimator, tables, noise, linked)
            _report(self, step, noise, reading, posterior)
        if self.learns and not missing:
            learn_noise(self.learner, history, reading)


@compiled
def _admit(self: Pipeline, tables: Tables, step: Step) -> float:
    """Note any gap, and flag an outlier. Return the reading, or NaN if it is not to be used."""
    missed = tick(self.clock, step.time)
    if missed > 0.0 and self.estimator.count > 0:
        cross_gap(self.estimator, tables, missed)
    if missed > 0.0 or math.isnan(step.reading):
        self.learner.unbroken = 0
    step.outlier = not math.isnan(step.reading) and _is_wild(self, step.reading)
    if math.isnan(step.reading) or (self.rejects and holds(self.gate, step.outlier)):
        return math.nan
    return step.reading


@compiled
def _is_wild(self: Pipeline, reading: float) -> bool:
    if not self.stirred:  # Zeros alone are a sensor that is off, or a rare count: no level to hold.
        self.stirred = reading != 0.0
        return False
    if self.estimator.count == 0:  # With no noise to judge by, only a long rest makes a move wild.
        rested = self.learner.equal_in_a_row >= FLAT_RUN and self.passed != 0.0
        return rested and reading != self.passed
    if reading < 0.0 and self.family != GAUSSIAN:
        return judge_move(self.gate, math.inf)
    noise, estimator, linked = _noise_model(self), self.estimator, _linked(self, reading)
    move = min(
        divergence(noise, linked, estimator.last), from_origin(estimator.excursion, noise, linked)
    )
    return judge_move(self.gate, move / (1.0 + estimator.doubt.variance))


@compiled
def _adopt_noise(self: Pipeline, history: Floats, reading: float) -> None:
    """Turn to the noise that the earlier readings have shown."""
    if reading < 0.0:
        note_negative(self.learner, history)
    self.family, self.precision = self.learner.family, self.learner.precision


@compiled
def _pass_through(self: Pipeline, step: Step, reading: float) -> None:
    """With no evidence of noise, the reading is the estimate, and its last move the deviation."""
    if not math.isnan(reading):
        move = 0.0 if math.isnan(self.passed) else abs(reading - self.passed)
        self.passed, self.passed_std = reading, move / math.sqrt(2.0)
    step.value, step.q, step.std = self.passed, self.passed, self.passed_std
    step.log_derivative = math.nan if math.isnan(reading) else 0.0
    step.fallback, step.positive = not math.isnan(reading), False


@compiled
def _report(
    self: Pipeline, step: Step, noise: NoiseModel, reading: float, posterior: Posterior
) -> None:
    """Write the estimate in the readings' own units."""
    step.log_derivative = math.nan
    if not math.isnan(reading):
        step.log_derivative = log_derivative(self.link, noise, _lifted(self, reading), posterior.q)
        note_reading(self.resolution, reading)
    value, step.std = from_link(self.link, posterior.value, posterior.std)
    step.q = posterior.q
    step.positive = noise.family != GAUSSIAN or self.link == LOGARITHM
    # Until a reading is above zero, a positive signal has no scale, and zero is the best guess.
    step.fallback = step.positive and self.resolution.least == 0.0
    step.value = 0.0 if step.fallback else value


@compiled
def _noise_model(self: Pipeline) -> NoiseModel:
    floor = -math.inf if self.family == GAUSSIAN else TINY
    if self.family == POISSON:
        floor = 0.5 / (self.precision * min(self.estimator.count + 1, EMPTY_BINS))
    return NoiseModel(self.family, self.precision, floor)


@compiled
def _lifted(self: Pipeline, reading: float) -> float:
    """Return the reading, above zero if the noise needs its logarithm."""
    needs_logarithm = self.family == GAMMA or self.link == LOGARITHM
    return above_zero(self.resolution, reading) if needs_logarithm else reading


@compiled
def _linked(self: Pipeline, reading: float) -> float:
    """Return the reading as the estimator takes it."""
    return to_link(self.link, _lifted(self, reading))
