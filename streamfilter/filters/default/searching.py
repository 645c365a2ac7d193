"""Find the least of some numbers with no branch, as a loop that vectorises.

Each number's lowest bits give way to its index, so one minimum of integers finds both.
"""

from numpy import float32, int32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised

#: A search is of no more than 32 numbers. Those that agree to five digits may count as equal.
INDEX_MASK = 2**5 - 1
GREATEST_KEY = int32(2**31 - 1)


@compiled
def sort_key(number: float, index: int) -> int32:
    """Return an integer that sorts as `number` does, with `index` in its lowest bits."""
    bits = float32(number).view(int32)
    return int32((bits if bits >= 0 else bits ^ GREATEST_KEY) & ~INDEX_MASK | index)


@vectorised
def place_of_least(numbers: Floats) -> int:
    least = GREATEST_KEY
    for index in range(lanes(len(numbers))):
        least = min(least, sort_key(numbers[index], index))
    return int(least & INDEX_MASK)
