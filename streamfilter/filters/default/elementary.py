"""exp and log as plain arithmetic. A loop vectorises over these, but not over the C library's."""

import math

import numpy as np
from numpy import float32, float64, int32, int64

from streamfilter.compiled import inlined

#: Below this exponent a weight is exactly zero, so that no wild value can leak in through it.
LEAST_EXPONENT = float32(-30.0)

_ZERO, _ONE, _TWO = float32(0.0), float32(1.0), float32(2.0)
_LN2, _LOG2_E = float32(math.log(2.0)), float32(1.0 / math.log(2.0))
_FRACTION_BITS, _BIAS = 23, 127
_OCTAVE = float32(2**_FRACTION_BITS)
_ONE_BITS = float32(_BIAS * 2**_FRACTION_BITS)
_ROOT_HALF_BITS = int(float32(math.sqrt(0.5)).view(int32))
_DOUBLE_FRACTION_BITS = 52
_DOUBLE_ROOT_HALF_BITS = int(float64(math.sqrt(0.5)).view(int64))
_DOUBLE_LN2 = math.log(2.0)
_E2, _E3, _E4, _E5, _E6 = (float32(1.0 / math.factorial(power)) for power in range(2, 7))
_L3, _L5, _L7 = (float32(2.0 / power) for power in (3, 5, 7))


@inlined
def _power_of_two(exponent: int32) -> float32:
    return int32((exponent + _BIAS) << _FRACTION_BITS).view(float32)


@inlined
def _split_exp(x: float32) -> tuple[float32, float32]:
    """Return (p, r) with eˣ = p·(1 + r), where p is a power of two."""
    octaves = np.rint(x * _LOG2_E)
    y = x - octaves * _LN2
    rest = y + y * y * (_E2 + y * (_E3 + y * (_E4 + y * (_E5 + y * _E6))))
    return _power_of_two(int32(octaves)), rest


@inlined
def weight(x: float32) -> float32:
    """Return eˣ to six digits, or zero below `LEAST_EXPONENT`. x must be under 80."""
    power, rest = _split_exp(x if x > LEAST_EXPONENT else LEAST_EXPONENT)
    return power * rest + power if x > LEAST_EXPONENT else _ZERO


@inlined
def rough_weight(x: float32) -> float32:
    """Return the broken line that meets eˣ at each power of two. It is at most 6.2% too high.

    This is Schraudolph's method (Neural Computation 11, 1999): write x into a float's exponent.
    """
    bits = x * (_LOG2_E * _OCTAVE) + _ONE_BITS
    return int32(bits if x > LEAST_EXPONENT else _ZERO).view(float32)


@inlined
def exp_and_expm1(x: float32) -> tuple[float32, float32]:
    """Return eˣ and eˣ − 1, each to six digits, for x within ±80."""
    power, rest = _split_exp(x)
    return power * rest + power, power * rest + (power - _ONE)


@inlined
def log1p(x: float32) -> float32:
    """Return ln(1 + x) to six digits, for x above −1."""
    octaves = int32(int32(float32(_ONE + x).view(int32) - _ROOT_HALF_BITS) >> _FRACTION_BITS)
    shrink = _power_of_two(int32(-octaves))
    rest = x * shrink + (shrink - _ONE)
    y = rest / (rest + _TWO)  # ln(1 + rest) = 2 atanh y
    square = y * y
    return float32(octaves) * _LN2 + y * (_TWO + square * (_L3 + square * (_L5 + square * _L7)))


@inlined
def log(x: float) -> float:
    """Return ln x to ten digits, for x above zero."""
    bits = float64(x).view(int64)
    octaves = (bits - _DOUBLE_ROOT_HALF_BITS) >> _DOUBLE_FRACTION_BITS
    rest = int64(bits - (octaves << _DOUBLE_FRACTION_BITS)).view(float64)
    y = (rest - 1.0) / (rest + 1.0)  # ln rest = 2 atanh y
    square = y * y
    tail = 2 / 5 + square * (2 / 7 + square * (2 / 9 + square * (2 / 11)))
    return octaves * _DOUBLE_LN2 + y * (2.0 + square * (2 / 3 + square * tail))
