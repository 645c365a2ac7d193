"""Write a Parquet table. Needs the `parquet` extra.

A column's type depends on all of its cells, so the rows wait in a temporary file.
"""

import pickle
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
    """Columns from Parquet pass unchanged. Of others, readings are floats, and cells set a type."""

    def __init__(self, file: BinaryIO, schema: Schema) -> None:
        super().__init__(file, schema)
        self._names = [*schema.names, *schema.added]
        self._types = {
            name: [pa.float64()]
            if name in schema.measurements or name in schema.added
            else [*_NUMBER_TYPES, *_DATE_TYPES]
            for name in self._names
        }
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `close`)
        self._batches = 0
        #: The fields that all the chunks have shared, and the first one's notes, such as pandas'.
        self._kept: dict[str, Any] = {}
        self._metadata = None

    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        texts = [*(self._column(name, chunk) for name in self._schema.names), *map(_strings, added)]
        pickle.dump((texts, self._typed_columns(chunk)), self._spool)
        self._batches += 1

    def finish(self) -> None:
        self._spool.seek(0)
        is_whole = len(self._kept) == len(self._schema.names)
        schema = pa.schema(map(self._field, self._names), self._metadata if is_whole else None)
        with pq.ParquetWriter(self._file, schema) as writer:
            group, size = [], 0
            for _ in range(self._batches):
                texts, typed = pickle.load(self._spool)  # It has no name, so only we wrote to it.
                columns = [
                    typed[name] if name in self._kept else text.cast(field.type)
                    for name, text, field in zip(self._names, texts, schema, strict=True)
                ]
                group.append(pa.record_batch(columns, schema))
                size += group[-1].nbytes
                if size >= _ROW_GROUP_BYTES:
                    writer.write_table(pa.Table.from_batches(group))
                    group, size = [], 0
            if group:
                writer.write_table(pa.Table.from_batches(group))

    def close(self) -> None:
        self._spool.close()

    def _typed_columns(self, chunk: Chunk) -> dict[str, Any]:
        """Return the columns that still have one type. Files of a recording may differ in that."""
        if chunk.typed is None:
            self._kept = {}
            return {}
        fields = dict(zip(chunk.cells, chunk.typed.schema, strict=False))
        if not self._batches:
            self._kept, self._metadata = fields, chunk.typed.schema.metadata
        self._kept = {name: kept for name, kept in self._kept.items() if kept == fields.get(name)}
        return dict(zip(fields, chunk.typed.columns, strict=True))

    def _field(self, name: str) -> Any:
        if name in self._kept:
            return self._kept[name].with_name(name)
        return pa.field(_encodable(name), next(iter(self._types[name]), pa.string()))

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
