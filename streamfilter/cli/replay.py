"""`streamfilter replay`: play a recording at the pace of its timestamps."""

import math
import sys
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

import typer

from streamfilter._text.hints import Hints
from streamfilter.cli import reading
from streamfilter.cli.messages import warn
from streamfilter.recordings import Recording
from streamfilter.recordings.playback import Pacer
from streamfilter.recordings.writing import csv_line


@reading.with_reading_flags
def replay(
    file: reading.FileArgument,
    speed: Annotated[
        float,
        typer.Option(
            metavar="N",
            help="Play N times as fast, or N rows a second with no times. inf: at once.",
        ),
    ] = 1.0,
    max_wait: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="Cut any longer pause to this.", show_default=False),
    ] = math.inf,
    live: Annotated[
        bool, typer.Option("--live", help="Draw readings and estimate in the terminal, not CSV.")
    ] = False,
    *,
    hints: Hints,
) -> None:
    """Write a recording as clean CSV, row by row, at the pace of its timestamps."""
    recording = reading.open_recording(file, hints)
    pacer = Pacer(recording, speed, max_wait)
    if recording.time is None and math.isfinite(speed):
        warn(f"there are no times, so the pace is --speed rows a second: {speed:g}")
    if live:
        from streamfilter.cli.live import draw_live

        draw_live(recording, pacer)
        return
    for cells in _paced_cells(recording, pacer):
        sys.stdout.buffer.write(csv_line(cells).encode())
        sys.stdout.buffer.flush()


def _paced_cells(recording: Recording, pacer: Pacer) -> Iterator[list[str]]:
    yield list(recording.names)
    for chunk in recording.chunks():
        for index, row in zip(pacer.paced(chunk), recording.rows(chunk), strict=True):
            yield [_spelled(value, chunk.cells[name][index]) for name, value in row.items()]


def _spelled(value: Any, cell: str) -> str:
    """Return a cell that the next program can read without knowing the file's habits."""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else cell
