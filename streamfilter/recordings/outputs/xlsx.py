"""Write an Excel workbook of one sheet, in which no cell is a formula."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import BinaryIO

import openpyxl
from openpyxl.cell import Cell, WriteOnlyCell

from streamfilter._text.reader import Chunk
from streamfilter.recordings.outputs.base import Output, Schema, as_value
from streamfilter.recordings.writing import without_controls

# Excel's own limits.
MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767
_LONGEST_WHOLE_NUMBER = 10**15
# The dates that Excel can hold: from 1900, to the millisecond, with no time zone.
_DATE = re.compile(r"(?:19|[2-9]\d)\d\d-\d\d-\d\d([ T]\d\d:\d\d(?::\d\d(?:\.\d{1,3}0*)?)?)?")
_COLUMN_WIDTH = 20  # In a narrower column, Excel shows a date as ####.
_INSTEAD = "write .csv or .parquet instead"


class Workbook(Output):
    """Numbers are numbers, dates in ISO form are dates, and all else is text."""

    def __init__(self, file: BinaryIO, schema: Schema) -> None:
        super().__init__(file, schema)
        names = [*schema.names, *schema.added]
        if len(names) > MOST_COLUMNS:
            raise ValueError(f"a sheet holds at most {MOST_COLUMNS:,} columns: {_INSTEAD}")
        self._book = openpyxl.Workbook(write_only=True)
        self._sheet = self._book.create_sheet("denoised")
        self._sheet.freeze_panes = "A2"
        self._sheet.sheet_format.defaultColWidth = _COLUMN_WIDTH
        self._sheet.append(list(map(self._text, names)))
        self._rows = 1

    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        self._rows += len(chunk.lines)
        if self._rows > MOST_ROWS:
            raise ValueError(f"a sheet holds at most {MOST_ROWS:,} rows: {_INSTEAD}")
        columns = [
            *(self._values(name, chunk) for name in self._schema.names),
            *([float(cell) if cell else None for cell in cells] for cells in added),
        ]
        for row in zip(*columns, strict=True):
            self._sheet.append(row)

    def finish(self) -> None:
        self._book.save(self._file)

    def close(self) -> None:
        if not self._sheet.closed:
            self._sheet.close()

    def _values(self, name: str, chunk: Chunk) -> list[Cell | date | float | None]:
        cells = chunk.cells[name]
        if self._schema.holds_numbers(name, chunk):
            return [self._number(cell, name in self._schema.measurements) for cell in cells]
        return [_as_date(cell) or self._text(cell) for cell in cells]

    def _number(self, cell: str, is_measurement: bool) -> Cell | float | None:
        value = as_value(cell, is_measurement)
        # Excel keeps 15 digits, which would spoil a serial number or a time in nanoseconds.
        is_long = isinstance(value, int) and abs(value) >= _LONGEST_WHOLE_NUMBER
        if isinstance(value, str) or (is_long and not is_measurement):
            return self._text(cell)
        return value

    def _text(self, text: str) -> Cell | None:
        text = without_controls(text)
        if len(text) > LONGEST_TEXT:
            raise ValueError(f"a cell holds at most {LONGEST_TEXT:,} characters: {_INSTEAD}")
        if not text:
            return None
        cell = WriteOnlyCell(self._sheet, text)
        cell.data_type = "s"  # openpyxl would take =A1 for a formula, and #REF! for an error.
        return cell


def _as_date(cell: str) -> date | None:
    if match := _DATE.fullmatch(cell):
        with suppress(ValueError):
            return (datetime if match[1] else date).fromisoformat(cell)
    return None
