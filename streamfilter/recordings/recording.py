"""Open a recording, and read it in chunks of arrays or row by row."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text.cell_types import VALUE_KINDS, Kind, kind_of
from streamfilter._text.dates import DateOrder, parse_datetime
from streamfilter._text.errors import RecordingError, Reporter, warn
from streamfilter._text.hints import Hints
from streamfilter._text.roles import find_layout
from streamfilter._text.source import Source
from streamfilter._text.table import Columns, Table
from streamfilter._text.time_formats import Midnights
from streamfilter.recordings.formats import open_grid
from streamfilter.recordings.sentinels import CodeWatch

_LISTED_COLUMNS = 3


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some consecutive rows of a recording."""

    #: The line of the file on which each row starts.
    lines: Sequence[int]
    #: The text of every column. Numbers keep their digits, and have decimal points.
    cells: Mapping[str, Sequence[str]]
    #: The values of every column of numbers, with NaN for a missing one.
    numbers: Mapping[str, Floats]
    #: Each row's time: a number as it is, a date in seconds since 1970, NaN if it has none.
    times: Floats | None


class Recording:
    """A table of readings on disk, as `read` returns it. Iterate over it to get its rows."""

    def __init__(self, source: Source, hints: Hints, report: Callable[[str], None]) -> None:
        self._source, self._hints, self._reporter = source, hints, Reporter(report)
        with self._naming_the_file():
            self._table = Table(open_grid(source, hints, self._reporter), hints, self._reporter)
            self._layout = layout = find_layout(self._table, hints, self._reporter)
        #: The names of all the columns.
        self.names = tuple(self._table.names)
        #: The names of the columns to denoise.
        self.measurements = tuple(self.names[place] for place in layout.measurements)
        #: The name of the column of times, or of dates if the time of day has its own.
        self.time = None if layout.time is None else self.names[layout.time.column]
        #: The name of the column that says which sensor each row is from.
        self.key = None if layout.key is None else self.names[layout.key]
        #: Whether the times are dates.
        self.has_dates = layout.time is not None and layout.time.kind is Kind.DATE
        #: The seconds in one unit of a chunk's `times`.
        self.seconds_per_unit = 1.0 if layout.time is None else layout.time.seconds_per_unit

    @property
    def progress(self) -> float | None:
        """The share of the file that has been read, or None for a pipe."""
        return self._source.progress()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield each row as a dict of floats, text and a datetime. What is missing is None."""
        for chunk in self.chunks():
            yield from self.rows(chunk)

    def chunks(self) -> Iterator[Chunk]:
        """Yield the whole recording, some thousands of rows at a time."""
        midnights = Midnights()
        watches = {name: CodeWatch() for name in self.measurements}
        with self._naming_the_file():
            for columns in self._table.read():
                chunk = self._parsed(columns, midnights)
                for name, watch in watches.items():
                    watch.see(chunk.numbers[name])
                yield chunk
        self._point_out_codes(watches)

    def rows(self, chunk: Chunk) -> Iterator[dict[str, Any]]:
        """Yield the rows of one chunk, as iteration does."""
        columns: dict[str, Iterable[Any]] = {
            name: _or_none(chunk.numbers[name])
            if name in chunk.numbers
            else (c or None for c in cells)
            for name, cells in chunk.cells.items()
        }
        time = self._layout.time
        if time is not None and chunk.times is not None:
            times: Iterable[Any] = _or_none(chunk.times)
            if self.has_dates:
                pairs = zip(times, time.texts(list(chunk.cells.values())), strict=True)
                times = (
                    None if t is None else parse_datetime(text, time.order) for t, text in pairs
                )
            columns[self.names[time.column]] = times
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

    def _parsed(self, columns: Columns, midnights: Midnights) -> Chunk:
        cells, numbers = dict(zip(self.names, columns.cells, strict=True)), {}
        flaws: list[tuple[int, str]] = []
        measurements = set(self.measurements)
        for place, number_format in self._layout.numbers.items():
            name = self.names[place]
            numbers[name], cells[name], faults = number_format.parse(cells[name])
            if name in measurements:
                numbers[name][np.isin(numbers[name], self._hints.missing_numbers)] = np.nan
                flaws += [(row, f"{name}: {why}, so it is missing") for row, why in faults.items()]
        if columns.surplus:
            flaws += self._keep_surplus(columns, cells, numbers)
        times = None
        if time := self._layout.time:
            times, faults = time.parse(time.texts(columns.cells))
            flaws += [(row, f"{self.time}: {why}") for row, why in faults.items()]
            if time.kind is Kind.CLOCK:
                midnights.unwrap(times)
        for row, flaw in sorted(flaws):
            self._reporter.flaw(columns.lines[row], flaw)
        return Chunk(columns.lines, cells, numbers, times)

    def _keep_surplus(
        self, columns: Columns, cells: dict[str, Sequence[str]], numbers: dict[str, Floats]
    ) -> list[tuple[int, str]]:
        """Join the cells beyond the last column to it. Return a flaw for each such row."""
        flaws, last = [], list(cells[self.names[-1]])
        for row, surplus in columns.surplus.items():
            last[row] = (self._table.grid.delimiter or " ").join([columns.cells[-1][row], *surplus])
            flaw = "there are more cells than columns"
            # A remark does no harm, but a value too many may have pushed the others along.
            if any(kind_of(cell) in VALUE_KINDS for cell in surplus):
                flaw += ", so its readings are missing"
                for name in self.measurements:
                    numbers[name][row] = np.nan
            flaws.append((row, flaw))
        cells[self.names[-1]] = last
        return flaws

    def _point_out_codes(self, watches: Mapping[str, CodeWatch]) -> None:
        found: dict[float, dict[str, int]] = {}
        for name, watch in watches.items():
            for code, count in watch.likely_codes().items():
                found.setdefault(code, {})[name] = count
        for code, counts in found.items():
            names = ", ".join(list(counts)[:_LISTED_COLUMNS])
            more = " and more" if len(counts) > _LISTED_COLUMNS else ""
            self._reporter.note(
                f"{code:.10g} looks like a code for a missing reading ({sum(counts.values()):,} in "
                f"{names}{more}): if it is, give --missing {code:.10g}"
            )

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except RecordingError as error:
            raise RecordingError(f"{self._source.name}: {error}") from error.__cause__


def read(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str | int] | str | int = (),
    time: str | int | None = None,
    key: str | int | None = None,
    missing: Iterable[str | float] | str | float = (),
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    report: Callable[[str], None] = warn,
) -> Recording:
    """Open delimited text, JSON Lines, xlsx, Parquet or npy, and work out its layout.

    Args:
        path: The file, or "-" for standard input.
        columns: The measurements, each by its name or its number from 1. By default, all.
        time: The column of times. By default it is found.
        key: The column that says which sensor each row of a long table is from.
        missing: Numbers or words that mean no reading.
        dates: "day-first", "month-first" or "year-first".
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of text, such as "cp1251".
        sheet: The name of a workbook's sheet.
        report: Called with each flaw or guess. By default it issues a `RecordingWarning`.

    >>> from streamfilter.recordings import example
    >>> next(iter(read(example("grb_photons").path)))
    {'time': -25.9, 'value': 25.0}
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if dates not in (None, *DateOrder):
        raise ValueError(f"dates must be one of {', '.join(DateOrder)}, not {dates!r}")
    order = None if dates is None else DateOrder(dates)
    hints = Hints(_several(columns), time, key, _several(missing), order, decimal, encoding, sheet)
    return Recording(Source(path), hints, report)


def _several(values: Any) -> tuple[Any, ...]:
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return (values,) if is_one else tuple(values)


def _or_none(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]
