"""Settle how each column writes its numbers: the decimal mark, and any unit after them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import (
    EITHER_MARK,
    NumberFormat,
    evident_mark,
    reads_either_way,
    split_unit,
)
from streamfilter._text.table import Table
from streamfilter._text.units import ratio

_JUDGED_CELLS = 200
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}\b")


def find_number_formats(
    table: Table, samples: Mapping[int, Sequence[str]], hints: Hints, reporter: Reporter
) -> dict[int, NumberFormat]:
    """Return the format of each column of numbers, from a sample of its cells."""
    units, bare = {}, {}
    for place, cells in samples.items():
        distinct = list(dict.fromkeys(cells))
        pairs = list(map(split_unit, distinct[:: len(distinct) // _JUDGED_CELLS + 1]))
        bare[place] = [number for number, _ in pairs]
        found = Counter(unit for _, unit in pairs)
        # Among W and kW, the first is chosen, since a pipe cannot know which will be commoner.
        alike = [unit for unit in found if ratio(unit, max(found, key=found.__getitem__))]
        units[place] = alike[0]
        if units[place]:
            others = "".join(f", and converted {unit!r} to it" for unit in alike[1:])
            name = table.names[place]
            reporter.note(f"{name}: took the unit {units[place]!r} off the numbers{others}")
    own_marks = {place: hints.decimal or evident_mark(cells) for place, cells in bare.items()}
    shared = evident_mark(cell for cells in bare.values() for cell in cells)
    marks = {
        place: own_marks[place] or _mark_from_context(table, place, cells, shared, reporter)
        for place, cells in bare.items()
    }
    return {place: NumberFormat(marks[place], units[place], hints.missing_words) for place in bare}


def _mark_from_context(
    table: Table, place: int, cells: Sequence[str], shared: str | None, reporter: Reporter
) -> str | None:
    """Decide for a column whose own cells do not show its decimal mark."""
    name, delimiter = table.names[place], table.grid.delimiter
    example = next(filter(reads_either_way, cells), None)
    if example is None:
        return (shared or EITHER_MARK) if delimiter == ";" else "." if shared == "." else None
    if "." in example:
        if shared != "," or delimiter is None:  # Typed formats give us points.
            return "."
        reporter.note(
            f"{name}: read the point in {example} as a thousands separator, since other columns "
            "have decimal commas: if it is not one, give --decimal point"
        )
        return ","
    if _straddles_a_thousand(cells):
        if shared == ",":
            reporter.note(
                "commas seem to separate thousands in some columns and decimals in others: "
                f"check numbers like {example}, or give --decimal"
            )
        return "."
    if shared == "," or (delimiter == ";" and shared is None):
        return ","
    later = (evident_mark(part.cells[place]) for part in table.survey())
    if mark := next(filter(None, later), shared):
        return mark
    if not any(_DOTTED_DATE.match(column[0]) for column in table.sample.cells):
        if table.grid.is_open:  # A live feed goes on, and each such number is reported.
            return None
        raise RecordingError(
            f"{name}: {example} may have a decimal comma or a thousands comma: "
            "give --decimal comma or --decimal point"
        )
    reporter.note(
        "read commas as decimal marks, as is usual beside dates with dots: "
        "if they separate thousands, give --decimal point"
    )
    return ","


def _straddles_a_thousand(cells: Sequence[str]) -> bool:
    """Tell whether a column holds the like of both 955 and 1,046, and nothing like 104,600."""
    hundreds = any(len(cell) == 3 and cell.isdigit() for cell in cells)
    return hundreds and all(cell.find(",") <= 1 for cell in cells)
