"""Work out from its first lines what a feed carries: its format, its header and its dialect."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import VALUE_KINDS, Kind, kind_of
from streamfilter._text.errors import silent
from streamfilter._text.formats.dialects import NO_DELIMITER, Dialect, find_dialect
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import is_number

_NUMBERED_COLUMN = re.compile(r"column_\d+")


class Format(StrEnum):
    NUMBERS = "numbers"
    CSV = "csv"
    JSON = "json"


@dataclass(frozen=True)
class Opening:
    """How a table starts. It has a header, or a first row, or both."""

    dialect: Dialect
    header: str | None
    row: str | None
    titles: Sequence[str] = ()


def find_format(line: str, hints: Hints) -> Format:
    """Return the format that one line suggests."""
    line = line.strip()
    if line.startswith("{") or line.endswith("}"):  # A serial port starts in the middle of a line.
        return Format.JSON
    if (len(_cells(line)) == 1 and kind_of(line, hints.missing_words) is not Kind.WORD) or (
        hints.decimal == "," and is_number(line)
    ):
        return Format.NUMBERS
    return Format.CSV


def is_heading(line: str, hints: Hints) -> bool:
    """Tell whether a line is a title, a header or a row of units, rather than data."""
    if find_format(line, hints) is not Format.CSV:
        return False
    cells = _cells(line)
    given = {str(name) for name in (*hints.columns, hints.time, hints.key) if name is not None}
    words = [cell for cell in cells if kind_of(cell, hints.missing_words) is Kind.WORD]
    # A name may be a number, such as a wavelength, if another is plainly a name.
    if any(w in given or vocabulary.is_time(w) or _NUMBERED_COLUMN.fullmatch(w) for w in words):
        return True
    return bool(words) and not any(kind_of(cell) in VALUE_KINDS for cell in cells)


def has_several_cells(line: str) -> bool:
    """Tell whether a line cannot belong to a table of one column."""
    return not is_number(line) and len(_cells(line)) > 1


def find_opening(lines: Sequence[str], hints: Hints) -> Opening:
    """Return the start of a table, from any headings and at most one row below them.

    >>> opening = find_opening(["Boiler log", "time heat", "0 21.5"], Hints())
    >>> opening.titles, opening.dialect.split(opening.header)
    (['Boiler log'], ['time', 'heat'])
    """
    headings = [line for line in lines if is_heading(line, hints)]
    row = None if len(headings) == len(lines) else lines[-1]
    dialect = _table_dialect(headings, row, hints)
    widths = [len(dialect.split(line)) for line in headings]
    width = max(widths) if row is None else len(dialect.split(row))
    if width not in widths and max(widths, default=1) == 1:
        return Opening(dialect, None, row, headings)
    fit = width if width in widths else max(widths)  # The row may be a bad one.
    fitting = [place for place, found in enumerate(widths) if found == fit]
    place = max(fitting, key=lambda p: any(map(vocabulary.is_time, dialect.split(headings[p]))))
    return Opening(dialect, headings[place], row, headings[:place])


def _table_dialect(headings: Sequence[str], row: str | None, hints: Hints) -> Dialect:
    if row is None or not headings:
        return _dialect(row or max(headings, key=lambda line: len(_cells(line))))
    tabular = list(filter(has_several_cells, headings))
    for heading in tabular:
        if len(_dialect(heading).split(row)) == len(_cells(heading)):
            return _dialect(heading)
    if headings[0] in tabular:
        return _dialect(headings[0])
    # Only the row shows whether a heading's words are names, one name, or a title. It is repeated
    # because a dialect is judged by the later half of the lines.
    return find_dialect([*headings, *[row] * len(headings)], hints.decimal, silent())


def _cells(line: str) -> list[str]:
    return _dialect(line).split(line)


def _dialect(line: str) -> Dialect:
    """Return the dialect of a line by itself, in which a space may be part of a name."""
    for dialect in map(Dialect, "\t;,|"):
        if len(dialect.split(line)) > 1:
            return dialect
    spaced = find_dialect([line], None, silent())
    values = sum(kind_of(cell) in VALUE_KINDS for cell in spaced.split(line))
    return spaced if values > 1 or ": " in line else Dialect(NO_DELIMITER)
