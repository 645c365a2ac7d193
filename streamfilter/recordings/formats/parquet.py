"""Read Parquet files, a batch of rows at a time."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

from streamfilter._inputs.extras import require
from streamfilter._text.errors import library_errors
from streamfilter._text.grid import Block, Grid, Rectangle, as_cell, block_rows, check_width
from streamfilter._text.source import Source

_TICKS_IN_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


class Parquet(Grid):
    """A Parquet table. Its rows are numbered from 1, in place of lines."""

    def __init__(self, source: Source) -> None:
        self._source, self.format = source, "Parquet"
        self._arrow = require("pyarrow", "parquet")
        self._parquet = require("pyarrow.parquet", "parquet")
        with self._open() as table:
            self.names = list(table.schema_arrow.names)
        check_width(len(self.names))

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        with self._open() as table:
            first = 1
            for batch in table.iter_batches(block_rows(len(table.schema_arrow))):
                rows = Rectangle(list(map(self._cells, batch.columns)))
                yield Block(range(first, first + len(rows)), rows, batch)
                first += len(rows)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with self._source.open(seekable=True) as file, library_errors("a Parquet table"):
            yield self._parquet.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)

    def _cells(self, column: Any) -> list[str]:
        types = self._arrow.types
        if types.is_duration(column.type):
            ticks, counts = _TICKS_IN_A_SECOND[column.type.unit], column.cast("int64").to_pylist()
            return ["" if count is None else repr(count / ticks) for count in counts]
        if types.is_temporal(column.type) or types.is_floating(column.type):
            column = column.cast("string")
        return list(map(as_cell, column.to_pylist()))
