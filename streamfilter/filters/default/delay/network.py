"""The delay's network: two dense layers, and outputs that read both. It has no memory."""

from functools import cache
from pathlib import Path
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Records, Singles, Words
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record, Vector
from streamfilter.filters.default.delay.candidates import Candidates, Slopes
from streamfilter.filters.default.delay.features import Features
from streamfilter.filters.networks.layers import dense, packed_parameters, packed_shape, rectified
from streamfilter.filters.networks.weights import Weights, read_weights

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
FIRST_UNITS, SECOND_UNITS = 96, 64


class Outputs(Vector, scalar=float32):
    #: Logits.
    weights: Annotated[Singles, Candidates.names]
    rates: Annotated[Singles, Slopes.names]
    log_std: float
    log_rate_std: float


NAMES = {
    "features": Features.names,
    "outputs": Outputs.names,
    "first units": tuple(map(str, range(FIRST_UNITS))),
    "second units": tuple(map(str, range(SECOND_UNITS))),
}


class Parameters(Record):
    first: Annotated[Words, *packed_shape(len(Features.names), FIRST_UNITS)]
    second: Annotated[Words, *packed_shape(FIRST_UNITS, SECOND_UNITS)]
    output: Annotated[Words, *packed_shape(FIRST_UNITS + SECOND_UNITS, len(Outputs.names))]


class Activations(Record):
    hidden: Annotated[Singles, FIRST_UNITS + SECOND_UNITS]
    outputs: Outputs


@cache
def trained_weights() -> Weights:
    return read_weights(WEIGHTS_FILE, NAMES)


@cache
def trained_parameters() -> Records:
    return packed_parameters(trained_weights().matrices, Parameters.dtype)


@compiled
def run_network(self: Activations, parameters: Parameters, features: Features) -> None:
    first, second = self.hidden[:FIRST_UNITS], self.hidden[FIRST_UNITS:]
    dense(first, parameters.first, features.all)
    _rectify(first)
    dense(second, parameters.second, first)
    _rectify(second)
    dense(self.outputs.all, parameters.output, self.hidden)


@vectorised
def _rectify(units: Singles) -> None:
    for unit in range(lanes(len(units))):
        units[unit] = rectified(units[unit])
