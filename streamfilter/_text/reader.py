"""Turn the rows of a grid into numbers and times. Files and live feeds both go through here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats
from streamfilter._text import vocabulary
from streamfilter._text.cell_types import VALUE_KINDS, Kind, kind_of
from streamfilter._text.errors import Reporter
from streamfilter._text.grid import ABSENT, Block, Grid
from streamfilter._text.hints import Hints
from streamfilter._text.number_formats import find_number_formats
from streamfilter._text.roles import find_layout
from streamfilter._text.table import Columns, Table
from streamfilter._text.time_formats import Timeline

if TYPE_CHECKING:
    import pyarrow

#: Some rows of a chunk, by index, or the slice of all of them.
Rows = NDArray[np.intp] | slice
_Flaws = list[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some consecutive rows of a recording, as `Recording.chunks` yields them.

    Parameters
    ----------
    lines : sequence of int
        The line of the file on which each row starts.
    cells : mapping of str to sequence of str
        The text of every column. Numbers keep their digits, and have decimal points.
    numbers : mapping of str to ndarray
        The values of every column of numbers, with NaN for a missing one.
    times : ndarray or None
        Each row's time, or NaN if it has none. A date is in seconds since 1970.
    absent : dict of str to ndarray of bool
        For each measurement, the rows that do not mention it. It is only for formats in which
        each line names its own fields, and for tables with several kinds of record.
    typed : pyarrow.RecordBatch or None
        The same rows with their own types, if they come from Parquet.

    Examples
    --------
    >>> import streamfilter as sf
    >>> chunk = next(sf.recordings.read(sf.recordings.example("grb_photons").path).chunks())
    >>> chunk.lines[0], float(chunk.numbers["value"][0])
    (2, 25.0)
    """

    lines: Sequence[int]
    cells: Mapping[str, Sequence[str]]
    numbers: Mapping[str, Floats]
    times: Floats | None
    absent: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    typed: "pyarrow.RecordBatch | None" = None

    def present(self, name: str, rows: Rows) -> Rows | None:
        """Return those of `rows` in which a measurement is not absent, or None for none.

        :meta private:
        """
        if name not in self.absent or not (absent := self.absent[name][rows]).any():
            return rows
        indexes = np.flatnonzero(~absent) if isinstance(rows, slice) else rows[~absent]
        return indexes if len(indexes) else None


