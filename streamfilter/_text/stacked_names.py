"""Join a header of several rows into one name for each column."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import are_words
from streamfilter._text.units import is_unit

Row = Sequence[str]

_MOST_ROWS = 5


def join_names(
    rows: Mapping[int, Row], line: int, used: Sequence[int], looks_up: bool
) -> tuple[list[int], Row]:
    """Return the lines that make up the names, and the names. `rows` are those above the data.

    A row near `line` is part of the header if it names a column that had no name or a repeated
    one, or if it heads groups of columns.
    """
    near = sorted(rows, key=lambda other: (other > line, abs(other - line)))
    parts = [n for n in near if abs(n - line) <= _MOST_ROWS and _may_be_part(rows[n], n < line)]
    lines, names = [line], rows[line]
    for other in (n for n in parts if n > line or (looks_up and n < line)):
        span = range(min(*lines, other), max(*lines, other) + 1)
        wider = sorted({line, *(n for n in parts if n in span)})
        joined, cells = _stacked([rows[n] for n in wider]), list(filter(None, rows[other]))
        heads_groups = other == line - 1 and not rows[other][0] and len(cells) > 1
        is_clearer = _unclear(joined, used) < _unclear(names, used)
        if is_clearer or (heads_groups and not _are_units(cells)):
            lines, names = wider, joined
    return lines, names


def _may_be_part(row: Row, is_above: bool) -> bool:
    """Rule out titles, settings and, below the names, units."""
    cells = list(filter(None, row))
    if not are_words(cells) or any(cell.endswith(":") for cell in cells):
        return False
    if not is_above:
        return not _are_units(cells)
    is_setting = len(cells) == 2 and all(row[:2]) and not vocabulary.is_axis(row[0])
    is_all_alike = len(row) > 2 and len(set(row[1:])) == 1
    return any(row[1:]) and not is_setting and not is_all_alike


def _are_units(cells: Row) -> bool:
    return 2 * sum(map(is_unit, cells)) > len(cells)


def _unclear(names: Row, used: Sequence[int]) -> int:
    """Count the columns that have no name of their own."""
    given = [names[place] if place < len(names) else "" for place in used]
    return len(given) - len(set(given) - {""})


def _stacked(rows: Sequence[Row]) -> list[str]:
    width = max(map(len, rows))
    columns = list(zip_longest(*(_spread(row, width) for row in rows[:-1]), rows[-1], fillvalue=""))
    names, last = [], max(place for row in rows for place, cell in enumerate(row, 1) if cell)
    for place, parts in enumerate(columns):
        axis = next(filter(vocabulary.is_axis, reversed(parts)), "")
        if axis and (place == 0 or sum(axis in others for others in columns) == 1):
            names.append(" ".join(filter(vocabulary.is_axis, dict.fromkeys(parts))))
        else:
            names.append(" ".join(filter(None, dict.fromkeys(parts))) if place < last else "")
    return names


def _spread(row: Row, width: int) -> list[str]:
    """Repeat each cell over the empty ones after it, if most cells of the row span columns."""
    cells = [*row, *[""] * (width - len(row))]
    spans = [not b for a, b in pairwise(cells) if a and not vocabulary.is_axis(a)]
    for place in range(1, width) if 2 * sum(spans) > len(spans) else ():
        if not cells[place] and not vocabulary.is_axis(cells[place - 1]):
            cells[place] = cells[place - 1]
    return cells
