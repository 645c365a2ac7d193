"""Take the readings, times, groups and deviations out of a table, or out of one series."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from streamfilter._inputs.readings import as_column, as_readings, is_series
from streamfilter._inputs.sigmas import as_sigmas
from streamfilter._inputs.tables import Frame, Matrix, series_name
from streamfilter._inputs.times import as_times, time_index
from streamfilter._text import vocabulary
from streamfilter._text.errors import RecordingWarning
from streamfilter._text.hints import Hints
from streamfilter.filters.recipe import checked_readings
from streamfilter.frames.deviations import sigma_names, sigmas_of_table
from streamfilter.frames.estimating import Columns
from streamfilter.frames.groups import groups_of
from streamfilter.frames.names import check_known, is_one_name, listed, names_or_values
from streamfilter.frames.notices import warn_caller
from streamfilter.frames.request import Request
from streamfilter.frames.roles import Column, Roles, find_roles


def columns_of_series(data: Any, request: Request, name: Hashable = None) -> Columns:
    """Return one series as a table of one column, under its own name if it has one."""
    t, by, sigma = request.t, request.by, request.sigma
    for argument, value in (("t", t), ("by", by), ("sigma", sigma), ("columns", request.columns)):
        if value is not None and (argument == "columns" or isinstance(value, str | Mapping)):
            raise ValueError(
                f"{argument}={value!r} names a column, but data is one series: pass the whole table"
            )
    name = series_name(data) if name is None else name
    readings = checked_readings(request.recipe.blank(name), data, "data")
    count = len(readings)
    if t is None and is_series(data) and time_index(data) is None:
        levels = _levels(data.index)
        columns = [*levels, Column("readings", readings)]
        roles = find_roles(columns, Hints(columns=(len(columns),)), ()) if levels else None
    else:
        roles = _given_times(time_index(data) if t is None else t, count)
    sigmas = {} if sigma is None else {name: as_sigmas(sigma, count)}
    return _columns({name: readings}, sigmas, roles or Roles(), [] if by is None else [by])


def columns_of_table(table: Frame | Matrix, request: Request) -> Columns:
    """Return the columns that are to be denoised."""
    time_names, times = names_or_values(table, request.t, "t")
    key_names, keys = names_or_values(table, request.by, "by")
    if len(times) > 1:
        raise ValueError(f"t must name one column, not {len(times)}")
    taken = [*time_names, *key_names, *sigma_names(table, request.sigma)]
    names = _named_columns(table, request.columns, taken)
    if isinstance(table, Matrix):
        roles = _given_times(times[0] if times else None, len(table))
        found = [name for name in table.names if name not in taken]
    else:
        search = _Search(table, names or [], key_names, taken)
        roles = search.roles(time_names, times[0] if times else None)
        found = search.measurements(roles) if names is None else []
        if not keys and roles.key is not None:
            keys = [search.columns[roles.key].values]
    names = found if names is None else names
    if not names:
        raise ValueError(
            f"data has no column of numbers to denoise (it has {listed(table.names) or 'none'}): "
            "convert one to numbers, or name it in columns"
        )
    for name in request.recipe.columns:
        check_known(name, names, "an option is for", "a column that is being denoised")
    readings = {
        name: checked_readings(request.recipe.blank(name), table[name], f"data[{name!r}]")
        for name in names
    }
    return _columns(readings, sigmas_of_table(table, request.sigma, names), roles, keys)


def _columns(
    readings: Mapping[Hashable, Any], sigmas: Mapping[Hashable, Any], roles: Roles, keys: list[Any]
) -> Columns:
    count = len(next(iter(readings.values())))
    times = as_times(None, count) if roles.times is None else roles.times
    groups = groups_of(keys, count)
    if roles.events:
        groups = [np.setdiff1d(np.arange(count)[rows], roles.events) for rows in groups]
    return Columns(readings, sigmas, times, groups, roles.seconds_per_unit)


def _given_times(t: Any, count: int) -> Roles:
    """Read the times that the caller has passed. Text is read as it would be in a file."""
    if t is not None and not hasattr(t, "__len__"):
        t = as_column(t, "t")
    try:
        return Roles(times=as_times(t, count))
    except TypeError:
        columns = [Column("t", as_column(t, "t")), Column("readings", np.zeros(count))]
        if (roles := find_roles(columns, Hints(columns=(2,), time=1), ())) is None:
            raise
        return Roles(times=roles.times)


def _levels(index: Any) -> list[Column]:
    """Return the levels of a pandas index that may say more than which row is which."""
    levels = [index.get_level_values(place) for place in range(getattr(index, "nlevels", 0))]
    return [
        Column(own.name, own) for own in levels if own.name is not None or own.dtype.kind in "mM"
    ]


def _named_columns(table: Frame | Matrix, columns: Any, taken: Sequence[Hashable]) -> Any:
    if columns is None:
        return None
    names = [columns] if is_one_name(columns, table.names) else list(columns)
    for name in names:
        check_known(name, table.names, "columns names", "a column")
        if name in taken:
            raise ValueError(
                f"columns must not include {name!r}, which holds the times, a key or sigma"
            )
    return names


class _Search:
    """Settles the roles that the caller has left open, in a DataFrame and in its index."""

    def __init__(
        self, table: Frame, chosen: list[Any], key_names: list[Any], taken: list[Any]
    ) -> None:
        self._table, self._chosen, self._key_names, self._taken = table, chosen, key_names, taken
        levels = [own for own in _levels(table.index) if own.name not in table.names]
        self.columns = [*levels, *(Column(name, table[name]) for name in table.names)]
        self._level_count = len(levels)

    def roles(self, time_names: list[Any], times: Any) -> Roles:
        """Return the roles. The caller's times, or else a time index, come before any others."""
        if times is None and self._table.names:
            times = time_index(self.columns[-1].values)
        if times is not None and not time_names:
            given = _given_times(times, len(self._table))
            self.columns.insert(0, Column("time", given.times))
            self._level_count += 1
            found = self._found(1) or Roles(self._numeric())
            return replace(found, times=given.times, seconds_per_unit=1.0)
        time = self._number(time_names[0]) if time_names else None
        roles = self._found(time) or Roles(self._numeric())
        if times is not None and roles.times is None:
            return replace(roles, times=_given_times(times, len(self._table)).times)
        return roles

    def measurements(self, roles: Roles) -> list[Any]:
        """Return the names of the columns to denoise. One with no reading at all is among them."""
        places = {*roles.measurements, *filter(self._is_blank, self._numeric())}
        own = [p for p in sorted(places - {*roles.time_places}) if p >= self._level_count]
        return [self.columns[place].name for place in own if self._holds_numbers(place)]

    def _found(self, time: int | None) -> Roles | None:
        labels = [
            place
            for place, column in enumerate(self.columns)
            if place + 1 != time
            and column.name not in self._chosen
            and (column.name in self._taken or self._is_categorical_number(column))
        ]
        key = self._number(self._key_names[0]) if self._key_names else None
        hints = Hints(tuple(map(self._number, self._chosen)), time, key, sorts=True)
        # A file with nothing else to denoise is refused. Here its counters and labels are readings.
        numeric = replace(hints, columns=tuple(place + 1 for place in self._numeric()))
        if not self.columns:
            return None
        return find_roles(self.columns, hints, labels) or self._with(numeric, labels)

    def _with(self, hints: Hints, labels: list[int]) -> Roles | None:
        filled = tuple(number for number in hints.columns if not self._is_blank(int(number) - 1))
        return find_roles(self.columns, replace(hints, columns=filled), labels)

    def _number(self, name: Hashable) -> int:
        """Return a column's number from 1, as hints give it. A name of the table's own wins."""
        return max(n for n, column in enumerate(self.columns, 1) if column.name == name)

    def _numeric(self) -> list[int]:
        """Return the places of the columns that could be measurements, to go by types and names."""
        numeric = set(self._table.numeric).difference(self._taken)
        return [
            place
            for place, (name) in enumerate(column.name for column in self.columns)
            if place >= self._level_count and name in numeric and not vocabulary.is_time(str(name))
        ]

    def _is_blank(self, place: int) -> bool:
        values = self.columns[place].values
        return all(np.isnan(as_readings(part)).all() for part in (values[:1], values))

    def _is_categorical_number(self, column: Column) -> bool:
        is_categorical = column.name in self._table.categorical
        return is_categorical and as_column(column.values, "data").dtype.kind in "iuf"

    def _holds_numbers(self, place: int) -> bool:
        name, values = self.columns[place].name, self.columns[place].values
        try:
            if name not in self._table.numeric:
                as_readings(values)
        except TypeError:
            warn_caller(
                f"column {name!r} is left as it is, since it holds text: "
                "to denoise it, convert it to numbers",
                RecordingWarning,
            )
            return False
        return True
