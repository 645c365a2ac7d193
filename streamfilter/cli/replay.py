"""`streamfilter replay`: play a recording at the pace of its timestamps."""

import math
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streamfilter._state.atomic_files import naming_failed_writes
from streamfilter._text.hints import Hints
from streamfilter.cli import options, reading
from streamfilter.cli.messages import explaining_compilation, warn
from streamfilter.cli.overwriting import STANDARD_OUTPUT, refuse_overwriting
from streamfilter.recordings import Recording
from streamfilter.recordings.playback import Pacer
from streamfilter.recordings.writing import csv_line, number_fields

if TYPE_CHECKING:
    from streamfilter.recordings.denoising import Denoiser


@options.with_filter_flags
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
    rate: options.RateOption = False,
    delay: Annotated[int | None, typer.Option(hidden=True)] = None,
    *,
    hints: Hints,
    filters: options.FilterFlags,
) -> None:
    """Write a recording as clean CSV, row by row, at the pace of its timestamps."""
    if delay:
        raise ValueError(
            "replay gives each row when it is due, and --delay would hold it back: "
            f"pipe the rows into streamfilter stream --delay {delay}"
        )
    if live and (file == "-" or Path(file).is_fifo() or Path(file).is_char_device()):
        warn("replay waits for much of a pipe before it starts: for a live feed, use stream --live")
    if (filters.method or filters.settings) and not (live or rate):
        raise ValueError(
            "replay runs a filter only for --live or --rate: give the filter's options "
            "to the command that reads its rows"
        )
    refuse_overwriting([file], {})
    recording = reading.open_recording(file, hints)
    filters = filters.for_table(recording.names, recording.measurements)
    pacer = Pacer(recording, speed, max_wait)
    time = recording.layout.time
    if (time is None or time.is_count) and not recording.step and math.isfinite(speed):
        warn(f"there are no times, so the pace is --speed rows a second: {speed:g}")
    if live:
        from streamfilter.cli.live import draw_live

        draw_live(recording, pacer, filters.open_bank(), rate)
        return
    denoiser = None
    if rate:
        from streamfilter.recordings.denoising import Denoiser

        denoiser = Denoiser(recording, filters.open_bank(), rate=True)
    for cells in _paced_cells(recording, pacer, denoiser):
        with naming_failed_writes(STANDARD_OUTPUT):
            sys.stdout.buffer.write(csv_line(cells).encode())
            sys.stdout.buffer.flush()


def _paced_cells(
    recording: Recording, pacer: Pacer, denoiser: "Denoiser | None"
) -> Iterator[list[str]]:
    yield [*recording.names, *(denoiser.names.values() if denoiser else ())]
    for chunk in recording.chunks():
        added = []
        if denoiser:
            with explaining_compilation():
                denoiser.take(chunk)
            added = list(map(number_fields, denoiser.give(len(chunk.lines)).values()))
        for index, row in zip(pacer.paced(chunk), recording.rows(chunk), strict=True):
            cells = [_spelled(value, chunk.cells[name][index]) for name, value in row.items()]
            yield [*cells, *(column[index] for column in added)]


def _spelled(value: Any, cell: str) -> str:
    """Return a cell that the next program can read without knowing the file's habits."""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else cell
