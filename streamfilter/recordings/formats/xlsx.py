"""Read Excel workbooks, a row at a time."""

import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import compress, count, islice, repeat
from operator import is_not
from typing import Any

import openpyxl

from streamfilter._text.cell_types import Kind, kind_of
from streamfilter._text.errors import RecordingError, Reporter, library_errors
from streamfilter._text.grid import Block, Grid, as_cell
from streamfilter._text.source import Source

_BLOCK_ROWS = 1024
_JUDGED_ROWS = 100


class Workbook(Grid):
    """One sheet of a workbook: the one named, or else the first that is a table of numbers."""

    def __init__(self, source: Source, sheet: str | None, reporter: Reporter) -> None:
        self._source, self.format = source, "xlsx"
        with self._open() as book:
            counts = {page.title: _count_rows_of_numbers(page) for page in book.worksheets}
        if not counts:
            raise RecordingError("the workbook has no sheet of cells")
        if sheet is not None and sheet not in counts:
            raise RecordingError(
                f"there is no sheet {sheet!r}, only {', '.join(map(repr, counts))}"
            )
        tables = [title for title, rows in counts.items() if 2 * rows >= max(counts.values())]
        self.sheet = tables[0] if sheet is None else sheet
        others = [title for title, rows in counts.items() if rows and title != self.sheet]
        if sheet is None and others:
            reporter.note(
                f"read sheet {self.sheet!r}: for {' or '.join(map(repr, others))}, give --sheet"
            )

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        with self._open() as book:
            rows = enumerate(_rows(book[self.sheet]), 1)
            while batch := _quietly_take(rows, _BLOCK_ROWS):
                filled = [(number, row) for number, row in batch if any(row)]
                yield Block([number for number, _ in filled], [row for _, row in filled])

    @contextmanager
    def _open(self) -> Iterator[Any]:
        expected = "an xlsx workbook (unpack any other zip archive)"
        with self._source.open(seekable=True) as file, library_errors(expected):
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a size that leaves out most of the rows.
    for values in sheet.iter_rows(values_only=True):
        # Formatting alone makes a cell, and can reach far, so only those with values are visited.
        places = compress(count(), map(is_not, values, repeat(None)))
        cells = {place: cell for place in places if (cell := as_cell(values[place]))}
        yield [cells.get(place, "") for place in range(max(cells, default=-1) + 1)]


def _quietly_take(rows: Iterator[Any], most: int) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):  # They concern styles, which we do not read.
        return list(islice(rows, most))


def _count_rows_of_numbers(sheet: Any) -> int:
    rows = _quietly_take(_rows(sheet), _JUDGED_ROWS)
    return sum(Kind.NUMBER in map(kind_of, row) for row in rows)
