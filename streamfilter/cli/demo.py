"""`streamfilter demo`: denoise three bundled recordings, beside the filters that they replace."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import streamfilter as sf
from streamfilter import plot
from streamfilter._inputs.extras import MissingExtraError
from streamfilter._jit.arrays import Floats
from streamfilter._state.atomic_files import atomic_write
from streamfilter.cli.messages import explaining_compilation
from streamfilter.cli.summary import describe_filter
from streamfilter.recordings import example

PICTURE = "streamfilter-demo.png"

# The readings to draw, and what to see in them.
_SHOWN = {
    "ble_rssi_rest": (slice(2600, 3100), "the true signal is flat"),
    "car_imu": (slice(300, 1000), "vibration goes, and the changes of speed stay"),
    "santafe_laser": (slice(9000, 9120), "these swings are the signal, and are left alone"),
}
_RIVAL_WIDTH = 20
_RIVALS: dict[str, tuple[Callable[..., Floats], str]] = {
    "moving average": (np.mean, "#2563eb"),
    "running median": (np.median, "#16a34a"),
}


class _Shown(NamedTuple):
    panel: plot.Panel
    time: Floats
    #: A row for each time, with the latest readings up to it.
    windows: Floats


def demo() -> None:
    """Denoise three real recordings with no settings, and draw them in the current folder."""
    shown = [_denoise(name, part, lesson) for name, (part, lesson) in _SHOWN.items()]
    try:
        _draw(shown)
    except MissingExtraError as error:
        print(f"There is no picture, because {error}")
    else:
        print(f"The picture is {Path(PICTURE).resolve()}")
    print("Next, try your own data: streamfilter denoise FILE --plot result.png -o result.csv")


def _denoise(name: str, part: slice, lesson: str) -> _Shown:
    from streamfilter.recordings.denoising import Tally

    recording, fitted = example(name), sf.Filter()
    with explaining_compilation():
        trace = fitted.trace(recording.value, recording.time)
    tally = Tally(fitted)
    tally.add(recording.value, trace)
    print(f"{recording.title}: {len(recording.value):,} readings")
    print(f"  {describe_filter(tally)}")
    print(f"  data: {recording.credit}")
    panel = plot.Panel(recording.value_label, recording.time_label, f"{recording.title}: {lesson}")
    panel.add(recording.time[part], recording.value[part], trace.value[part])
    with_past = recording.value[part.start - _RIVAL_WIDTH + 1 : part.stop]
    return _Shown(panel, recording.time[part], sliding_window_view(with_past, _RIVAL_WIDTH))


def _draw(shown: list[_Shown]) -> None:
    drawing = plot.figure([own.panel for own in shown], "One filter, no settings, no look-ahead")
    for own, axes in zip(shown, drawing.axes, strict=True):
        axes.lines[-1].set(linewidth=1.6, zorder=3, label="streamfilter")
        for name, (statistic, colour) in _RIVALS.items():
            label = f"{name} of {_RIVAL_WIDTH}"
            axes.plot(own.time, statistic(own.windows, axis=1), colour, linewidth=0.8, label=label)
    drawing.legends.clear()
    legend = drawing.axes[0].get_legend_handles_labels()
    drawing.legend(*legend, loc="outside lower center", ncols=4, frameon=False, markerscale=2)
    with atomic_write(PICTURE) as file:
        drawing.savefig(file, format="png")
