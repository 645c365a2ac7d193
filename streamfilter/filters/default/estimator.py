"""Estimate the signal from one reading, when the noise is known: candidates, then their blend."""

import math
from typing import NamedTuple

from streamfilter.arrays import Singles
from streamfilter.compiled import compiled
from streamfilter.filters.default.blend import Blend, learn_blend, mix, start_blend
from streamfilter.filters.default.candidates import (
    CANDIDATE_COUNT,
    FORECAST_COUNT,
    LAST_ESTIMATE,
    READING,
    RUN_LENGTH,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.doubt import (
    Doubt,
    miss_reading,
    miss_steps,
    note_estimate,
    take_pull,
)
from streamfilter.filters.default.forecasts import Ranking, rank
from streamfilter.filters.default.law import Law, deviation, divergence, q_of, stein_deviation
from streamfilter.filters.default.readouts import (
    Readouts,
    blended_q,
    note_score,
    posterior_variance,
)
from streamfilter.filters.default.rows import Rows, reframe, store, usable_rows
from streamfilter.filters.default.run_length import NewRun, Runs, advance_runs, restart_runs
from streamfilter.filters.default.spread import Spread, after_jump
from streamfilter.filters.default.surprises import FAR, measure, replace_far
from streamfilter.filters.default.trackers import (
    Trackers,
    advance_trackers,
    coast_trackers,
    consult_trackers,
    start_trackers,
)
from streamfilter.filters.default.views import consult_views
from streamfilter.record import Record

# A run that begins at a surprise has next to no prior.
SURPRISE_COUNT = 0.1
# No reading weighs more in the blend's score than this squared residual.
GREATEST_SQUARE = 50.0


class Tables(NamedTuple):
    """The arrays whose size depends on the window."""

    columns: Singles
    distances: Singles
    scratch: Singles


class Posterior(NamedTuple):
    value: float
    std: float
    q: float


class Estimator(Record):
    candidates: Candidates
    blend: Blend
    trackers: Trackers
    runs: Runs
    ranking: Ranking
    spread: Spread
    rows: Rows
    doubt: Doubt
    readouts: Readouts
    last: float
    count: int


@compiled
def begin(self: Estimator, tables: Tables, law: Law, reading: float) -> Posterior:
    """Take the first reading."""
    self.last, self.count = max(reading, law.floor), 1
    start_blend(self.blend)
    start_trackers(self.trackers, self.last)
    restart_runs(self.runs, self.last)
    reframe(self.rows, tables.columns, law, self.last)
    store(self.rows, tables.columns, law, reading, self.last)
    self.ranking.best = LAST_ESTIMATE
    self.readouts.variance = self.doubt.variance = 1.0
    return Posterior(self.last, deviation(law, self.last), q_of(law, self.last))


@compiled
def observe(self: Estimator, tables: Tables, law: Law, reading: float) -> Posterior:
    """Take a reading."""
    pull = take_pull(self.doubt)
    if divergence(law, reading, self.last) > FAR:
        new_run = NewRun(max(reading, law.floor), SURPRISE_COUNT)
        self.spread.steps_left = 0
    else:
        new_run = after_jump(self.spread, self.rows, tables.columns, law)
    anchor = advance_runs(self.runs, law, reading, new_run, pull)
    _consult(self, tables, law, reading, anchor)
    forecaster = self.ranking.best
    measure(self.candidates, law, reading)
    rank(self.ranking, self.candidates)
    advance_trackers(self.trackers, self.candidates, reading, pull)
    replace_far(self.candidates, anchor)

    blended = mix(self.blend, self.candidates, reading)
    value = max(blended.value + pull * (reading - blended.value), law.floor)
    slope = blended.slope + pull * (1.0 - blended.slope)
    q = blended_q(self.blend, self.candidates, law)
    q += pull * (q_of(law, max(reading, law.floor)) - q)

    unit = max(
        deviation(law, self.candidates.values[forecaster]),
        abs(blended.value - reading) / math.sqrt(GREATEST_SQUARE),
    )
    variance = (stein_deviation(law, reading) / unit) ** 2
    if value != reading or reading != self.last:
        learn_blend(self.blend, self.candidates, reading, unit, variance)
    note_score(self.readouts, (value - reading) / unit, variance, slope)
    note_estimate(self.doubt, blended.slope, 2.0 * divergence(law, value, self.last))
    self.readouts.variance = posterior_variance(self.readouts, slope)
    return _conclude(self, tables, law, reading, value, q)


@compiled
def coast(self: Estimator, tables: Tables, law: Law) -> Posterior:
    """Take a step whose reading is missing. Nothing is learned from it."""
    _consult(self, tables, law, self.last, Candidate(self.last, 0.0))
    coast_trackers(self.trackers, 1.0)
    self.readouts.variance += miss_reading(self.doubt)
    value = self.candidates.values[self.ranking.best]
    return _conclude(self, tables, law, math.nan, value, q_of(law, value))


@compiled
def cross_gap(self: Estimator, tables: Tables, steps: float) -> None:
    """Let the past count for less, after `steps` steps with no row."""
    miss_steps(self.doubt, steps)
    coast_trackers(self.trackers, steps)
    self.readouts.variance = max(self.readouts.variance, self.doubt.variance)
    for view in range(tables.distances.shape[0]):
        for age in range(tables.distances.shape[1]):
            tables.distances[view, age] = 0.0


@compiled
def _consult(self: Estimator, tables: Tables, law: Law, reading: float, anchor: Candidate) -> None:
    candidates = self.candidates
    for index in range(CANDIDATE_COUNT):
        candidates.slopes[index] = candidates.q_excess[index] = 0.0
    consult_trackers(candidates, self.trackers, law, reading)
    consult_views(
        candidates,
        self.rows,
        tables.columns,
        tables.distances,
        tables.scratch,
        law,
        reading,
        anchor,
        self.last,
    )
    candidates.values[LAST_ESTIMATE] = self.last
    put(candidates, RUN_LENGTH, anchor)
    put(candidates, READING, Candidate(max(reading, law.floor), 1.0))


@compiled
def _conclude(
    self: Estimator, tables: Tables, law: Law, reading: float, value: float, q: float
) -> Posterior:
    store(self.rows, tables.columns, law, reading, value)
    self.last = value
    self.count += 1
    return Posterior(value, deviation(law, value) * math.sqrt(self.readouts.variance), q)
