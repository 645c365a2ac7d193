"""Draw a replayed recording, and its estimate, in the terminal."""

import copy
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.console import Console, ConsoleOptions
from rich.live import Live
from rich.text import Text

from streamfilter.bank import FilterBank
from streamfilter.cli.messages import explaining_compilation
from streamfilter.recordings import Recording
from streamfilter.recordings.denoising import filter_for
from streamfilter.recordings.playback import Pacer
from streamfilter.recordings.writing import printable

#: The screen shows at most this many signals.
MOST_CHARTS = 4

_READING, _ESTIMATE = "·", "●"
_STYLES = {_READING: "bright_black", _ESTIMATE: "bold dark_orange"}
_WIDEST_CHART = 500
_TALLEST_CHART = 16
_AXIS_WIDTH = 12


def draw_live(recording: Recording, pacer: Pacer, bank: FilterBank, rate: bool) -> None:
    """Keep the latest readings on the screen until the recording ends."""
    screen = _Screen(recording, bank, rate)
    with explaining_compilation():
        for name in recording.measurements[:1]:  # Any compiling is done before the clock starts.
            copy.copy(bank.peek_filter(name)).update(0.0)
    with Live(screen, refresh_per_second=15) as live:
        for chunk in recording.chunks():
            for index, row in zip(pacer.paced(chunk), recording.rows(chunk), strict=True):
                absent = [name for name, rows in chunk.absent.items() if rows[index]]
                screen.see(row, None if chunk.times is None else chunk.times[index], absent)
    if not live.console.is_terminal:  # There rich draws only the last frame, with no line end.
        print()


def chart(points: Sequence[tuple[float, float]], height: int) -> list[str]:
    """Return the lines of a chart that has a column for each (reading, estimate).

    >>> print(*chart([(0.0, 0.0), (2.0, 1.0)], height=3), sep="\\n")
             2 ┤ ·
               │ ●
             0 ┤●
    """
    values = np.array(points).reshape(-1, 2)
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    levels = np.rint((high - values) / ((high - low) or 1.0) * (height - 1))
    lines = []
    for level in range(height):
        end = {height - 1: low, 0: high}.get(level)
        axis = "│" if end is None else f"{end:.6g} ┤"
        marks = np.where(
            levels[:, 1] == level, _ESTIMATE, np.where(levels[:, 0] == level, _READING, " ")
        )
        lines.append((axis.rjust(_AXIS_WIDTH) + "".join(marks)).rstrip())
    return lines


class _Screen:
    """The first few signals of a recording. Rich draws it from another thread."""

    def __init__(self, recording: Recording, bank: FilterBank, shows_rates: bool) -> None:
        self._recording, self._bank, self._shows_rates = recording, bank, shows_rates
        self._rates: dict[str, float] = {}
        self._charts: dict[str, deque[tuple[float, float]]] = {}
        self._time: Any = ""

    def see(self, row: dict[str, Any], time: float | None, absent: Sequence[str]) -> None:
        key = self._recording.key
        self._time = row.get(self._recording.time or "", "")
        for name in self._recording.measurements:
            label = name if key is None else f"{name} of {row[key]}"
            if name not in absent and (label in self._charts or len(self._charts) < MOST_CHARTS):
                reading = math.nan if row[name] is None else row[name]
                own = filter_for(self._recording, self._bank, key and str(row[key]), name)
                point = (reading, own.update(own.checked(reading, label), time))
                self._rates[label] = own.estimate.rate
                self._charts.setdefault(label, deque(maxlen=_WIDEST_CHART)).append(point)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        charts = {label: list(points) for label, points in self._charts.copy().items() if points}
        width = max(options.max_width - _AXIS_WIDTH - 2, 1)
        height = min(max((console.height - 2) // max(len(charts), 1) - 1, 2), _TALLEST_CHART)
        for label, points in charts.items():
            reading, estimate = points[-1]
            heading = f"{printable(label)}: {reading:.6g}, estimate {estimate:.6g}"
            if self._shows_rates:
                heading += f", rate {self._rates[label]:.4g}"
            yield Text(heading, "bold", no_wrap=True, overflow="ellipsis")
            yield _coloured("\n".join(chart(points[-width:], height)))
        yield _coloured(f"{_READING} readings  {_ESTIMATE} estimate  {self._time}")


def _coloured(lines: str) -> Text:
    text = Text(lines, no_wrap=True)
    for mark, style in _STYLES.items():
        text.highlight_regex(f"{mark}+", style)
    return text
