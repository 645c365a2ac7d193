"""Find where the least of some numbers is."""

from numpy import float32, int32

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes, vectorised

#: A search by keys is of no more than 32 numbers. Those that agree to five digits may tie.
INDEX_MASK = 2**5 - 1
GREATEST_KEY = int32(2**31 - 1)


@compiled
def sort_key(number: float, index: int) -> int32:
    """Return an integer that sorts as `number` does, with `index` in its lowest bits."""
    bits = float32(number).view(int32)
    return int32((bits if bits >= 0 else bits ^ GREATEST_KEY) & ~INDEX_MASK | index)


@vectorised
def place_of_least(numbers: Floats) -> int:
    """Search by keys, so that one minimum of integers finds the place, with no branch."""
    least = GREATEST_KEY
    for index in range(lanes(len(numbers))):
        least = min(least, sort_key(numbers[index], index))
    return int(least & INDEX_MASK)


@compiled
def place_of_exact_least(numbers: Floats, count: int, favourite: int) -> int:
    """Search the first few numbers, which may be of any size. The `favourite` place wins a tie."""
    best, least = favourite, numbers[favourite]
    for index in range(count):
        if numbers[index] < least:
            best, least = index, numbers[index]
    return best
