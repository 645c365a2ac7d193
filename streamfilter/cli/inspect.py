"""`streamfilter inspect`: show how a file is understood, and how to change each guess."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, Any

import typer

from streamfilter._text.cell_types import Kind
from streamfilter._text.dates import ClockForm
from streamfilter._text.grid import TextGrid
from streamfilter._text.hints import Format, Hints
from streamfilter._text.time_formats import DAY
from streamfilter.cli import reading
from streamfilter.cli.overwriting import refuse_overwriting
from streamfilter.recordings import Recording
from streamfilter.recordings.writing import printable

_FORMATS = {
    Format.CSV: "delimited text",
    Format.NUMBERS: "bare numbers",
    Format.JSON: "JSON",
    Format.LABELS: "labelled values",
    Format.INFLUX: "InfluxDB line protocol",
    Format.NMEA: "NMEA 0183",
    Format.EPW: "EnergyPlus weather",
}
_TIME_UNITS = {1e-9: "ns", 1e-6: "µs", 1e-3: "ms", 1.0: "s", 60.0: "min", 3600.0: "h", DAY: "d"}
_UNIT_IN_NAME = re.compile(r"[(\[]([^()\[\]]{1,12})[)\]]")
_LISTED_COLUMNS = 100
_COLUMNS_IN_A_ROW = 8
_WIDEST_CELL = 40


@reading.with_reading_flags
def inspect(
    file: reading.FileArgument,
    rows: Annotated[int, typer.Option(min=0, metavar="N", help="How many rows to show.")] = 5,
    *,
    hints: Hints,
) -> None:
    """Show how a file is read: its format, its header, each column's role and the first rows."""
    refuse_overwriting([file], {})
    recording = reading.open_recording(file, hints)
    _print_table([("Found", "As", "To change it"), *_findings(recording)])
    print()
    columns = map(_describe_column, [recording] * _LISTED_COLUMNS, range(len(recording.names)))
    _print_table([("Column", "Name", "Role", "Unit", "To change it"), *columns])
    if len(recording.names) > _LISTED_COLUMNS:
        print(f"and {len(recording.names) - _LISTED_COLUMNS:,} more columns")
    if rows:
        print()
        used = (recording.time, recording.key, *recording.measurements)
        names = [name for name in dict.fromkeys(used) if name is not None][:_COLUMNS_IN_A_ROW]
        _print_table([("Line", *names), *islice(_rows(recording, names), rows)])


def _findings(recording: Recording) -> Iterator[tuple[str, str, str]]:
    grid, header, time = recording.table.grid, recording.table.header, recording.layout.time
    if isinstance(grid, TextGrid):
        yield "format", _FORMATS[Format(grid.format)], f"--format {'|'.join(Format)}"
        yield "encoding", grid.text.encoding, "--encoding NAME"
    else:
        yield "format", grid.format, ""
    if sheet := getattr(grid, "sheet", None):
        yield "sheet", sheet, "--sheet NAME"
    if grid.delimiter:
        words = {mark: word for word, mark in reading.DELIMITERS.items()}
        found = words.get(grid.delimiter, grid.delimiter if grid.delimiter > " " else "none")
        yield "delimiter", found, f"--delimiter {'|'.join(reading.DELIMITERS)}"
    if grid.names is None:
        lines = " and ".join(f"line {line}" for line in header.lines)
        yield "header", lines or "none", "--header LINE, or 0"
    yield "first row", f"line {recording.table.sample.lines[0]}", ""
    marks = {form.decimal for form in recording.layout.numbers.values()}
    found = " and ".join(word for word, mark in reading.DECIMAL_MARKS.items() if mark in marks)
    yield "decimal mark", found or "none seen", "--decimal point|comma"
    if time and time.kind is Kind.DATE:
        is_year_first = time.texts(recording.table.sample.cells)[0][:4].isdigit()
        order = "year-first" if is_year_first else time.order
        yield "dates", order, "--dates day-first|month-first|year-first"
    if time and time.form:
        yield "clock", time.form, f"--clock {'|'.join(ClockForm)}"
    if recording.step or (time and time.is_count):
        rate = f"{1 / recording.step:.6g} Hz" if recording.step else "not stated"
        yield "sample rate", rate, "--sample-rate HZ"


def _describe_column(recording: Recording, place: int) -> tuple[str, ...]:
    layout, number = recording.layout, place + 1
    if layout.time and place in layout.time.columns:
        role = "time" if len(layout.time.columns) == 1 else "part of the time"
        change = "--time COLUMN"
    elif place == layout.key:
        role, change = "kind of record" if layout.filled_by_kind else "sensor's key", "--key COLUMN"
    elif place in layout.measurements:
        role, change = "measurement", "--column for each of the others"
    elif place in layout.numbers:
        role, change = "numbers, not denoised", f"--column {number} or --time {number}"
    elif any(recording.table.sample.cells[place]):
        role, change = "text", f"--key {number}"
    else:
        role, change = "empty", ""
    return str(number), recording.names[place], role, _unit(recording, place), change


def _unit(recording: Recording, place: int) -> str:
    """Return the unit that a column's cells, its row of units or its name states."""
    form, time = recording.layout.numbers.get(place), recording.layout.time
    if time and time.columns == (place,) and time.kind is not Kind.DATE:
        return "count" if time.is_count else _TIME_UNITS.get(time.seconds_per_unit, "")
    in_name = _UNIT_IN_NAME.search(recording.names[place])
    stated = recording.table.labels_of(place)[1:]
    return (form.unit if form else "") or "".join(stated[:1]) or (in_name[1] if in_name else "")


def _rows(recording: Recording, names: Sequence[str]) -> Iterator[Sequence[str]]:
    for chunk in recording.chunks():
        for line, row in zip(chunk.lines, recording.rows(chunk), strict=True):
            yield [str(line), *(_spelled(row[name]) for name in names)]


def _spelled(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    cells = [[printable(_shortened(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _shortened(cell: str) -> str:
    is_whole = len(cell) <= _WIDEST_CELL or cell.startswith("--")
    return cell if is_whole else cell[: _WIDEST_CELL - 1] + "…"
