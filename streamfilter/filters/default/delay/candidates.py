"""The estimates of an earlier reading's signal, and of its slope, that the later readings allow."""

import math
from typing import Annotated

from numpy import float64

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Vector
from streamfilter.filters.default.delay.fits import FIT_NAMES, FITS, LEVEL, SLOPE, TAP_COUNT
from streamfilter.filters.default.delay.history import History, row_at
from streamfilter.filters.default.trackers.recent import newest

#: Live estimates are taken from so many readings later, or as many as the delay allows.
LEADS = (1, 2, 4, 8, 16, 32)
#: The residuals are averaged so far to each side.
HALF_WIDTHS = (1, 3, 8, 20)


class Candidates(Vector, scalar=float64):
    live: float
    reading: float
    #: The live estimate before, and that carried on by its rate.
    earlier: float
    carried: float
    #: Later live estimates, and those carried back by their rates.
    later: Annotated[Floats, LEADS]
    carried_back: Annotated[Floats, LEADS]
    #: The readings on each side, their mean, and their median with this one.
    before: float
    after: float
    between: float
    median: float
    #: The mean of the estimates before and after next, carried to here. It spans a spike.
    bridge: float
    #: The live estimate with the mean of the residuals added, which takes out its lag.
    corrected: Annotated[Floats, HALF_WIDTHS]
    #: The same for those that came later alone.
    corrected_later: Annotated[Floats, LEADS[:3]]
    fits: Annotated[Floats, FIT_NAMES]


class Slopes(Vector, scalar=float64):
    """For each usual wait."""

    live: float
    later: Annotated[Floats, LEADS]
    #: That of the live estimates from here on.
    chord: float
    fits: Annotated[Floats, FIT_NAMES]


@compiled
def collect(
    values: Candidates, slopes: Slopes, history: History, rows: Records, taps: Floats, delay: int
) -> None:
    """Fill in the candidates for the reading `delay` rows ago. The taps are for that delay."""
    _read_estimates(values, slopes, history, rows, delay)
    _read_neighbours(values, history, rows, delay)
    _read_residuals(values, history.residuals.ring[newest(history.residuals) :], delay)
    tame = history.tame.ring[newest(history.tame) :]
    for index in range(len(FITS)):
        values.fits[index] = tame[delay] + _filtered(taps[index, LEVEL], tame, tame[delay])
        slopes.fits[index] = _filtered(taps[index, SLOPE], tame, tame[delay])


@compiled
def reading_at(history: History, rows: Records, age: int) -> float:
    """Return a reading, or its live estimate if it is missing."""
    row = row_at(history, rows, age)
    return row.value if math.isnan(row.reading) else row.reading


@compiled
def _read_estimates(
    values: Candidates, slopes: Slopes, history: History, rows: Records, delay: int
) -> None:
    own, earlier = row_at(history, rows, delay), row_at(history, rows, delay + 1)
    values.live, slopes.live = own.value, own.rate * history.usual_wait
    values.earlier, values.carried = earlier.value, earlier.value + earlier.rate * own.wait
    age, elapsed, later = delay, 0.0, own
    for index, lead in enumerate(LEADS):
        while age > max(delay - lead, 0):
            age -= 1
            elapsed += row_at(history, rows, age).wait
        later = row_at(history, rows, age)
        values.later[index], values.carried_back[index] = (
            later.value,
            later.value - later.rate * elapsed,
        )
        slopes.later[index] = later.rate * history.usual_wait
    values.bridge = 0.5 * (values.carried + values.carried_back[1])
    slopes.chord = (
        (later.value - own.value) * history.usual_wait / elapsed if elapsed > 0.0 else 0.0
    )


@compiled
def _read_neighbours(values: Candidates, history: History, rows: Records, delay: int) -> None:
    before, after = reading_at(history, rows, delay + 1), reading_at(history, rows, delay - 1)
    values.reading, values.before, values.after = reading_at(history, rows, delay), before, after
    values.between = 0.5 * (before + after)
    values.median = min(max(values.reading, min(before, after)), max(before, after))


@compiled
def _read_residuals(values: Candidates, residuals: Floats, delay: int) -> None:
    for index, width in enumerate(HALF_WIDTHS):
        values.corrected[index] = values.live + _mean(
            residuals[max(delay - width, 0) : delay + width + 1]
        )
    for index in range(len(values.corrected_later)):
        later = residuals[max(delay - 2 * LEADS[index], 0) : max(delay, 1)]
        values.corrected_later[index] = values.live + _mean(later)


@vectorised
def _mean(numbers: Floats) -> float:
    total = 0.0
    for index in range(len(numbers)):
        total += numbers[index]
    return total / len(numbers)


@vectorised
def _filtered(taps: Floats, readings: Floats, level: float) -> float:
    total = 0.0
    for age in range(lanes(TAP_COUNT)):
        total += taps[age] * (readings[age] - level)
    return total
