"""Estimate the signal from one reading, when the noise is known: candidates, then their blend."""

import math
from typing import NamedTuple

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.kernel.blend.alpha_beta import (
    Trackers,
    advance_trackers,
    coast_trackers,
    consult_trackers,
    fade_trends,
    start_trackers,
)
from streamfilter.filters.default.kernel.blend.gap_variance import (
    LEAST_GAIN,
    GapVariance,
    miss_reading,
    miss_steps,
    note_estimate,
    take_extra_gain,
)
from streamfilter.filters.default.kernel.blend.jump_prior import JumpPrior, after_jump
from streamfilter.filters.default.kernel.blend.linear_forecast import (
    LinearForecast,
    forecast_linear,
    learn_linear,
    start_linear,
)
from streamfilter.filters.default.kernel.blend.ranking import Ranking, rank, unseen_forecaster
from streamfilter.filters.default.kernel.blend.run_length import (
    NewRun,
    Runs,
    advance_runs,
    restart_runs,
)
from streamfilter.filters.default.kernel.blend.shrinkage import measure, shrink_to_anchor
from streamfilter.filters.default.kernel.blend.spikes import (
    CALM_BEFORE_GLITCH,
    Spike,
    ended_spike,
    note_step,
)
from streamfilter.filters.default.kernel.blend.uncertainty import (
    Uncertainty,
    blended_q,
    note_scatter,
    note_score,
    note_variance,
)
from streamfilter.filters.default.kernel.blend.weights import (
    BARRED,
    Blend,
    learn_blend,
    mix,
    start_blend,
    worth_of_pair,
)
from streamfilter.filters.default.kernel.candidates import (
    LAST_ESTIMATE,
    LINEAR_FORECAST,
    READING,
    RUN_LENGTH,
    VIEW_COUNT,
    VIEW_FORECASTS,
    VIEWS,
    Candidate,
    Candidates,
    put,
)
from streamfilter.filters.default.kernel.noise.model import (
    FAR,
    GAUSSIAN,
    NoiseModel,
    deviation,
    divergence,
    q_of,
    stein_deviation,
)
from streamfilter.filters.default.kernel.views.fixed_lag import FixedLag, correct_rows
from streamfilter.filters.default.kernel.views.posteriors import (
    Tables,
    consult_views,
    reset_distances,
    reset_view,
)
from streamfilter.filters.default.kernel.views.rest import (
    LEAST_WORTH,
    Rest,
    is_due,
    may_rest,
    must_wake,
)
from streamfilter.filters.default.kernel.views.rows import (
    Rows,
    deviations_per_unit,
    erase,
    needs_reframing,
    reframe,
    store,
)

# A run that begins at a surprise has next to no prior.
SURPRISE_COUNT = 0.1
# At this ratio of noise to signal, forecast and estimate count equally in the unit of error.
EVEN_SKEW = 0.3


class Posterior(NamedTuple):
    value: float
    std: float
    q: float


class Estimator(Record):
    candidates: Scratch[Candidates]
    blend: Blend
    linear: LinearForecast
    runs: Runs
    trackers: Trackers
    ranking: Ranking
    jump_prior: JumpPrior
    spike: Spike
    rows: Rows
    rest: Rest
    fixed_lag: FixedLag
    gap: GapVariance
    uncertainty: Uncertainty
    #: The latest estimate, and the number made.
    last: float
    count: int


@compiled
def fit_frame(self: Estimator, tables: Tables, noise: NoiseModel, reading: float) -> None:
    """Before each step, see that the rows are measured in a way that suits the noise and level."""
    self.last = max(self.last if self.count > 0 else reading, noise.floor)
    if self.count == 0 or needs_reframing(self.rows, noise):
        reframe(self.rows, tables.columns, noise, self.last)


@compiled
def begin(self: Estimator, tables: Tables, noise: NoiseModel, reading: float) -> Posterior:
    """Take the first reading."""
    value = max(reading, noise.floor)
    start_blend(self.blend)
    start_linear(self.linear)
    start_trackers(self.trackers, value)
    restart_runs(self.runs, value, 1.0)
    reset_distances(tables)
    self.ranking.best = LAST_ESTIMATE
    self.uncertainty.variance = self.gap.variance = 1.0
    return _conclude(self, tables, noise, reading, value, q_of(noise, value))


@compiled
def observe(self: Estimator, tables: Tables, noise: NoiseModel, reading: float) -> Posterior:
    """Take a reading."""
    candidates, forecaster, extra_gain = (
        self.candidates,
        self.ranking.best,
        take_extra_gain(self.gap),
    )
    anchor = advance_runs(
        self.runs, noise, reading, _new_run(self, tables, noise, reading), extra_gain
    )
    _consult(self, tables, noise, reading, anchor)
    measure(candidates, noise, reading)
    rank(self.ranking, candidates)
    advance_trackers(self.trackers, candidates, noise, reading, extra_gain)
    learn_linear(self.linear, noise, reading, candidates.values[LINEAR_FORECAST], self.last)
    shrink_to_anchor(candidates, noise, reading, anchor)

    blended = mix(self.blend, candidates, reading)
    value = max(blended.value + extra_gain * (reading - blended.value), noise.floor)
    estimate = Candidate(value, blended.slope + extra_gain * (1.0 - blended.slope))
    q = blended_q(self.blend, candidates, noise)
    q += extra_gain * (q_of(noise, max(reading, noise.floor)) - q)

    move, miss = divergence(noise, value, self.last), candidates.divergences[forecaster]
    note_estimate(self.gap, blended.slope, 2.0 * move, 2.0 * miss)
    note_scatter(self.uncertainty, self.blend, candidates, blended.value, deviation(noise, value))
    note_variance(self.uncertainty, self.gap.usual_gain, blended.slope, extra_gain)
    _score(self, tables, noise, reading, estimate, candidates.values[forecaster])
    if is_due(self.rest):
        _review_views(self, tables, noise)
    return _conclude(self, tables, noise, reading, value, q)


