"""Where the signal has been over the window, which is where a jump is likely to land."""

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.blend.run_length import NewRun
from streamfilter.filters.default.kernel.noise.model import NoiseModel
from streamfilter.filters.default.kernel.views.rows import (
    ESTIMATES,
    Rows,
    deviations_per_unit,
    value_at,
)

REFRESH_STEPS = 16
# In deviations from the present level. Longer jumps are surprises, and need no prior.
LONGEST_JUMP = 12.0


class JumpPrior(Record):
    level: float
    readings: float
    steps_left: int


@compiled
def after_jump(prior: JumpPrior, rows: Rows, columns: Singles, noise: NoiseModel) -> NewRun:
    """Return the prior of the level after a jump. The window must hold a row."""
    prior.steps_left -= 1
    if prior.steps_left < 0:
        heights = columns[ESTIMATES, rows.window.start : rows.window.start + rows.window.count]
        scale = deviations_per_unit(rows.frame, noise)
        mean, variance = _moments(heights, heights[0], float32(LONGEST_JUMP / scale))
        prior.level = value_at(rows.frame, heights[0] + mean)
        prior.readings = 1.0 / max(variance * scale * scale, 1.0)
        prior.steps_left = REFRESH_STEPS
    return NewRun(prior.level, prior.readings, 0.0)


@vectorised
def _moments(heights: Singles, centre: float32, limit: float32) -> tuple[float, float]:
    total = squares = float32(0.0)
    for age in range(len(heights)):
        offset = heights[age] - centre
        offset = offset if offset < limit else limit
        offset = offset if offset > -limit else -limit
        total += offset
        squares += offset * offset
    mean = float(total) / len(heights)
    return mean, float(squares) / len(heights) - mean * mean
