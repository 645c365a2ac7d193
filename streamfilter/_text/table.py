"""The data of a file, column by column, without the lines that are not data."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, count
from typing import Any

from streamfilter._text.cell_types import VALUE_KINDS, Kind, kind_of
from streamfilter._text.errors import NoDataError, Reporter, quoted, silent
from streamfilter._text.grid import Block, Grid, Rectangle
from streamfilter._text.header import Header, distinct, find_header
from streamfilter._text.hints import Hints
from streamfilter._text.sections import find_next_table, split_tables
from streamfilter._text.vocabulary import TOTAL_LABELS

REPEATS_THE_HEADER = "repeats the header"

_WORDY = re.compile(r"[^\W\d](?!.*\d:\d)")  # A date may start with a letter too.


@dataclass(frozen=True)
class Columns:
    """Some consecutive rows of data, of which there is at least one."""

    lines: Sequence[int]
    cells: Sequence[Sequence[str]]
    #: The cells beyond the last column, for each row that has any.
    surplus: Mapping[int, Sequence[str]]
    typed: Any = None


class Table:
    """A grid below its header, with every row of one width."""

    def __init__(self, grid: Grid, hints: Hints, reporter: Reporter) -> None:
        self.grid = grid
        if grid.names is None:
            first = self._choose_table(hints, reporter)
            self.header = find_header(grid, first, hints, reporter)
        else:
            first, self.header = grid.sample(), Header(grid.names, 1, grid.units)
        self.names = distinct(self.header.cells)
        if any(list(row) == ["-"] for row in self.header.units):
            reporter.note("took the '-' below the name for a unit: if it is a reading, write NaN")
        #: The line on which another table starts, once that has been seen.
        self._end = math.inf
        self._missing_words = hints.missing_words
        labels = Counter(row[0] for row in first.rows if any(row[1:]))
        # A label that recurs names a sensor, even if it is "max".
        self._labels = {label for label, uses in labels.items() if uses > 1}
        self._totals = TOTAL_LABELS - self._labels
        if grid.is_open and hints.key in (*self.names[:1], "1"):  # It may recur later.
            self._totals = frozenset()
        self._top = first.rows[: bisect_left(first.lines, self.header.first_line) + 1]
        kinds = [kind_of(cell) for row in self._top[-1:] for cell in row[: len(self.names)]]
        # The columns of values in which a word may head a row of totals.
        self._headed = [
            place
            for place, kind in enumerate(kinds)
            if kind is Kind.DATE or (place == 0 and kind in VALUE_KINDS)
        ]
        named = compress(first.rows, (line in self.header.lines for line in first.lines))
        rows = (row[grid.is_stamped :] for row in (self.header.cells, *named))
        self._headings = [cells for row in rows if (cells := list(filter(None, row)))]
        self._suspect_starts = {"", *self._totals, *(row[0] for row in self._headings)}
        sample = next(self.tidied([first], silent()), None)
        if sample is None:
            raise NoDataError("the file has no data rows")
        #: The first rows.
        self.sample = sample

    def labels_of(self, place: int) -> list[str]:
        """Return a column's name, and its cells in the rows of units."""
        return [self.names[place], *(row[place] for row in self.header.units if place < len(row))]

    def _choose_table(self, hints: Hints, reporter: Reporter) -> Block:
        """Return the first rows of the table under `--header`, or else of the longest."""
        if hints.header:
            tables = list(split_tables(self.grid.sample(hints.first_judged_line)))
            return next((t for t in tables if max(t.lines, default=0) >= hints.header), tables[-1])
        tables = list(split_tables(self.grid.sample()))
        chosen = tables[-1] if self.grid.is_open else max(tables, key=lambda t: len(t.lines))
        for table in tables[: tables.index(chosen)]:
            line = find_header(self.grid, table, hints, silent()).line
            reporter.note(f"left out the table at line {line}: to read it, give --header {line}")
        return chosen

    def survey(self) -> Iterator[Columns]:
        """Yield the data, to settle what the sample could not."""
        return self.tidied(self.grid.survey(), silent())

    def tidied(self, blocks: Iterable[Block], reporter: Reporter) -> Iterator[Columns]:
        """Yield the data in these blocks, and report each line that is left out."""
        for block in blocks:
            above = bisect_left(block.lines, self.header.first_line)
            columns = self._as_columns(block.lines[above:], block.rows[above:], reporter)
            if columns.lines:
                yield replace(columns, typed=block.typed)

    def _as_columns(
        self, lines: Sequence[int], rows: Sequence[Sequence[str]], reporter: Reporter
    ) -> Columns:
        width = len(self.names)
        cells, too_long = _transposed(rows, width)
        is_kept = [True] * len(rows)
        dropped, surplus = 0, {}
        suspects = {*too_long, *self._suspects(cells)}
        end = self._count_own(Block(lines, rows), sorted(suspects), reporter)
        for index in sorted(suspects.union(range(end, len(rows)))):
            row = rows[index]
            if index >= end or self._is_no_data(row, lines[index], reporter):
                is_kept[index] = False
                dropped += 1
            elif any(row[width:]):
                surplus[index - dropped] = row[width:]
        if dropped:
            lines = list(compress(lines, is_kept))
            cells = [list(compress(column, is_kept)) for column in cells]
        return Columns(lines, cells, surplus)

    def _count_own(self, block: Block, suspects: Sequence[int], reporter: Reporter) -> int:
        """Return how many rows come before the next table. Nothing ends a live feed's."""
        may_end = self.grid.names is None and not self.grid.is_open
        if may_end and (found := find_next_table(block, suspects, self._top)):
            start, line = block.lines[found[0]], found[1]
            if start <= self._end:
                self._end = start
                reporter.note(
                    f"left out the rest, since another table starts at line {line}: "
                    f"to read it, give --header {line}"
                )
        return bisect_left(block.lines, self._end)

    def _suspects(self, cells: Sequence[Sequence[str]]) -> list[int]:
        """Pick out, cheaply, the few rows that may not be data."""
        if self.grid.names is not None:
            return []
        starts, first = self._suspect_starts, cells[self.grid.is_stamped]
        second = cells[min(1, len(cells) - 1)]
        worded = (cells[p] for p in self._headed if max(cells[p], default="")[:1].isalpha())
        words = [n for column in worded for n, cell in enumerate(column) if _WORDY.match(cell)]
        if all(second) and starts.isdisjoint(first):
            return words
        return words + [n for n, cell in enumerate(first) if cell in starts or not second[n]]

    def _is_no_data(self, row: Sequence[str], line: int, reporter: Reporter) -> bool:
        filled = [cell for cell in row[self.grid.is_stamped :] if cell]
        if not filled:
            return len(row) > 1 or len(self.names) > 1  # `""` alone is a missing reading.
        if filled in self._headings:
            what = REPEATS_THE_HEADER
        elif self._sums_up(row, filled):
            what = "sums up other rows"
        elif self._is_remark(row):
            what = "is not a row of data"
        else:
            return False
        reporter.flaw(line, f"skipped {quoted(' '.join(filled))}, which {what}")
        return True

    def _sums_up(self, row: Sequence[str], filled: Sequence[str]) -> bool:
        is_headed = any(_is_total(row[place]) for place in self._headed if place < len(row))
        return (is_headed or filled[0] in self._totals) and Kind.DATE not in map(kind_of, filled)

    def _is_remark(self, row: Sequence[str]) -> bool:
        return (
            len(self.names) > 1
            and not any(row[1:])
            and row[0] not in self._labels
            and kind_of(row[0], self._missing_words) is Kind.WORD
        )


def _is_total(cell: str) -> bool:
    """Tell whether a cell among values starts as `Total for March` does."""
    return cell in TOTAL_LABELS or "".join(cell.split()[:1]) in TOTAL_LABELS


def _transposed(
    rows: Sequence[Sequence[str]], width: int
) -> tuple[Sequence[Sequence[str]], list[int]]:
    """Return `width` columns, with "" where a row is short, and the rows that have more in them."""
    if isinstance(rows, Rectangle):
        too_long = [index for extra in rows.columns[width:] for index in compress(count(), extra)]
        return [*rows.columns, *[[""] * len(rows)] * width][:width], too_long
    columns = [[row[place] if place < len(row) else "" for row in rows] for place in range(width)]
    return columns, [i for i, row in enumerate(rows) if len(row) > width and any(row[width:])]
