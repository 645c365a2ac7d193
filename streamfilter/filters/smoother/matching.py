"""Non-local means: estimate a stretch by the mean of those, earlier and later, that look like it.

This is the kernel filter's idea with both sides of a reading known (Buades, Coll and Morel, 2005).
A stretch is never matched with its near neighbours, so the estimate has little of its own noise.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, entry_point, vectorised
from streamfilter._jit.elementary import LEAST_EXPONENT, rough_weight_bits

#: A patch's length is an odd multiple of this.
TAPS_AT_ONCE = 5
# Values are held within this many usual deviations, so that their squares fit in single precision.
_GREATEST_SIZE, _GREATEST_SHARPNESS = 1e10, 1e6
_TOLERANCE = 0.4
_FAR = float32(1e36)
_ZERO = float32(0.0)


class View(NamedTuple):
    #: How many readings are compared, and how many lie between one patch and the next.
    patch: int
    hop: int
    #: A weight falls by e over this mean squared distance, plus a share of the least one.
    bandwidth: float


class Matches(NamedTuple):
    mean: Floats
    #: The sum of the weights, of which the best match has 1.
    support: Floats
    #: The best match's mean squared distance, in deviations.
    distance: Floats


def match(view: View, pattern: Floats, std: Floats, values: Floats, reach: int) -> Matches:
    """Average the values at places, within `reach`, where the pattern is alike to within `std`."""
    length, half = len(pattern), view.patch // 2
    if min(length // 2 - 1, reach) <= view.hop:
        return Matches(values, np.zeros(length), np.zeros(length))
    unit, origin = np.median(std), np.median(pattern)

    def padded(series: Floats) -> Singles:
        sizes = np.clip(series - origin, -_GREATEST_SIZE * unit, _GREATEST_SIZE * unit) / unit
        return np.pad(sizes.astype(float32), half, "symmetric")

    sharpness = np.pad((unit / np.maximum(std, unit / _GREATEST_SHARPNESS)).astype(float32), half)
    taper = np.hanning(view.patch + 2)[1:-1]
    taper = np.sqrt(taper / taper.sum()).astype(float32)
    sums, scratch = np.zeros((4, length)), np.empty(min(2 * reach + 1, length), float32)
    series = padded(pattern), sharpness, padded(values)
    _sweep(sums, *series, taper, view.hop, view.bandwidth, reach, scratch, scratch.view(int32))
    mean, support, distance = sums[1:] / sums[0]
    return Matches(origin + unit * mean, support, distance)


@entry_point
def _sweep(
    sums: Floats,
    pattern: Singles,
    sharpness: Singles,
    values: Singles,
    taper: Singles,
    hop: int,
    bandwidth: float,
    reach: int,
    scratch: Singles,
    bits: NDArray[int32],
) -> None:
    """Add each patch's shares, and its shares of each field of `Matches`, to the rows of `sums`."""
    length, half = sums.shape[1], len(taper) // 2
    for start in range(0, length + hop - 1, hop):
        centre = min(start, length - 1)
        first, end = max(centre - reach, 0), min(centre + reach + 1, length)
        row = scratch[: end - first]
        _measure(row, pattern[first:], pattern[centre:], sharpness[centre:], taper)
        for near in range(max(centre - hop, first), min(centre + hop + 1, end)):
            row[near - first] = _FAR
        least = int32(_least(bits[: len(row)])).view(float32)
        _weigh(bits[: len(row)], least, float32(1.0 / (_TOLERANCE * least + bandwidth)))
        support = _total(row)
        for index in range(max(centre - hop + 1, 0), min(centre + hop, length)):
            share = 1.0 - abs(index - centre) / hop
            mean = _dot(row, values[first + half + index - centre :]) / support
            _add(sums, index, share, (float32(1.0), mean, support, least))


@compiled
def _add(sums: Floats, index: int, share: float, terms: tuple[float32, ...]) -> None:
    for row in range(len(terms)):
        sums[row, index] += share * terms[row]


@vectorised
def _measure(
    distances: Singles, others: Singles, own: Singles, sharpness: Singles, taper: Singles
) -> None:
    for k in range(len(distances)):
        distances[k] = _ZERO
    for tap in range(0, len(taper), TAPS_AT_ONCE):
        x, y, s, t = others[tap:], own[tap:], sharpness[tap:], taper[tap:]
        y0, y1, y2, y3, y4 = y[0], y[1], y[2], y[3], y[4]
        g0, g1, g2, g3, g4 = s[0] * t[0], s[1] * t[1], s[2] * t[2], s[3] * t[3], s[4] * t[4]
        for k in range(len(distances)):
            a, b, c = g0 * (x[k] - y0), g1 * (x[k + 1] - y1), g2 * (x[k + 2] - y2)
            d, e = g3 * (x[k + 3] - y3), g4 * (x[k + 4] - y4)
            distances[k] += a * a + b * b + c * c + d * d + e * e


@vectorised
def _least(bits: NDArray[int32]) -> int32:
    """Floats above zero are in the order of their bits, and only a search of those vectorises."""
    least: int32 = bits[0]
    for k in range(len(bits)):
        least = min(least, bits[k])
    return least


@vectorised
def _weigh(bits: NDArray[int32], least: float32, steepness: float32) -> None:
    """Turn the bits of distances into the bits of weights."""
    for k in range(len(bits)):
        exponent = (least - int32(bits[k]).view(float32)) * steepness
        kept = exponent > LEAST_EXPONENT
        bits[k] = rough_weight_bits(exponent if kept else LEAST_EXPONENT) if kept else int32(0)


@vectorised
def _total(weights: Singles) -> float32:
    total = _ZERO
    for k in range(len(weights)):
        total += weights[k]
    return total


@vectorised
def _dot(weights: Singles, values: Singles) -> float32:
    total = _ZERO
    for k in range(len(weights)):
        total += weights[k] * values[k]
    return total
