"""The three kinds of line that a pipe may carry, and the line that answers each."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from streamfilter.feeds.roles import Roles, find_roles
from streamfilter.feeds.values import fields_of, parse_object
from streamfilter.optional import none_if_nan
from streamfilter.recordings import vocabulary
from streamfilter.recordings.formats.dialects import NO_DELIMITER, Dialect
from streamfilter.recordings.header import Header, unused_name
from streamfilter.recordings.hints import Hints
from streamfilter.recordings.kinds import VALUE_KINDS, Kind, kind_of
from streamfilter.recordings.layout import find_column
from streamfilter.recordings.numerals import is_number
from streamfilter.recordings.writing import csv_line, number_fields

#: For each measurement, a number for each ending: the estimate, and perhaps its bounds.
Results = Mapping[str, Sequence[float]]

_SPACED = Dialect(" ", re.compile(r'"([^"]*)"|(\S+)'))
_NUMBERED_COLUMN = re.compile(r"column_\d+")


class Format(StrEnum):
    NUMBERS = "numbers"
    CSV = "csv"
    JSON = "json"


class Lines(ABC):
    """Reads the lines of one format and writes their answers, each with its line end."""

    def __init__(self, hints: Hints, endings: Sequence[str]) -> None:
        self._hints, self._endings = hints, endings

    def answer_if_no_data(self, line: str) -> str | None:
        """Return the answer to a line that is not meant to hold readings, and otherwise None."""
        return None if line.strip() else "\n"

    @abstractmethod
    def read(self, line: str) -> tuple[Mapping[str, Any], Roles]:
        """Return a line's fields and their roles, or raise ValueError."""

    @abstractmethod
    def answer(self, results: Results) -> str:
        """Return the answer to the line that was read last."""

    @abstractmethod
    def refusal(self, line: str, reason: str) -> str:
        """Return the answer to a bad line."""


class NumberLines(Lines):
    """A bare number on each line. An empty line is a missing reading."""

    _NAME = "column_1"  # As in a file with no header, so that both share their saved state.

    def __init__(self, hints: Hints, endings: Sequence[str]) -> None:
        super().__init__(hints, endings)
        if hints.key is not None or hints.time is not None or set(hints.columns) - {"1"}:
            raise ValueError("the input is bare numbers, with no columns to choose from")

    def answer_if_no_data(self, line: str) -> None:
        return None

    def read(self, line: str) -> tuple[Mapping[str, Any], Roles]:
        return {self._NAME: line}, Roles([self._NAME])

    def answer(self, results: Results) -> str:
        return ",".join(map(repr, results[self._NAME])) + "\n"

    def refusal(self, line: str, reason: str) -> str:
        return ",".join("nan" for _ in self._endings) + "\n"


