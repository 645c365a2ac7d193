"""Local polynomial fits (Savitzky and Golay, 1964), whose windows end where the delay does."""

from functools import cache
from itertools import product

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.filters.default.delay.history import LONGEST_DELAY

#: Each fit's half-width and degree.
FITS = (
    (2, 0),
    (2, 2),
    (4, 1),
    (4, 3),
    (7, 2),
    (7, 4),
    (12, 1),
    (12, 3),
    (18, 2),
    (18, 4),
    (31, 1),
    (31, 3),
)
FIT_NAMES = tuple(f"width{width}_degree{degree}" for width, degree in FITS)
TAP_COUNT = 2 * LONGEST_DELAY
LEVEL, SLOPE = 0, 1


@cache
def taps() -> Floats:
    """Return the taps by delay, fit, `LEVEL` or `SLOPE`, and the age of the reading."""
    table = np.zeros((LONGEST_DELAY + 1, len(FITS), 2, TAP_COUNT))
    for delay, (index, (width, degree)) in product(range(len(table)), enumerate(FITS)):
        ages = np.arange(max(delay - width, 0), delay + width + 1)
        places = (delay - ages) / (width + 1)
        roots = np.sqrt(1.0 - places**2)  # Epanechnikov's kernel.
        terms = np.linalg.pinv(np.vander(places, degree + 1, increasing=True) * roots[:, None])
        table[delay, index, LEVEL, ages] = terms[0] * roots
        table[delay, index, SLOPE, ages] = terms[1] * roots / (width + 1) if degree else 0.0
    return table
