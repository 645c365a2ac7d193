"""Notice a table that can be read, but perhaps not as its owner means it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from streamfilter._inputs.order import Moves
from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind, is_moment
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.record_kinds import take_turns
from streamfilter._text.table import Table
from streamfilter._text.time_formats import TimeFormat, Timeline, rises

OFTEN_GOES_BACK = "often goes back"

_FEW_ROWS = 5


def doubts(
    table: Table,
    kinds: Mapping[int, Kind],
    time: TimeFormat | None,
    measurements: Sequence[int],
    key: int | None,
    hints: Hints,
) -> Iterator[str]:
    """Yield a message for each doubt about the first rows."""
    rows, has_key, are_chosen = len(table.sample.lines), key is not None, bool(hints.columns)
    if rows < _FEW_ROWS < len(measurements):
        yield f"each of {len(measurements):,} short columns is a signal: if each row is, transpose"
    if time is not None and rows > 2:
        yield from _doubts_on_order(table, time, key, hints)
    for place, (name, cells) in enumerate(zip(table.names, table.sample.cells, strict=True)):
        is_text, is_label = kinds[place] is Kind.WORD, place == key or name in table.grid.labels
        if time is None and is_text and vocabulary.is_time(name):
            yield f"{name} is not used, since {quoted(cells[0])} is in no known form of time"
        elif is_text and not (are_chosen or is_label) and _is_mostly_digits(name, cells):
            yield f"{name} is left as text, since {quoted(cells[-1])} is not a number"
        if not are_chosen and place in measurements and _are_moments(cells[:20]):
            yield f"{name} is denoised, but looks like a time: pick the others with --column"
        if key is not None and not is_label and _splits_further(table, key, place):
            yield f"rows that differ in {name} share a filter: if they should not, split the file"
        may_be_label = is_text or len(measurements) > 1 or place not in measurements
        if (
            not (has_key or is_label)
            and may_be_label
            and _tells_sensors_apart(name, cells, is_text)
        ):
            has_key = True
            yield (
                f"{name} takes {len(set(cells))} values: "
                f"if they are separate sensors, give --key {quoted(name)}"
            )


def _doubts_on_order(
    table: Table, time: TimeFormat, key: int | None, hints: Hints
) -> Iterator[str]:
    times, _ = time.read(table.sample.cells, Timeline())
    sensors = np.array([""] * len(times) if key is None else table.sample.cells[key])
    is_unsorted = any(Moves().see(times[sensors == own]).need_sorting for own in set(sensors))
    is_guess = time.kind is Kind.NUMBER and hints.time is None and key is None
    if rises(-times):
        if not hints.sorts:
            yield "the newest row comes first: rows are taken in that order, not by time"
    elif is_unsorted and is_guess and len(times) > 2 * _FEW_ROWS:
        name = table.names[time.columns[0]]
        outcome = "sorted by it" if hints.sorts else "taken as they come, not by time"
        yield (
            f"{name} is the time, but {OFTEN_GOES_BACK}, and rows are {outcome}: "
            "to denoise it, pick it with --column"
        )
    elif is_unsorted and not hints.sorts:
        yield "the times are out of order: rows are taken as they come, not by time"


def _splits_further(table: Table, key: int, place: int) -> bool:
    """Tell whether a table has both sensors and kinds of record, of which one is the key."""
    names, cells = (table.names[key], table.names[place]), table.sample.cells
    has_both = any(map(vocabulary.names_kinds, names)) and any(map(vocabulary.may_be_key, names))
    pairs = (
        set(zip(cells[key], cells[place], strict=True)) if has_both and all(cells[place]) else ()
    )
    return len(set(cells[key])) < len(pairs) <= len(cells[key]) / 3


def _are_moments(cells: Sequence[str]) -> bool:
    return all(map(is_moment, cells)) and sorted(cells) == list(cells) and cells[0] != cells[-1]


def _is_mostly_digits(name: str, cells: Sequence[str]) -> bool:
    """Tell whether a column of text varies, and is so full of digits that it may be readings."""
    text = "".join(cells[:100])
    is_label = vocabulary.may_be_key(name) or len(set(cells)) < 3
    return not is_label and 2 * sum(map(str.isdigit, text)) > len(text)


def _tells_sensors_apart(name: str, cells: Sequence[str], is_text: bool) -> bool:
    """Tell whether a column has a few labels, and either a key's name or labels that take turns."""
    if not all(cells) or not 1 < len(set(cells)) <= len(cells) / 3:
        return False
    is_compass = all(set(cell) <= set("NESW-") for cell in cells)
    return vocabulary.may_be_key(name) or (is_text and take_turns(cells) and not is_compass)
