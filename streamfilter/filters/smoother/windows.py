"""Centred windows: moving means, low-pass filters and running quantiles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import entry_point
from streamfilter.filters.default.sorted_window import SortedWindow, slide

# A low-pass filter spans this many periods to each side.
_PERIODS_SPANNED = 2.5


def moving_mean(series: NDArray[Any], width: int) -> NDArray[Any]:
    """Return running means along the last axis. Rounding piles up, so no value may be huge."""
    means: NDArray[Any] = uniform_filter1d(series, width, mode="reflect")
    return means


def box(width: float) -> Floats:
    """Return the taps of a centred mean over this many readings, which need not be whole."""
    half = int(width / 2 + 0.5)
    taps: Floats = np.clip(width / 2 + 0.5 - np.abs(np.arange(-half, half + 1)), 0.0, 1.0)
    return taps / width


def low_pass(period: float) -> Floats:
    """Return the taps of a windowed sinc, which halves a wave of this period."""
    half = int(_PERIODS_SPANNED * period)
    taps = np.sinc(2 * np.arange(-half, half + 1) / period) * np.hanning(2 * half + 3)[1:-1]
    return np.asarray(taps / taps.sum())


def convolved(series: Floats, taps: Floats) -> Floats:
    """Return the series through a centred filter. It is mirrored at its ends."""
    return np.convolve(np.pad(series, len(taps) // 2, "symmetric"), taps, "valid")


def running_ranks(series: Floats, width: int, ranks: tuple[int, ...]) -> Floats:
    """Return a row for each rank, from 0, among the `width` values around each one."""
    rows = np.empty((len(ranks), len(series)))
    _rank(rows, np.pad(series, width // 2, "reflect"), np.array(ranks), SortedWindow.zeros())
    return rows


def shifted(series: NDArray[Any], steps: int) -> NDArray[Any]:
    """Return what the series was `steps` earlier, along its last axis. Its ends are held."""
    length = series.shape[-1]
    result, steps = np.empty_like(series), max(min(steps, length), -length)
    if steps >= 0:
        result[..., :steps], result[..., steps:] = series[..., :1], series[..., : length - steps]
    else:
        result[..., steps:], result[..., :steps] = series[..., -1:], series[..., -steps:]
    return result


@entry_point
def _rank(rows: Floats, padded: Floats, ranks: NDArray[np.intp], windows: Records) -> None:
    window, width = windows[0], len(padded) - rows.shape[1] + 1
    for index in range(len(padded)):
        slide(window, width, padded[index])
        if index >= width - 1:
            for row in range(len(ranks)):
                rows[row, index - width + 1] = window.ordered[ranks[row]]
