"""The slopes that the network weighs, to carry its last estimate on and to give the rate."""

from typing import Annotated

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import compiled, lanes
from streamfilter._jit.records import Record, Vector
from streamfilter.filters.default.model.candidates import Candidates, within_reach
from streamfilter.filters.default.model.texture import Texture, newest
from streamfilter.filters.default.trackers.kalman import BANDWIDTHS, KALMAN_COUNT, KalmanBank

MOVE_STEPS, DRIFT_MEMORY = (1, 2, 4), 64


class Slopes(Vector, scalar=np.float64):
    """In scales for each step."""

    #: These take the places of two Kalman filters that follow only a level. The third stays.
    kernel: float
    seasonal: float
    kalmans: Annotated[Floats, tuple(range(2, KALMAN_COUNT))]
    #: Of the readings themselves, over the last few steps.
    moves: Annotated[Floats, MOVE_STEPS]
    drift: float


SLOPE_COUNT = len(Slopes.names)
#: About how quickly each can change, in radians a step.
SLOPE_BANDWIDTHS = np.array([*BANDWIDTHS, *(1.0 / n for n in (*MOVE_STEPS, DRIFT_MEMORY))])


class Drift(Record):
    """Moves, averaged twice: a trend that is too slight to show in a few of them."""

    rough: float
    smooth: float
    steps: int


@compiled
def note_drift(drift: Drift, move: float) -> None:
    drift.steps = min(drift.steps + 1, DRIFT_MEMORY)
    blend_in(drift, move, drift.steps)


@compiled
def blend_in(drift: Drift, move: float, memory: int) -> None:
    drift.rough += (move - drift.rough) / memory
    drift.smooth += (drift.rough - drift.smooth) / memory


@compiled
def read_slopes(
    slopes: Slopes,
    values: Candidates,
    kalman: KalmanBank,
    raw: Texture,
    seasonal: float,
    drift: Drift,
    scale: float,
) -> None:
    readings = raw.readings[newest(raw) :]
    for index in range(lanes(KALMAN_COUNT)):
        slopes.all[index] = kalman.slopes[index]
    slopes.kernel, slopes.seasonal = values.forecast - values.previous, seasonal
    slopes.drift = drift.smooth
    for index, steps in enumerate(MOVE_STEPS):
        slopes.moves[index] = (readings[0] - readings[steps]) / steps
    for index in range(lanes(SLOPE_COUNT)):
        slopes.all[index] = within_reach(slopes.all[index] / scale)
