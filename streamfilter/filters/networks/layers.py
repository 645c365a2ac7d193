"""Dense layers and their activations, as arithmetic that vectorises."""

from collections.abc import Mapping

import numpy as np
from numpy import float32, int32

from streamfilter._jit.arrays import Records, Singles, Words, aligned_zeros
from streamfilter._jit.compiling import compiled, lanes, vectorised, written_in_llvm
from streamfilter._jit.elementary import exp_and_expm1, weight
from streamfilter._jit.records import padded

# So many rows are taken in each pass over the outputs. So a layer's inputs come in eights.
ROWS_AT_ONCE = 4
HALF_BITS, HIGH_HALF = 16, np.int32(-(2**16))
_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_SATURATED = float32(20.0)


def packed_shape(input_count: int, output_count: int) -> tuple[int, int]:
    return padded(input_count) // 2 + 1, padded(output_count)


def packed(layer: Singles) -> Words:
    """Put two inputs' weights in each word, as bfloat16. The last row, of biases, stays float32.

    To fetch the weights takes longer than to multiply by them.
    """
    rows, columns = packed_shape(len(layer) - 1, layer.shape[1])
    whole = np.zeros((2 * rows - 1, columns), np.float32)
    whole[: len(layer) - 1, : layer.shape[1]], whole[-1, : layer.shape[1]] = layer[:-1], layer[-1]
    bits = whole.view(np.uint32)
    halves = (bits[:-1] + 2 ** (HALF_BITS - 1)) >> HALF_BITS
    return np.vstack([halves[0::2] << HALF_BITS | halves[1::2], bits[-1]]).view(np.int32)


def packed_parameters(matrices: Mapping[str, Singles], layout: np.dtype[np.void]) -> Records:
    """Return a record with a field for each matrix."""
    parameters = aligned_zeros((1,), layout)
    for name, matrix in matrices.items():
        parameters[name] = packed(matrix)
    return parameters


@written_in_llvm("streamfilter._jit.sparse_product")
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
        logits[index] = rectified(logits[index] - cut)
        total += logits[index]
    for index in range(lanes(count)):
        logits[index] /= total


@compiled
def sigmoid(x: float32) -> float32:
    x = x if x < _SATURATED else _SATURATED
    return _ONE / (_ONE + exp_and_expm1(-x if x > -_SATURATED else _SATURATED)[0])


@compiled
def tanh(x: float32) -> float32:
    return _TWO * sigmoid(_TWO * x) - _ONE


@compiled
def rectified(x: float32) -> float32:
    return x if x > _ZERO else _ZERO
