"""The network itself: dense layers and an LSTM.

slow features → dense → dense ─┬─────────────────────┐
         fast features → dense + ─┬→ LSTM ─┬→ dense + → outputs
                                  └────────┘
"""

from functools import cache
from pathlib import Path
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Records, Singles, Words
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Vector, padded
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, KALMANS, Candidates
from streamfilter.filters.default.model.fast_features import Fast
from streamfilter.filters.default.model.slopes import Slopes
from streamfilter.filters.default.model.slow_features import Slow
from streamfilter.filters.default.trackers.kalman import KALMAN_COUNT
from streamfilter.filters.networks.layers import (
    dense,
    packed_parameters,
    packed_shape,
    rectified,
    sigmoid,
    tanh,
)
from streamfilter.filters.networks.weights import Weights, read_weights

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

#: The units of the layers that read the slow features and the fast ones.
SUMMARY_UNITS, ENTRY_UNITS = 96, 96
#: The LSTM's units. It reads as many of the entry layer's, and the rest go round it.
UNITS = 48
DIRECT_UNITS = ENTRY_UNITS - UNITS
#: An LSTM's gates, in PyTorch's order.
INPUT_GATE, FORGET_GATE, CELL_GATE, OUTPUT_GATE, GATE_COUNT = (UNITS * index for index in range(5))


class Outputs(Vector, scalar=float32):
    #: Logits: of the candidates, of the slopes that carry the last estimate on, and of the rate's.
    weights: Annotated[Singles, Candidates.names]
    trends: Annotated[Singles, Slopes.names]
    rates: Annotated[Singles, Slopes.names]
    log_std: float
    log_rate_std: float
    #: How much each kind of recent miss counts against those logits.
    near_trust: float
    far_trust: float
    level_trust: float
    trend_trust: float
    rate_trust: float


NAMES = {
    "fast features": Fast.names,
    "slow features": Slow.names,
    "outputs": Outputs.names,
    "summary units": tuple(map(str, range(SUMMARY_UNITS))),
    "entry units": (*(f"direct.{n}" for n in range(DIRECT_UNITS)), *map(str, range(UNITS))),
    "recurrent units": tuple(map(str, range(UNITS))),
}
OUTPUT_COUNT = padded(len(Outputs.names))


class Parameters(Record):
    summary: Annotated[Words, *packed_shape(len(Slow.names), SUMMARY_UNITS)]
    context: Annotated[Words, *packed_shape(SUMMARY_UNITS, ENTRY_UNITS + OUTPUT_COUNT)]
    entry: Annotated[Words, *packed_shape(len(Fast.names), ENTRY_UNITS)]
    gates: Annotated[Words, *packed_shape(2 * UNITS, GATE_COUNT)]
    output: Annotated[Words, *packed_shape(ENTRY_UNITS + UNITS, OUTPUT_COUNT)]


class Activations(Record):
    summary: Annotated[Singles, SUMMARY_UNITS]
    #: The entry layer's output, and then the LSTM's.
    hidden: Annotated[Singles, ENTRY_UNITS + UNITS]
    gates: Annotated[Singles, GATE_COUNT]
    outputs: Outputs


class Memory(Record):
    """All that the network carries from step to step. It means nothing to other weights."""

    hidden: Annotated[Singles, UNITS]
    cells: Annotated[Singles, UNITS]
    #: What it took from the latest slow features: biases, and the misses that the outputs count.
    context: Annotated[Singles, ENTRY_UNITS + OUTPUT_COUNT]
    near_misses: Annotated[Singles, CANDIDATE_COUNT]
    far_misses: Annotated[Singles, CANDIDATE_COUNT]
    kalman_misses: Annotated[Singles, KALMAN_COUNT]
    steps: int


@cache
def trained_weights() -> Weights:
    return read_weights(WEIGHTS_FILE, NAMES)


@cache
def trained_parameters() -> Records:
    """Return the weights that every filter shares."""
    return packed_parameters(trained_weights().matrices, Parameters.dtype)


@compiled
def read_context(self: Activations, memory: Memory, parameters: Parameters, slow: Slow) -> None:
    """Take new slow features."""
    dense(self.summary, parameters.summary, slow.all)
    for unit in range(lanes(SUMMARY_UNITS)):
        self.summary[unit] = rectified(self.summary[unit])
    dense(memory.context, parameters.context, self.summary)
    for index in range(lanes(CANDIDATE_COUNT)):
        memory.near_misses[index] = slow.near_misses[index]
        memory.far_misses[index] = slow.far_misses[index]
    for index in range(lanes(KALMAN_COUNT)):
        memory.kalman_misses[index] = slow.kalman_misses[index]


@compiled
def run_network(self: Activations, memory: Memory, parameters: Parameters, fast: Fast) -> None:
    """Take one step's features, and set the outputs."""
    hidden, outputs = self.hidden, self.outputs.all
    dense(hidden, parameters.entry, fast.all)
    for unit in range(lanes(ENTRY_UNITS)):
        hidden[unit] = rectified(hidden[unit] + memory.context[unit])
    for unit in range(lanes(UNITS)):
        hidden[ENTRY_UNITS + unit] = memory.hidden[unit]
    dense(self.gates, parameters.gates, hidden[DIRECT_UNITS:])
    _update_cells(memory, self.gates, hidden[ENTRY_UNITS:])
    dense(outputs, parameters.output, hidden)
    for index in range(lanes(OUTPUT_COUNT)):
        outputs[index] += memory.context[ENTRY_UNITS + index]
    _count_misses(self.outputs, memory)
    memory.steps += 1


@vectorised
def _update_cells(memory: Memory, gates: Singles, hidden: Singles) -> None:
    for unit in range(lanes(UNITS)):
        news = sigmoid(gates[INPUT_GATE + unit]) * tanh(gates[CELL_GATE + unit])
        memory.cells[unit] = sigmoid(gates[FORGET_GATE + unit]) * memory.cells[unit] + news
    for unit in range(lanes(UNITS)):
        memory.hidden[unit] = sigmoid(gates[OUTPUT_GATE + unit]) * tanh(memory.cells[unit])
    for unit in range(lanes(UNITS)):
        hidden[unit] = memory.hidden[unit]


@vectorised
def _count_misses(outputs: Outputs, memory: Memory) -> None:
    near, far = outputs.near_trust, outputs.far_trust
    level, trend, rate = outputs.level_trust, outputs.trend_trust, outputs.rate_trust
    for index in range(lanes(CANDIDATE_COUNT)):
        outputs.weights[index] -= near * memory.near_misses[index] + far * memory.far_misses[index]
    for index in range(lanes(KALMAN_COUNT)):
        miss = memory.kalman_misses[index]
        outputs.weights[KALMANS + index] -= level * miss
        outputs.trends[index] -= trend * miss
        outputs.rates[index] -= rate * miss
