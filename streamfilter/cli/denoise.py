"""`streamfilter denoise`: add an estimate beside each measurement of a recording."""

import gc
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from streamfilter._state.atomic_files import atomic_write
from streamfilter._state.locks import locked
from streamfilter.cli import options, reading
from streamfilter.cli.messages import explaining_compilation, say
from streamfilter.cli.picture import Picture
from streamfilter.cli.progress import chunks_with_progress
from streamfilter.cli.summary import Summary
from streamfilter.plot import picture_format
from streamfilter.recordings import Recording
from streamfilter.recordings.writing import csv_line, csv_lines, number_fields, text_fields

if TYPE_CHECKING:
    from streamfilter.recordings.denoising import Denoiser

_NOT_CSV = {".xlsx", ".xls", ".parquet", ".npy", ".json", ".jsonl", ".gz", ".bz2", ".xz", ".zip"}


@options.with_filter_flags
def denoise(
    file: reading.FileArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the CSV here, not to the screen."
        ),
    ] = None,
    column: reading.ColumnOption = None,
    time: reading.TimeOption = None,
    key: reading.KeyOption = None,
    missing: options.MissingOption = None,
    interval: options.IntervalOption = None,
    state: options.StateOption = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="Draw the result as a PNG, SVG or PDF."),
    ] = None,
    max_keys: options.MaxKeysOption = None,
    dates: reading.DatesOption = None,
    decimal: reading.DecimalOption = None,
    encoding: reading.EncodingOption = None,
    sheet: reading.SheetOption = None,
    *,
    filters: options.FilterFlags,
) -> None:
    """Write a recording as clean CSV, with NAME_denoised added for each measurement."""
    output = None if output == Path("-") else output
    _check_paths({"the input": Path(file), "-o": output, "--plot": plot, "--state": state})
    plot_format = picture_format(plot) if plot else ""
    recording = reading.open_recording(
        file,
        column,
        missing,
        decimal,
        time=time,
        key=key,
        dates=dates,
        encoding=encoding,
        sheet=sheet,
    )
    from streamfilter.recordings.denoising import Denoiser

    with _cleaning_up_on_sigterm(), locked(state), explaining_compilation(), ExitStack() as drafts:
        bank = filters.for_table(recording.names, recording.measurements).open_bank(state, max_keys)
        denoiser = Denoiser(recording, bank, interval)
        # All are opened first, so that a bad path fails at once. The state is replaced last.
        state_file, plot_file, table_file = (
            drafts.enter_context(atomic_write(path)) if path else None
            for path in (state, plot, output)
        )
        picture = Picture(recording, denoiser) if plot_file else None
        summary = _write_table(recording, denoiser, table_file or sys.stdout.buffer, picture)
        if picture and plot_file:
            plot_file.write(picture.render(Path(file).name, plot_format))
        if state_file:
            state_file.write(bank.to_bytes())
    for line in summary.lines(denoiser):
        say(line)


def _write_table(
    recording: Recording, denoiser: "Denoiser", file: BinaryIO, picture: Picture | None
) -> Summary:
    summary = Summary(recording)
    # The header waits for the first rows, so that a run refused on them writes nothing.
    header = csv_line([*recording.names, *denoiser.names.values()])
    chunks = chunks_with_progress(recording, wanted=not file.isatty())
    with closing(chunks), _collecting_garbage_rarely():
        for chunk in chunks:
            added = denoiser.denoise(chunk)
            fields = [*map(text_fields, chunk.cells.values()), *map(number_fields, added.values())]
            file.write((header + csv_lines(fields)).encode())
            header = ""
            summary.see(chunk)
            if picture:
                picture.see(chunk, added)
    file.flush()
    return summary


def _check_paths(paths: Mapping[str, Path | None]) -> None:
    given = {role: path for role, path in paths.items() if path}
    for (role, path), (other_role, other) in combinations(given.items(), 2):
        is_linked = path.is_file() and other.is_file() and path.samefile(other)
        if is_linked or (path.resolve() == other.resolve() and not path.exists()):
            raise ValueError(f"{other_role} {other} would overwrite {role}: choose another name")
    if "-o" in given and given["-o"].suffix.lower() in _NOT_CSV:
        raise ValueError(f"-o {given['-o']}: the output is plain CSV, so name it .csv")


@contextmanager
def _collecting_garbage_rarely() -> Iterator[None]:
    """Each chunk makes thousands of short-lived lists, which set off scans of all of numba."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _cleaning_up_on_sigterm() -> Iterator[None]:
    """End by an exception, so that unfinished files are removed."""
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
