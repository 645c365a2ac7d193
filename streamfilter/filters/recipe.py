"""Which filter each stream gets: a method, and options that may differ from column to column."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from functools import cache
from typing import Any, Literal, Self

import numpy as np

from streamfilter._inputs.keys import as_key, key_from_json, key_to_json
from streamfilter._inputs.readings import as_readings
from streamfilter._jit.arrays import Floats
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.default.filter import Filter
from streamfilter.filters.noise_spelling import noise_from_json, noise_to_json
from streamfilter.noise import ExponentialFamily

Method = Literal["default", "paper"]
_Setting = ExponentialFamily | str | float | None
#: The value of one of a filter's arguments, or a dict from a column's name to that value.
Option = _Setting | Mapping[Any, _Setting]


class Recipe:
    """Makes the filter for any key. Bad options are refused at once.

    An option may be a dict from a column's name to its value, in which None stands for all other
    columns. A key belongs to a column if it is that name, or a tuple that ends with it.

    >>> recipe = Recipe(window={"depth": 64})
    >>> [recipe.make(key).options["window"] for key in ("depth", ("weir", "depth"), "flow")]
    [64, 64, 2048]
    """

    def __init__(self, method: Method = "default", **options: Any) -> None:
        self.method, self.filter_class = method, _filter_class(method)
        self._shared = {
            name: value for name, value in options.items() if not isinstance(value, Mapping)
        }
        self._by_column = {
            name: {as_key(column): value for column, value in values.items()}
            for name, values in options.items()
            if name not in self._shared
        }
        named = [column for values in self._by_column.values() for column in values]
        #: The columns that have an option of their own.
        self.columns = tuple(column for column in dict.fromkeys(named) if column is not None)
        self._blanks = {column: self.make(column) for column in named or [None]}

    @property
    def usual(self) -> StreamFilter:
        """The blank filter of a column with no options of its own, or else of the first column."""
        if self.method == "paper" and None not in self._by_column.get("noise", [None]):
            return self.blank(self.columns[0])
        return self.blank()

    @property
    def options(self) -> dict[str, Any]:
        """Arguments that make this recipe again, defaults included."""
        options = self.usual.options
        for name, values in self._by_column.items():
            options[name] = {column: self._blanks[column].options[name] for column in values}
        return options if self.method == "default" else {"method": self.method, **options}

    def make(self, key: Hashable = None, **overrides: Any) -> StreamFilter:
        """Return a new filter for `key`, with these options in place of the recipe's."""
        column, options = self._column_of(key), dict(self._shared)
        for name, values in self._by_column.items():
            if column in values or None in values:
                options[name] = values[column if column in values else None]
        options.update(overrides)
        _check_names(self.method, options, key)
        return self.filter_class(**options)

    def blank(self, key: Hashable = None) -> StreamFilter:
        """Return a filter like that of `key`, to check readings with. It must never be updated."""
        column = self._column_of(key)
        if column not in self._blanks:
            self._blanks[column] = self.make(key)
        return self._blanks[column]

    def options_of(self, key: Hashable) -> dict[str, Any]:
        """Return the arguments with which `make_filter` makes the filter of `key`."""
        return {"method": self.method, **self.blank(key).options}

    def to_json(self) -> dict[str, Any]:
        """Describe the recipe in terms that JSON can hold."""

        def describe(name: str, value: Any) -> Any:
            if isinstance(value, Mapping):
                return [[key_to_json(column), describe(name, own)] for column, own in value.items()]
            return noise_to_json(value) if name == "noise" else value

        return {name: describe(name, value) for name, value in self.options.items()}

    @classmethod
    def from_json(cls, description: Mapping[str, Any], noise: ExponentialFamily | None) -> Self:
        """Undo `to_json`. The caller supplies `noise` if the family was the user's own."""

        def restore(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return {key_from_json(column): restore(name, own) for column, own in value}
            return noise_from_json(value, own=noise) if name == "noise" else value

        return cls(**{name: restore(name, value) for name, value in description.items()})

    def _column_of(self, key: Hashable) -> Hashable:
        if key in self.columns:
            return key
        return key[-1] if isinstance(key, tuple) and key and key[-1] in self.columns else None


def make_filter(method: Method = "default", **options: Any) -> StreamFilter:
    """Return a new filter of either method."""
    _check_names(method, options, None)
    return _filter_class(method)(**options)


def checked_readings(blank: StreamFilter, column: Any, name: str) -> Floats:
    """Return a column's readings, or raise what a filter like `blank` would, under this name."""
    readings = as_readings(column, name)
    lowest, highest = blank.reading_range
    for row in np.flatnonzero((readings < lowest) | (readings > highest)):
        blank.checked(readings[row], f"{name}[{row}]")
    return readings


def option_names(method: Method) -> tuple[str, ...]:
    """Return the names of the options that a method takes."""
    return tuple(_parameters(_filter_class(method)))


def without_defaults(**options: Any) -> dict[str, Any]:
    """Leave out what is None or `Filter`'s default, so that one signature serves both methods."""
    parameters = _parameters(Filter)
    return {
        name: value
        for name, value in options.items()
        if value is not None and not (name in parameters and value == parameters[name].default)
    }


def _filter_class(method: object) -> type[StreamFilter]:
    if method == "default":
        return Filter
    if method == "paper":  # Its densities are loaded only by those who ask for it.
        from streamfilter.filters.paper.filter import GammaKernelFilter

        return GammaKernelFilter
    raise ValueError(f"method must be 'default' or 'paper', not {method!r}")


@cache
def _parameters(filter_class: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(filter_class).parameters


def _check_names(method: Method, options: Mapping[str, Any], key: Hashable) -> None:
    known = option_names(method)
    for name in options:
        if name not in known:
            other: Method = "paper" if method == "default" else "default"
            hint = f"; {name} belongs to method={other!r}" if name in option_names(other) else ""
            raise TypeError(
                f"there is no option {name!r}: method={method!r} takes {', '.join(known)}{hint}"
            )
    if method == "paper" and options.get("noise") is None:
        whose = "" if key is None else f" of {key!r}"
        raise ValueError(
            f"method='paper' cannot learn the noise{whose}: "
            "give noise, such as streamfilter.noise.Gamma(shape=10)"
        )
