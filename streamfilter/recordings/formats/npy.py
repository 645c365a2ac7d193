"""Read numpy's npy files, a block of rows at a time. Nothing is ever unpickled."""

from collections.abc import Generator
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from streamfilter._text.errors import RecordingError, library_errors
from streamfilter._text.grid import Block, Grid, Rectangle, as_cell, block_rows, check_width
from streamfilter._text.source import Source


class Npy(Grid):
    """One signal, a column for each of several, or records with named fields."""

    def __init__(self, source: Source) -> None:
        self._source, self.format = source, "npy"
        with source.open(seekable=True) as file, library_errors("an npy array"):
            first_version = npy_format.read_magic(file) == (1, 0)
            shape, self._by_column, self._dtype = (
                npy_format.read_array_header_1_0(file)
                if first_version
                else npy_format.read_array_header_2_0(file)
            )
            self._start = file.tell()
        fields = self._dtype.names or ()
        kinds = {self._dtype[name].kind for name in fields} or {self._dtype.kind}
        if not kinds <= set("biufMmUS"):
            raise RecordingError(f"the array holds {self._dtype}, not real numbers, times or text")
        lengths = [length for length in shape if length != 1]
        if len(lengths) > (1 if fields else 2):
            raise RecordingError(f"the array has shape {shape}, which is not a table")
        self._height, self._width = [*lengths, 1, 1][:2]
        check_width(self._width)
        self.names = fields or [""] * self._width

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        step = block_rows(self._width)
        with self._source.open(seekable=True) as file:
            for first in range(0, self._height, step):
                count = min(step, self._height - first)
                rows = Rectangle(list(map(_cells, self._columns(file, first, count))))
                yield Block(range(first + 1, first + count + 1), rows)

    def _columns(self, file: BinaryIO, first: int, count: int) -> list[NDArray[Any]]:
        if self._dtype.names:
            records = self._items(file, first, count)
            return [records[name] for name in self._dtype.names]
        if self._by_column:
            return [self._items(file, n * self._height + first, count) for n in range(self._width)]
        items = self._items(file, first * self._width, count * self._width)
        return list(items.reshape(count, self._width).T)

    def _items(self, file: BinaryIO, first: int, count: int) -> NDArray[Any]:
        file.seek(self._start + first * self._dtype.itemsize)
        data = file.read(count * self._dtype.itemsize)
        if len(data) < count * self._dtype.itemsize:
            raise RecordingError("the array is cut short")
        return np.frombuffer(data, self._dtype)


def _cells(column: NDArray[Any]) -> list[str]:
    if column.dtype.kind == "m":
        column = column / np.timedelta64(1, "s")
    elif column.dtype.kind == "M":
        column = column.astype(str)
    elif column.dtype.kind == "S":
        column = np.char.decode(column, errors="replace")
    return ["" if value != value else as_cell(value) for value in column.tolist()]
