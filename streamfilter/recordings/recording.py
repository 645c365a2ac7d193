"""Open a recording, and read it in chunks of arrays or row by row."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from streamfilter._jit.arrays import Floats
from streamfilter._text.dates import ClockForm, DateOrder, parse_datetime
from streamfilter._text.errors import RecordingError, Reporter, warn
from streamfilter._text.hints import Format, Hints
from streamfilter._text.reader import Chunk, Reader
from streamfilter._text.sentinels import CodeWatch, notes_on_codes
from streamfilter._text.source import Source
from streamfilter._text.time_formats import Timeline
from streamfilter.recordings.formats import open_grid


class Recording(Reader):  # numpydoc ignore=PR01
    """A table of readings on disk, as `read` returns it.

    Iterate over it to get each row as a dict, which suits river. A missing value is None.

    Attributes
    ----------
    names : tuple of str
        The names of all the columns.
    measurements : tuple of str
        The names of the columns to denoise.
    time : str or None
        The name of the column of times.

    Examples
    --------
    >>> from streamfilter.recordings import example
    >>> recording = read(example("car_imu").path)
    >>> recording.time, recording.measurements
    ('time', ('value',))
    """

    def __init__(self, source: Source, hints: Hints, report: Callable[[str], None]) -> None:
        self._source, reporter = source, Reporter(report)
        with self._naming_the_file():
            super().__init__(open_grid(source, hints, reporter), hints, reporter)

    @property
    def progress(self) -> float | None:
        """The share of the file that has been read, or None for a pipe."""
        return self._source.progress()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield each row as a dict of floats, text and a datetime. What is missing is None."""
        for chunk in self.chunks():
            yield from self.rows(chunk)

    def chunks(self) -> Iterator[Chunk]:
        """Read the whole recording as arrays, which is much quicker than row by row.

        Yields
        ------
        Chunk
            Some thousands of rows at a time.

        Examples
        --------
        >>> import streamfilter as sf
        >>> f = sf.Filter()
        >>> for chunk in read(sf.recordings.example("ble_rssi_rest").path).chunks():
        ...     estimates = f.run(chunk.numbers["value"], chunk.times)
        """
        watches = {name: CodeWatch() for name in self.measurements}
        with self._naming_the_file():
            for chunk in self.parse(self.table.grid.blocks(last=True), Timeline()):
                for name, watch in watches.items():
                    watch.see(chunk.numbers[name])
                yield chunk
        for note in notes_on_codes(watches):
            self._reporter.note(note)

    def rows(self, chunk: Chunk) -> Iterator[dict[str, Any]]:
        """Turn a chunk into rows.

        Parameters
        ----------
        chunk : Chunk
            One of this recording's `chunks`.

        Returns
        -------
        iterator of dict
            The same rows that iterating over the recording gives.

        Examples
        --------
        >>> from streamfilter.recordings import example
        >>> recording = read(example("grb_photons").path)
        >>> next(recording.rows(next(recording.chunks())))
        {'time': -25.9, 'value': 25.0}
        """
        columns: dict[str, Iterable[Any]] = {
            name: _or_none(chunk.numbers[name])
            if name in chunk.numbers
            else (c or None for c in cells)
            for name, cells in chunk.cells.items()
        }
        time = self.layout.time
        if time is not None and chunk.times is not None:
            times: Iterable[Any] = _or_none(chunk.times)
            if self.has_dates:
                pairs = zip(times, time.texts(list(chunk.cells.values())), strict=True)
                times = (
                    None if t is None else parse_datetime(text, time.order) for t, text in pairs
                )
            columns[self.names[time.columns[0]]] = times
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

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
    format: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    clock: str | None = None,
    sample_rate: float | None = None,
    report: Callable[[str], None] = warn,
) -> Recording:
    r"""Open a table of readings in text, GPX, TCX, xlsx, Parquet or npy, and work out its layout.

    Parameters
    ----------
    path : str or path
        The file, or "-" for standard input.
    columns : str, int or a list of them, optional
        The measurements, each by its name or its number from 1. A name wins if both fit, and its
        case does not matter. By default they are found.
    time : str or int, optional
        The column of times. By default it is found.
    key : str or int, optional
        The column that says which sensor each row is from.
    missing : float, str or a list of them, optional
        Numbers or words that mean that there is no reading.
    dates : {"day-first", "month-first", "year-first"}, optional
        How to read a date such as 01/02/03.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of text, such as "cp1251".
    sheet : str, optional
        The sheet of a workbook.
    format : {"csv", "json", "labels", "influx", "nmea", "epw", "numbers"}, optional
        What the lines of text are.
    delimiter : str, optional
        The character between cells.
    header : int, optional
        The line with the columns' names, or 0 if there is none.
    clock : {"hh:mm", "mm:ss"}, optional
        How to read a clock such as 01:57.
    sample_rate : float, optional
        The rows or frames in a second. It replaces any times that the file has.
    report : callable, optional
        Called with a message for each flaw or guess. By default it issues a `RecordingWarning`.

    Returns
    -------
    Recording
        The table. Its rows are read as you ask for them.

    Raises
    ------
    RecordingError
        If the file cannot be read.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("cellar.csv").write_text(
    ...     "Cellar, north wall\nDate;Time;Temp\n30.03.2024;23:00;7,87\n31.03.2024;00:00;-200\n"
    ... )
    >>> [(str(row["Date"]), row["Temp"]) for row in read("cellar.csv", missing=-200)]
    [('2024-03-30 23:00:00', 7.87), ('2024-03-31 00:00:00', None)]
    """
    for name, value, choices in (
        ("decimal", decimal, (".", ",")),
        ("dates", dates, DateOrder),
        ("format", format, Format),
        ("clock", clock, ClockForm),
    ):
        if value not in (None, *choices):
            raise ValueError(f"{name} must be one of {' '.join(choices)}, not {value!r}")
    order, kind = DateOrder(dates) if dates else None, Format(format) if format else None
    hints = Hints(
        _several(columns),
        time,
        key,
        _several(missing),
        order,
        decimal,
        encoding,
        sheet,
        kind,
        delimiter,
        header,
        ClockForm(clock) if clock else None,
        sample_rate,
    )
    return Recording(Source(path), hints, report)


def _several(values: Any) -> tuple[Any, ...]:
    is_one = isinstance(values, str) or not isinstance(values, Iterable)
    return (values,) if is_one else tuple(values)


def _or_none(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]
