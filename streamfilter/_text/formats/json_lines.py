"""Read JSON Lines: an object, or an array, on each line."""

import json
import re
from collections.abc import Generator, Iterator, Sequence
from typing import Any

from streamfilter._text.decoding import Text
from streamfilter._text.errors import RecordingError, Reporter, quoted
from streamfilter._text.formats.dialects import is_comment
from streamfilter._text.grid import Block, Grid, as_cell, check_width

_OBJECT_START = re.compile(r"""(?:\[\s*)?\{\s*(?:["']|$)""")
# Numbers keep their own digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_RECORDS = re.compile(r"[\s,\]]*")
_ARRAY_OF_RECORDS = re.compile(r"\s*\[(?=\s*(?:[\[{]|$))")


def looks_like_json(lines: Sequence[str]) -> bool:
    """Tell whether a file's first lines are JSON. The very first may have been cut."""
    starts = [line.strip() for line in lines[:3]]
    has_object = any(map(_OBJECT_START.match, starts))
    has_array = any(
        line[0] == "[" and line.endswith(("]", "],")) and "," in line for line in starts
    )
    # A table may have its settings in JSON above it, or its units in brackets.
    return (
        (has_object or has_array)
        and any(line.lstrip()[0] in '{}[]"' for line in lines[-2:])
        and not lines[-1].lstrip()[0].isdigit()
    )


class JsonLines(Grid):
    """Each key that occurs is a column, and the keys of nested objects are joined by dots."""

    def __init__(self, text: Text, reporter: Reporter) -> None:
        super().__init__(text.source)
        self._text = text
        self._reporter = reporter
        self._keys: dict[str, None] = {}
        self._surveying = True
        rows = sum(len(block.rows) for block in self.survey())
        self._surveying = False
        is_one_document = rows == 1 and any(re.search(r"\.2\b", key) for key in self._keys)
        if not self._keys or is_one_document:
            raise RecordingError(
                "this JSON is not JSON Lines: write each row as an object on one line, "
                "as jq -c '.[]' does"
            )
        self.names = list(self._keys)

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        for first, lines in self._text.pieces(last):
            numbers, records = [], []
            for number, line in enumerate(lines, first):
                for record in self._records(number, line):
                    if not record.keys() <= self._keys.keys():
                        self._meet_new_keys(number, record)
                    numbers.append(number)
                    records.append(record)
            yield Block(numbers, [[row.get(key, "") for key in self._keys] for row in records])

    def _meet_new_keys(self, line: int, record: dict[str, str]) -> None:
        if self._surveying:
            self._keys.update(dict.fromkeys(record))
            check_width(len(self._keys))
        else:
            key = next(key for key in record if key not in self._keys)
            self._reporter.flaw(line, f"the key {quoted(key)} came too late to be a column")

    def _records(self, number: int, line: str) -> list[dict[str, str]]:
        try:
            return [dict(_flattened(value)) for value in _values(line)]
        except (ValueError, RecursionError):
            if not (self._surveying or is_comment(line)):
                self._reporter.flaw(number, f"skipped {quoted(line)}, which is not a JSON object")
            return []


def _values(line: str) -> Iterator[Any]:
    """Yield the objects or arrays on a line, which may be part of one long array of them."""
    opening = _ARRAY_OF_RECORDS.match(line)
    position = opening.end() if opening else 0
    while (gap := _BETWEEN_RECORDS.match(line, position)) and gap.end() < len(line):
        value, position = _DECODER.raw_decode(line, gap.end())
        if not isinstance(value, dict | list):
            raise ValueError
        yield value


def _flattened(record: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(record, list):
        stem = prefix or "column_"
        record, prefix = {f"{stem}{place}": item for place, item in enumerate(record, 1)}, ""
    for key, value in record.items():
        if isinstance(value, dict | list):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, bool) else as_cell(value)
