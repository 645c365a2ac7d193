"""Running statistics of the stream, from which the network can tell what kind of sensor it has."""

from typing import Annotated

import numpy as np
from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.elementary import log1p
from streamfilter._jit.records import Record, Scratch
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, Candidates
from streamfilter.filters.default.trackers.recent import mean_of

# The variogram: the usual change over these lags. Correlated noise puts a knee in it.
CHANGE_LAGS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 34, 48, 72, 120])
# The same for second differences, which a steady slope does not enter.
BEND_LAGS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 26, 34, 46, 62])
VARIOGRAM_NAMES = (*(f"change{n}" for n in CHANGE_LAGS), *(f"bend{n}" for n in BEND_LAGS))
VARIOGRAM_COUNT = len(VARIOGRAM_NAMES)
#: Each estimate is also scored on the last half of this many readings, past any short correlation.
FAR_STEPS = 8
MEMORY, LOUDNESS_MEMORY = 600, 10
GREATEST_SIZE = 1e6
RISE_GAIN = 7.5
GREATEST_FEATURE = np.float32(1e4)


class Variogram(Record):
    #: Recent means of ln(1 + a square in scales), which no outlier can upset.
    sizes: Annotated[Singles, VARIOGRAM_COUNT]
    differences: Scratch[Annotated[Floats, VARIOGRAM_COUNT]]
    count: int


class Misses(Record):
    #: How far each candidate was from the next reading, and from later ones, by the same measure.
    near: Annotated[Singles, CANDIDATE_COUNT]
    far: Annotated[Singles, CANDIDATE_COUNT]
    #: The candidates of the last step, and as they were when last scored on later readings.
    last: Annotated[Floats, CANDIDATE_COUNT]
    earlier: Annotated[Floats, CANDIDATE_COUNT]
    count: int


class Habits(Record):
    #: Recent shares of the steps.
    missing_share: float
    suspect_share: float
    repeat_share: float
    #: Recent means of the reading's compressed distance from the median, with its sign and without.
    skew: float
    spread: float
    #: The compressed size of the last few second differences.
    loudness: float
    steps: int


@compiled
def note_changes(self: Variogram, recent: Floats, scale: float) -> None:
    """Take the newest of the `recent` readings."""
    self.count += 1
    for index in range(len(CHANGE_LAGS)):
        self.differences[index] = recent[0] - recent[CHANGE_LAGS[index]]
    for index in range(len(BEND_LAGS)):
        lag = BEND_LAGS[index]
        bend = 0.5 * (recent[0] + recent[2 * lag]) - recent[lag]
        self.differences[len(CHANGE_LAGS) + index] = bend
    _blend_in(self.sizes, self.differences, 0.0, scale, fading_gain(self.count))


@vectorised
def describe_variogram(features: Singles, variogram: Variogram) -> None:
    """Give its first size, and then its rises."""
    sizes = variogram.sizes
    features[0] = sizes[0]
    for index in range(1, lanes(VARIOGRAM_COUNT)):
        features[index] = RISE_GAIN * (sizes[index] - sizes[index - 1])


@compiled
def note_misses(self: Misses, recent: Floats, scale: float) -> None:
    """Score the last candidates on the newest of the `recent` readings."""
    self.count += 1
    gain = fading_gain(self.count)
    _blend_in(self.near, self.last, recent[0], scale, gain)
    if self.count % FAR_STEPS == 1:
        if self.count > 1:
            later = mean_of(recent, FAR_STEPS // 2)
            _blend_in(self.far, self.earlier, later, scale, min(0.5 * FAR_STEPS * gain, 1.0))
        for index in range(CANDIDATE_COUNT):
            self.earlier[index] = self.last[index]


@compiled
def note_habits(
    self: Habits, offsets: Candidates, missing: bool, suspect: bool, repeated: bool
) -> None:
    gain = max(1.0 / self.steps, 1.0 / MEMORY)
    self.missing_share += gain * (missing - self.missing_share)
    self.suspect_share += gain * (suspect - self.suspect_share)
    self.repeat_share += gain * (repeated - self.repeat_share)
    if not missing:
        distance = compressed(offsets.reading - offsets.long_median)
        self.skew += gain * (distance - self.skew)
        self.spread += gain * (abs(distance) - self.spread)


@compiled
def fading_gain(count: int) -> float:
    """Return the newest term's weight in a mean whose early terms weigh least."""
    return max(2.0 / (count + 1), 1.0 / MEMORY)


@vectorised
def compress(features: Singles) -> None:
    """Features are multiplied to a size of about 1, and then compressed beyond it."""
    for index in range(lanes(len(features))):
        features[index] = compressed(features[index])


@compiled
def compressed(number: float) -> float:
    size = float32(abs(number))
    size = log1p(size if size < GREATEST_FEATURE else GREATEST_FEATURE)
    return -size if number < 0.0 else size  # type: ignore[return-value]


@vectorised
def _blend_in(means: Singles, values: Floats, target: float, scale: float, gain: float) -> None:
    per_scale, share = 1.0 / scale, float32(gain)
    for index in range(lanes(len(means))):
        size = float32(min(abs(values[index] - target) * per_scale, GREATEST_SIZE))
        means[index] += share * (log1p(size * size) - means[index])
