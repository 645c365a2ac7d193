"""The keys that name streams, and how they are saved so that each keeps its type."""

from collections.abc import Hashable
from typing import Any

import numpy as np


def as_key(key: Any) -> Hashable:
    """Return `key` with numpy's scalars as Python's, if a stream can be found again by it."""
    if isinstance(key, tuple):
        return tuple(map(as_key, key))
    if isinstance(key, np.bool_ | np.number | np.str_) and not isinstance(key, np.timedelta64):
        key = key.item()
    if not isinstance(key, Hashable):
        raise TypeError(f"key must be hashable, such as text or a number, not {type(key).__name__}")
    if (key != key) is True:
        raise ValueError(f"key must not be {key!r}, which equals nothing: use None for no key")
    return key


def measurement_key(sensor: str | None, name: str) -> Hashable:
    """Return the key of a table's column. Commands agree on it, so they can share saved state."""
    return name if sensor is None else (sensor, name)


def key_to_json(key: Hashable) -> Any:
    """Describe a key in terms that JSON can hold."""
    if isinstance(key, tuple):
        return [key_to_json(part) for part in key]
    if isinstance(key, float):
        return {"float": key.hex()}  # JSON has no infinity.
    if key is None or isinstance(key, str | int):
        return key
    raise TypeError(
        f"the key {key!r} cannot be saved: a saved key is a str, an int, a float, a bool, "
        f"None or a tuple of those, not {type(key).__name__}"
    )


def key_from_json(description: Any) -> Hashable:
    """Undo `key_to_json`."""
    if isinstance(description, list):
        return tuple(map(key_from_json, description))
    if isinstance(description, dict):
        return float.fromhex(description["float"])
    return as_key(description)
