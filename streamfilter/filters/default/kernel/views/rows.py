"""The window's rows: each past reading's sharpened value, and the estimate made of it.

Rows are float32, which doubles the speed of a sweep. To keep a ripple of 0.01 on 101,325 they hold
*heights*: distances from a centre on the stabilised scale, in about one noise deviation to a unit.
"""

import math

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.noise.model import NoiseModel, destabilise, stabilise
from streamfilter.window import Window, add_row

SHARPENED, ESTIMATES = 0, 1
COLUMN_COUNT = 2

#: Rows kept beyond the window, as the past of its oldest row.
PAST_ROWS = 16
#: The sharpened height of a row whose reading was missing. It is out of every sweep's reach.
ABSENT = float32(1e18)
GREATEST_HEIGHT = 1e15

# Sharpening takes this share of the noise out of a row, since the kernel puts it back once.
SHARPENING = 0.8
# float32 resolves a height of this size to a thousandth of a deviation.
FAR_HEIGHT = 8192.0
# The centre moves only after this many far rows in a row: not for a spike, nor at every step.
MISFITS_TO_MOVE = 16


class Frame(Record):
    """What heights are measured from and in."""

    family: int
    centre: float
    unit: float


class Rows(Record):
    window: Window
    frame: Frame
    misfits: int


@compiled
def height_of(frame: Frame, value: float) -> float:
    height = (stabilise(frame.family, value) - frame.centre) / frame.unit
    return min(max(height, -GREATEST_HEIGHT), GREATEST_HEIGHT)


@compiled
def value_at(frame: Frame, height: float) -> float:
    return destabilise(frame.family, frame.centre + height * frame.unit)


@compiled
def deviations_per_unit(frame: Frame, noise: NoiseModel) -> float:
    return frame.unit * math.sqrt(noise.precision)


@compiled
def usable_rows(rows: Rows) -> int:
    """Count the rows that have a whole past."""
    return max(rows.window.count - PAST_ROWS, 0)


@compiled
def store(rows: Rows, columns: Singles, noise: NoiseModel, reading: float, estimate: float) -> None:
    """Add a row. Its reading may be NaN: then it only keeps the others' ages right."""
    height = height_of(rows.frame, estimate)
    index = add_row(rows.window, columns)
    columns[ESTIMATES, index] = height
    if math.isnan(reading):
        columns[SHARPENED, index] = ABSENT
    else:
        sharpened = reading + SHARPENING * (estimate - reading)
        columns[SHARPENED, index] = height_of(rows.frame, sharpened)
    fits = abs(height) * deviations_per_unit(rows.frame, noise) < FAR_HEIGHT
    rows.misfits = 0 if fits else rows.misfits + 1


@compiled
def needs_reframing(rows: Rows, noise: NoiseModel) -> bool:
    """Tell whether the level has left the frame's centre, or the noise no longer suits its unit."""
    suits = 1.0 / FAR_HEIGHT < deviations_per_unit(rows.frame, noise) < FAR_HEIGHT
    return rows.misfits >= MISFITS_TO_MOVE or rows.frame.family != noise.family or not suits


@compiled
def erase(rows: Rows, columns: Singles, count: int, estimate: float) -> None:
    """Turn the newest `count` rows into those of missing readings, with this estimate."""
    for index in range(rows.window.start, rows.window.start + min(count, rows.window.count)):
        columns[SHARPENED, index] = ABSENT
        columns[ESTIMATES, index] = height_of(rows.frame, estimate)


@compiled
def reframe(rows: Rows, columns: Singles, noise: NoiseModel, level: float) -> None:
    """Measure all rows anew: from `level`, in the deviations of `noise`."""
    frame = rows.frame
    family, centre, unit = frame.family, frame.centre, frame.unit
    frame.family = noise.family
    frame.centre = stabilise(noise.family, level)
    frame.unit = 1.0 / math.sqrt(noise.precision)
    rows.misfits = 0
    start = rows.window.start
    for index in range(COLUMN_COUNT):
        column = columns[index, start : start + rows.window.count]
        if family == noise.family:
            _rescale(column, (centre - frame.centre) / frame.unit, unit / frame.unit)
            continue
        for age in range(len(column)):
            if column[age] != ABSENT:
                value = destabilise(family, centre + column[age] * unit)
                column[age] = height_of(frame, max(value, noise.floor))


@vectorised
def _rescale(column: Singles, shift: float, factor: float) -> None:
    for age in range(len(column)):
        height = min(max(column[age] * factor + shift, -GREATEST_HEIGHT), GREATEST_HEIGHT)
        column[age] = ABSENT if column[age] == ABSENT else float32(height)
