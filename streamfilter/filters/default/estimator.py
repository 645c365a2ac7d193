"""Estimate the signal from one reading, when the noise is known: candidates, then their blend."""

import math
from typing import NamedTuple

from streamfilter.compiled import compiled
from streamfilter.filters.default.blend import Blend, learn_blend, mix, start_blend
from streamfilter.filters.default.candidates import (
    LAST_ESTIMATE,
    LINEAR_FORECAST,
    READING,
    RUN_LENGTH,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.doubt import (
    LEAST_GAIN,
    Doubt,
    miss_reading,
    miss_steps,
    note_estimate,
    take_pull,
)
from streamfilter.filters.default.excursion import (
    CALM_BEFORE_GLITCH,
    Excursion,
    ended_spike,
    note_step,
)
from streamfilter.filters.default.forecasts import Ranking, rank, unseen_forecaster
from streamfilter.filters.default.hindsight import Hindsight, look_back
from streamfilter.filters.default.law import (
    GAUSSIAN,
    Law,
    deviation,
    divergence,
    q_of,
    stein_deviation,
)
from streamfilter.filters.default.linear import Linear, forecast_linear, learn_linear, start_linear
from streamfilter.filters.default.readouts import (
    Readouts,
    blended_q,
    note_dissent,
    note_score,
    note_variance,
)
from streamfilter.filters.default.rows import (
    Rows,
    deviations_per_unit,
    erase,
    needs_reframing,
    reframe,
    store,
)
from streamfilter.filters.default.run_length import NewRun, Runs, advance_runs, restart_runs
from streamfilter.filters.default.spread import Spread, after_jump
from streamfilter.filters.default.surprises import FAR, give_way, measure
from streamfilter.filters.default.trackers import (
    Trackers,
    advance_trackers,
    coast_trackers,
    consult_trackers,
    fade_trends,
    start_trackers,
)
from streamfilter.filters.default.views import Tables, consult_views, forget_likeness
from streamfilter.record import Record

# A run that begins at a surprise has next to no prior.
SURPRISE_COUNT = 0.1
# At this ratio of noise to signal, forecast and estimate count equally in the unit of error.
EVEN_SKEW = 0.3


class Posterior(NamedTuple):
    value: float
    std: float
    q: float


class Estimator(Record):
    candidates: Candidates
    blend: Blend
    linear: Linear
    runs: Runs
    trackers: Trackers
    ranking: Ranking
    spread: Spread
    excursion: Excursion
    rows: Rows
    hindsight: Hindsight
    doubt: Doubt
    readouts: Readouts
    #: The latest estimate, and the number made.
    last: float
    count: int


@compiled
def fit_frame(self: Estimator, tables: Tables, law: Law, reading: float) -> None:
    """Before each step, see that the rows are measured in a way that suits the noise and level."""
    self.last = max(self.last if self.count > 0 else reading, law.floor)
    if self.count == 0 or needs_reframing(self.rows, law):
        reframe(self.rows, tables.columns, law, self.last)


@compiled
def begin(self: Estimator, tables: Tables, law: Law, reading: float) -> Posterior:
    """Take the first reading."""
    value = max(reading, law.floor)
    start_blend(self.blend)
    start_linear(self.linear)
    start_trackers(self.trackers, value)
    restart_runs(self.runs, value, 1.0)
    forget_likeness(tables)
    self.ranking.best = LAST_ESTIMATE
    self.readouts.variance = self.doubt.variance = 1.0
    return _conclude(self, tables, law, reading, value, q_of(law, value))


@compiled
def observe(self: Estimator, tables: Tables, law: Law, reading: float) -> Posterior:
    """Take a reading."""
    candidates, forecaster, pull = self.candidates, self.ranking.best, take_pull(self.doubt)
    anchor = advance_runs(self.runs, law, reading, _new_run(self, tables, law, reading), pull)
    _consult(self, tables, law, reading, anchor)
    measure(candidates, law, reading)
    rank(self.ranking, candidates)
    advance_trackers(self.trackers, candidates, law, reading, pull)
    learn_linear(self.linear, law, reading, candidates.values[LINEAR_FORECAST], self.last)
    give_way(candidates, law, reading, anchor)

    blended = mix(self.blend, candidates, reading)
    value = max(blended.value + pull * (reading - blended.value), law.floor)
    estimate = Candidate(value, blended.slope + pull * (1.0 - blended.slope))
    q = blended_q(self.blend, candidates, law)
    q += pull * (q_of(law, max(reading, law.floor)) - q)

    move, miss = divergence(law, value, self.last), candidates.divergences[forecaster]
    note_estimate(self.doubt, blended.slope, 2.0 * move, 2.0 * miss)
    note_dissent(self.readouts, self.blend, candidates, blended.value, deviation(law, value))
    note_variance(self.readouts, self.doubt.usual_gain, blended.slope, pull)
    _score(self, tables, law, reading, estimate, candidates.values[forecaster])
    return _conclude(self, tables, law, reading, value, q)


@compiled
def coast(self: Estimator, tables: Tables, law: Law) -> Posterior:
    """Take a step whose reading is missing: go by the best forecast, and learn nothing."""
    _consult(self, tables, law, self.last, Candidate(self.last, 0.0))
    coast_trackers(self.trackers, self.candidates)
    look_back(self.hindsight, self.rows, tables.columns, 0.0, 0.0)
    note_step(self.excursion, False, self.last)
    self.readouts.variance += miss_reading(self.doubt)
    value = self.candidates.values[unseen_forecaster(self.ranking)]
    return _conclude(self, tables, law, math.nan, value, q_of(law, value))


@compiled
def cross_gap(self: Estimator, tables: Tables, steps: float) -> None:
    """Let the past count for less, after `steps` steps with no row."""
    miss_steps(self.doubt, steps)
    fade_trends(self.trackers, steps)
    forget_likeness(tables)
    self.readouts.variance = max(self.readouts.variance, self.doubt.variance)


@compiled
def _new_run(self: Estimator, tables: Tables, law: Law, reading: float) -> NewRun:
    """Return the prior of the level, had it just jumped. If a spike has ended, undo it first."""
    move = divergence(law, reading, self.last)
    spike = ended_spike(self.excursion, law, reading, move)
    surprised = spike == 0 and move > FAR
    note_step(self.excursion, surprised, self.last)
    if surprised or spike > 0:
        self.spread.steps_left = 0
    if surprised:
        return NewRun(max(reading, law.floor), SURPRISE_COUNT, 1.0)
    if spike > 0:
        origin = max(self.excursion.origin, law.floor)
        restart_runs(self.runs, origin, 1.0 / max(self.doubt.usual_gain, LEAST_GAIN))
        if self.excursion.calm_before >= CALM_BEFORE_GLITCH:
            erase(self.rows, tables.columns, spike, origin)
            self.last = origin
    return after_jump(self.spread, self.rows, tables.columns, law)


@compiled
def _consult(self: Estimator, tables: Tables, law: Law, reading: float, anchor: Candidate) -> None:
    candidates = self.candidates
    consult_trackers(candidates, self.trackers, law, reading)
    consult_views(candidates, self.rows, tables, law, reading, anchor, self.last)
    linear = forecast_linear(self.linear, self.rows, tables.columns, law, self.last)
    put(candidates, LINEAR_FORECAST, Candidate(linear, 0.0))
    put(candidates, LAST_ESTIMATE, Candidate(self.last, 0.0))
    put(candidates, RUN_LENGTH, anchor)
    put(candidates, READING, Candidate(max(reading, law.floor), 1.0))


@compiled
def _score(
    self: Estimator, tables: Tables, law: Law, reading: float, estimate: Candidate, forecast: float
) -> None:
    """Let the blend, the read-outs and the newest rows learn from the reading's residual."""
    residual = reading - estimate.value
    spread = deviation(law, estimate.value)
    # Errors count in deviations at the signal's level. The estimate knows that level best, but it
    # moves with the reading, which misleads Stein's identity the more, the rougher the noise is.
    skew = 0.0 if law.family == GAUSSIAN else spread / estimate.value
    level = forecast + (estimate.value - forecast) / (1.0 + (skew / EVEN_SKEW) ** 2)
    unit = deviation(law, level)
    variance = (stein_deviation(law, reading) / unit) ** 2
    if reading != self.last:  # A stuck sensor would teach the blend to ignore readings.
        learn_blend(self.blend, self.candidates, reading, unit, variance)
    note_score(self.readouts, residual / unit, variance, estimate.slope)
    height = residual / spread / deviations_per_unit(self.rows.frame, law)
    look_back(self.hindsight, self.rows, tables.columns, height, estimate.slope)


@compiled
def _conclude(
    self: Estimator, tables: Tables, law: Law, reading: float, value: float, q: float
) -> Posterior:
    store(self.rows, tables.columns, law, reading, value)
    self.last = value
    self.count += 1
    return Posterior(value, deviation(law, value) * math.sqrt(self.readouts.variance), q)
