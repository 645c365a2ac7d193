"""Choose the steps at which to do work that need not be done at every one."""

import math

from streamfilter._jit.compiling import compiled

GOLDEN_RATIO = (math.sqrt(5.0) - 1.0) / 2.0


@compiled
def is_turn(step: int, share: float) -> bool:
    """Pick this share of the steps, evenly, but so that they beat with no period."""
    phase = step * GOLDEN_RATIO
    return phase - math.floor(phase) < share
