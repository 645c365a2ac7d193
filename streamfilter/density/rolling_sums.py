"""Kernel sums over the lag vectors of a rolling window, at O(window) a reading for any lags.

The point is the latest `lags` readings and then a new one. The row of age a ends at the reading of
age a, and the part of its log weight that the lags give is

    Σ_j ln K(reading of age a + 1 + j; reading of age j, b),    j < lags.

After a new reading, the row of the same age shares all but one of these terms, so one is added
and one dropped. The terms are held in fixed point, where dropping undoes adding exactly: rounding
never piles up, and neither a zero nor a spike leaves a trace.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import compiled, entry_point, vectorised
from streamfilter._jit.records import Record
from streamfilter._jit.special import exp_of_negative
from streamfilter.density.kernel import (
    Kernel,
    centre_logs,
    centred_log,
    kernel_at,
    log_kernel,
    log_kernel_slope,
)
from streamfilter.density.weights import exponentiate, weighted_sum
from streamfilter.window import SPARE_ROWS, Window, add_row, check_window

MOST_LAGS = 100
_LARGEST_SUM_IN_TICKS = 2.0**62
_LARGEST_TERM = 2.0**20
# A row with a term that was cut to the largest size lies below this, and counts for nothing.
_LEAST_LOG_WEIGHT = -_LARGEST_TERM / 2

# Between these, a sum of weights has lost no row to underflow, and none to the largest exponent.
_SAFE_TOTALS, _LARGEST_EXPONENT = (1e-130, 1e13), 40.0
# The last bit of the one is worth 1, and of the other 2³².
_LOW_CARRIER, _HIGH_CARRIER = 1.5 * 2.0**52, 1.5 * 2.0**84
_LOW_CARRIER_BITS, _HIGH_CARRIER_BITS = np.array([_LOW_CARRIER, _HIGH_CARRIER]).view("i8").tolist()

_READINGS, _LOGS = range(2)  # the columns of the window
_DENSITY, _DERIVATIVE = range(2)  # the bandwidths, each with its own lag sums

Ticks = NDArray[np.int64]


class _State(Record):
    window: Window
    lags: int
    live_lags: int  # those in the sums: fewer than `lags` at the start and after a gap
    centre: float
    bandwidths: Annotated[Floats, 2]


class Evidence(NamedTuple):
    """What the window says at one point. Both numbers are NaN if no row has any weight."""

    log_density: float
    log_derivative: float
    rows: int


class Sums(NamedTuple):
    """The arrays of a `RollingSums`, as compiled code takes them."""

    states: Records
    columns: Floats
    lag_sums: Ticks
    scratch: Floats


class RollingSums:
    """The latest readings, and the gamma-kernel density of the next one with its lags."""

    def __init__(self, lags: int, window: int) -> None:
        self._state = _State.zeros()
        self._state["lags"] = lags
        self._state["centre"] = self._state["bandwidths"] = math.nan
        self._lags, self.window = lags, window
        # The oldest row needs its lags, and one more reading for the term that it drops.
        self._columns = np.zeros((2, window + lags + 1 + SPARE_ROWS))
        self._lag_sums = np.zeros((2, window), np.int64)
        self.arrays = Sums(self._state, self._columns, self._lag_sums, np.empty(window))

    @property
    def readings(self) -> Floats:
        """The readings that the rows are made of, newest first."""
        return self._columns[_READINGS, self._filled()][: self.window + self._lags]

    @property
    def bandwidths(self) -> tuple[float, float]:
        """The bandwidths of the density and of its derivative. NaN before `rebuild`."""
        density, derivative = self._state["bandwidths"][0].tolist()
        return density, derivative

    def at(self, reading: float) -> Evidence:
        """Return ln f and f'/f, were `reading` the next one."""
        return Evidence(*_evaluate(*self.arrays, reading))

    def next_reading(self) -> tuple[float, float]:
        """Return the mean and variance of what followed the rows like the present, or NaNs."""
        return _next_reading(*self.arrays)

    def push(self, reading: float) -> None:
        """Take the next reading. Call `rebuild` after the first."""
        _push(*self.arrays, reading)

    def forget_lags(self) -> None:
        """Leave the readings so far out of the point, as too old to tell. They remain as rows."""
        _forget_lags(*self.arrays)

    def rebuild(self, bandwidth: float, derivative_bandwidth: float) -> None:
        """Change the bandwidths, and centre the logarithms afresh. This costs O(window·lags)."""
        self._state["bandwidths"] = bandwidth, derivative_bandwidth
        readings, logs = self._columns[:, self._filled()]
        self._state["centre"] = centre_logs(logs, readings, bandwidth)
        _rebuild(self._state, self._columns, self._lag_sums)

    def buffers(self) -> dict[str, NDArray[Any]]:
        """Return the arrays that hold all that changes."""
        return {"sums": self._state, "columns": self._columns, "lag_sums": self._lag_sums}

    def check_restored(self) -> None:
        """Raise ValueError if loaded state would send compiled code outside its arrays."""
        state = self._state[0]
        check_window(state.window, self._columns)
        most_live = min(self._lags, state.window.count)
        if state.lags != self._lags or not 0 <= state.live_lags <= most_live:
            raise ValueError("the saved state is damaged: its lags do not fit its window")
        if state.window.count > 0 and not (state.centre > 0.0 and min(state.bandwidths) > 0.0):
            raise ValueError("the saved state is damaged: its bandwidths are not positive")

    def _filled(self) -> slice:
        start, count = self._state["window"].item()
        return slice(start, start + count)


