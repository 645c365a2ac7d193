"""Special functions that compiled code can call, in forms that stay accurate at any shape."""

import math

import numpy as np

from streamfilter._jit.compiling import compiled, vectorised

HALF_LOG_TWO_PI = 0.5 * math.log(2.0 * math.pi)

# From this shape on, five terms of either asymptotic series are good to 1e-16.
_LARGE_SHAPE = 16.0
_STIRLING_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_DIGAMMA_SERIES = (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)

_LOG2_E = 1.0 / math.log(2.0)
_TWO_TO_THE_X_SERIES = tuple(math.log(2.0) ** k / math.factorial(k) for k in range(11, -1, -1))
_NEGLIGIBLE_EXPONENT = -600.0
_MANTISSA_BITS = 52
# Adding this to a small whole number leaves the biased exponent of 2^number in the low bits.
_EXPONENT_SHIFT = 2.0**_MANTISSA_BITS + 1023.0


@vectorised
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@compiled
def stirling_error(shape: float) -> float:
    """Return ln Γ(a) − ((a − ½) ln a − a + ½ ln 2π), for a = `shape`."""
    if shape < _LARGE_SHAPE:
        return math.lgamma(shape) - (shape - 0.5) * math.log(shape) + shape - HALF_LOG_TWO_PI
    return _polynomial(_STIRLING_SERIES, 1.0 / shape / shape) / shape


@compiled
def log_minus_digamma(shape: float) -> float:
    """Return ln a − Ψ(a), for a = `shape`."""
    raised, total = shape, 0.0
    while raised < _LARGE_SHAPE:  # Ψ(a) = Ψ(a + 1) − 1/a
        total += 1.0 / raised
        raised += 1.0
    inverse_square = 1.0 / raised / raised
    series = 0.5 / raised + inverse_square * _polynomial(_DIGAMMA_SERIES, inverse_square)
    return total + math.log(shape / raised) + series


def log_gamma_ratio(shape: float, step: float) -> float:
    """Return ln(Γ(a + step) / Γ(a)). A difference of two `lgamma` would cancel at large a."""
    stirling = (shape + step - 0.5) * math.log1p(step / shape) + step * (math.log(shape) - 1.0)
    return stirling + stirling_error(shape + step) - stirling_error(shape)


@vectorised
def exp_of_negative(x: float) -> float:
    """Return e^x for x ≤ 0, to 13 digits, or zero far out. Unlike `math.exp`, it vectorises."""
    binary = (x if x > _NEGLIGIBLE_EXPONENT else _NEGLIGIBLE_EXPONENT) * _LOG2_E
    whole = np.rint(binary)
    bits = np.float64(whole + _EXPONENT_SHIFT).view(np.int64) << _MANTISSA_BITS
    power = np.int64(bits).view(np.float64) * _polynomial(_TWO_TO_THE_X_SERIES, binary - whole)
    return float(power) if x > _NEGLIGIBLE_EXPONENT else 0.0
