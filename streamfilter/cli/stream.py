"""`streamfilter stream`: denoise standard input, line by line."""

import sys
from typing import Annotated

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
from streamfilter.recordings.pipe import arriving_lines, pump

# Angles are looked for after this many lines for each filter.
_LINES_PER_LOOK = 100


@options.with_filter_flags
@reading.with_text_flags
def stream(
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
    """Answer each line of standard input with its estimates, at once."""
    from streamfilter.cli.cautions import WrapNotices
    from streamfilter.recordings.denoising import Denoiser
    from streamfilter.recordings.streaming import LineDenoiser

    refuse_overwriting(["-"], {"--state": state})
    bank = denoiser = None
    notices, unjudged = WrapNotices(), 0

    def make_denoiser(reader: Reader) -> Denoiser:
        nonlocal bank, denoiser
        if bank is None:
            # Where each line names its fields, a column with options may be yet to come.
            names = with_names(reader.names, filters.columns if reader.table.grid.is_sparse else ())
            measurements = [*reader.measurements, *names[len(reader.names) :]]
            bank = filters.for_table(names, measurements).open_bank(state, max_keys)
        denoiser = Denoiser(reader, bank, interval, rate)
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

    with stopping_gently() as should_stop, locked(state), explaining_compilation():
        # Options that name columns have to wait for the first lines.
        bank = None if filters.columns else filters.open_bank(state, max_keys)
        if state and not state.exists():
            save()  # A bad path fails now, and not after the first readings.
        reporter = Reporter(warn)
        answerer = LineDenoiser(Feed(hints, reporter), make_denoiser, warn)
        arrivals = arriving_lines(sys.stdin.fileno(), hints.encoding, reporter, should_stop)
        with naming_failed_writes(STANDARD_OUTPUT):
            pump(arrivals, sys.stdout.buffer, answer, save, save_every)
