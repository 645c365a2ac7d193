"""Find the column that says what kind of record each row is, and which kinds are readings."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, compress, count, pairwise

import numpy as np

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind
from streamfilter._text.table import Table
from streamfilter._text.time_formats import TimeFormat

_MOST_KINDS = 100
_JUDGED_ROWS = 200
_FEWEST_STEPS = 3


@dataclass
class RecordKind:
    """What the rows of one kind have shown."""

    count: int = 0
    #: The first rows, and the columns in which any row has a cell.
    rows: list[Sequence[str]] = field(default_factory=list)
    filled: set[int] = field(default_factory=set)


def find_kind_column(
    table: Table, cell_kinds: Mapping[int, Kind]
) -> tuple[int | None, dict[str, RecordKind]]:
    """Return the column, if there is one, and its kinds.

    A name like `Record Type` is enough. Under one like `activity_type`, or none, the rows may be
    phases of one signal, so they must also differ in their columns, or take turns.
    """
    texts = [place for place, kind in cell_kinds.items() if kind is Kind.WORD]
    for place, name in enumerate(table.header.cells):
        cells = table.sample.cells[place]
        if place not in cell_kinds:
            continue
        is_prefix = not name and texts[:1] == [place] and place < 2
        is_named = vocabulary.may_name_kinds(name) and (place in texts or cells[0].isdecimal())
        if not (is_prefix or is_named) or not all(cells) or len(kinds := _tally(table, place)) < 2:
            continue
        numbers = {p for p, kind in cell_kinds.items() if kind is Kind.NUMBER} - {place}
        shapes = {frozenset(kind.filled & numbers) for kind in kinds.values()} - {frozenset()}
        if is_prefix:
            are_apart = len(shapes) > 1 or take_turns(cells)
        else:  # Rain may have one column more than dry weather, and is still the same record.
            are_apart = any(a - b and b - a for a, b in combinations(shapes, 2))
        if are_apart or vocabulary.names_kinds(name):
            return place, kinds
    return None, {}


def take_turns(labels: Sequence[str]) -> bool:
    """Tell whether a few labels alternate, as those of sensors do."""
    changes = sum(before != after for before, after in pairwise(labels))
    return 2 * changes > len(labels) >= 3 * len(set(labels))


def columns_by_kind(
    kinds: Mapping[str, RecordKind], time: TimeFormat | None, chosen: Sequence[int], is_open: bool
) -> dict[str, set[int]]:
    """Return the columns that each kind fills. Settings and events get none."""
    # A live feed cannot know which kinds will be rare.
    most = 0 if is_open else max((kind.count for kind in kinds.values()), default=0)
    events = {name for name, kind in kinds.items() if _is_event(name, kind, time, most)}
    # A column that the user has picked is denoised, even if only events have it.
    unserved = set(chosen).difference(*(kinds[name].filled for name in kinds.keys() - events))
    return {
        n: set() if n in events and not unserved & k.filled else k.filled for n, k in kinds.items()
    }


def _is_event(name: str, kind: RecordKind, time: TimeFormat | None, most: int) -> bool:
    """Tell whether records are named as events, have no times, or are rare and irregular."""
    times = np.arange(len(kind.rows), dtype=float)
    if time is not None:
        times = time.parse(time.texts(list(zip(*kind.rows, strict=True))))[0]
    steps = np.diff(np.unique(times[~np.isnan(times)]))
    is_stray = 4 * kind.count < most and (len(steps) < _FEWEST_STEPS or not is_even(steps))
    return kind.count != most and bool(
        vocabulary.is_event(name) or np.isnan(times).all() or is_stray
    )


def is_even(steps: Collection[float]) -> bool:
    """Tell whether most steps are near the usual one."""
    sizes = np.array(steps)
    return bool(np.quantile(np.abs(sizes / np.median(sizes) - 1), 0.75) < 0.1)


def _tally(table: Table, place: int) -> dict[str, RecordKind]:
    """Go through the whole file, since it may be sorted by kind."""
    kinds = defaultdict[str, RecordKind](RecordKind)
    for part in table.survey():
        for row in zip(*part.cells, strict=True):
            kind = kinds[row[place]]
            kind.count += 1
            kind.filled.update(compress(count(), row))
            if kind.count <= _JUDGED_ROWS:
                kind.rows.append(row)
        if len(kinds) > _MOST_KINDS:
            return {}
    return dict(kinds)
