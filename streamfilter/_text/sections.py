"""Tell apart the tables of a file that holds several, one below another."""

from collections.abc import Iterable, Iterator, Sequence

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import VALUE_KINDS, are_words, kind_of
from streamfilter._text.grid import Block

Row = Sequence[str]

_TITLE_LINES = 5
# Fewer rows of values than this are rather a block of settings.
_SHORTEST_TABLE = 3


def is_heading(row: Row) -> bool:
    """Tell whether a row is all names, with that of a time or an index among the first."""
    cells = list(filter(None, row))
    axes = (c for c in cells[:2] if vocabulary.is_axis(c) and c.lower() not in ("no", "i", "line"))
    return len(cells) > 1 and any(axes) and are_words(cells)


def split_tables(sample: Block) -> Iterator[Block]:
    """Cut the first rows into tables, each with its titles. Most files have one."""
    rows = sample.rows
    runs = (n for n in range(len(rows)) if all(map(_holds_values, rows[n : n + _SHORTEST_TABLE])))
    first = next(runs, 0)
    has_names = any(any(row[1:]) and are_words(row) for row in rows[:first])
    found = has_names and find_next_table(sample, range(first, len(rows)), rows[: first + 1])
    yield Block(sample.lines[: found[0]], rows[: found[0]]) if found else sample
    if found:
        yield from split_tables(Block(sample.lines[found[0] :], rows[found[0] :]))


def find_next_table(
    block: Block, suspects: Iterable[int], top: Sequence[Row]
) -> tuple[int, int] | None:
    """Return the index at which another table starts, and the line of its names.

    `top` has the present table's rows down to its first of data.
    """
    lines, rows = block.lines, block.rows
    for index in (index for index in suspects if index and is_heading(rows[index])):
        row, above = rows[index], rows[index - 1]
        before = reversed(range(max(index - _TITLE_LINES, 0), index))
        start = next((n + 1 for n in before if _holds_values(rows[n])), index)
        if any(_is_same_heading(row, other) for other in top):
            # Under a new title, the same names over the same times are another sensor's.
            is_titled = _is_title(above) and above not in top and any(map(_is_title, top))
            is_new = is_titled and [r[0] for r in rows[index + 1 : index + 2]] == [top[-1][0]]
        else:  # A remark has no gap before it, and does not start as the names do.
            is_new = start < index or lines[index] - lines[index - 1] > 1
            is_new |= any(row[:1] == other[:1] for other in top)
        if is_new:
            return start, lines[index - (start < index and not above[0] and any(above))]
    return None


def _is_title(row: Row) -> bool:
    return any(row[:1]) and not any(row[1:])


def _is_same_heading(row: Row, other: Row) -> bool:
    """Tell whether two headings agree, but for columns that one has added at its end."""
    return any(other[1:]) and all(a == b or not a for a, b in zip(row, other, strict=False))


def _holds_values(row: Row) -> bool:
    found = [kind_of(cell) in VALUE_KINDS for cell in row[:10] if cell]
    return len(found) > 1 and found[0] and 2 * sum(found) >= len(found)
