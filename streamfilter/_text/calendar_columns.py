"""Find a date or a time of day whose parts have a column each."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind
from streamfilter._text.dates import DateOrder
from streamfilter._text.time_formats import TimeFormat

_SPELLINGS = {
    "year": "year yr yy yyyy jahr",
    "month": "month mon mo monat",
    "day": "day dy dd tag",
    "doy": "doy dayofyear jday",
    "hour": "hour hours hr hh h stunde",
    "hhmm": "hhmm hrmn hourminute",
    "minute": "minute minutes min mn mi",
    "second": "second seconds sec ss s sekunde",
}
_PARTS = {word: part for part, words in _SPELLINGS.items() for word in words.split()}
_LIMITS = {
    **{"year": (1900, 2100), "month": (1, 12), "day": (1, 31)},
    **{"hour": (0, 24), "minute": (0, 59), "second": (0, 60)},
}
_DATES = {
    ("date",): "{}",
    ("year", "month", "day"): "{:0>2}-{:0>2}-{:0>2}",
    ("year", "doy"): "{} day {}",
}
_CLOCKS = ("", " {:0>2}:00", " {:0>2}:{:0>2}", " {:0>2}:{:0>2}:{:0>2}")


def find_parts(names: Sequence[str], unnamed: Sequence[Sequence[str]] | None) -> dict[str, int]:
    """Return the place of each part. `MM` is a month, or a minute if it follows the hour."""
    if unnamed:
        return _parts_by_value(unnamed)
    parts: dict[str, int] = {}
    for place, name in enumerate(names):
        word = "".join(vocabulary.words(name)).removesuffix("utc")
        part = _PARTS.get(word)
        if word in ("m", "mm"):
            part = "minute" if parts.get("hour") == place - 1 else "month"
        # Such short names have other meanings, so they count only beside another part.
        if part and (word not in ("h", "s", "min") or place - 1 in parts.values() or not parts):
            parts.setdefault(part, place)
    return parts


def _parts_by_value(columns: Sequence[Sequence[str]]) -> dict[str, int]:
    """Return the first columns, if they hold a year, a month and so on, and leave one over."""
    parts = {}
    for place, (part, (least, most)) in enumerate(list(_LIMITS.items())[: len(columns) - 1]):
        if not all(
            c.isdecimal() and len(c) < 5 and least <= int(c) <= most for c in columns[place]
        ):
            break
        parts[part] = place
    return parts


def joined(parts: Mapping[str, int]) -> TimeFormat | None:
    """Return how to read these parts as one time, if there are enough of them."""
    date = next((needed for needed in _DATES if parts.keys() >= set(needed)), ())
    clock = list(takewhile(parts.__contains__, ("hour", "minute", "second")))
    template = (_DATES.get(date, "") + _CLOCKS[len(clock)]).strip()
    if "clock" in parts:
        clock, template = ["clock"], _DATES.get(date, "") + " {}"
    elif "hhmm" in parts and date:
        clock, template = ["hhmm"], _DATES[date] + " {:0>4} hours"
    places = tuple(parts[part] for part in (*date, *clock))
    if len(places) < 2:
        return None
    order = DateOrder.YEAR_FIRST if "year" in date else DateOrder.DAY_FIRST
    return TimeFormat(places, Kind.DATE if date else Kind.CLOCK, template, order)
