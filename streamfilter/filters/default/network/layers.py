"""The network itself: dense layers and an LSTM, as arithmetic that vectorises.

slow features → dense → dense ─┬──────────────────┐
         fast features → dense + → LSTM → dense → + → outputs

Some outputs say how much each estimate's recent misses should count against it.
"""

from typing import Annotated

from numpy import float32, int32

from streamfilter._jit.arrays import Singles, Words
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import exp_and_expm1, weight
from streamfilter._jit.records import Record
from streamfilter.filters.default.network.estimates import ESTIMATE_COUNT, KALMANS, SLOPE_COUNT
from streamfilter.filters.default.network.features import FAR_MISSES, KALMAN_MISSES, NEAR_MISSES
from streamfilter.filters.default.network.parameters import (
    CELL_GATE,
    CONTEXT_COUNT,
    FAR_TRUST,
    FORGET_GATE,
    GATE_COUNT,
    HALF_BITS,
    HIGH_HALF,
    INPUT_GATE,
    LEVEL_TRUST,
    NEAR_TRUST,
    OUTPUT_COUNT,
    OUTPUT_GATE,
    RATE_TRUST,
    RATES,
    SUMMARY_UNITS,
    TREND_TRUST,
    TRENDS,
    UNITS,
    Parameters,
)

# So many rows are taken in each pass over the outputs. So a layer's inputs come in eights.
ROWS_AT_ONCE = 4
_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_SATURATED = float32(20.0)


class Activations(Record):
    summary: Annotated[Singles, SUMMARY_UNITS]
    context: Annotated[Singles, CONTEXT_COUNT]
    #: The entry layer's output, and then the LSTM's.
    hidden: Annotated[Singles, 2 * UNITS]
    cells: Annotated[Singles, UNITS]
    gates: Annotated[Singles, GATE_COUNT]
    outputs: Annotated[Singles, OUTPUT_COUNT]


@compiled
def read_context(self: Activations, parameters: Parameters, slow: Singles) -> None:
    """Take new slow features."""
    dense(self.summary, parameters.summary, slow)
    for unit in range(lanes(SUMMARY_UNITS)):
        self.summary[unit] = _rectified(self.summary[unit])
    dense(self.context, parameters.context, self.summary)


@compiled
def run_network(self: Activations, parameters: Parameters, fast: Singles, slow: Singles) -> None:
    """Take one step's features, and set the outputs."""
    hidden = self.hidden
    dense(hidden, parameters.entry, fast)
    for unit in range(lanes(UNITS)):
        hidden[unit] = _rectified(hidden[unit] + self.context[unit])
    dense(self.gates, parameters.gates, hidden)
    _update_cells(self)
    dense(self.outputs, parameters.output, hidden)
    for index in range(lanes(OUTPUT_COUNT)):
        self.outputs[index] += self.context[UNITS + index]
    _count_misses(self.outputs, slow)


@vectorised
def _count_misses(outputs: Singles, slow: Singles) -> None:
    near, far = outputs[NEAR_TRUST], outputs[FAR_TRUST]
    level, trend, rate = outputs[LEVEL_TRUST], outputs[TREND_TRUST], outputs[RATE_TRUST]
    for index in range(lanes(ESTIMATE_COUNT)):
        outputs[index] -= near * slow[NEAR_MISSES + index] + far * slow[FAR_MISSES + index]
    for index in range(lanes(SLOPE_COUNT)):
        miss = slow[KALMAN_MISSES + index]
        outputs[KALMANS + index] -= level * miss
        outputs[TRENDS + index] -= trend * miss
        outputs[RATES + index] -= rate * miss


@vectorised
def dense(outputs: Singles, matrix: Words, inputs: Singles) -> None:
    """Set the first outputs to inputs·weights + biases, from a matrix that `packed` has made."""
    row_count, output_count = matrix.shape[0] - 1, matrix.shape[1]
    for column in range(lanes(output_count)):
        outputs[column] = int32(matrix[row_count, column]).view(float32)
    for row in range(0, row_count, ROWS_AT_ONCE):
        rows, x = matrix[row:], inputs[2 * row :]
        a, b, c, d, e, f, g, h = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
        for k in range(lanes(output_count)):
            first = _products(rows[0, k], a, b) + _products(rows[1, k], c, d)
            outputs[k] += first + (_products(rows[2, k], e, f) + _products(rows[3, k], g, h))


@vectorised
def _products(pair: int32, first: float32, second: float32) -> float32:
    high, low = int32(pair & HIGH_HALF).view(float32), int32(pair << HALF_BITS).view(float32)
    return float32(first * high + second * low)


@vectorised
def softmax(logits: Singles, count: int, cut: float32) -> None:
    """Turn logits into weights that add up to 1, after `cut` has been taken off each."""
    greatest, total = logits[0], _ZERO
    for index in range(1, count):
        greatest = logits[index] if logits[index] > greatest else greatest
    for index in range(lanes(count)):
        logits[index] = weight(logits[index] - greatest)
        total += logits[index]
    cut, total = cut * total, _ZERO
    for index in range(lanes(count)):
        logits[index] = _rectified(logits[index] - cut)
        total += logits[index]
    for index in range(lanes(count)):
        logits[index] /= total


@vectorised
def _update_cells(self: Activations) -> None:
    gates = self.gates
    for unit in range(lanes(UNITS)):
        news = _sigmoid(gates[INPUT_GATE + unit]) * _tanh(gates[CELL_GATE + unit])
        self.cells[unit] = _sigmoid(gates[FORGET_GATE + unit]) * self.cells[unit] + news
    for unit in range(lanes(UNITS)):
        self.hidden[UNITS + unit] = _sigmoid(gates[OUTPUT_GATE + unit]) * _tanh(self.cells[unit])


@compiled
def _sigmoid(x: float32) -> float32:
    x = x if x < _SATURATED else _SATURATED
    return _ONE / (_ONE + exp_and_expm1(-x if x > -_SATURATED else _SATURATED)[0])


@compiled
def _tanh(x: float32) -> float32:
    return _TWO * _sigmoid(_TWO * x) - _ONE


@compiled
def _rectified(x: float32) -> float32:
    return x if x > _ZERO else _ZERO
