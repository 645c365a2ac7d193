"""Read Excel workbooks, a row at a time."""

import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import islice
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
        super().__init__(source)
        with self._open() as book:
            counts = {page.title: _count_rows_of_numbers(page) for page in book.worksheets}
        if not counts:
            raise RecordingError("the workbook has no sheet of cells")
        if sheet is not None and sheet not in counts:
            raise RecordingError(
                f"there is no sheet {sheet!r}, only {', '.join(map(repr, counts))}"
            )
        tables = [title for title, count in counts.items() if 2 * count >= max(counts.values())]
        self._sheet = tables[0] if sheet is None else sheet
        others = [title for title, count in counts.items() if count and title != self._sheet]
        if sheet is None and others:
            reporter.note(
                f"read sheet {self._sheet!r}: for {' or '.join(map(repr, others))}, give --sheet"
            )

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        with self._open() as book:
            rows = enumerate(_rows(book[self._sheet]), 1)
            while batch := _quietly_take(rows, _BLOCK_ROWS):
                filled = [(number, row) for number, row in batch if any(row)]
                yield Block([number for number, _ in filled], [row for _, row in filled])

    @contextmanager
    def _open(self) -> Iterator[Any]:
        expected = "an xlsx workbook (unpack any other zip archive)"
        with self.source.open(seekable=True) as file, library_errors(expected):
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a size that leaves out most of the rows.
    for values in sheet.iter_rows(values_only=True):
        row = list(map(as_cell, values))
        while row and not row[-1]:  # Formatting alone makes a cell, and can reach far.
            row.pop()
        yield row


def _quietly_take(rows: Iterator[Any], count: int) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):  # They concern styles, which we do not read.
        return list(islice(rows, count))


def _count_rows_of_numbers(sheet: Any) -> int:
    rows = _quietly_take(_rows(sheet), _JUDGED_ROWS)
    return sum(Kind.NUMBER in map(kind_of, row) for row in rows)
