"""The kernel filter: it learns the noise, and blends the kernel estimates with simple trackers.

It takes the noise to be independent from one reading to the next.
"""

import math

import numpy as np

from streamfilter._jit.arrays import aligned_zeros
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded
from streamfilter.filters.default.kernel.blend.estimator import (
    Estimator,
    begin,
    coast,
    cross_gap,
    fit_frame,
    observe,
)
from streamfilter.filters.default.kernel.candidates import FORECAST_COUNT, VIEW_COUNT
from streamfilter.filters.default.kernel.noise.learning import (
    FLAT_RUN,
    LEAST_HISTORY,
    Learner,
    learn_noise,
    note_negative,
)
from streamfilter.filters.default.kernel.noise.link import (
    LOGARITHM,
    Resolution,
    above_zero,
    from_link,
    log_derivative,
    note_reading,
    to_link,
)
from streamfilter.filters.default.kernel.noise.model import (
    FAMILY_COUNT,
    GAMMA,
    GAUSSIAN,
    POISSON,
    TINY,
    NoiseModel,
    q_of,
)
from streamfilter.filters.default.kernel.views.posteriors import VIEW_TABLE, Tables, searched_rows
from streamfilter.filters.default.kernel.views.rows import COLUMN_COUNT, PAST_ROWS
from streamfilter.window import SPARE_ROWS, check_window

# After n empty bins a count rate is still about half a count in n, for n up to this.
EMPTY_BINS = 1000


class KernelFilter(Record):
    """All of its state but the tables, whose size depends on the window."""

    estimator: Estimator
    learner: Learner
    resolution: Resolution
    learns: bool
    #: Whether zero means nothing special, as for an angle. The noise is then Gaussian.
    signed: bool
    link: int
    #: The noise behind the latest estimate. The precision is zero while it is unknown.
    family: int
    precision: float
    #: The latest estimate, in the readings' own units. The value is NaN before any reading.
    value: Unbounded[float]
    std: Unbounded[float]
    q: Unbounded[float]