class CsvLines(Lines):
    """A row on each line, under a header or not. The answers are clean CSV."""

    def __init__(self, first_line: str, hints: Hints, endings: Sequence[str]) -> None:
        super().__init__(hints, endings)
        self._dialect = _find_dialect(first_line)
        self._cells = cells = self._dialect.split(first_line)
        self._header = first_line if _is_header(cells, hints) else None
        self._names = Header(cells if self._header else [""] * len(cells), first_line=1).names
        self._roles = self._find_roles()

    def answer_if_no_data(self, line: str) -> str | None:
        if line != self._header:
            return super().answer_if_no_data(line)
        added = (f"{name}_{end}" for name in self._roles.measurements for end in self._endings)
        return csv_line([*self._names, *(unused_name(name, self._names) for name in added)])

    def read(self, line: str) -> tuple[Mapping[str, Any], Roles]:
        cells, width = self._dialect.split(line), len(self._names)
        if len(cells) < width or any(cells[width:]):
            raise ValueError(f"a row has {width} cells, and this has {len(cells)}")
        self._cells = cells[:width]
        return dict(zip(self._names, self._cells, strict=True)), self._roles

    def answer(self, results: Results) -> str:
        none = [np.nan] * len(self._endings)
        numbers = [x for name in self._roles.measurements for x in results.get(name, none)]
        return csv_line([*self._cells, *number_fields(np.array(numbers))])

    def refusal(self, line: str, reason: str) -> str:
        # Its cells may belong to no column, so the line stays whole, in the first.
        self._cells = [line, *[""] * (len(self._names) - 1)]
        return self.answer({})

    def _find_roles(self) -> Roles:
        names, hints = self._names, self._hints
        chosen = list(dict.fromkeys(names[find_column(names, name)] for name in hints.columns))
        time, key = (
            None if name is None else names[find_column(names, name)]
            for name in (hints.time, hints.key)
        )
        if self._header is None:  # There are no names to go by, but there are values.
            kinds = {
                name: kind_of(cell, hints.missing_words)
                for name, cell in zip(names, self._cells, strict=True)
                if name not in (time, key, *chosen)
            }
            dated = (name for name, kind in kinds.items() if kind in (Kind.DATE, Kind.CLOCK))
            time = time or next(dated, None)
            names = [name for name, kind in kinds.items() if kind in (Kind.NUMBER, Kind.EMPTY)]
        roles = find_roles(names, chosen, time, key)
        if not roles.measurements:
            raise ValueError("no column of the first line is a measurement: pick one with --column")
        return roles


class JsonLines(Lines):
    """An object on each line. Its fields may differ from line to line."""

    def __init__(self, hints: Hints, endings: Sequence[str]) -> None:
        super().__init__(hints, endings)
        self._record: dict[str, Any] = {}
        self._chosen = [str(name) for name in hints.columns]
        self._time, self._key = (
            None if name is None else str(name) for name in (hints.time, hints.key)
        )

    def read(self, line: str) -> tuple[Mapping[str, Any], Roles]:
        self._record = parse_object(line)
        fields = fields_of(self._record)
        return fields, find_roles(list(fields), self._chosen, self._time, self._key)

    def answer(self, results: Results) -> str:
        added = {
            f"{name}_{ending}": none_if_nan(number)
            for name, numbers in results.items()
            for ending, number in zip(self._endings, numbers, strict=True)
        }
        return json.dumps(self._record | added) + "\n"

    def refusal(self, line: str, reason: str) -> str:
        return json.dumps({"error": reason, "line": line}) + "\n"


def open_lines(
    first_line: str, wanted: Format | None, hints: Hints, endings: Sequence[str]
) -> Lines:
    """Return the reader for the `wanted` format, or else for the one that the first line has."""
    found = wanted or _find_format(first_line.strip(), hints)
    if found is Format.CSV:
        return CsvLines(first_line, hints, endings)
    return (JsonLines if found is Format.JSON else NumberLines)(hints, endings)


def _find_format(line: str, hints: Hints) -> Format:
    if line.startswith("{") or line.endswith("}"):  # A serial port starts in the middle of a line.
        return Format.JSON
    is_one_cell = len(_find_dialect(line).split(line)) == 1
    if (is_one_cell and kind_of(line, hints.missing_words) is not Kind.WORD) or (
        hints.decimal == "," and is_number(line)
    ):
        return Format.NUMBERS
    return Format.CSV


def _find_dialect(line: str) -> Dialect:
    for dialect in map(Dialect, "\t;,|"):
        if len(dialect.split(line)) > 1:
            return dialect
    return _SPACED if sum(map(is_number, line.split())) > 1 else Dialect(NO_DELIMITER)


def _is_header(cells: Sequence[str], hints: Hints) -> bool:
    given = {str(name) for name in (*hints.columns, hints.time, hints.key) if name is not None}
    words = [cell for cell in cells if kind_of(cell, hints.missing_words) is Kind.WORD]
    # A name may be a number, such as a wavelength, if another is plainly a name.
    if any(w in given or vocabulary.is_time(w) or _NUMBERED_COLUMN.fullmatch(w) for w in words):
        return True
    return bool(words) and not any(kind_of(cell) in VALUE_KINDS for cell in cells)
