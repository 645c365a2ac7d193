"""Tell what a cell, or a column of cells, holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from statistics import median_low
from typing import TypeVar

from streamfilter._text.dates import TWO_FIELDS, is_clock, is_datetime
from streamfilter._text.numbers import MISSING_WORDS, is_number, parse_number, split_unit


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    WORD = auto()


VALUE_KINDS = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)

Row = TypeVar("Row", bound=Sequence[str])

_JUDGED_CELLS = 100
# The years 2001 to 2096, in seconds since 1970.
_UNIX_TIMES = (1e9, 4e9)


def likely_data(rows: Sequence[Row]) -> list[Row]:
    """Return the later half of some rows or lines, less any with far fewer digits than the last.

    What is left is data, even below a preamble that is longer than the table.
    """
    later = rows[len(rows) // 2 :]
    digits = [sum(map(str.isdigit, "".join(row)[:200])) for row in later]
    least = median_low(digits[-5:] or [0]) / 4
    return [row for row, count in zip(later, digits, strict=True) if count >= least]


def kind_of(cell: str, missing_words: frozenset[str] = MISSING_WORDS) -> Kind:
    """Return what one cell holds. `10.03.04` could be a date or a time, and counts as a date."""
    if cell.lower() in missing_words:
        return Kind.EMPTY
    if not any(map(str.isdigit, cell[:30])):
        return Kind.WORD
    if is_number(cell):
        return Kind.NUMBER
    if is_datetime(cell):
        return Kind.DATE
    if is_clock(cell) or TWO_FIELDS.fullmatch(cell):
        return Kind.CLOCK
    return Kind.NUMBER if split_unit(cell)[1] else Kind.WORD


def are_words(cells: Iterable[str]) -> bool:
    """Tell whether some cells hold no number and no time."""
    return not any(kind_of(cell) in VALUE_KINDS for cell in cells)


def is_moment(cell: str) -> bool:
    """Tell whether a cell is a date, or could be a Unix time in seconds or a finer unit."""
    if not is_number(cell):
        return kind_of(cell) is Kind.DATE
    number = parse_number(cell, ".")
    return any(_UNIX_TIMES[0] < number / 1000**n < _UNIX_TIMES[1] for n in range(4))


def kind_of_column(cells: Iterable[str], missing_words: frozenset[str]) -> Kind:
    """Return what most of a column holds. A sensor that often says ERR still gives numbers."""
    filled = [cell for cell in cells if cell.lower() not in missing_words]
    judged = filled[:: len(filled) // _JUDGED_CELLS + 1]
    if not judged:
        return Kind.EMPTY
    kinds = {cell: kind_of(cell) for cell in dict.fromkeys(judged)}
    counts, variety = Counter(map(kinds.__getitem__, judged)), Counter(kinds.values())
    best = max(VALUE_KINDS, key=counts.__getitem__)
    return (
        best
        if counts[best] >= counts[Kind.WORD] or variety[best] > variety[Kind.WORD]
        else Kind.WORD
    )