@entry_point
def _evaluate(
    states: Any, columns: Floats, lag_sums: Ticks, scratch: Floats, reading: float
) -> tuple[float, float, int]:
    return evaluate(Sums(states, columns, lag_sums, scratch), reading)


@entry_point
def _next_reading(
    states: Any, columns: Floats, lag_sums: Ticks, scratch: Floats
) -> tuple[float, float]:
    return next_reading(Sums(states, columns, lag_sums, scratch))


@entry_point
def _push(states: Any, columns: Floats, lag_sums: Ticks, scratch: Floats, reading: float) -> None:
    push(Sums(states, columns, lag_sums, scratch), reading)


@entry_point
def _forget_lags(states: Any, columns: Floats, lag_sums: Ticks, scratch: Floats) -> None:
    forget_lags(Sums(states, columns, lag_sums, scratch))


@entry_point
def _rebuild(states: Any, columns: Floats, lag_sums: Ticks) -> None:
    _sum_afresh(states[0], columns, lag_sums, 0)


@compiled
def evaluate(sums: Sums, reading: float) -> tuple[float, float, int]:
    """Return the fields of `Evidence`, were `reading` the next one."""
    states, columns, lag_sums, scratch = sums
    state = states[0]
    weights = scratch[: _rows(state, lag_sums)]
    log_sum, slope = _sweep(state, columns, lag_sums, _DENSITY, weights, reading)
    if _bandwidths_in_use(state) > 1:
        # f'/f = ∂f(b')/f(b) = ∂f(b')/f(b') · f(b')/f(b)
        other_log_sum, slope = _sweep(state, columns, lag_sums, _DERIVATIVE, weights, reading)
        slope *= math.exp(other_log_sum - log_sum)
    return log_sum - math.log(max(len(weights), 1)), slope, len(weights)


@compiled
def next_reading(sums: Sums) -> tuple[float, float]:
    """Return the mean and variance of what followed the rows like the present, or NaNs."""
    states, columns, lag_sums, scratch = sums
    state = states[0]
    weights = scratch[: _rows(state, lag_sums)]
    _from_ticks(weights, lag_sums[_DENSITY], _ticks_per_unit(state))
    peak, total = exponentiate(weights)
    if peak < _LEAST_LOG_WEIGHT:
        return math.nan, math.nan
    readings = columns[_READINGS][state.window.start :]
    mean = weighted_sum(weights, readings) / total
    return mean, _weighted_squares(weights, readings, mean) / total


@compiled
def push(sums: Sums, reading: float) -> None:
    """Take the next reading."""
    states, columns, lag_sums, _ = sums
    state = states[0]
    old_rows = _rows(state, lag_sums)
    index = add_row(state.window, columns)
    columns[_READINGS, index] = reading
    columns[_LOGS, index] = centred_log(reading, state.centre)
    if state.lags == 0:
        return
    if state.lags == 1:  # To start again takes one pass, where to add and to drop take two.
        state.live_lags = 1
        _sum_afresh(state, columns, lag_sums, 0)
        return
    _add_terms(state, columns, lag_sums, 0, 0, old_rows, 1)
    if state.live_lags == state.lags:
        _add_terms(state, columns, lag_sums, state.lags, 0, old_rows, -1)
    else:
        state.live_lags += 1
    if _rows(state, lag_sums) > old_rows:
        _sum_afresh(state, columns, lag_sums, old_rows)


@compiled
def forget_lags(sums: Sums) -> None:
    """Leave the readings so far out of the point."""
    sums.states[0].live_lags = 0
    _sum_afresh(sums.states[0], sums.columns, sums.lag_sums, 0)


@compiled
def reading_count(sums: Sums) -> int:
    """Return how many readings the rows are made of."""
    state = sums.states[0]
    return int(min(state.window.count, sums.lag_sums.shape[1] + state.lags))


@compiled
def reading_of_age(sums: Sums, age: int) -> float:
    """Return one of those readings. The newest has age 0."""
    return float(sums.columns[_READINGS, sums.states[0].window.start + age])


