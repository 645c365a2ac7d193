"""A search that several parts of the filter need."""

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled


@compiled
def place_of_least(numbers: Floats) -> int:
    """Return the index of the first number that none is below."""
    best, least = 0, numbers[0]
    for index in range(1, len(numbers)):
        if numbers[index] < least:
            best, least = index, numbers[index]
    return best
