"""The latest readings with their live estimates, and running statistics of them."""

import math
from typing import Annotated

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import compiled
from streamfilter._jit.elementary import log
from streamfilter._jit.records import Record, Unbounded
from streamfilter.filters.default.conditioning.wrapping import Wrapping
from streamfilter.filters.default.model.statistics import (
    Variogram,
    compressed,
    fading_gain,
    note_changes,
)
from streamfilter.filters.default.trackers.recent import Recent, newest, push
from streamfilter.filters.step import Step

LONGEST_DELAY = 32
#: The ring of rows reaches a few before the one that has waited longest.
ROW_COUNT = LONGEST_DELAY + 8
#: The residuals are correlated over so many lags, from zero.
RESIDUAL_LAGS = 4
SCALE_MEMORY, WAIT_MEMORY = 24, 50
# An outlier that the live filter left this many scales away is kept out of the fits.
TAME_SCALES = 6.0
GREATEST_MOVE = 1e6


class Row(Record):
    """One reading, and what the live filter made of it. Angles are unwrapped."""

    reading: Unbounded[float]
    value: float
    std: float
    rate: Unbounded[float]
    rate_std: Unbounded[float]
    q: Unbounded[float]
    log_derivative: Unbounded[float]
    wait: float
    log_variance: float
    fault_chance: float
    regularity: float
    brief_votes: float
    longer_votes: float
    noiseless: bool
    outlier: bool
    fallback: bool
    positive: bool
    nonnegative: bool
    final: bool


class History(Record):
    #: The readings taken, and those since the first that had an estimate.
    taken: int
    count: int
    #: The readings, and what was taken out of them. An estimate stands in for a spike or a hole.
    tame: Recent
    residuals: Recent
    wrapping: Wrapping
    #: About the size of the noise, or zero. Recent means of its logarithm and of ln(1 + a move).
    scale: float
    log_scale: float
    log_move: float
    scaled: int
    variogram: Variogram
    products: Annotated[Floats, RESIDUAL_LAGS]
    #: Recent means: of the waits, of their spread, and of how often an outlier was taken or left.
    usual_wait: float
    unevenness: float
    followed_share: float
    refused_share: float


@compiled
def row_at(self: History, rows: Records, age: int) -> Row:
    """Return the row so many readings ago, or the nearest that there is."""
    return rows[(self.count - 1 - min(max(age, 0), self.count - 1)) % ROW_COUNT]  # type: ignore[no-any-return]


@compiled
def add_step(self: History, rows: Records, step: Step) -> None:
    self.taken += 1
    if math.isnan(step.value):
        return
    self.count += 1
    row = row_at(self, rows, 0)
    _copy(row, step)
    residual = 0.0 if math.isnan(row.reading) else row.reading - row.value
    refused = row.outlier and abs(residual) > TAME_SCALES * self.scale
    push(self.tame, row.value if refused or math.isnan(row.reading) else row.reading)
    push(self.residuals, 0.0 if refused else residual)
    gain = max(1.0 / self.count, 1.0 / WAIT_MEMORY)
    self.usual_wait += gain * (row.wait - self.usual_wait)
    if self.usual_wait > 0.0:
        self.unevenness += gain * (abs(row.wait / self.usual_wait - 1.0) - self.unevenness)
    gain = fading_gain(self.count)
    self.refused_share += gain * (refused - self.refused_share)
    self.followed_share += gain * ((row.outlier and not refused) - self.followed_share)
    if not (row.outlier or math.isnan(row.reading)):
        _note_noise(self, row.std + 0.5 * abs(residual))


@compiled
def _note_noise(self: History, size: float) -> None:
    if not size > 0.0:
        return
    self.scaled += 1
    gain = max(2.0 / (self.scaled + 1), 1.0 / SCALE_MEMORY)
    self.log_scale += gain * (log(size) - self.log_scale)
    self.scale = math.exp(self.log_scale)
    tame, residuals = self.tame.ring[newest(self.tame) :], self.residuals.ring[newest(self.tame) :]
    move = min(abs(tame[0] - tame[1]) / self.scale, GREATEST_MOVE)
    self.log_move += gain * (log(1.0 + move) - self.log_move)
    note_changes(self.variogram, tame, self.scale)
    latest, gain = compressed(residuals[0] / self.scale), fading_gain(self.scaled)
    for lag in range(RESIDUAL_LAGS):
        product = latest * compressed(residuals[lag] / self.scale)
        self.products[lag] += gain * (product - self.products[lag])


@compiled
def _copy(row: Row, step: Step) -> None:
    live = step.live
    row.reading, row.value, row.std = live.reading, live.value, step.std
    row.rate, row.rate_std = step.rate, step.rate_std
    row.q, row.log_derivative = step.q, step.log_derivative
    row.wait, row.log_variance, row.fault_chance = live.wait, live.log_variance, live.fault_chance
    row.regularity, row.noiseless = live.regularity, live.noiseless
    row.brief_votes, row.longer_votes = live.brief_votes, live.longer_votes
    row.outlier, row.fallback, row.final = step.outlier, step.fallback, live.final
    row.positive, row.nonnegative = step.positive, step.nonnegative
