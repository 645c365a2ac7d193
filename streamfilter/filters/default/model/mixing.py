"""From a network's outputs to one estimate. The training calls the same functions."""

from numpy import float32, int32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import weight
from streamfilter.filters.networks.layers import to_shares

#: Taken off every share, so that a far candidate has exactly none.
SHARE_CUT = float32(0.002)
#: Candidates that are this many usual moves apart tell two stories, of which only one is true.
FAR_APART = 8.0
GREATEST_LOG_STD = 8.0
_INDEX_MASK = 2**8 - 1


@compiled
def mixed(logits: Singles, values: Floats) -> float:
    """Weigh the values by the softmax of the logits, which become the shares."""
    to_shares(logits, SHARE_CUT)
    return mean_of(logits, values)


@compiled
def mixed_by_sides(logits: Singles, values: Floats, reach: float) -> float:
    to_shares(logits, SHARE_CUT)
    return take_sides(logits, values, reach)


@compiled
def deviation(log_size: float, scale: float) -> float:
    return scale * float(weight(float32(min(max(log_size, -GREATEST_LOG_STD), GREATEST_LOG_STD))))


@vectorised
def mean_of(shares: Singles, values: Floats) -> float:
    """Return the weighted mean. It is exact where all the values that have a share are equal."""
    base, total, mass = values[_heaviest(shares)], 0.0, 0.0
    for index in range(lanes(len(shares))):
        total += shares[index] * (values[index] - base) if shares[index] > 0.0 else 0.0
        mass += shares[index]
    return float(base + total / mass)


@vectorised
def take_sides(shares: Singles, values: Floats, reach: float) -> float:
    """Return the weighted mean, but first drop the lighter side if the two are out of reach.

    A mean of a spike and the level that it left is a value that the signal never had.
    """
    while True:
        mean, above, below, moment = mean_of(shares, values), 0.0, 0.0, 0.0
        for index in range(lanes(len(shares))):
            is_above = values[index] > mean
            above += shares[index] if is_above else 0.0
            below += 0.0 if is_above else shares[index]
            moment += shares[index] * (values[index] - mean) if is_above else 0.0
        # The sides balance about the mean, so they are moment/above + moment/below apart.
        if below == 0.0 or not moment * (above + below) > reach * above * below:
            return mean
        for index in range(lanes(len(shares))):
            shares[index] = shares[index] if (values[index] > mean) == (above > below) else 0.0


@vectorised
def _heaviest(shares: Singles) -> int:
    """Shares sort as their bits do. The lowest bits give way to the index, so one maximum does."""
    best = int32(0)
    for index in range(lanes(len(shares))):
        best = max(best, int32(float32(shares[index]).view(int32) & ~_INDEX_MASK | index))
    return int(best & _INDEX_MASK)
