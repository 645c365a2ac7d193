"""`streamfilter stream`: denoise standard input, line by line."""

import sys
from typing import Annotated

import typer

from streamfilter._state.locks import locked
from streamfilter._text.hints import Hints
from streamfilter.cli import options, reading
from streamfilter.cli.messages import explaining_compilation, warn
from streamfilter.cli.stopping import stopping_gently
from streamfilter.feeds.opening import Format
from streamfilter.feeds.pipe import pump


def stream(
    column: reading.ColumnOption = None,
    time: reading.TimeOption = None,
    key: reading.KeyOption = None,
    noise: options.NoiseOption = None,
    missing: options.MissingOption = None,
    outliers: options.OutliersOption = None,
    interval: options.IntervalOption = None,
    state: options.StateOption = None,
    save_every: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How often to save the --state.")
    ] = 30.0,
    max_keys: options.MaxKeysOption = None,
    line_format: Annotated[
        Format | None,
        typer.Option("--format", help="What the lines are. By default, the first one tells."),
    ] = None,
    dates: reading.DatesOption = None,
    decimal: reading.DecimalOption = None,
) -> None:
    """Answer each number, CSV row or JSON object on standard input with its estimate, at once."""
    from streamfilter.feeds.denoising import LineDenoiser

    hints = Hints(
        tuple(column or ()), time, key, tuple(missing or ()), dates, reading.mark(decimal)
    )

    def save() -> None:
        if state:
            bank.save(state)

    with stopping_gently() as should_stop, locked(state), explaining_compilation():
        bank = options.open_bank(state, noise, outliers, max_keys)
        denoiser = LineDenoiser(bank, hints, warn, interval, line_format)
        if state and not state.exists():
            save()  # A bad path fails now, and not after the first readings.
        source, sink = sys.stdin.fileno(), sys.stdout.buffer
        pump(source, sink, denoiser.answer, save, save_every, should_stop, denoiser.release)
