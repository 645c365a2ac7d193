"""Find the rows in a JSON document, such as the reply of a database or a web service."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import is_moment
from streamfilter._text.formats.records import SERIES, Record
from streamfilter._text.grid import as_cell

# The names of the two items in a pair, by which of them is a moment in time.
_PAIRS = {(True, False): ("time", "value"), (False, True): ("value", "time")}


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
    lists = {name: items for name, items in value.items() if isinstance(items, list)}
    plain = {name: items for name, items in lists.items() if not _containers(items)}
    names = plain.pop("columns", None)
    height = max(map(len, plain.values()), default=0)
    columns = {name: items for name, items in plain.items() if len(items) == height}
    tables = [_rows_of_list(v, names) if k in lists else rows_in(v) for k, v in value.items()]
    tables.append(_named(list(zip(*columns.values(), strict=True)), list(columns)))
    return max(tables, key=lambda rows: sum(map(len, rows)))


def _rows_of_list(items: list[Any], names: Sequence[Any] | None = None) -> list[Record]:
    """Take the items for rows, or for series if they hold tables with times."""
    items = _containers(items)
    if len(items) == 1 and (rows := rows_in(items[0])):
        return rows
    if len(items) > 1 and not is_timed(items[0]):
        tables = {_series(n, item): rows_in(item) for n, item in enumerate(items, 1)}
        if any(rows and is_timed(rows[0]) for rows in tables.values()):
            return [{SERIES: name} | row for (_, name), rows in tables.items() for row in rows]
    if not names and items and isinstance(items[0], list) and len(items[0]) == 2:
        names = _PAIRS.get((is_moment(str(items[0][0])), is_moment(str(items[0][1]))))
    if names and all(isinstance(item, list) for item in items):
        return _named(items, names)
    return [dict(flattened(item)) for item in items]


def _named(rows: Sequence[Sequence[Any]], names: Sequence[Any]) -> list[Record]:
    return [dict(flattened(dict(zip(map(str, names), row, strict=False)))) for row in rows]


def _containers(items: list[Any]) -> list[Any]:
    return [item for item in items if isinstance(item, dict | list)]


def _series(number: int, item: Any) -> tuple[int, str]:
    """Name a series by what stands beside its table, or else by its number."""
    labels = [cell for _, cell in flattened(item, lists=False)] if isinstance(item, dict) else []
    return number, ",".join(labels) or str(number)
