"""Each reading also corrects the rows just before it, as a fixed-lag smoother would.

A row stored in the middle of a jump is half wrong. The next readings show which way, and rows that
are put right teach the views better.
"""

from typing import Annotated

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.views.rows import GREATEST_HEIGHT, SHARPENED, Rows

DEPTH = 4
# A random walk would have 1 for both. Other signals forget their own past sooner.
FIRST_SHARE, LATER_SHARE = 0.8, 0.5


class FixedLag(Record):
    #: By age: the covariance of each row's signal with the present one, in noise variances.
    covariances: Annotated[Floats, DEPTH]


@compiled
def correct_rows(
    fixed_lag: FixedLag, rows: Rows, columns: Singles, residual: float, slope: float
) -> None:
    """Take the newest reading's residual, as a height, before its own row is stored."""
    covariances = fixed_lag.covariances
    residual = min(max(residual, -GREATEST_HEIGHT), GREATEST_HEIGHT)
    slope = min(max(slope, 0.0), 1.0)
    for age in range(min(DEPTH, rows.window.count)):
        columns[SHARPENED, rows.window.start + age] += covariances[age] * residual
    for age in range(DEPTH - 1, 0, -1):
        covariances[age] = LATER_SHARE * (1.0 - slope) * covariances[age - 1]
    covariances[0] = FIRST_SHARE * slope
