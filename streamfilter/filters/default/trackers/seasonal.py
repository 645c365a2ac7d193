"""The seasonal estimate: the mean of what the signal did at this point of its earlier cycles.

Unlike the views, it judges likeness by no noise level, so correlated noise cannot blind it.
"""

from typing import Annotated

from numpy import float32, int32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.views.rows import (
    ABSENT,
    ESTIMATES,
    SHARPENED,
    Rows,
    value_at,
)
from streamfilter.filters.default.searching import GREATEST_KEY
from streamfilter.filters.default.trackers.turns import is_turn

# The window is cut into this many ranges of lags, and the best lag in each stands for a cycle.
LAG_COUNT = 16
# At shorter lags, slow noise resembles itself.
SHORTEST_LAG = 24
# The lags are compared at this share of the steps, and the latest so many comparisons count.
COMPARED_SHARE, MEMORY = 0.2, 150.0
CHOOSE_EVERY = 64
# Earlier cycles are moved to the present baseline, which is a mean over this many steps.
BASELINE_STEPS = 96
# A lag whose mismatch is over the least by this share of it has a quarter of the weight.
TOLERANCE = 0.4
# No square counts for more than this many times the lag's mismatch, plus one unit of height.
CLIP = float32(25.0)
_ONE, _LEAST_GAIN = float32(1.0), float32(1.0 / MEMORY)
_GREATEST_SQUARE = float32(1e30)


class Seasonal(Record):
    #: Whole numbers, all zero until the window is long enough.
    lags: Annotated[Floats, LAG_COUNT]
    weights: Annotated[Floats, LAG_COUNT]
    #: The present baseline, less that of the earlier cycles, as a height.
    shift: float
    #: The mean mismatch of all lags over the least, and the mean weight before it was scaled.
    contrast: float
    agreement: float
    steps: int
    #: The estimate, and its change since the last step.
    value: float
    slope: float


@compiled
def advance_seasonal(
    self: Seasonal, rows: Rows, columns: Singles, mismatches: Singles, tame: bool
) -> None:
    """Take the newest row, and set the estimate. Only a `tame` row moves the baseline."""
    heights = columns[ESTIMATES, rows.window.start : rows.window.start + rows.window.count]
    self.steps += 1
    present = columns[SHARPENED, rows.window.start] != ABSENT
    if present and is_turn(self.steps, COMPARED_SHARE):
        _compare(mismatches[: len(heights)], heights, self.steps)
    reach = min(len(heights) - BASELINE_STEPS, len(mismatches))
    if tame and self.steps % CHOOSE_EVERY == 0 and reach >= SHORTEST_LAG + LAG_COUNT:
        _choose_lags(self, mismatches[:reach])
        _match_baselines(self, heights)
    now, before = _earlier_cycles(self, heights) if is_ready(self) else (0.0, 0.0)
    if tame and is_ready(self):
        self.shift += (heights[0] - now - self.shift) / BASELINE_STEPS
    self.value = value_at(rows.frame, now + self.shift)
    self.slope = self.value - value_at(rows.frame, before + self.shift)


@compiled
def is_ready(self: Seasonal) -> bool:
    return bool(self.lags[0] > 0.0)


def check_lags(self: Seasonal, rows: Rows) -> None:
    """Raise ValueError if loaded state would send compiled code outside the rows."""
    if is_ready(self) and not ((self.lags > 0) & (self.lags < rows.window.count - 1)).all():
        raise ValueError("the saved state is damaged: a cycle lies outside its rows")


@vectorised
def _earlier_cycles(self: Seasonal, heights: Singles) -> tuple[float, float]:
    """Return their mean height at this point, and one step before it."""
    now = before = 0.0
    for index in range(lanes(LAG_COUNT)):
        lag = int32(self.lags[index])
        now += self.weights[index] * heights[lag]
        before += self.weights[index] * heights[lag + 1]
    return now, before


@vectorised
def _compare(mismatches: Singles, heights: Singles, steps: int) -> None:
    """Update each lag's mean squared difference. A long lag has had fewer terms."""
    terms = COMPARED_SHARE * steps + 1.0
    grown = min(max(int((terms - MEMORY) / COMPARED_SHARE), 0), len(mismatches))
    newest = heights[0]
    for lag in range(lanes(grown)):
        mismatches[lag] += _news(mismatches[lag], newest - heights[lag]) * _LEAST_GAIN
    for lag in range(grown, len(mismatches)):
        count = max(float32(terms) - float32(COMPARED_SHARE) * float32(int32(lag)), _ONE)
        mismatches[lag] += _news(mismatches[lag], newest - heights[lag]) / count


@compiled
def _news(mismatch: float32, gap: float32) -> float32:
    return min(_GREATEST_SQUARE, CLIP * mismatch + _ONE, gap * gap) - mismatch


@compiled
def _choose_lags(self: Seasonal, mismatches: Singles) -> None:
    width, least = (len(mismatches) - SHORTEST_LAG) // LAG_COUNT, float(_GREATEST_SQUARE)
    for index in range(LAG_COUNT):
        first = SHORTEST_LAG + index * width
        lag = first + _place_of_least(mismatches[first : first + width])
        self.lags[index], least = lag, min(least, float(mismatches[lag]))
    least, total = max(least, 1.0 / float(_GREATEST_SQUARE)), 0.0
    for index in range(LAG_COUNT):
        excess = max(mismatches[int(self.lags[index])] / least - 1.0, 0.0) / TOLERANCE
        self.weights[index] = 1.0 / (1.0 + excess * excess) ** 2
        total += self.weights[index]
    for index in range(LAG_COUNT):
        self.weights[index] /= total
    self.contrast, self.agreement = _mean(mismatches) / least, total / LAG_COUNT


@compiled
def _match_baselines(self: Seasonal, heights: Singles) -> None:
    self.shift = _mean(heights[:BASELINE_STEPS])
    for index in range(LAG_COUNT):
        earlier = heights[int(self.lags[index]) :]
        self.shift -= self.weights[index] * _mean(earlier[:BASELINE_STEPS])


@vectorised
def _place_of_least(numbers: Singles) -> int:
    least = GREATEST_KEY
    for place in range(len(numbers)):
        least = min(least, float32(numbers[place]).view(int32))  # These sort as their bits do.
    place = 0
    while float32(numbers[place]).view(int32) != least:
        place += 1
    return place


@vectorised
def _mean(numbers: Singles) -> float:
    total = 0.0
    for index in range(lanes(len(numbers))):
        total += numbers[index]
    return total / len(numbers)
