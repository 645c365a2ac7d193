"""Read JSON: a record on each line, or documents that hold rows."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from streamfilter._text.decoding import LONGEST_DOCUMENT, TOO_LONG_A_DOCUMENT, Lines, Piece
from streamfilter._text.errors import NoDataError, RecordingError, Reporter
from streamfilter._text.formats.console import split_json
from streamfilter._text.formats.dialects import is_comment
from streamfilter._text.formats.json_documents import flattened, is_timed, rows_in
from streamfilter._text.formats.records import SERIES, Record, Records
from streamfilter._text.grid import SAMPLE_ROWS
from streamfilter._text.hints import Format, Hints

_START = re.compile(r"""[\[\s]*\{\s*(?:"|$)|\[$|\[[^,]*,.*\],?$|\([-\d][^,]*,.*\)$""")
_CONTINUATION = re.compile(r'[{}\[\]]|"[^"]*"\s*(?::|,?$)|[-\w.]+,$')
# Numbers keep their own digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_RECORDS = re.compile(r"[\s,\]]*")
_ARRAY_OF_RECORDS = re.compile(r"\s*\[(?=\s*(?:[\[{]|$))")
_MAY_HOLD_TIMED_ROWS = re.compile(r'.\[\s*(?:[\[{"]|\d{10})|\{\s*"\d{4}')
_FIELDS_IN_A_VECTOR = 3
_JUDGED_LINES = 30


def looks_like_json(lines: Sequence[str]) -> bool:
    """Tell whether some lines are JSON. A few may be cut, or be something else."""
    if not any(mark in line for line in lines for mark in "{[("):
        return False
    parts = [split_json(line.strip()) for line in lines if not is_comment(line)]
    lines = [rest for _, _, rest in parts]
    if not any(map(_START.match, lines)):
        return False
    if 4 * sum(bool(time and _count(rest)) for time, _, rest in parts) > len(parts):
        return True  # A console has other messages among its objects.
    # A table may have its settings in JSON above it, or its units in brackets: the end decides.
    last = lines[-_JUDGED_LINES:]
    if 2 * sum(map(bool, map(_count, last))) >= len(last) or _CONTINUATION.match(last[-1]):
        return True
    return len(last) > 3 and "," not in last[-1] and all(map(_CONTINUATION.match, last[-3:-1]))


def start_of_unfinished(lines: Sequence[str]) -> int:
    """Return how many lines come before an indented value whose end has not arrived.

    >>> start_of_unfinished(["{", '  "a": 1', "}", "{", '  "a": 2'])
    3
    """
    flush_left = (n for n in reversed(range(len(lines))) if lines[n][:1].strip())
    last = next(flush_left, None)
    return last if last is not None and lines[last].strip() in ("{", "[") else len(lines)


class Json(Records):
    """Each key that occurs is a column, and the keys of nested objects are joined by dots."""

    format, _expected = Format.JSON, "a JSON object"

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        lines = [x.strip() for x in text.first_lines(_JUDGED_LINES).values() if not is_comment(x)][
            :3
        ]
        self._is_spread = bool(lines) and lines[0][0] in "{[" and not all(map(_count, lines[1:]))
        self._is_spread |= bool(lines) and lines[0].startswith("{") and lines[0].endswith("[")
        self._is_alone = len(lines) == 1 and not text.is_open
        try:
            super().__init__(text, hints, reporter)
        except NoDataError:
            raise NoDataError("the JSON is empty or damaged") from None

    def _numbered(self, pieces: Iterable[Piece], report: bool) -> Iterator[tuple[int, Record]]:
        """Join the lines of a document that is spread over many, and read it as one."""
        taken, length, pieces = [], 0, iter(pieces)
        while self._is_spread and length <= LONGEST_DOCUMENT and (piece := next(pieces, None)):
            taken.append(piece)
            length += sum(map(len, piece[1])) + len(piece[1])
        lines = (line for _, lines in taken for line in lines if not is_comment(line))
        if length > LONGEST_DOCUMENT:
            first = [line for line in islice(lines, SAMPLE_ROWS) if line.strip()]
            if 2 * sum(map(bool, map(_count, first))) < len(first):  # They are not a row each.
                raise RecordingError(TOO_LONG_A_DOCUMENT)
        elif count := _count(whole := "\n".join(lines)):
            self._is_alone = count == 1 and not self.is_open
            taken = [(taken[0][0], [whole])]
        return super()._numbered(chain(taken, pieces), report)

    def _records(self, line: str) -> list[Record]:
        if line.startswith("{") or "\n" in line:
            return self._records_in(line)
        known, topic, rest = split_json(line.strip())
        records = self._records_in(rest or line)
        if topic:
            known[SERIES] = topic
            self.key = SERIES
        return [known | record for record in records]

    def _records_in(self, line: str) -> list[Record]:
        values = list(_values(line))
        may_hold_rows = values and (self._is_alone or _MAY_HOLD_TIMED_ROWS.search(line))
        if may_hold_rows and (rows := self._rows_inside(values)):
            self.key = SERIES if SERIES in rows[0] else self.key
            return rows
        return [dict(flattened(value)) for value in values]

    def _rows_inside(self, values: list[Any]) -> list[Record]:
        is_whole = self._is_alone and len(values) == 1
        if not is_whole and is_timed(values[0]):
            return []
        rows = rows_in(values[0] if len(values) == 1 else values)
        if rows and is_timed(rows[0]):
            return rows
        if is_whole and isinstance(values[0], list):
            rows, fields = rows or rows_in({"value": values[0]}), _FIELDS_IN_A_VECTOR
        else:
            fields = len(list(flattened(values[0], lists=False)))
        # Without times, a short list is rather a vector among the fields of one record.
        self.is_unusual = is_whole and len(rows) > 2 * fields
        return rows if self.is_unusual else []


def _count(text: str) -> int:
    """Count the whole values in some text: none if anything else is among them."""
    with suppress(ValueError, RecursionError):
        return len(list(_values(text)))
    return 0


def _values(line: str) -> Iterator[Any]:
    """Yield the objects or arrays on a line, which may be part of one long array of them."""
    if line.startswith("(") and line.endswith(")"):  # As MicroPython prints for a plotter.
        line = f"[{line[1:-1]}]"
    opening = _ARRAY_OF_RECORDS.match(line)
    position = opening.end() if opening else 0
    while (gap := _BETWEEN_RECORDS.match(line, position)) and gap.end() < len(line):
        value, position = _DECODER.raw_decode(line, gap.end())
        if not isinstance(value, dict | list):
            raise ValueError
        yield value
