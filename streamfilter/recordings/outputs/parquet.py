"""Write a Parquet table. Needs the `parquet` extra.

A column's type depends on all of its cells, so the rows wait as text in a temporary file.
"""

import tempfile
from collections.abc import Sequence
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from streamfilter._text.numbers import MISSING_WORDS, PLAIN_NUMBER
from streamfilter._text.reader import Chunk
from streamfilter.recordings.outputs.base import LEADING_ZERO, Output, Schema

# A column takes the first of these that holds all its cells, and otherwise stays text.
_NUMBER_TYPES = (pa.int64(), pa.float64())
_DATE_TYPES = (
    pa.date32(),
    *(pa.timestamp(unit, zone) for zone in (None, "UTC") for unit in ("us", "ns")),
)
_TOO_LONG_FOR_A_FLOAT = r"^[+-]?\d{17,}$"
_ROW_GROUP_BYTES = 16 << 20


class Parquet(Output):
    """Measurements and added columns are floats. Each other column's type suits its cells."""

    def __init__(self, file: BinaryIO, schema: Schema) -> None:
        super().__init__(file, schema)
        self._names = [*schema.names, *schema.added]
        self._types = {
            name: [pa.float64()]
            if name in schema.measurements or name in schema.added
            else [*_NUMBER_TYPES, *_DATE_TYPES]
            for name in self._names
        }
        self._texts = pa.schema([(_encodable(name), pa.string()) for name in self._names])
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        self._spooler = pa.ipc.new_stream(self._spool, self._texts)

    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        columns = [self._column(name, chunk) for name in self._schema.names]
        self._spooler.write_batch(pa.record_batch([*columns, *map(_strings, added)], self._texts))

    def finish(self) -> None:
        self._spooler.close()
        self._spool.seek(0)
        types = [next(iter(self._types[name]), pa.string()) for name in self._names]
        schema = pa.schema(zip(self._texts.names, types, strict=True))
        with pq.ParquetWriter(self._file, schema) as writer:
            group, size = [], 0
            for batch in pa.ipc.open_stream(self._spool):
                group.append(batch.cast(schema))
                size += batch.nbytes
                if size >= _ROW_GROUP_BYTES:
                    writer.write_table(pa.Table.from_batches(group))
                    group, size = [], 0
            if group:
                writer.write_table(pa.Table.from_batches(group))

    def close(self) -> None:
        self._spool.close()

    def _column(self, name: str, chunk: Chunk) -> Any:
        """Return a column's cells, with null for what is missing, and rule out types."""
        cells = _strings(chunk.cells[name])
        if name in self._schema.measurements:
            is_number = pc.match_substring_regex(cells, f"^(?:{PLAIN_NUMBER.pattern})$")
            return pc.if_else(is_number, cells, None)
        allowed: Sequence[Any] = _DATE_TYPES
        if self._schema.holds_numbers(name, chunk):
            is_missing = pc.is_in(pc.utf8_lower(cells), pa.array(MISSING_WORDS))
            cells = pc.if_else(is_missing, None, cells)
            allowed = _NUMBER_TYPES[:1] if _any(cells, _TOO_LONG_FOR_A_FLOAT) else _NUMBER_TYPES
            allowed = () if _any(cells, LEADING_ZERO.pattern) else allowed
        if cells.null_count < len(cells):
            self._types[name] = [t for t in self._types[name] if t in allowed and _fits(cells, t)]
        return cells


def _strings(cells: Sequence[str]) -> Any:
    try:
        return pa.array([cell or None for cell in cells], pa.string())
    except UnicodeEncodeError:
        return _strings(list(map(_encodable, cells)))


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _any(cells: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _fits(cells: Any, arrow_type: Any) -> bool:
    try:
        cells.cast(arrow_type)
    except pa.ArrowInvalid:
        return False
    return True
