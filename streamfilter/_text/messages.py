"""Take readings and times out of one live message, be it a CSV row or a JSON object."""

import json
import math
from typing import Any

from streamfilter._inputs.readings import as_reading
from streamfilter._text.dates import parse_time
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import is_number, parse_number, split_unit

#: In characters. Names become keys of filters, so they must not be a way to fill memory.
LONGEST_NAME = 1024
_DEEPEST_NESTING = 32


def _finite_or_none(text: str) -> float | None:
    number = float(text)
    return number if math.isfinite(number) else None


# NaN and infinity become null, so that whatever is passed on is valid JSON.
_DECODER = json.JSONDecoder(parse_float=_finite_or_none, parse_constant=_finite_or_none)


def parse_object(text: str) -> dict[str, Any]:
    """Return the JSON object in `text`, or raise ValueError."""
    try:
        record = _DECODER.decode(text)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise ValueError(f"{quoted(text)} is not a JSON object")
    if text.count("{") + text.count("[") > _DEEPEST_NESTING and _is_deeper(
        record, _DEEPEST_NESTING
    ):
        raise ValueError(f"the object nests more than {_DEEPEST_NESTING} deep, the limit")
    return record


def reading_in(value: Any, hints: Hints) -> float:
    """Return the reading in a cell or a field: NaN if it is missing. Otherwise raise ValueError."""
    if isinstance(value, str):
        if value.strip().lower() in hints.missing_words:
            return math.nan
        value = parse_number(split_unit(value)[0], hints.decimal)
    reading = _number(value, "a number")
    return math.nan if reading in hints.missing_numbers else reading


def time_in(value: Any, hints: Hints) -> float:
    """Return the time in a cell or a field: NaN if it is missing. Otherwise raise ValueError."""
    if not isinstance(value, str):
        return _number(value, "a time")
    return (
        parse_number(value, hints.decimal) if is_number(value) else parse_time(value, hints.dates)
    )


def checked_name(name: str) -> str:
    """Return the name of a field, a sensor or a topic, unless it is too long."""
    if len(name) > LONGEST_NAME:
        raise ValueError(f"{quoted(name)} is longer than {LONGEST_NAME:,} characters, the limit")
    return name


def check_range(reading: float | None, limits: tuple[float, float]) -> None:
    """Refuse a reading that a filter would, but without advice that only suits Python."""
    if reading is not None and (reading < limits[0] or reading > limits[1]):
        raise ValueError(f"{reading:g} is not a possible reading ({limits[0]:g} to {limits[1]:g})")


def _number(value: Any, wanted: str) -> float:
    if isinstance(value, bool | list | dict):
        kind = json.dumps(value) if isinstance(value, bool) else "a list or an object"
        raise ValueError(f"{kind} is not {wanted}")
    return as_reading(value, "the number")


def _is_deeper(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_is_deeper(item, depth - 1) for item in items)