def new_tables(window: int, learns: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns, distances and history for a window of this length."""
    return (
        np.zeros((COLUMN_COUNT, window + PAST_ROWS + SPARE_ROWS), np.float32),
        aligned_zeros((sum(searched_rows(view, window) for view in VIEW_TABLE),), np.float32),
        np.zeros((1, max(window, LEAST_HISTORY) + SPARE_ROWS if learns else 0)),
    )


def check_restored(self: KernelFilter, columns: np.ndarray, history: np.ndarray) -> None:
    """Raise ValueError if loaded state would send compiled code outside its arrays."""
    check_window(self.estimator.rows.window, columns)
    if self.learns:
        check_window(self.learner.window, history)
    families, forecaster = {self.family, self.learner.family}, self.estimator.ranking.best
    if not (families <= set(range(FAMILY_COUNT)) and 0 <= forecaster < FORECAST_COUNT):
        raise ValueError("the saved state is damaged: it names a part that does not exist")


@compiled
def filter_reading(
    self: KernelFilter, tables: Tables, reading: float, variance: float, drift: float
) -> None:
    """Take a reading or NaN, and its variance over the mean one.

    A signal with no noise but a trend moves by `drift` if its reading is missing.
    """
    estimator, missing = self.estimator, math.isnan(reading)
    if self.learns and not missing:
        _adopt_noise(self, tables, reading)
    if self.precision == 0.0 or (missing and estimator.count == 0):
        _pass_through(self, reading, drift if missing and _has_trend(self, tables) else 0.0)
    else:
        noise, link_reading = noise_model(self), linked(self, reading)
        fit_frame(estimator, tables, noise, link_reading)
        if missing:
            posterior = coast(estimator, tables, noise)
        elif estimator.count == 0:
            posterior = begin(estimator, tables, noise, link_reading)
        else:
            own_noise = NoiseModel(noise.family, noise.precision / variance, noise.floor)
            posterior = observe(estimator, tables, own_noise, link_reading)
        if not missing:
            note_reading(self.resolution, reading)
        value, self.std = from_link(self.link, posterior.value, posterior.std)
        self.value, self.q = 0.0 if _has_no_scale(self) else value, posterior.q
    if self.learns and not missing:
        learn_noise(
            self.learner, tables.history, reading, estimator.rest.resting_count == VIEW_COUNT
        )


@compiled
def note_break(self: KernelFilter, tables: Tables, missed: float) -> None:
    """Note that the readings are not consecutive: one is missing, or a gap has `missed` steps."""
    if missed > 0.0 and self.estimator.count > 0:
        cross_gap(self.estimator, tables, missed)
    self.learner.unbroken = 0


@compiled
def noise_model(self: KernelFilter) -> NoiseModel:
    floor = -math.inf if self.family == GAUSSIAN else TINY
    if self.family == POISSON:
        floor = 0.5 / (self.precision * min(self.estimator.count + 1, EMPTY_BINS))
    return NoiseModel(self.family, self.precision, floor)


@compiled
def linked(self: KernelFilter, reading: float) -> float:
    """Return the reading as the estimator takes it."""
    return to_link(self.link, _lifted(self, reading))


@compiled
def is_positive(self: KernelFilter) -> bool:
    """Tell whether the noise in use implies a signal above zero."""
    return self.estimator.count > 0 and (self.family != GAUSSIAN or self.link == LOGARITHM)


@compiled
def is_stuck(self: KernelFilter) -> bool:
    """Tell whether the readings have been equal for so long that they say nothing of the noise."""
    return self.learner.equal_in_a_row >= FLAT_RUN


@compiled
def has_fallen_back(self: KernelFilter) -> bool:
    """Tell whether it has nothing to go on, and passes the readings through."""
    return self.estimator.count == 0 or _has_no_scale(self)


@compiled
def equation_terms(self: KernelFilter, reading: float, value: float) -> tuple[float, float]:
    """Return E(Q(S)) and f'/f at the reading, for the latest posterior moved to this value."""
    if self.estimator.count == 0:
        return value, math.nan if math.isnan(reading) else 0.0
    noise, q = noise_model(self), self.q
    if value != self.value and (value > 0.0 or not is_positive(self)):
        new = q_of(noise, to_link(self.link, max(value, noise.floor)))
        old = q_of(noise, self.estimator.last)
        q = new * (q / old) if self.family == GAMMA else new + (q - old)
    if math.isnan(reading):
        return q, math.nan
    return q, log_derivative(self.link, noise, _lifted(self, reading), q)


@compiled
def _adopt_noise(self: KernelFilter, tables: Tables, reading: float) -> None:
    """Turn to the noise that the earlier readings have shown."""
    if reading < 0.0 or self.signed:
        note_negative(self.learner, tables.history)
    self.family, self.precision = self.learner.family, self.learner.precision


@compiled
def _pass_through(self: KernelFilter, reading: float, drift: float) -> None:
    """With no evidence of noise, the reading is the estimate, and its last move the deviation."""
    if math.isnan(reading):
        self.value += drift
    else:
        move = 0.0 if math.isnan(self.value) else abs(reading - self.value)
        self.value, self.std = reading, move / math.sqrt(2.0)


@compiled
def _has_trend(self: KernelFilter, tables: Tables) -> bool:
    """Tell whether the last two moves went the same way. One alone is a step."""
    if not self.learns or self.learner.window.count < 3:
        return False
    latest = tables.history[0, self.learner.window.start :]
    return bool(latest[0] > latest[1] > latest[2] or latest[0] < latest[1] < latest[2])


@compiled
def _has_no_scale(self: KernelFilter) -> bool:
    """Until a reading is above zero, a positive signal has no scale, and zero is the best guess."""
    return is_positive(self) and self.resolution.least == 0.0


@compiled
def _lifted(self: KernelFilter, reading: float) -> float:
    """Return the reading, above zero if the noise needs its logarithm."""
    needs_logarithm = self.family == GAMMA or self.link == LOGARITHM
    return above_zero(self.resolution, reading) if needs_logarithm else reading
