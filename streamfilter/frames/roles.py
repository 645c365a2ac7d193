"""Find a DataFrame's times and measurements, by showing it to the reader of files as text."""

from collections.abc import Collection, Generator, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import numpy as np

from streamfilter._inputs.readings import as_column, is_missing
from streamfilter._inputs.times import as_times
from streamfilter._jit.arrays import Floats
from streamfilter._text.cell_types import Kind
from streamfilter._text.diagnostics import OFTEN_GOES_BACK
from streamfilter._text.errors import RecordingError, RecordingWarning, Reporter
from streamfilter._text.grid import SAMPLE_ROWS, Block, Grid, Rectangle, as_cell
from streamfilter._text.header import distinct
from streamfilter._text.hints import Hints
from streamfilter._text.roles import ARE_AMBIGUOUS, Layout, find_layout
from streamfilter._text.table import Table
from streamfilter._text.time_formats import TimeFormat, Timeline
from streamfilter.frames.notices import warn_caller


@dataclass(frozen=True)
class Column:
    """A column, a level of an index, or times that were passed beside the table."""

    name: Hashable
    values: Any


@dataclass(frozen=True)
class Roles:
    """What the reader made of some columns, which are counted from 0."""

    measurements: Sequence[int] = ()
    times: Floats | None = None
    time_places: Collection[int] = ()
    #: The seconds in one unit of the times, or None if they only count rows.
    seconds_per_unit: float | None = 1.0
    #: The column that gives each row's kind, and the rows that are settings or events.
    key: int | None = None
    events: Sequence[int] = field(default_factory=list)


def find_roles(columns: Sequence[Column], hints: Hints, labels: Collection[int]) -> Roles | None:
    """Return the roles that the same table would have in a file, or None if that were refused.

    `labels` are the places of columns that are neither times nor measurements.
    """
    grid, notes = _Cells(columns, labels), list[str]()
    try:
        table = Table(grid, hints, Reporter(notes.append))
        layout = find_layout(table, hints, Reporter(notes.append))
    except RecordingError:
        return None
    roles = Roles(layout.measurements, key=layout.key, events=_event_rows(columns, layout))
    if (time := layout.time) is None:
        return roles
    unit = None if time.is_count else time.seconds_per_unit
    name = table.names[time.columns[0]]
    _warn_of_guesses(notes, time, name)
    times = _times(columns, time, name)
    return replace(roles, times=times, time_places=time.columns, seconds_per_unit=unit)


def _warn_of_guesses(notes: Sequence[str], time: TimeFormat, name: str) -> None:
    """Pass on the reader's doubts about the time, in terms of arguments and not of flags."""
    messages = {
        ARE_AMBIGUOUS: f"the dates in {name!r} {ARE_AMBIGUOUS}, and were read {time.order}: "
        "parse them first if that is wrong",
        OFTEN_GOES_BACK: f"{name!r} {OFTEN_GOES_BACK}, and the rows were sorted by it: "
        "name it in t if it is the time, or in columns if it is a measurement",
    }
    for sign, message in messages.items():
        if any(sign in note for note in notes):
            warn_caller(message, RecordingWarning)


class _Cells(Grid):
    format = "DataFrame"

    def __init__(self, columns: Sequence[Column], labels: Collection[int]) -> None:
        self._columns = columns
        self.names = distinct([_spelled_name(column.name) for column in columns])
        self.labels = {self.names[place] for place in labels}
        self._first = self._block(0)

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        for start in range(0, len(self._columns[0].values), SAMPLE_ROWS):
            yield self._block(start) if start else self._first

    def _block(self, start: int) -> Block:
        rows = Rectangle(
            [_cells(own.values, slice(start, start + SAMPLE_ROWS)) for own in self._columns]
        )
        return Block(range(start + 1, start + 1 + len(rows)), rows)


def _spelled_name(name: Hashable) -> str:
    return " ".join(map(as_cell, name)).strip() if isinstance(name, tuple) else as_cell(name)


def _cells(values: Any, rows: slice = slice(None)) -> list[str]:
    part = getattr(values, "iloc", values)[rows]
    if isinstance(part, np.ndarray) and part.dtype.kind in "mM":  # Nanoseconds would be integers.
        part = part.astype(f"{part.dtype.kind}8[us]")
    to_list = next(getattr(part, n) for n in ("to_list", "to_pylist", "tolist") if hasattr(part, n))
    return list(map(_cell, to_list()))


def _cell(value: Any) -> str:
    if type(value) is float:
        return repr(value) if value == value else ""
    if is_missing(value):
        return ""
    if isinstance(value, timedelta):  # Only its kind matters, and a clock has no sign.
        return str(abs(value))
    return as_cell(value)


def _times(columns: Sequence[Column], time: TimeFormat, name: str) -> Floats:
    values = columns[time.columns[0]].values
    is_compact_date = time.kind is Kind.DATE and as_column(values[:1], "t").dtype.kind in "iuf"
    if len(time.columns) == 1 and not is_compact_date:
        try:
            return as_times(values, len(values))
        except TypeError:  # They are text, or times of day.
            pass
    texts = [
        _cells(own.values) if place in time.columns else [] for place, own in enumerate(columns)
    ]
    times, faults = time.read(texts, Timeline())
    if faults:
        row = min(faults)
        warn_caller(f"{name} has no time in row {row}: {faults[row]}", RecordingWarning)
    return times


def _event_rows(columns: Sequence[Column], layout: Layout) -> list[int]:
    events = {kind for kind, filled in layout.filled_by_kind.items() if not filled}
    if layout.key is None or not events:
        return []
    return [row for row, kind in enumerate(_cells(columns[layout.key].values)) if kind in events]
