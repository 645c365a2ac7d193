"""`streamfilter denoise`: add an estimate beside each measurement of a recording."""

import gc
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from streamfilter._state.atomic_files import atomic_write, naming_failed_writes
from streamfilter._state.locks import locked
from streamfilter._text.hints import Hints
from streamfilter.cli import options, reading
from streamfilter.cli.inputs import Inputs
from streamfilter.cli.messages import explaining_compilation, say
from streamfilter.cli.overwriting import STANDARD_OUTPUT, refuse_overwriting
from streamfilter.cli.progress import chunks_with_progress
from streamfilter.cli.summary import Summary
from streamfilter.plot import picture_format
from streamfilter.recordings import Chunk, Recording, RecordingError
from streamfilter.recordings.outputs import OutputFormat, output_format
from streamfilter.recordings.outputs.base import Schema
from streamfilter.recordings.rounding import Rounding

if TYPE_CHECKING:
    from streamfilter.bank import FilterBank
    from streamfilter.cli.references import References
    from streamfilter.recordings.denoising import Added
    from streamfilter.recordings.spooling import FileDenoiser


@options.with_filter_flags
@reading.with_reading_flags
def denoise(
    file: reading.FileArgument,
    more_files: Annotated[
        list[str] | None,
        typer.Argument(metavar="MORE", help="The rest of the same recording, in order."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the table here: .csv, .tsv, .jsonl, .parquet, .xlsx, .csv.gz and so on.",
        ),
    ] = None,
    digits: options.DigitsOption = None,
    smooth: Annotated[
        bool,
        typer.Option("--smooth", help="Use later readings too: less noise is left, and no lag."),
    ] = False,
    delay: options.DelayOption = None,
    sigma: options.SigmaOption = None,
    interval: options.IntervalOption = None,
    rate: options.RateOption = False,
    reference: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Report our error against this column, beside common filters'. Or NAME=COLUMN.",
        ),
    ] = None,
    state: options.StateOption = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="Draw the result as a PNG, SVG or PDF."),
    ] = None,
    max_keys: options.MaxKeysOption = None,
    *,
    hints: Hints,
    filters: options.FilterFlags,
) -> None:
    """Write a recording as a clean table, with NAME_denoised added for each measurement."""
    files = [file, *(more_files or ())]
    only_draws = plot is not None and output is None and sys.stdout.isatty()
    output = None if output == Path("-") else output
    refuse_overwriting(files, {"-o": output, "--plot": plot, "--state": state}, prints=not output)
    if smooth:
        _check_can_smooth(state, filters, delay)
    sigmas, truths = options.as_pairs(sigma), options.as_pairs(reference)
    hints = replace(hints, aside=(*sigmas.values(), *truths.values()), sorts=True)
    table_format = output_format(output) if output else OutputFormat()
    plot_format = picture_format(plot) if plot else ""
    # Pipes, the smoother and the typed formats keep their rows on disk for a while.
    scratch = f"a temporary file in {tempfile.gettempdir()}" + (f", for {output}" if output else "")
    with naming_failed_writes(scratch):
        inputs = Inputs(files, hints)
    # These load numba, which a mistake in the options should not have to wait for.
    from streamfilter.cli.picture import Picture
    from streamfilter.recordings.spooling import FileDenoiser

    recording, rounding = inputs.first, Rounding(digits)
    with _cleaning_up_on_sigterm(), locked(state), explaining_compilation(), ExitStack() as stack:
        stack.enter_context(naming_failed_writes(scratch))
        flags = filters.with_delay(delay).for_table(recording.names, recording.measurements)
        counted, timescales = flags.apart_from_durations()
        bank = (flags if state else counted).open_bank(state, max_keys)
        denoiser = FileDenoiser(
            recording, bank, interval, rate, sigmas, smooths=smooth, timescales=timescales
        )
        # All are opened first, so that a bad path fails at once. The state is replaced last.
        state_file, plot_file, table_file = (
            stack.enter_context(atomic_write(path)) if path else None
            for path in (state, plot, output)
        )
        table_file = table_file or sys.stdout.buffer
        schema = Schema(
            recording.names, list(denoiser.names.values()), recording.measurements, recording.key
        )
        table = None if only_draws else stack.enter_context(table_format.open(table_file, schema))
        summary = Summary(recording, len(files), _references(recording, denoiser, truths))
        picture = Picture(recording, denoiser) if plot_file else None
        if picture:
            denoiser.on_estimates = picture.see
        with _denoising(inputs, bank, denoiser, only_draws or not table_file.isatty()) as results:
            for chunk, added in results:
                if table:
                    with naming_failed_writes(scratch if output else STANDARD_OUTPUT):
                        table.write(chunk, rounding.fields(chunk, added))
                        table_file.flush()
                summary.see(chunk)
        if picture and plot_file:
            plot_file.write(picture.render(_title(files), plot_format))
        if state_file:
            state_file.write(bank.to_bytes())
    with explaining_compilation():
        for line in summary.lines(denoiser):
            say(line)
    if only_draws:
        say(f"The picture is in {plot}. To get the table too, give -o FILE.")


@contextmanager
def _denoising(
    inputs: Inputs, bank: "FilterBank", denoiser: "FileDenoiser", shows_progress: bool
) -> Iterator[Iterator[tuple[Chunk, "Added"]]]:
    """Yield the chunks and their added columns. An error says which file was being read."""
    from streamfilter.cli.cautions import Cautions, WrapNotices, warn_of_order

    cautions = Cautions(inputs, bank)
    chunks = chunks_with_progress(inputs, shows_progress)
    try:
        with closing(chunks), _collecting_garbage_rarely():
            yield denoiser.denoised(map(cautions.see, chunks))
        WrapNotices().give(denoiser)
        warn_of_order(denoiser)
    except RecordingError:  # It has the name already.
        raise
    except ValueError as error:
        raise ValueError(inputs.located(str(error))) from None


def _references(
    recording: Recording, denoiser: "FileDenoiser", truths: dict[str | None, str]
) -> "References | None":
    if not truths:
        return None
    from streamfilter.cli.references import References  # It loads scipy.

    return References(recording, denoiser, truths)


def _title(files: Sequence[str]) -> str:
    first, last = Path(files[0]).name, Path(files[-1]).name
    return first if len(files) == 1 else f"{first} to {last}"


def _check_can_smooth(state: Path | None, filters: options.FilterFlags, delay: int | None) -> None:
    if delay:
        raise ValueError("--smooth uses every later reading already: leave out --delay or --smooth")
    if state is not None:
        raise ValueError(
            "--smooth needs the whole recording, so it cannot resume from --state: "
            "give all the files in one run, or leave out --smooth"
        )
    if filters.method == options.Method.PAPER:
        raise ValueError("the paper's filter has no smoother: leave out --method or --smooth")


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