class Reader:
    """Works out the header and the roles from the first rows, and reads any rows by them."""

    def __init__(self, grid: Grid, hints: Hints, reporter: Reporter) -> None:
        self.hints, self._reporter = hints, reporter
        self.table = Table(grid, hints, reporter)
        self.layout = layout = find_layout(self.table, hints, reporter)
        #: The names of all the columns.
        self.names = tuple(self.table.names)
        #: The names of the columns to denoise.
        self.measurements = tuple(self.names[place] for place in layout.measurements)
        #: The name of the column of times, or of the first if the time is spread over several.
        self.time = None if layout.time is None else self.names[layout.time.columns[0]]
        #: The name of the column that says which sensor each row is from.
        self.key = None if layout.key is None else self.names[layout.key]
        #: Whether the times are dates.
        self.has_dates = layout.time is not None and layout.time.kind is Kind.DATE
        #: The seconds in one unit of a chunk's `times`.
        self.seconds_per_unit = 1.0 if layout.time is None else layout.time.seconds_per_unit
        #: The seconds from one row or frame to the next, if the times come from a stated rate.
        self.step = layout.step
        self._formats, self._unproven = dict(layout.numbers), set(layout.presumed)

    def parse(self, blocks: Iterable[Block], midnights: Timeline) -> Iterator[Chunk]:
        """Yield the data in these blocks, and report its flaws.

        :meta private:
        """
        for columns in self.table.tidied(blocks, self._reporter):
            absent: dict[str, NDArray[np.bool_]] = {}
            cells, numbers, flaws = self._read_numbers(columns, absent)
            if columns.surplus:
                flaws += self._keep_surplus(columns, cells, numbers)
            times = self._read_times(columns, midnights, flaws)
            if self.layout.filled_by_kind:
                flaws = self._keep_kinds_apart(columns, absent, flaws)
            for row, flaw in sorted(flaws):
                self._reporter.flaw(columns.lines[row], flaw)
            yield Chunk(columns.lines, cells, numbers, times, absent, columns.typed)

    def _read_times(self, columns: Columns, timeline: Timeline, flaws: _Flaws) -> Floats | None:
        if time := self.layout.time:
            times, faults = time.read(columns.cells, timeline)
            flaws += [(row, f"{self.time}: {why}") for row, why in faults.items()]
        elif self.step:
            times = np.zeros(len(columns.lines))
        else:
            return None
        if self.step and self.key is None:
            timeline.unwrap(times, None)
        return times * self.step if self.step else times

    def _keep_kinds_apart(
        self, columns: Columns, absent: dict[str, NDArray[np.bool_]], flaws: _Flaws
    ) -> _Flaws:
        """Mark what is no reading in a row of its kind. Return the flaws of rows with readings."""
        assert self.layout.key is not None
        filled = self.layout.filled_by_kind
        kinds, rows = np.unique(columns.cells[self.layout.key], return_inverse=True)
        for place, name in zip(self.layout.measurements, self.measurements, strict=True):
            lacks = np.array([place not in filled.get(kind, [place]) for kind in kinds])[rows]
            is_empty = np.array([not cell for cell in columns.cells[place]])
            is_event = np.array([filled.get(kind) == set() for kind in kinds])[rows]
            absent[name] = absent.get(name, False) | is_event | (lacks & is_empty)
        return [(row, flaw) for row, flaw in flaws if not is_event[row]]

    def _read_numbers(
        self, columns: Columns, absent: dict[str, NDArray[np.bool_]]
    ) -> tuple[dict[str, Sequence[str]], dict[str, Floats], _Flaws]:
        cells, numbers = dict(zip(self.names, columns.cells, strict=True)), {}
        flaws: _Flaws = []
        for place in [p for p in self._unproven if Kind.NUMBER in map(kind_of, columns.cells[p])]:
            sample = {place: list(filter(None, columns.cells[place]))}
            self._formats |= find_number_formats(self.table, sample, self.hints, self._reporter)
            self._unproven.remove(place)
        measurements = set(self.layout.measurements)
        for place, number_format in self._formats.items():
            name, given = self.names[place], columns.cells[place]
            numbers[name], cells[name], faults = number_format.parse(given)
            if place not in measurements:
                continue
            if self.hints.missing_numbers:
                numbers[name][np.isin(numbers[name], self.hints.missing_numbers)] = np.nan
            if self.table.grid.is_sparse:
                absent[name] = np.array([cell is ABSENT for cell in given])
            if place in self._unproven and not self.hints.columns:  # It may be just text.
                words = [row for row in faults if not vocabulary.is_fault(given[row])]
                absent.setdefault(name, np.zeros(len(given), bool))[words] = True
                faults = {row: why for row, why in faults.items() if not absent[name][row]}
            flaws += [(row, f"{name}: {why}, so it is missing") for row, why in faults.items()]
        return cells, numbers, flaws

    def _keep_surplus(
        self, columns: Columns, cells: dict[str, Sequence[str]], numbers: dict[str, Floats]
    ) -> _Flaws:
        """Join the cells beyond the last column to it. Return a flaw for each such row."""
        flaws, last = [], list(cells[self.names[-1]])
        for row, surplus in columns.surplus.items():
            last[row] = (self.table.grid.delimiter or " ").join([columns.cells[-1][row], *surplus])
            flaw = "there are more cells than columns"
            # A remark does no harm, but a value too many may have pushed the others along.
            if any(kind_of(cell) in VALUE_KINDS for cell in surplus):
                flaw += ", so its readings are missing"
                for name in self.measurements:
                    numbers[name][row] = np.nan
            flaws.append((row, flaw))
        cells[self.names[-1]] = last
        return flaws
