"""exp and log as plain arithmetic. A loop vectorises over these, but not over the C library's.

Polynomials are grouped to keep their chains of dependent steps short, as latency bounds a sweep.
"""

import math

import numpy as np
from numpy import float32, float64, int32, int64

from streamfilter._jit.compiling import compiled

#: Below this exponent a weight is exactly zero, so that no wild value can leak in through it.
LEAST_EXPONENT = float32(-30.0)

_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_LN2, _LOG2_E = float32(math.log(2.0)), float32(1.0 / math.log(2.0))
_FRACTION_BITS, _BIAS = 23, 127
_BITS_PER_NAT = float32(2**_FRACTION_BITS / math.log(2.0))
_ONE_BITS = float32(_BIAS * 2**_FRACTION_BITS)
# To add this rounds a small number, and leaves the biased exponent of 2^number in the low bits.
_EXPONENT_SHIFT = float32(2**_FRACTION_BITS + 2 ** (_FRACTION_BITS - 1) + _BIAS)
_ROOT_HALF_BITS = int(float32(math.sqrt(0.5)).view(int32))
_DOUBLE_FRACTION_BITS = 52
_DOUBLE_ROOT_HALF_BITS = int(float64(math.sqrt(0.5)).view(int64))
_DOUBLE_LN2 = math.log(2.0)

# The cubic nearest to 2^x on [0, 1], in relative error, of those that are exact at both ends.
_P1, _P2, _P3 = float32(0.695424), float32(0.226308), float32(0.078268)
# The Taylor series of exp, and of 2 atanh.
_E2, _E3, _E4, _E5 = (float32(1.0 / math.factorial(power)) for power in range(2, 6))
_L3, _L5 = float32(2.0 / 3.0), float32(2.0 / 5.0)


@compiled
def weight(x: float32) -> float32:
    """Return eˣ to four digits, or zero below `LEAST_EXPONENT`. x must be under 80."""
    if not x > LEAST_EXPONENT:
        return _ZERO
    whole = np.floor(x * _LOG2_E)
    y = x * _LOG2_E - whole
    fraction = float32(_ONE + y * (_P1 + y * (_P2 + _P3 * y))).view(int32)
    return int32(fraction + (int32(whole) << _FRACTION_BITS)).view(float32)


@compiled
def rough_weight_bits(x: float32) -> int32:
    """Return the bits of a float32 at most 6.2% above eˣ, for x within ±80.

    This is Schraudolph's method (Neural Computation 11, 1999): to write x into a float's exponent
    gives the broken line that meets eˣ at each power of two.
    """
    return int32(x * _BITS_PER_NAT + _ONE_BITS)


@compiled
def expm1(x: float32) -> float32:
    """Return eˣ − 1 to within 2 in 10⁵, for x within ±80."""
    shifted = float32(x * _LOG2_E + _EXPONENT_SHIFT)
    power = int32(shifted.view(int32) << _FRACTION_BITS).view(float32)
    y = x - (shifted - _EXPONENT_SHIFT) * _LN2
    square = y * y
    rest = y + square * ((_E2 + y * _E3) + square * (_E4 + y * _E5))
    return power * rest + (power - _ONE)


@compiled
def log1p(x: float32) -> float32:
    """Return ln(1 + x) to five digits, for x above −1."""
    octaves = int32(int32(float32(_ONE + x).view(int32) - _ROOT_HALF_BITS) >> _FRACTION_BITS)
    power = _power_of_two(octaves)
    y = (x + (_ONE - power)) / (x + (_ONE + power))  # ln((1 + x)/power) = 2 atanh y
    square = y * y
    return float32(octaves) * _LN2 + y * (_TWO + square * (_L3 + square * _L5))


@compiled
def log(x: float) -> float:
    """Return ln x to ten digits, for x above zero."""
    bits = float64(x).view(int64)
    octaves = (bits - _DOUBLE_ROOT_HALF_BITS) >> _DOUBLE_FRACTION_BITS
    rest = int64(bits - (octaves << _DOUBLE_FRACTION_BITS)).view(float64)
    y = (rest - 1.0) / (rest + 1.0)  # ln rest = 2 atanh y
    square = y * y
    tail = 2 / 5 + square * (2 / 7 + square * (2 / 9 + square * (2 / 11)))
    return float(octaves * _DOUBLE_LN2 + y * (2.0 + square * (2 / 3 + square * tail)))


@compiled
def _power_of_two(exponent: int32) -> float32:
    return int32((exponent + _BIAS) << _FRACTION_BITS).view(float32)
