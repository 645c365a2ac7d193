"""The data of a file, column by column, without the lines that are not data."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from streamfilter.recordings.formats.grid import Block, Grid
from streamfilter.recordings.header import find_header
from streamfilter.recordings.hints import Hints
from streamfilter.recordings.kinds import Kind, kind_of
from streamfilter.recordings.problems import RecordingError, Reporter, quoted
from streamfilter.recordings.vocabulary import TOTAL_LABELS


@dataclass(frozen=True)
class Columns:
    """Some consecutive rows of data, of which there is at least one."""

    lines: Sequence[int]
    cells: Sequence[Sequence[str]]
    #: The cells beyond the last column, for each row that has any.
    surplus: Mapping[int, Sequence[str]]


class Table:
    """A grid below its header, with every row of one width."""

    def __init__(self, grid: Grid, hints: Hints, reporter: Reporter) -> None:
        self.grid = grid
        first = grid.sample()
        self.header = find_header(grid, first, hints)
        self.names = self.header.names
        self._reporter = reporter
        self._missing_words = hints.missing_words
        labels = Counter(row[0] for row in first.rows if any(row[1:]))
        # A label that recurs names a sensor, even if it is "max".
        self._labels = {label for label, count in labels.items() if count > 1}
        self._totals = TOTAL_LABELS - self._labels
        self._suspect_starts = {"", *self._totals, *self.header.cells[:1]}
        sample = next(self._tidied([first], Reporter(lambda _: None)), None)
        if sample is None:
            raise RecordingError("the file has no data rows")
        #: The first rows.
        self.sample = sample

    def read(self) -> Iterator[Columns]:
        """Yield all the data, and report each line that is left out."""
        return self._tidied(self.grid.blocks(last=True), self._reporter)

    def survey(self) -> Iterator[Columns]:
        """Yield the data, to settle what the sample could not."""
        return self._tidied(self.grid.survey(), Reporter(lambda _: None))

    def _tidied(self, blocks: Iterable[Block], reporter: Reporter) -> Iterator[Columns]:
        for block in blocks:
            above = bisect_left(block.lines, self.header.first_line)
            columns = self._as_columns(
                list(block.lines[above:]), list(block.rows[above:]), reporter
            )
            if columns.lines:
                yield columns

    def _as_columns(
        self, lines: list[int], rows: list[Sequence[str]], reporter: Reporter
    ) -> Columns:
        width = len(self.names)
        dropped: set[int] = set()
        surplus = {}
        for index in self._suspects(rows):
            row = rows[index]
            if self._is_no_data(row, lines[index], reporter):
                dropped.add(index)
            elif any(row[width:]):
                surplus[index - len(dropped)] = row[width:]
            elif len(row) < width:
                rows[index] = [*row, *[""] * (width - len(row))]
        if dropped:
            lines = [line for index, line in enumerate(lines) if index not in dropped]
            rows = [row for index, row in enumerate(rows) if index not in dropped]
        cells = [[row[place] for row in rows] for place in range(width)]
        return Columns(lines, cells, surplus)

    def _suspects(self, rows: Sequence[Sequence[str]]) -> list[int]:
        """Pick out, cheaply, the few rows that need a closer look."""
        if self.grid.names is not None:
            return []
        width, starts = len(self.names), self._suspect_starts
        second = min(1, width - 1)
        return [
            index
            for index, row in enumerate(rows)
            if (len(row) != width and (len(row) < width or any(row[width:])))
            or row[0] in starts
            or not row[second]
        ]

    def _is_no_data(self, row: Sequence[str], line: int, reporter: Reporter) -> bool:
        filled = [cell for cell in row if cell]
        if not filled:
            return len(row) > 1 or len(self.names) > 1  # `""` alone is a missing reading.
        if filled == [cell for cell in self.header.cells if cell]:
            what = "repeats the header"
        elif filled[0] in self._totals and Kind.DATE not in map(kind_of, filled):
            what = "sums up other rows"
        elif self._is_remark(row):
            what = "is not a row of data"
        else:
            return False
        reporter.flaw(line, f"skipped {quoted(' '.join(filled))}, which {what}")
        return True

    def _is_remark(self, row: Sequence[str]) -> bool:
        return (
            len(self.names) > 1
            and not any(row[1:])
            and row[0] not in self._labels
            and kind_of(row[0], self._missing_words) is Kind.WORD
        )
