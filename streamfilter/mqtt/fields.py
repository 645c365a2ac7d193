"""Find fields in a JSON object by dotted names, and build an answer of the same shape."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Record = dict[str, Any]


class Fields:
    """Some names of fields. A dot reaches into an object, or into a list by an index from 0.

    >>> fields = Fields(["ENERGY.Power.1", "Time"])
    >>> record = {"Time": 60, "ENERGY": {"Power": [310, 45, 0], "Voltage": 230}}
    >>> fields.find(record)
    {'Time': 60, 'ENERGY.Power.1': 45}
    >>> fields.reshape(record, {"ENERGY.Power.1": 44.5})
    {'ENERGY': {'Power': [None, 44.5]}}
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        # A name may hold a dot of its own, as "pm2.5" does, so any dot may be the way in.
        self._parents = {
            name[:place] for name in self._names for place, mark in enumerate(name) if mark == "."
        }

    def find(self, container: Record | list[Any], parents: str = "") -> Record:
        """Return, by name, the values of those fields that are present."""
        found = {}
        for name, value in _children(container):
            path = parents + name
            if path in self._parents and isinstance(value, dict | list):
                found.update(self.find(value, f"{path}."))
            elif path in self._names and not isinstance(value, dict | list):
                found[path] = value
        return found

    def reshape(
        self, container: Record | list[Any], values: Mapping[str, Any], parents: str = ""
    ) -> Any:
        """Return an object with only these values, each where `container` has its field."""
        kept = {}
        for name, value in _children(container):
            path = parents + name
            if not isinstance(value, dict | list):
                if path in values:
                    kept[name] = values[path]
            elif path in self._parents and (inner := self.reshape(value, values, f"{path}.")):
                kept[name] = inner
        if isinstance(container, dict):
            return kept
        length = max(map(int, kept), default=-1) + 1
        return [kept.get(str(index)) for index in range(length)]


def add_beside(container: Any, extra: Any, suffix: str) -> None:
    """Put each value of `extra` beside its field in `container`, under a name with this suffix.

    An item of a list has no name, so its value goes in a second list.

    >>> answer = {"probes": [{"heat": 21}], "power": [None, 45]}
    >>> add_beside(answer, {"probes": [{"heat": 0.5}], "power": [None, -2]}, "_rate")
    >>> answer
    {'probes': [{'heat': 21, 'heat_rate': 0.5}], 'power': [None, 45], 'power_rate': [None, -2]}
    """
    for name, value in extra.items():
        if isinstance(value, dict):
            add_beside(container[name], value, suffix)
        elif isinstance(value, list) and all(isinstance(item, dict | None) for item in value):
            for own, item in zip(container[name], value, strict=False):
                add_beside(own, item or {}, suffix)
        else:
            container[name + suffix] = value


def field_names(container: Record | list[Any], parents: str = "") -> Iterator[str]:
    """Yield the name of each field that holds a single value."""
    for name, value in _children(container):
        if isinstance(value, dict | list):
            yield from field_names(value, f"{parents}{name}.")
        else:
            yield parents + name


def _children(container: Record | list[Any]) -> Iterable[tuple[str, Any]]:
    if isinstance(container, dict):
        return container.items()
    return ((str(index), value) for index, value in enumerate(container))
