"""The network: two U-Nets (Ronneberger, Fischer and Brox, 2015), one for each round.

A U-Net looks at each reading with its two neighbours, then at groups of 4, 16 and 64 in the same
way, and adds what it found there to each reading of the group.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Singles, Words, aligned_zeros
from streamfilter._jit.compiling import entry_point
from streamfilter._jit.records import Vector
from streamfilter._jit.records import padded as padded_count
from streamfilter.filters.networks.layers import dense, packed
from streamfilter.filters.networks.weights import Weights, read_weights
from streamfilter.filters.smoother.candidates import CANDIDATE_NAMES
from streamfilter.filters.smoother.features import CELL, FAST_NAMES, SLOW_NAMES, Review
from streamfilter.filters.smoother.windows import moving_mean

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")

UNITS, SUMMARY_UNITS = 32, 48
#: How many places a convolution sees, and how many make one of the next level.
TAPS, GROUP = 3, 4
#: How many coarser levels each round has. The first one's coarsest has a place for each cell.
FIRST_DEPTH, SECOND_DEPTH = 3, 2
#: There, each place also sees the mean of this many.
POOLED_CELLS = 17
_LEVELS = FIRST_DEPTH + SECOND_DEPTH
#: The curve's slope and its bend are each drawn to a mix of those of these curves.
GUIDES = ("flat", "last", "middle_match", "long_match")


class Outputs(Vector, scalar=np.float32):
    #: Logits.
    shares: Annotated[Singles, CANDIDATE_NAMES]
    slope_shares: Annotated[Singles, GUIDES]
    bend_shares: Annotated[Singles, GUIDES]
    log_strengths: Annotated[Singles, ("weight", "tension", "stiffness")]
    log_std: float
    log_rate_std: float


NAMES = {
    "fast features": FAST_NAMES,
    "slow features": SLOW_NAMES,
    "review": Review._fields,
    "outputs": Outputs.names,
}
#: For each kind of layer: how many there are, and the inputs and the outputs of each.
SHAPES = {
    "summary": (1, len(SLOW_NAMES), SUMMARY_UNITS),
    "context": (1, SUMMARY_UNITS, UNITS),
    "entry": (1, len(FAST_NAMES), UNITS),
    "review": (1, len(Review._fields), UNITS),
    "pooled": (1, UNITS, UNITS),
    # One for each level but the coarsest: finest first, and the first round's first.
    "before": (_LEVELS, TAPS * UNITS, UNITS),
    "down": (_LEVELS, GROUP * UNITS, UNITS),
    "up": (_LEVELS, UNITS, GROUP * UNITS),
    "after": (_LEVELS, TAPS * UNITS, UNITS),
    # One for each round.
    "coarsest": (2, TAPS * UNITS, UNITS),
    "output": (2, UNITS, len(Outputs.names)),
}
Parameters = Mapping[str, Sequence[Words]]


@cache
def trained_weights() -> Weights:
    return read_weights(WEIGHTS_FILE, NAMES)


@cache
def trained_parameters() -> Parameters:
    matrices = trained_weights().matrices
    return {
        name: [packed(matrices[f"{name}.{index}"]) for index in range(count)]
        for name, (count, _, _) in SHAPES.items()
    }


def first_round(parameters: Parameters, fast: Singles, slow: Singles) -> tuple[Singles, Singles]:
    """Return a row of outputs for each reading, and the state that the second round starts from."""
    context = _layer(
        parameters["context"][0], _layer(parameters["summary"][0], slow, rectifies=False)
    )
    state = _layer(parameters["entry"][0], _padded(fast), rectifies=False)
    state.reshape(-1, CELL, UNITS)[...] += context[:, None]
    state = _u_net(parameters, state, iter(range(FIRST_DEPTH)), 0)
    return _layer(parameters["output"][0], state)[: len(fast)], state


def second_round(parameters: Parameters, state: Singles, review: Singles) -> Singles:
    """Return new outputs, given a review of what the first ones led to."""
    state = state + _layer(parameters["review"][0], _padded(review), rectifies=False)
    state = _u_net(parameters, state, iter(range(FIRST_DEPTH, _LEVELS)), 1)
    return _layer(parameters["output"][1], state)[: len(review)]


def _u_net(parameters: Parameters, state: Singles, levels: Iterator[int], which: int) -> Singles:
    if (level := next(levels, None)) is None:
        if which == 0:
            means = moving_mean(np.maximum(state, 0.0).T, POOLED_CELLS).T
            state += _layer(parameters["pooled"][0], means)
        return state + _layer(parameters["coarsest"][which], state, TAPS)
    state += _layer(parameters["before"][level], state, TAPS)
    coarse = _layer(parameters["down"][level], state.reshape(-1, GROUP * UNITS))
    coarse = _u_net(parameters, coarse, levels, which)
    state += _layer(parameters["up"][level], coarse).reshape(-1, UNITS)
    state += _layer(parameters["after"][level], state, TAPS)
    return state


def _padded(features: Singles) -> Singles:
    return np.pad(features, ((0, -len(features) % CELL), (0, 0)))


def _layer(matrix: Words, inputs: Singles, taps: int = 1, rectifies: bool = True) -> Singles:
    """Apply a matrix to each row, side by side with its neighbours if there are several taps."""
    rows, width = len(inputs), padded_count(inputs.shape[1])
    padded = np.zeros((rows + taps - 1, width), np.float32)
    np.maximum(
        inputs, 0.0 if rectifies else -np.inf, out=padded[taps // 2 :][:rows, : inputs.shape[1]]
    )
    outputs = aligned_zeros((rows, 2 * matrix.shape[1]), np.float32)
    _slide(outputs, matrix, padded.reshape(-1), width)
    return outputs


@entry_point
def _slide(outputs: Singles, matrix: Words, inputs: Singles, stride: int) -> None:
    for row in range(len(outputs)):
        dense(outputs[row], matrix, inputs[row * stride :])
