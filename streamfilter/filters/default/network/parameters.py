"""The network's shape, and its trained weights."""

from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Records, Singles, Words, aligned_zeros
from streamfilter._jit.records import Record
from streamfilter.filters.default.network.estimates import ESTIMATE_COUNT, SLOPE_COUNT
from streamfilter.filters.default.network.features import FAST_COUNT, SLOW_COUNT

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

#: The units of the recurrent layer, and of the layer that reads the slow features.
UNITS, SUMMARY_UNITS = 48, 64
#: An LSTM's gates, in PyTorch's order.
INPUT_GATE, FORGET_GATE, CELL_GATE, OUTPUT_GATE, GATE_COUNT = (UNITS * index for index in range(5))
# Where each output lies, after the logits of the estimates' weights.
TRENDS = ESTIMATE_COUNT
RATES = TRENDS + SLOPE_COUNT
LOG_STD = RATES + SLOPE_COUNT
#: How much the records of the estimates count: two kinds of miss, then the Kalman filters' own
#: misses, for their levels, their trends and their rates.
NEAR_TRUST, FAR_TRUST, LEVEL_TRUST, TREND_TRUST, RATE_TRUST = (LOG_STD + 1 + k for k in range(5))
OUTPUT_COUNT = 64
#: The slow features bias the entry layer, and the outputs.
CONTEXT_COUNT = UNITS + OUTPUT_COUNT

HALF_BITS, HIGH_HALF = 16, np.int32(-(2**16))


class Parameters(Record):
    """Each matrix is `packed`: it has a row for each two inputs, and then one for the biases."""

    summary: Annotated[Words, SLOW_COUNT // 2 + 1, SUMMARY_UNITS]
    context: Annotated[Words, SUMMARY_UNITS // 2 + 1, CONTEXT_COUNT]
    entry: Annotated[Words, FAST_COUNT // 2 + 1, UNITS]
    gates: Annotated[Words, UNITS + 1, GATE_COUNT]
    output: Annotated[Words, UNITS + 1, OUTPUT_COUNT]


def packed(layer: Singles) -> Words:
    """Put two inputs' weights in each word, as bfloat16. The last row, of biases, stays float32.

    The weights were trained at that precision, and to fetch them takes longer than to multiply.
    """
    bits = layer.astype(np.float32).view(np.uint32)
    halves = (bits[:-1] + 2 ** (HALF_BITS - 1)) >> HALF_BITS
    return np.vstack([halves[0::2] << HALF_BITS | halves[1::2], bits[-1]]).view(np.int32)


def load_weights(path: Path, template: type[Record]) -> Records:
    """Return one record of this kind, with each field packed from the array of its name."""
    parameters = aligned_zeros((1,), template.dtype)
    with np.load(path, allow_pickle=False) as arrays:
        for name in template.dtype.names or ():
            parameters[name] = packed(arrays[name])
    return parameters


@cache
def trained_parameters() -> Records:
    """Return the weights that every filter shares."""
    return load_weights(WEIGHTS_FILE, Parameters)
