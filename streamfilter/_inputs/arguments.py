"""Checks on settings, with errors that name the argument."""

import math
import reprlib
from collections.abc import Collection
from datetime import timedelta
from numbers import Integral, Real


def positive_number(name: str, value: object) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(
            f"{name} must be a positive number, not {_shown(value)}{_hint(name, value)}"
        )
    if not 0.0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a finite number above zero, not {value!r}")
    return float(value)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {_shown(value)}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least:,} to {most:,}, not {int(value):,}")
    return int(value)


def _shown(value: object) -> str:
    """Return a value for a message, which a whole recording would drown."""
    if shape := getattr(value, "shape", ()):
        return f"{type(value).__name__} of shape {shape}"
    return reprlib.repr(value)


def _hint(name: str, value: object) -> str:
    if name == "timescale" and isinstance(value, str | timedelta):
        return ": count it in readings, since only denoise and smooth can take a duration"
    if name == "sigma" and isinstance(value, Collection) and not isinstance(value, str):
        return ": give each reading's own as sigma= to denoise, smooth, run or update"
    return ""