@compiled
def _sweep(
    state: _State, columns: Floats, lag_sums: Ticks, which: int, weights: Floats, reading: float
) -> tuple[float, float]:
    """Return ln Σ K, and Σ ∂K / Σ K, at one of the bandwidths."""
    kernel = kernel_at(reading, state.bandwidths[which], state.centre)
    logs = columns[_LOGS][state.window.start :]
    # The largest weight is seldom far from the kernel's height, and to find it takes another pass.
    shift = (state.live_lags + 1) * kernel.log_height
    tick, data = 1.0 / _ticks_per_unit(state), columns[_READINGS][state.window.start :]
    _fill_log_weights(weights, lag_sums[which], tick, kernel, data, logs, shift)
    total, log_total = _sums_of_weights(weights, logs)
    if not _SAFE_TOTALS[0] < total < _SAFE_TOTALS[1]:
        _fill_log_weights(weights, lag_sums[which], tick, kernel, data, logs, 0.0)
        shift, total = exponentiate(weights)
        if shift < _LEAST_LOG_WEIGHT:
            return math.nan, math.nan
        log_total = weighted_sum(weights, logs)
    return shift + math.log(total), log_kernel_slope(kernel, log_total / total)


@compiled
def _fill_log_weights(
    weights: Floats,
    sums: Ticks,
    tick: float,
    kernel: Kernel,
    data: Floats,
    logs: Floats,
    shift: float,
) -> None:
    for row in range(len(weights)):
        newest = log_kernel(kernel, data[row], logs[row])
        weights[row] = _as_float(sums[row]) * tick + (newest - shift)


@vectorised
def _sums_of_weights(log_weights: Floats, logs: Floats) -> tuple[float, float]:
    """Return Σ K and Σ K·ln t."""
    total = log_total = 0.0
    for row in range(len(log_weights)):
        exponent = log_weights[row]  # `exp_of_negative` is as exact this far above zero.
        weight = exp_of_negative(exponent if exponent < _LARGEST_EXPONENT else _LARGEST_EXPONENT)
        total += weight
        log_total += weight * logs[row]
    return total, log_total


@compiled
def _sum_afresh(state: _State, columns: Floats, lag_sums: Ticks, first_age: int) -> None:
    rows = _rows(state, lag_sums)
    for which in range(len(lag_sums)):
        sums = lag_sums[which][first_age:rows]
        for row in range(len(sums)):
            sums[row] = 0
    for lag in range(state.live_lags):
        _add_terms(state, columns, lag_sums, lag, first_age, rows, 1)


@compiled
def _add_terms(
    state: _State, columns: Floats, lag_sums: Ticks, lag: int, first_age: int, rows: int, sign: int
) -> None:
    """Add one lag's term to the sums of the rows from `first_age` on, or with sign −1 drop it."""
    readings = columns[_READINGS][state.window.start :]
    data = readings[first_age + 1 + lag :]
    logs = columns[_LOGS][state.window.start + first_age + 1 + lag :]
    signed_ticks = sign * _ticks_per_unit(state)
    for which in range(_bandwidths_in_use(state)):
        kernel = kernel_at(readings[lag], state.bandwidths[which], state.centre)
        sums = lag_sums[which][first_age:rows]
        for row in range(len(sums)):
            sums[row] += _to_ticks(log_kernel(kernel, data[row], logs[row]), signed_ticks)


@compiled
def _ticks_per_unit(state: _State) -> float:
    """Return the finest scale at which a term for each lag, and one to be dropped, will fit."""
    return _LARGEST_SUM_IN_TICKS / _LARGEST_TERM / (state.lags + 1)


@compiled
def _to_ticks(term: float, ticks_per_unit: float) -> int:
    return _rounded(min(max(term, -_LARGEST_TERM), _LARGEST_TERM) * ticks_per_unit)


@compiled
def _from_ticks(log_weights: Floats, sums: Ticks, ticks_per_unit: float) -> None:
    tick = 1.0 / ticks_per_unit
    for row in range(len(log_weights)):
        log_weights[row] = _as_float(sums[row]) * tick


# Without AVX-512 no vector instruction converts between floats and 64-bit integers. These two do it
# exactly, 32 bits at a time, by adding a float so large that its last bits hold those of the other.
@compiled
def _rounded(number: float) -> int:
    high = number + _HIGH_CARRIER
    low = (number - (high - _HIGH_CARRIER)) + _LOW_CARRIER
    high_bits, low_bits = np.float64(high).view(np.int64), np.float64(low).view(np.int64)
    return int(((high_bits - _HIGH_CARRIER_BITS) << 32) + (low_bits - _LOW_CARRIER_BITS))


@compiled
def _as_float(whole: int) -> float:
    high = np.int64((whole >> 32) + _HIGH_CARRIER_BITS).view(np.float64) - _HIGH_CARRIER
    low = np.int64((whole & 0xFFFFFFFF) + _LOW_CARRIER_BITS).view(np.float64) - _LOW_CARRIER
    return float(high + low)


@vectorised
def _weighted_squares(weights: Floats, values: Floats, mean: float) -> float:
    total = 0.0
    for row in range(len(weights)):
        total += weights[row] * (values[row] - mean) ** 2
    return total


@compiled
def _rows(state: _State, lag_sums: Ticks) -> int:
    capacity: int = lag_sums.shape[1]
    return min(max(state.window.count - state.lags, 0), capacity)


@compiled
def _bandwidths_in_use(state: _State) -> int:
    return 1 if state.bandwidths[_DERIVATIVE] == state.bandwidths[_DENSITY] else 2
