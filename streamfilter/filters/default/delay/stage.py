"""Put, in each step's place, the estimate of the reading a few steps before it.

live steps → history → candidates → features → network → estimate of an earlier row
"""

import math

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import compiled, entry_point, lanes, vectorised
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.conditioning.wrapping import wrap
from streamfilter.filters.default.delay.candidates import Candidates, Slopes, collect
from streamfilter.filters.default.delay.features import Features, Settings, describe
from streamfilter.filters.default.delay.fits import TAP_COUNT
from streamfilter.filters.default.delay.history import History, Row, add_step, row_at
from streamfilter.filters.default.delay.network import Activations, Parameters, run_network
from streamfilter.filters.default.model.mixing import FAR_APART, deviation, mixed, mixed_by_sides
from streamfilter.filters.default.trackers.recent import newest
from streamfilter.filters.step import Step


class Delay(Record):
    history: History
    #: In readings.
    length: int
    settings: Settings
    values: Scratch[Candidates]
    slopes: Scratch[Slopes]
    features: Scratch[Features]
    activations: Scratch[Activations]
    #: How far apart two sides could be at the latest estimate, or NaN if the network did not run.
    reach: Scratch[float]


@entry_point
def hold_back(
    state: Records, rows: Records, parameters: Records, taps: Floats, steps: Records
) -> None:
    """Take steps that have their live estimates, and give each that of an earlier reading."""
    for index in range(len(steps)):
        take_step(state[0], rows, parameters[0], taps, steps[index])


@entry_point
def look_back(
    state: Records, rows: Records, parameters: Records, taps: Floats, steps: Records
) -> None:
    """Fill the steps with the estimates of as many of the latest readings, oldest first."""
    for index in range(len(steps)):
        _estimate(state[0], rows, parameters[0], taps, steps[index], len(steps) - 1 - index)


@compiled
def take_step(self: Delay, rows: Records, parameters: Parameters, taps: Floats, step: Step) -> None:
    wrap(self.history.wrapping, step.reading, 0.0)  # This notes the range that the readings use.
    add_step(self.history, rows, step)
    _estimate(self, rows, parameters, taps, step, self.length)


@compiled
def _estimate(
    self: Delay, rows: Records, parameters: Parameters, taps: Floats, step: Step, age: int
) -> None:
    history, self.reach = self.history, math.nan
    if age >= history.count:
        _blank(step)
        return
    row = row_at(history, rows, age)
    _recall(step, row)
    if age > 0 and history.scale > 0.0 and not row.final:
        collect(self.values, self.slopes, history, rows, taps[age], age)
        describe(self.features, self.values, self.slopes, history, rows, self.settings, age)
        run_network(self.activations, parameters, self.features)
        _conclude(self, row, step)
    if history.wrapping.period > 0.0:
        step.value = step.q = wrap(history.wrapping, math.nan, step.value)


@compiled
def _conclude(self: Delay, row: Row, step: Step) -> None:
    history, outputs, values = self.history, self.activations.outputs, self.values
    move = history.scale * math.exp(history.log_move)
    self.reach = math.inf if math.isnan(row.reading) and not row.outlier else FAR_APART * move
    value = mixed_by_sides(outputs.weights, values.all, self.reach)
    lowest, highest = _range(history.tame.ring[newest(history.tame) :], values.live, values.reading)
    value, std = min(max(value, lowest), highest), deviation(outputs.log_std, history.scale)
    if not (math.isfinite(value) and (value > 0.0 or not row.positive or values.reading == 0.0)):
        return
    step.value, step.std, step.fallback = value, std, False
    rate = mixed(outputs.rates, self.slopes.all) / history.usual_wait
    if math.isfinite(rate):
        step.rate, step.rate_std = (
            rate,
            deviation(outputs.log_rate_std, history.scale) / history.usual_wait,
        )


@vectorised
def _range(tame: Floats, live: float, reading: float) -> tuple[float, float]:
    lowest, highest = min(live, reading), max(live, reading)
    for age in range(lanes(TAP_COUNT)):
        lowest, highest = min(lowest, tame[age]), max(highest, tame[age])
    return lowest, highest


@compiled
def _recall(step: Step, row: Row) -> None:
    step.value, step.std, step.rate, step.rate_std = row.value, row.std, row.rate, row.rate_std
    step.q, step.log_derivative = row.q, row.log_derivative
    step.outlier, step.fallback = row.outlier, row.fallback
    step.positive, step.nonnegative = row.positive, row.nonnegative


@compiled
def _blank(step: Step) -> None:
    step.value = step.std = step.rate = step.rate_std = step.q = step.log_derivative = math.nan
    step.outlier = step.fallback = step.positive = step.nonnegative = False
