"""The three kinds of line that a pipe may carry, and the line that answers each."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._text import vocabulary
from streamfilter._text.cell_types import VALUE_KINDS, kind_of
from streamfilter._text.header import Header, unused_name
from streamfilter._text.hints import Hints
from streamfilter._text.messages import fields_of, parse_object
from streamfilter._text.numbers import respell
from streamfilter.feeds.opening import Format, Opening, find_format, find_opening, has_several_cells
from streamfilter.feeds.roles import Roles, find_roles, find_table_roles
from streamfilter.recordings.writing import csv_line, number_fields

#: For each measurement, a number for each ending: the estimate, and perhaps its bounds.
Results = Mapping[str, Sequence[float]]


class Lines(ABC):
    """Reads the lines of one format and writes their answers, each with its line end."""

    def __init__(self, hints: Hints, endings: Sequence[str]) -> None:
        self._hints, self._endings = hints, endings

    def is_belied_by(self, line: str) -> bool:
        """Tell whether this line shows that all before it was only a greeting."""
        return False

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

    def __init__(
        self, opening: Opening, hints: Hints, endings: Sequence[str], report: Callable[[str], None]
    ) -> None:
        super().__init__(hints, endings)
        self._opening, self._split, self._report = opening, opening.dialect.split, report
        row = None if opening.row is None else self._split(opening.row)
        given = [""] * len(row or ()) if opening.header is None else self._split(opening.header)
        self._header = Header(given, first_line=1)
        self._names = self._header.names
        self._roles = find_table_roles(
            self._header, row if row and self._fits(row) else None, hints
        )
        self._denoised = self._roles.measurements
        self._cells: list[str] = []
        self._has_had_a_row = False

    def is_belied_by(self, line: str) -> bool:
        if self._has_had_a_row or len(self._names) > 1:
            return False
        return has_several_cells(line) or find_format(line, self._hints) is Format.JSON

    def answer_if_no_data(self, line: str) -> str | None:
        if line == self._opening.header:
            added = (f"{name}_{end}" for name in self._denoised for end in self._endings)
            return csv_line([*self._names, *(unused_name(name, self._names) for name in added)])
        if not self._has_had_a_row and (line in self._opening.titles or self._is_units(line)):
            self._report("skipped, as a title or a row of units")
            return "\n"
        return super().answer_if_no_data(line)

    def read(self, line: str) -> tuple[Mapping[str, Any], Roles]:
        cells = self._split(line)
        if not self._fits(cells):
            raise ValueError(f"a row has {len(self._names)} cells, and this has {len(cells)}")
        row = dict(zip(self._names, cells, strict=False))
        if not self._has_had_a_row:
            # The header may have been answered before this row came, so its columns stay.
            self._roles = find_table_roles(self._header, cells, self._hints)
            self._has_had_a_row = True
        numeric = (self._roles.time, *self._roles.measurements)
        clean = {n: self._respelled(cell) if n in numeric else cell for n, cell in row.items()}
        self._cells = list(clean.values())
        return (row if self._hints.decimal else clean), self._roles

    def answer(self, results: Results) -> str:
        none = [np.nan] * len(self._endings)
        numbers = [x for name in self._denoised for x in results.get(name, none)]
        return csv_line([*self._cells, *number_fields(np.array(numbers))])

    def refusal(self, line: str, reason: str) -> str:
        # Its cells may belong to no column, so the line stays whole, in the first.
        self._cells = [line, *[""] * (len(self._names) - 1)]
        return self.answer({})

    def _fits(self, cells: Sequence[str]) -> bool:
        return len(cells) >= len(self._names) and not any(cells[len(self._names) :])

    def _is_units(self, line: str) -> bool:
        cells = [cell for cell in self._split(line) if cell]
        is_wordy = bool(cells) and not any(kind_of(cell) in VALUE_KINDS for cell in cells)
        return bool(self._opening.header) and is_wordy and all(map(vocabulary.is_unit, cells))

    def _respelled(self, cell: str) -> str:
        """Return a number with a decimal point. Between semicolons, a comma is a decimal one."""
        implied = "," if self._opening.dialect.delimiter == ";" and "," in cell else None
        with suppress(ValueError):
            return respell(cell, self._hints.decimal or implied)
        return cell


class JsonLines(Lines):
    """An object on each line. Its fields may differ from line to line."""

    def __init__(self, hints: Hints, endings: Sequence[str]) -> None:
        super().__init__(hints, endings)
        self._record: dict[str, Any] = {}
        self._chosen = [str(name) for name in hints.columns]
        self._time, self._key = (
            None if name is None else str(name) for name in (hints.time, hints.key)
        )
        if self._key is not None and self._key in (self._time, *self._chosen):
            raise ValueError(f"{self._key} is the --key, so it cannot have another role")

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
    first_lines: Sequence[str],
    wanted: Format | None,
    hints: Hints,
    endings: Sequence[str],
    report: Callable[[str], None],
) -> Lines:
    """Return the reader for the `wanted` format, or else for the one that the first lines have."""
    is_json = find_format(first_lines[-1], hints) is Format.JSON
    found = wanted or (Format.JSON if is_json else find_format(first_lines[0], hints))
    if found is Format.CSV:
        return CsvLines(find_opening(first_lines, hints), hints, endings, report)
    return (JsonLines if found is Format.JSON else NumberLines)(hints, endings)
