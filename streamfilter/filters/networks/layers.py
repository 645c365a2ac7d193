"""Dense layers and their activations, as arithmetic that vectorises."""

from collections.abc import Mapping

import numpy as np
from numpy import float32, int32

from streamfilter._jit.arrays import (
    BIAS_ROWS,
    HALF_BITS,
    HIGH_HALF,
    Records,
    Singles,
    Words,
    aligned_zeros,
)
from streamfilter._jit.compiling import compiled, dense_layer, lanes, vectorised
from streamfilter._jit.elementary import expm1, weight
from streamfilter._jit.records import padded

# So many rows are taken in each pass over the outputs.
ROWS_AT_ONCE = 4
_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_SATURATED = float32(20.0)


def packed_shape(input_count: int, output_count: int) -> tuple[int, int]:
    return padded(input_count) + BIAS_ROWS, padded(output_count) // 2


def packed(layer: Singles) -> Words:
    """Put two weights in each word, as bfloat16: one from each half of a row. Biases come last.

    To fetch the weights takes longer than to multiply by them.
    """
    whole = np.zeros((padded(len(layer) - 1) + 1, padded(layer.shape[1])), np.float32)
    whole[: len(layer) - 1, : layer.shape[1]], whole[-1, : layer.shape[1]] = layer[:-1], layer[-1]
    bits = whole.view(np.uint32)
    high, low = np.hsplit((bits[:-1] + 2 ** (HALF_BITS - 1)) >> HALF_BITS, 2)
    return np.vstack([high << HALF_BITS | low, bits[-1].reshape(BIAS_ROWS, -1)]).view(np.int32)


def packed_parameters(matrices: Mapping[str, Singles], layout: np.dtype[np.void]) -> Records:
    """Return a record with a field for each matrix."""
    parameters = aligned_zeros((1,), layout)
    for name, matrix in matrices.items():
        parameters[name] = packed(matrix)
    return parameters


@dense_layer
def dense(outputs: Singles, matrix: Words, inputs: Singles) -> None:
    """Set the first outputs to inputs·weights + biases, from a matrix that `packed` has made."""
    row_count, width = matrix.shape[0] - BIAS_ROWS, matrix.shape[1]
    for k in range(lanes(width)):
        outputs[k] = int32(matrix[row_count, k]).view(float32)
        outputs[width + k] = int32(matrix[row_count + 1, k]).view(float32)
    for row in range(0, row_count, ROWS_AT_ONCE):
        rows, x = matrix[row:], inputs[row:]
        a, b, c, d = x[0], x[1], x[2], x[3]
        for k in range(lanes(width)):
            p, q, r, s = rows[0, k], rows[1, k], rows[2, k], rows[3, k]
            outputs[k] += a * _high(p) + b * _high(q) + c * _high(r) + d * _high(s)
            outputs[width + k] += a * _low(p) + b * _low(q) + c * _low(r) + d * _low(s)


@compiled
def _high(pair: int32) -> float32:
    return int32(pair & HIGH_HALF).view(float32)


@compiled
def _low(pair: int32) -> float32:
    return int32(pair << HALF_BITS).view(float32)


@vectorised
def to_shares(logits: Singles, cut: float32) -> None:
    """Turn logits into a multiple of their softmax, after `cut` has been taken off each share."""
    nearly_greatest, total = int32(logits[0]), _ZERO
    for index in range(lanes(len(logits))):  # A maximum vectorises only over integers.
        nearly_greatest = max(nearly_greatest, int32(logits[index]))
    for index in range(lanes(len(logits))):
        logits[index] = weight(logits[index] - float32(nearly_greatest))
        total += logits[index]
    for index in range(lanes(len(logits))):
        logits[index] = rectified(logits[index] - cut * total)


@compiled
def sigmoid(x: float32) -> float32:
    x = x if x < _SATURATED else _SATURATED
    return _ONE / (_TWO + expm1(-x if x > -_SATURATED else _SATURATED))


@compiled
def tanh(x: float32) -> float32:
    return _TWO * sigmoid(_TWO * x) - _ONE


@compiled
def rectified(x: float32) -> float32:
    return x if x > _ZERO else _ZERO
