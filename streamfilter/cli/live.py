"""Draw readings and their estimates in the terminal."""

import copy
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np
from rich.console import Console, ConsoleOptions
from rich.live import Live
from rich.text import Text

from streamfilter.bank import FilterBank
from streamfilter.cli.messages import explaining_compilation
from streamfilter.cli.summary import label_of
from streamfilter.recordings import Recording
from streamfilter.recordings.denoising import Source, filter_for
from streamfilter.recordings.playback import Pacer
from streamfilter.recordings.series import Estimated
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
    with explaining_compilation():
        for name in recording.measurements[:1]:  # Any compiling is done before the clock starts.
            copy.copy(bank.peek_filter(name)).update(0.0)
    key = recording.key
    with Screen(rate).shown() as screen:
        for chunk in recording.chunks():
            for index, row in zip(pacer.paced(chunk), recording.rows(chunk), strict=True):
                time = None if chunk.times is None else chunk.times[index]
                screen.time = str(row.get(recording.time or "", ""))
                for name in recording.measurements:
                    source = key and chunk.cells[key][index], name
                    is_absent = name in chunk.absent and chunk.absent[name][index]
                    if not is_absent and screen.has_room_for(source):
                        reading, own = (
                            chunk.numbers[name][index],
                            filter_for(recording, bank, *source),
                        )
                        estimate = own.update(own.checked(reading, label_of(source)), time)
                        screen.add(source, [(reading, estimate)], own.estimate.rate)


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


class Screen:
    """A chart for each of the first few signals. Rich draws it from another thread."""

    def __init__(self, shows_rates: bool) -> None:
        self._shows_rates = shows_rates
        self._rates: dict[str, float] = {}
        self._charts: dict[str, deque[tuple[float, float]]] = {}
        #: What is written below the charts.
        self.time = ""

    @contextmanager
    def shown(self, on_stderr: bool = False) -> Iterator[Self]:
        """Keep drawing until the block ends."""
        console = Console(stderr=on_stderr)
        with Live(self, console=console, refresh_per_second=15, redirect_stdout=False):
            yield self
        if not console.is_terminal:  # There rich draws only the last frame, with no line end.
            console.line()

    def has_room_for(self, source: Source) -> bool:
        """Tell whether a signal is one of those that are drawn."""
        return label_of(source) in self._charts or len(self._charts) < MOST_CHARTS

    def add(self, source: Source, points: Iterable[tuple[float, float]], rate: float) -> None:
        """Take some readings, each with its estimate, and the latest rate."""
        self._rates[label_of(source)] = rate
        self._charts.setdefault(label_of(source), deque(maxlen=_WIDEST_CHART)).extend(points)

    def see_estimates(self, source: Source, estimated: Estimated) -> None:
        """Take what a denoiser has made of some readings."""
        part, results = estimated
        if self.has_room_for(source):
            points = zip(part.readings.tolist(), results["value"].tolist(), strict=True)
            self.add(source, points, results["rate"][-1])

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
        yield _coloured(f"{_READING} readings  {_ESTIMATE} estimate  {printable(self.time)}")


def _coloured(lines: str) -> Text:
    text = Text(lines, no_wrap=True)
    for mark, style in _STYLES.items():
        text.highlight_regex(f"{mark}+", style)
    return text
