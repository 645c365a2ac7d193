"""Find a reading's nearest neighbour: the earlier one whose surroundings are most like its own.

The two have nearly the same signal, however fast it moves, so their difference is nearly all noise.
"""

from numpy import float64, int64

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import vectorised

#: A reading and the two on either side.
SPAN = 5
CENTRE = 2

_OUTER_WEIGHT = 0.5
# The low bits of a distance give way to its row's age, so one integer minimum finds both.
_AGE_MASK = 2**20 - 1
_NONE_FOUND = 2**63 - 1


@vectorised
def nearest_neighbour(readings: Floats) -> float:
    """Return the one nearest to `readings[CENTRE]`. They are newest first: two spans or more."""
    newest, newer, older, oldest = readings[0], readings[1], readings[3], readings[4]
    past = readings[SPAN:]
    best = _NONE_FOUND
    for age in range(len(past) - SPAN + 1):
        inner = (past[age + 1] - newer) ** 2 + (past[age + 3] - older) ** 2
        outer = (past[age] - newest) ** 2 + (past[age + 4] - oldest) ** 2
        bits = int(float64(inner + _OUTER_WEIGHT * outer).view(int64))
        best = min(best, bits & ~_AGE_MASK | age)
    return float(past[(best & _AGE_MASK) + CENTRE])
