"""Write CSV, TSV and JSON Lines."""

import json
import re
from collections.abc import Sequence
from typing import BinaryIO

from streamfilter._text.numbers import MISSING_WORDS
from streamfilter._text.reader import Chunk
from streamfilter.recordings.outputs.base import Output, Schema, as_value
from streamfilter.recordings.writing import csv_lines, text_fields

_JSON_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d\d?)?", re.ASCII)
# JSON allows these as they are, but a terminal or a reader of lines would act on them.
_UNSAFE = re.compile(r"[\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class CommaSeparated(Output):
    """CSV with one line of names."""

    _delimiter = ","

    def __init__(self, file: BinaryIO, schema: Schema) -> None:
        super().__init__(file, schema)
        # The header waits for the first rows, so that a run refused on them writes nothing.
        self._header = self._delimiter.join(text_fields([*schema.names, *schema.added])) + "\n"

    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        fields = [*(text_fields(chunk.cells[name]) for name in self._schema.names), *added]
        self._file.write((self._header + csv_lines(fields, self._delimiter)).encode())
        self._header = ""


class TabSeparated(CommaSeparated):
    """The same, with tabs."""

    _delimiter = "\t"


class JsonLines(Output):
    """An object for each row. Numbers keep their digits, and an empty cell is null."""

    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        columns = [
            *(self._values(name, chunk) for name in self._schema.names),
            *(["null" if cell in MISSING_WORDS else cell for cell in cells] for cells in added),
        ]
        keys = [_json(name) + ": " for name in (*self._schema.names, *self._schema.added)]
        members = [[key + value for value in own] for key, own in zip(keys, columns, strict=True)]
        lines = ("{" + ", ".join(row) + "}\n" for row in zip(*members, strict=True))
        self._file.write("".join(lines).encode())

    def _values(self, name: str, chunk: Chunk) -> list[str]:
        if not self._schema.holds_numbers(name, chunk):
            return [_json(cell or None) for cell in chunk.cells[name]]
        is_measurement = name in self._schema.measurements
        return [
            cell if _JSON_NUMBER.fullmatch(cell) else _json(as_value(cell, is_measurement))
            for cell in chunk.cells[name]
        ]


def _json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
