"""Sweeps over the rows' kernel weights, which `GammaKDE` and `GammaKernelFilter` share."""

import math

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.special import exp_of_negative
from streamfilter.density.kernel import Kernel, log_kernel

_ALL_BUT_THE_SIGN = 2**63 - 1


@compiled
def add_log_kernel(log_weights: Floats, kernel: Kernel, data: Floats, logs: Floats) -> None:
    """Multiply each row's weight by the kernel at its datum in one coordinate."""
    for row in range(len(log_weights)):
        log_weights[row] += log_kernel(kernel, data[row], logs[row])


@vectorised
def exponentiate(weights: Floats) -> tuple[float, float]:
    """Turn log weights into weights, of which the largest is 1, in place.

    Return the log of what they were divided by, and their sum.
    """
    peak = _largest(weights)
    total = 0.0
    for row in range(len(weights)):
        weight = exp_of_negative(weights[row] - peak)
        weights[row] = weight
        total += weight
    return peak, total


@vectorised
def weighted_sum(weights: Floats, values: Floats) -> float:
    """Return Σ weight × value."""
    total = 0.0
    for row in range(len(weights)):
        total += weights[row] * values[row]
    return total


@compiled
def _largest(values: Floats) -> float:
    # A maximum of floats does not vectorise while NaN keeps its meaning. One of integers does.
    largest = _in_order(np.float64(-math.inf).view(np.int64))
    for row in range(len(values)):
        largest = max(largest, _in_order(np.float64(values[row]).view(np.int64)))
    return float(np.int64(_in_order(largest)).view(np.float64))


@compiled
def _in_order(bits: np.int64) -> np.int64:
    """Map a float's bits to an integer that sorts as the float does, or map it back."""
    return bits ^ ((bits >> 63) & _ALL_BUT_THE_SIGN)
