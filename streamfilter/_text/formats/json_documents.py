"""Find the rows in a JSON document, such as the reply of a database or a web service."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind, is_moment, kind_of
from streamfilter._text.formats.records import SERIES, Record
from streamfilter._text.grid import as_cell

# The names of the two items in a pair, by which of them is a moment in time.
_PAIRS = {(True, False): ("time", "value"), (False, True): ("value", "time")}
_LISTS_OF_NAMES = ("columns", "labels", "fields", "names", "headers")
_JUDGED_ITEMS = 100


def flattened(value: Any, prefix: str = "", lists: bool = True) -> Iterator[tuple[str, str]]:
    """Yield the cells of an object or an array. Nested names are joined by dots."""
    if isinstance(value, list):
        stem = prefix or "column_"
        value, prefix = {f"{stem}{place}": item for place, item in enumerate(value, 1)}, ""
    for key, item in value.items():
        if isinstance(item, str):
            yield prefix + key, as_cell(item)
        elif not isinstance(item, dict | list):
            yield prefix + key, "" if item is None else json.dumps(item)
        elif lists or isinstance(item, dict):
            yield from flattened(item, f"{prefix}{key}.", lists)


def is_timed(value: Any) -> bool:
    """Tell whether an object or an array has a time of its own, outside any list within it."""
    if isinstance(value, list):
        value = [item for item in value[:_JUDGED_ITEMS] if isinstance(item, str)]
    return any(
        cell[:1].isdigit() and (name == "t" or vocabulary.is_time(name) or is_moment(cell))
        for name, cell in flattened(value, lists=False)
    )


def rows_in(value: Any) -> list[Record]:
    """Return the largest table inside a value: a list of rows, or lists that are its columns.

    >>> rows_in({"unit": "V", "data": {"t": ["0", "1"], "x": ["5", "7"]}})
    [{'t': '0', 'x': '5'}, {'t': '1', 'x': '7'}]
    """
    if not isinstance(value, dict):
        return _rows_of_list(value) if isinstance(value, list) else []
    if len(value) > 1 and all(map(is_moment, value)):  # Each key is the time of its row.
        items = (item if isinstance(item, dict) else {"value": item} for item in value.values())
        return [{"time": t} | dict(flattened(x)) for t, x in zip(value, items, strict=True)]
    plain = {k: v for k, v in value.items() if isinstance(v, list) and not _containers(v)}
    has_arrays = any(isinstance(v, list) and v and isinstance(v[0], list) for v in value.values())
    names = next((plain.pop(k) for k in _LISTS_OF_NAMES if has_arrays and k in plain), None)
    tables = {
        key: _rows_of_list(item, names) if isinstance(item, list) else rows_in(item)
        for key, item in value.items()
    }
    height = max(map(len, plain.values()), default=0)
    columns = {name: items for name, items in plain.items() if len(items) == height}
    own = _named(list(zip(*columns.values(), strict=True)), list(columns))
    rows = max([*tables.values(), own], key=lambda rows: sum(map(len, rows)))
    if names and len(rows) == height:  # pandas keeps its index beside the rows.
        return [index | row for index, row in zip(own, rows, strict=True)]
    alike = {key: t for key, t in tables.items() if t and t[0].keys() == rows[0].keys()}
    return _as_series(alike.items()) if len(alike) > 1 and is_timed(rows[0]) else rows


def _rows_of_list(items: list[Any], names: Sequence[Any] | None = None) -> list[Record]:
    """Take the items for rows, or for series if they hold tables with times."""
    items = _containers(items)
    if len(items) == 1 and (rows := rows_in(items[0])):
        return rows
    if len(items) > 1 and not is_timed(items[0]):
        tables = [(_label(item) or str(n), rows_in(item)) for n, item in enumerate(items, 1)]
        if any(rows and is_timed(rows[0]) for _, rows in tables):
            return _as_series(tables)
    if items and all(isinstance(item, list) for item in items):
        return _rows_of_arrays(items, names)
    return [dict(flattened(item)) for item in items]


def _rows_of_arrays(arrays: Sequence[Any], names: Sequence[Any] | None) -> list[Record]:
    first = arrays[0]
    if len(first) > max(len(arrays), 2) and all(is_moment(str(item)) for item in first):
        arrays = list(zip(*arrays, strict=False))  # They are columns, and the first has the times.
    elif not names and len(arrays) > 1 and _are_names(first) and not _are_names(arrays[1]):
        names, arrays = first, arrays[1:]
    if not names and arrays and len(arrays[0]) == 2:
        names = _PAIRS.get((is_moment(str(arrays[0][0])), is_moment(str(arrays[0][1]))))
    return _named(arrays, names) if names else [dict(flattened(list(row))) for row in arrays]


def _as_series(tables: Iterable[tuple[str, list[Record]]]) -> list[Record]:
    return [
        {SERIES: name} | row | ({SERIES: f"{name},{row[SERIES]}"} if SERIES in row else {})
        for name, rows in tables
        for row in rows
    ]


def _are_names(items: list[Any]) -> bool:
    return all(isinstance(item, str) and kind_of(item) is Kind.WORD for item in items)


def _named(rows: Sequence[Sequence[Any]], names: Sequence[Any]) -> list[Record]:
    return [dict(flattened(dict(zip(map(str, names), row, strict=False)))) for row in rows]


def _containers(items: list[Any]) -> list[Any]:
    return [item for item in items if isinstance(item, dict | list)]


def _label(item: Any) -> str:
    """Name a series by what stands beside its table."""
    cells = flattened(item, lists=False) if isinstance(item, dict) else ()
    return ",".join(cell for name, cell in cells if not is_moment(name.rpartition(".")[2]))