@compiled
def coast(self: Estimator, tables: Tables, noise: NoiseModel) -> Posterior:
    """Take a step whose reading is missing: go by the best forecast, and learn nothing."""
    _consult(self, tables, noise, self.last, Candidate(self.last, 0.0))
    coast_trackers(self.trackers, self.candidates)
    correct_rows(self.fixed_lag, self.rows, tables.columns, 0.0, 0.0)
    note_step(self.spike, False, self.last)
    self.uncertainty.variance += miss_reading(self.gap)
    value = self.candidates.values[unseen_forecaster(self.ranking)]
    return _conclude(self, tables, noise, math.nan, value, q_of(noise, value))


@compiled
def cross_gap(self: Estimator, tables: Tables, steps: float) -> None:
    """Let the past count for less, after `steps` steps with no row."""
    miss_steps(self.gap, steps)
    fade_trends(self.trackers, steps)
    reset_distances(tables)
    self.uncertainty.variance = max(self.uncertainty.variance, self.gap.variance)


@compiled
def _new_run(self: Estimator, tables: Tables, noise: NoiseModel, reading: float) -> NewRun:
    """Return the prior of the level, had it just jumped. If a spike has ended, undo it first."""
    move = divergence(noise, reading, self.last)
    spike = ended_spike(self.spike, noise, reading, move)
    surprised = spike == 0 and move > FAR
    note_step(self.spike, surprised, self.last)
    if surprised or spike > 0:
        self.jump_prior.steps_left = 0
    if surprised:
        return NewRun(max(reading, noise.floor), SURPRISE_COUNT, 1.0)
    if spike > 0:
        origin = max(self.spike.origin, noise.floor)
        restart_runs(self.runs, origin, 1.0 / max(self.gap.usual_gain, LEAST_GAIN))
        if self.spike.calm_before >= CALM_BEFORE_GLITCH:
            erase(self.rows, tables.columns, spike, origin)
            self.last = origin
    return after_jump(self.jump_prior, self.rows, tables.columns, noise)


@compiled
def _consult(
    self: Estimator, tables: Tables, noise: NoiseModel, reading: float, anchor: Candidate
) -> None:
    candidates = self.candidates
    consult_trackers(candidates, self.trackers, noise, reading)
    consult_views(
        candidates, self.rows, tables, noise, reading, anchor, self.last, self.rest.resting
    )
    linear = forecast_linear(self.linear, self.rows, tables.columns, noise, self.last)
    put(candidates, LINEAR_FORECAST, Candidate(linear, 0.0))
    put(candidates, LAST_ESTIMATE, Candidate(self.last, 0.0))
    put(candidates, RUN_LENGTH, anchor)
    put(candidates, READING, Candidate(max(reading, noise.floor), 1.0))


@compiled
def _score(
    self: Estimator,
    tables: Tables,
    noise: NoiseModel,
    reading: float,
    estimate: Candidate,
    forecast: float,
) -> None:
    """Let the blend, the uncertainty and the newest rows learn from the reading's residual."""
    residual = reading - estimate.value
    spread = deviation(noise, estimate.value)
    # Errors count in deviations at the signal's level. The estimate knows that level best, but it
    # moves with the reading, which misleads Stein's identity the more, the rougher the noise is.
    skew = 0.0 if noise.family == GAUSSIAN else spread / estimate.value
    level = forecast + (estimate.value - forecast) / (1.0 + (skew / EVEN_SKEW) ** 2)
    unit = deviation(noise, level)
    variance = (stein_deviation(noise, reading) / unit) ** 2
    if reading != self.last:  # A stuck sensor would teach the blend to ignore readings.
        learn_blend(self.blend, self.candidates, reading, unit, variance)
    note_score(self.uncertainty, residual / unit, variance, estimate.slope)
    height = residual / spread / deviations_per_unit(self.rows.frame, noise)
    correct_rows(self.fixed_lag, self.rows, tables.columns, height, estimate.slope)


@compiled
def _review_views(self: Estimator, tables: Tables, noise: NoiseModel) -> None:
    """Wake the resting views, or rest one more."""
    rest = self.rest
    if must_wake(rest, self.gap.usual_miss / noise.precision):
        rest.steps = 0
        for view in range(VIEW_COUNT):
            if rest.resting[view]:
                _set_resting(self, view, False)
                reset_view(tables, view)
    elif may_rest(rest, self.count):
        idlest, least = -1, LEAST_WORTH * self.gap.usual_gain
        for view in range(VIEW_COUNT):
            worth = worth_of_pair(self.blend, VIEWS + view, VIEW_FORECASTS + view)
            if worth < least and not rest.resting[view]:
                idlest, least = view, worth
        if idlest >= 0:
            _set_resting(self, idlest, True)


@compiled
def _set_resting(self: Estimator, view: int, resting: bool) -> None:
    self.rest.resting[view] = resting
    self.rest.resting_count += 1 if resting else -1
    penalties = self.blend.penalties
    penalties[VIEWS + view] = penalties[VIEW_FORECASTS + view] = BARRED * resting


@compiled
def _conclude(
    self: Estimator, tables: Tables, noise: NoiseModel, reading: float, value: float, q: float
) -> Posterior:
    store(self.rows, tables.columns, noise, reading, value)
    self.last = value
    self.count += 1
    return Posterior(value, deviation(noise, value) * math.sqrt(self.uncertainty.variance), q)
