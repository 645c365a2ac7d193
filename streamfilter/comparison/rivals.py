"""Common filters, each at every setting that is worth trying. They take no missing readings."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy import ndimage, signal

from streamfilter._inputs.durations import usual_wait
from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import entry_point

#: Takes readings and their times. Yields each setting, in words, with its estimates.
Rival = Callable[[Floats, Floats], Iterator[tuple[str, Floats]]]

_WIDEST_WINDOW = 2048
# In cycles per reading.
_CUTOFFS = (1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
_SLOPE_CUTOFFS = (0.003, 0.03, 0.3)
# For each usual step between two readings.
_BETAS = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)


def _widths(count: int) -> list[int]:
    """Return every small width, and then one in each fifth more."""
    widest = max(min(count, _WIDEST_WINDOW), 2)
    return sorted({round(1.2**power) for power in range(3, 1 + int(math.log(widest, 1.2)))} | {2})


def _odd_widths(count: int) -> list[int]:
    return sorted({width | 1 for width in _widths(count)})


def moving_averages(readings: Floats, _times: Floats) -> Iterator[tuple[str, Floats]]:
    sums, ends = np.cumsum(np.append(0.0, readings - readings[0])), np.arange(1, len(readings) + 1)
    for width in _widths(len(readings)):
        starts = np.maximum(ends - width, 0)
        yield f"window {width}", readings[0] + (sums[ends] - sums[starts]) / (ends - starts)


def moving_medians(readings: Floats, _times: Floats) -> Iterator[tuple[str, Floats]]:
    widths = _odd_widths(len(readings))
    so_far = [np.median(readings[:end]) for end in range(1, min(widths[-1], len(readings) + 1))]
    for width in widths:
        medians = ndimage.median_filter(readings, width, origin=width // 2, mode="nearest")
        medians[: width - 1] = so_far[: width - 1]
        yield f"window {width}", medians


def exponential_averages(readings: Floats, _times: Floats) -> Iterator[tuple[str, Floats]]:
    weights = {float(f"{2 / (width + 1):.2g}") for width in _widths(len(readings))}
    for alpha in sorted(weights | {0.8, 0.9}):
        # Dividing by the weights so far keeps the first reading from lingering.
        terms = [readings - readings[0], np.ones(len(readings))]
        sums, totals = signal.lfilter([1.0], [1.0, alpha - 1.0], terms)
        yield f"alpha {alpha:g}", readings[0] + sums / totals


def one_euros(readings: Floats, times: Floats) -> Iterator[tuple[str, Floats]]:
    """Its settings are per unit of time, as its authors' code takes them, or else per reading."""
    usual = usual_wait(times)
    usual, waits = 1.0 if math.isnan(usual) else usual, np.diff(times, prepend=np.nan)
    waits = np.where(waits > 0.0, waits, usual)
    step = np.abs(np.diff(readings)).mean() or 1.0
    for cutoff, beta, slope_cutoff in product(_CUTOFFS, _BETAS, _SLOPE_CUTOFFS):
        setting = [float(f"{x:.2g}") for x in (cutoff / usual, beta / step, slope_cutoff / usual)]
        estimates = readings.copy()
        _one_euro(estimates, waits, *setting)
        yield "mincutoff {:g}, beta {:g}, dcutoff {:g}".format(*setting), estimates


def centred_averages(readings: Floats, _times: Floats) -> Iterator[tuple[str, Floats]]:
    for width in _odd_widths(len(readings)):
        yield f"window {width}", ndimage.uniform_filter1d(readings, width)


def centred_medians(readings: Floats, _times: Floats) -> Iterator[tuple[str, Floats]]:
    for width in _odd_widths(len(readings)):
        yield f"window {width}", ndimage.median_filter(readings, width)


#: Those that use no later reading, and those that do.
LIVE: dict[str, Rival] = {
    "moving average": moving_averages,
    "moving median": moving_medians,
    "exponential average": exponential_averages,
    "One Euro": one_euros,
}
TWO_SIDED: dict[str, Rival] = {
    "centred average": centred_averages,
    "centred median": centred_medians,
}


@entry_point
def _one_euro(
    values: Floats, waits: Floats, least_cutoff: float, beta: float, slope_cutoff: float
) -> None:
    """Replace readings by their estimates, as in Casiez, Roussel and Vogel (2012)."""
    slope = 0.0
    for row in range(1, len(values)):
        turn, move = 2.0 * math.pi * waits[row], values[row] - values[row - 1]
        slope += (move / waits[row] - slope) / (1.0 + 1.0 / (turn * slope_cutoff))
        cutoff = least_cutoff + beta * abs(slope)
        values[row] = values[row - 1] + move / (1.0 + 1.0 / (turn * cutoff))
