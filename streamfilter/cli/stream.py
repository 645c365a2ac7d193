"""`streamfilter stream`: denoise standard input, line by line."""

import os
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from streamfilter._state.atomic_files import naming_failed_writes
from streamfilter._state.locks import locked
from streamfilter._text.column_selection import with_names
from streamfilter._text.errors import Reporter
from streamfilter._text.hints import Hints
from streamfilter._text.live import Feed
from streamfilter._text.reader import Reader
from streamfilter.cli import options, reading
from streamfilter.cli.messages import explaining_compilation, warn
from streamfilter.cli.overwriting import STANDARD_OUTPUT, refuse_overwriting
from streamfilter.cli.stopping import stopping_gently
from streamfilter.recordings.pipe import TimedRead, arriving_lines, pump
from streamfilter.recordings.rounding import Rounding
from streamfilter.recordings.serial_port import SerialPort

# Angles are looked for after this many lines for each filter.
_LINES_PER_LOOK = 100
_USUAL_BAUD = 9600


@options.with_filter_flags
@reading.with_text_flags
def stream(
    serial: Annotated[
        str | None,
        typer.Option(
            metavar="PORT", help="Read a board on this port, such as /dev/ttyACM0 or COM3."
        ),
    ] = None,
    baud: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help=f"The port's speed. {_USUAL_BAUD} by default."),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Draw readings and estimates on standard error.")
    ] = False,
    digits: options.DigitsOption = None,
    delay: options.DelayOption = None,
    sigma: options.SigmaOption = None,
    interval: options.IntervalOption = None,
    rate: options.RateOption = False,
    state: options.StateOption = None,
    save_every: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How often to save the --state.")
    ] = 30.0,
    max_keys: options.MaxKeysOption = None,
    *,
    hints: Hints,
    filters: options.FilterFlags,
) -> None:
    """Answer each line of standard input with its estimates, as soon as they are known."""
    from streamfilter.cli.cautions import WrapNotices
    from streamfilter.recordings.denoising import Denoiser
    from streamfilter.recordings.streaming import LineDenoiser

    refuse_overwriting([] if serial else ["-"], {"--state": state})
    filters, sigmas = filters.with_delay(delay), options.as_pairs(sigma)
    hints = replace(hints, aside=tuple(sigmas.values()))
    bank = denoiser = screen = None
    notices, unjudged = WrapNotices(), 0

    def make_denoiser(reader: Reader) -> Denoiser:
        nonlocal bank, denoiser
        if bank is None:
            # Where each line names its fields, a column with options may be yet to come.
            names = with_names(reader.names, filters.columns if reader.table.grid.is_sparse else ())
            measurements = [*reader.measurements, *names[len(reader.names) :]]
            bank = filters.for_table(names, measurements).open_bank(state, max_keys)
        denoiser = Denoiser(reader, bank, interval, rate, sigmas)
        if screen:
            denoiser.on_estimates = screen.see_estimates
        return denoiser

    def answer(lines: list[str], is_open: bool) -> str:
        nonlocal unjudged
        answers = answerer.answer(lines, is_open)
        unjudged += len(lines)
        if denoiser and (unjudged >= _LINES_PER_LOOK * len(denoiser.tallies) or not is_open):
            notices.give(denoiser)
            unjudged = 0
        return answers

    def save() -> None:
        if state and bank is not None:
            bank.save(state)

    with (
        stopping_gently(on_hangup=True) as should_stop,
        locked(state),
        explaining_compilation(),
        ExitStack() as stack,
    ):
        # Options that name columns have to wait for the first lines.
        bank = None if filters.columns else filters.open_bank(state, max_keys)
        if state and not state.exists():
            save()  # A bad path fails now, and not after the first readings.
        reporter = Reporter(warn)
        answerer = LineDenoiser(Feed(hints, reporter), make_denoiser, warn, Rounding(digits))
        arrivals = arriving_lines(
            _source(serial, baud, stack), hints.encoding, reporter, should_stop
        )
        if live:
            from streamfilter.cli.live import Screen

            screen = stack.enter_context(Screen(rate).shown(on_stderr=True))
        with naming_failed_writes(STANDARD_OUTPUT):
            pump(arrivals, _sink(live, stack), answer, save, save_every)


def _source(serial: str | None, baud: int | None, stack: ExitStack) -> int | TimedRead:
    if baud is not None and serial is None:
        raise ValueError("--baud is the speed of a serial port: name the port with --serial")
    if serial is None:
        return sys.stdin.fileno()
    return stack.enter_context(closing(SerialPort(serial, baud or _USUAL_BAUD, warn)))


def _sink(draws: bool, stack: ExitStack) -> BinaryIO:
    """Return where the answers go. In the chart's own terminal they would tear it."""
    if draws and sys.stdout.isatty() and sys.stderr.isatty():
        return stack.enter_context(Path(os.devnull).open("wb"))
    return sys.stdout.buffer
