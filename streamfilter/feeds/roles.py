"""Tell a time, a key and a measurement apart, by their names and at most one row of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind, kind_of
from streamfilter._text.column_selection import given_columns
from streamfilter._text.header import Header
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import PLAIN_NUMBER

# The years 2001 to 2096, in seconds since 1970.
_UNIX_TIMES = (1e9, 4e9)


@dataclass(frozen=True)
class Roles:
    """The names of the fields that matter."""

    measurements: Sequence[str]
    time: str | None = None
    key: str | None = None
    #: The field with the time of day, if `time` has only the date.
    clock: str | None = None


def find_roles(
    names: Sequence[str], chosen: Sequence[str], time: str | None, key: str | None
) -> Roles:
    """Return the roles that the user gave, and guess the others by name.

    >>> find_roles(["seq", "time", "heat", "sensor_id", "site"], [], None, "site")
    Roles(measurements=['heat'], time='time', key='site', clock=None)
    """
    free = [name for name in names if name not in (time, key, *chosen)]
    if time is None:
        time = next(filter(_is_time, free), None)
    if chosen:
        return Roles(chosen, time, key)
    readable = [
        name
        for name in free
        if not (
            _is_time(name)
            or vocabulary.is_calendar_part(name, names)
            or vocabulary.is_earlier_output(name, names)
        )
    ]
    # With nothing else to denoise, a field called `n` holds readings.
    return Roles([name for name in readable if not _is_label(name)] or readable, time, key)


def find_table_roles(header: Header, row: Sequence[str] | None, hints: Hints) -> Roles:
    """Return the roles of a table's columns, in the light of its first `row` if that has come."""
    names = header.names
    places, *others = given_columns(names, hints)
    chosen = [names[place] for place in places]
    time, key = (None if place is None else names[place] for place in others)
    cells = {n: cell for n, cell in zip(names, row or (), strict=False) if n not in (key, *chosen)}
    kinds = {name: _kind(cell, hints) for name, cell in cells.items()}
    if time is None and not any(map(_is_time, names)):
        time = _time_by_value(cells, kinds, is_named=any(header.cells))
    roles = find_roles(_usable(header, kinds), chosen, time, key)
    if not roles.measurements and any(header.cells):  # The first row may be a bad one.
        roles = find_roles(names, chosen, time, key)
    if not roles.measurements:
        raise ValueError("no column of the first line is a measurement: pick one with --column")
    return _with_clock(roles, cells, kinds)


def _kind(cell: str, hints: Hints) -> Kind:
    """Return what a cell says of its column. A failed reading, like ERR or <0.5, says nothing."""
    has_failed = vocabulary.is_fault(cell) or cell.startswith(("<", ">"))
    return Kind.EMPTY if has_failed else kind_of(cell, hints.missing_words)


def _usable(header: Header, kinds: Mapping[str, Kind]) -> list[str]:
    """Return the columns that may be a measurement, or a time by their name."""
    names = header.names
    if any(header.cells):  # pandas' row numbers, and what follows a last delimiter, have no name.
        names = [name for name, cell in zip(names, header.cells, strict=True) if cell]
    may_be_number = (Kind.NUMBER, Kind.EMPTY, None)
    return [name for name in names if _is_time(name) or kinds.get(name) in may_be_number]


def _time_by_value(
    cells: Mapping[str, str], kinds: Mapping[str, Kind], is_named: bool
) -> str | None:
    for name, kind in kinds.items():
        if kind in (Kind.DATE, Kind.CLOCK):
            return name
    for place, (name, cell) in enumerate(cells.items()):
        suits = vocabulary.may_be_time(name) if is_named else place == 0
        if suits and PLAIN_NUMBER.fullmatch(cell) and _is_unix_time(float(cell)):
            return name
    return None


def _is_unix_time(number: float) -> bool:
    return any(_UNIX_TIMES[0] < number / ticks < _UNIX_TIMES[1] for ticks in (1, 1e3, 1e6, 1e9))


def _with_clock(roles: Roles, cells: Mapping[str, str], kinds: Mapping[str, Kind]) -> Roles:
    """Join a column of dates to one of times of day, if either is the time."""
    dates = (name for name, kind in kinds.items() if kind is Kind.DATE and ":" not in cells[name])
    clocks = (name for name, kind in kinds.items() if kind is Kind.CLOCK)
    date, clock = next(dates, None), next(clocks, None)
    is_split = date and clock and roles.time in (date, clock)
    return replace(roles, time=date, clock=clock) if is_split else roles


@lru_cache(maxsize=1024)
def _is_time(name: str) -> bool:
    return name in ("t", "last_seen") or vocabulary.is_time(name.partition(",")[0])


@lru_cache(maxsize=1024)
def _is_label(name: str) -> bool:
    return vocabulary.may_be_counter(name) or vocabulary.is_identifier(name)
