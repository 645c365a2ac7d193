"""The gamma kernel K(t; x, b): the gamma density at a datum t, of scale b and of shape

    ρ = x/b if x ≥ 2b, else (x/2b)² + 1.

It is written around its mean m = ρb, since the textbook form cancels badly when ρ is large:

    ln K = ln K(m) + (ρ − 1) ln(t/m) − (t − m)/b
    ∂ ln K/∂x = ρ'(x) (ln(t/m) + ln ρ − Ψ(ρ))

Each datum is stored with ln(t/centre), for a centre near the data, so a sweep takes no logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, entry_point
from streamfilter._jit.special import HALF_LOG_TWO_PI, log_minus_digamma, stirling_error

# A finite stand-in for ln 0 gives the right limits with no branch: a zero datum has no weight
# unless ρ = 1, and K·ln t = 0.
_LOG_OF_ZERO = -1e290
# Below this, ρ − 1 is too small to take a zero datum's weight away, so the point counts as zero.
_LEAST_POWER = 1e-200


class Kernel(NamedTuple):
    """All that K needs to know of its point x and bandwidth b."""

    power: float  # ρ − 1
    rate: float  # 1/b
    mean: float  # m
    log_mean: float  # ln(m/centre)
    log_height: float  # ln K(m)
    shape_slope: float  # ρ'(x)


@compiled
def centred_log(datum: float, centre: float) -> float:
    """Return ln(datum/centre), with full precision for a small ripple on a high level."""
    if datum == 0.0:
        return _LOG_OF_ZERO
    if abs(datum - centre) < 0.5 * centre:
        return math.log1p((datum - centre) / centre)
    return math.log(datum) - math.log(centre)


def centre_logs(logs: Floats, data: Floats, bandwidth: float) -> float:
    """Choose a centre for `data` and return it. Set each of `logs` to its datum's `centred_log`."""
    centre = max(float(np.median(data)), bandwidth)
    _fill_centred_logs(logs, data, centre)
    return centre


@entry_point
def _fill_centred_logs(logs: Floats, data: Floats, centre: float) -> None:
    for index in range(len(data)):
        logs[index] = centred_log(data[index], centre)


@compiled
def kernel_at(point: float, bandwidth: float, centre: float) -> Kernel:
    """Return the kernel for estimates at `point`."""
    half_ratio = 0.5 * point / bandwidth
    if half_ratio >= 1.0:
        power, mean, shape_slope = 2.0 * half_ratio - 1.0, point, 1.0 / bandwidth
    elif half_ratio**2 >= _LEAST_POWER:
        power = half_ratio**2
        mean, shape_slope = (power + 1.0) * bandwidth, half_ratio / bandwidth
    else:
        power, mean, shape_slope = 0.0, bandwidth, 0.0
    shape = power + 1.0
    log_width = math.log(bandwidth) + 0.5 * math.log(shape)
    log_height = -log_width - HALF_LOG_TWO_PI - stirling_error(shape)
    return Kernel(power, 1.0 / bandwidth, mean, centred_log(mean, centre), log_height, shape_slope)


@compiled
def log_kernel(kernel: Kernel, datum: float, log_datum: float) -> float:
    """Return ln K at a datum, given its `centred_log`. Where the terms overflow, it is −∞."""
    value = kernel.power * (log_datum - kernel.log_mean) - kernel.rate * (datum - kernel.mean)
    return value + kernel.log_height if value < math.inf else -math.inf


@compiled
def log_kernel_slope(kernel: Kernel, log_datum: float) -> float:
    """Return ∂ ln K/∂x. It is linear in `log_datum`, so a mean of those gives the mean slope."""
    offset = log_minus_digamma(kernel.power + 1.0)
    return kernel.shape_slope * (log_datum - kernel.log_mean + offset)
