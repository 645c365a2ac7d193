"""Read one date, time of day or duration from text."""

import math
import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from enum import StrEnum
from functools import lru_cache

from dateutil import parser

from streamfilter._inputs.times import as_time
from streamfilter._text.errors import quoted
from streamfilter._text.numbers import MISSING_WORDS, is_number, parse_number


class DateOrder(StrEnum):
    """How a date such as 01/02/03 is to be read."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"
    YEAR_FIRST = "year-first"


class ClockForm(StrEnum):
    """How a clock such as 01:57 is to be read."""

    HOURS = "hh:mm"
    MINUTES = "mm:ss"


#: A clock that has either form. As a timer's, its first field may be of any size.
TWO_FIELDS = re.compile(r"\d{1,4}:[0-5]\d(?:[.,]\d+)?", re.ASCII)
#: In characters.
LONGEST_DATETIME = 80

_ISO_LOCAL = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_ISO_ZONED = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)"
_ISO = re.compile(rf"{_ISO_LOCAL}|{_ISO_ZONED}|\d{{8}}T\d{{4,6}}(?:\.\d+)?Z?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})[ _-]?(\d{4}|\d{6})?")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    r"|(?P<mark>[.-])(?P<marked_minute>\d\d)(?P=mark)(?P<marked_second>\d\d))"
    r"(?:\s*(?P<half>[AaPp])\.?\s?[Mm]\.?)?"
    r"\s*(?P<zone>[Zz]|UTC|GMT|[A-Z]{2,4}T)?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
)
_DATE_AND_CLOCK = re.compile(
    rf"(?P<date>.{{5,}}?)(?:,?\s+|[Tt_,]|\s+(?:at|-)\s+){_CLOCK.pattern}(?P<year>\s\d{{4}})?"
)
_FOUR_DIGIT_CLOCK = re.compile(r"(?<= )(\d\d)(\d\d) hours$")
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(?:(\d{1,9}):)?(\d{1,9}):(\d\d?(?:[.,]\d+)?)")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_EAST_ASIAN_DATE = re.compile(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]")
_DAY_OF_YEAR = re.compile(r"\d{4} day \d{1,3}")
_WORDY_DATE = re.compile(r"(?=.*[A-Za-z]{3})\D*\d+\D+\d+\D*")
_POSITIONS = {  # Of the year, the month and the day.
    DateOrder.DAY_FIRST: (2, 1, 0),
    DateOrder.MONTH_FIRST: (2, 0, 1),
    DateOrder.YEAR_FIRST: (0, 1, 2),
}
_LAST_TWO_DIGIT_YEAR = 68  # As in POSIX, 68 is 2068 and 69 is 1969.


def parse_time(text: str, order: DateOrder | None = None) -> float:
    """Return a number as it is, a date in seconds since 1970, and a time of day in seconds.

    A missing time is NaN. Other text raises ValueError, as does a date that needs an `order`.

    >>> parse_time("12.5"), parse_time("1970-01-02T00:00:00Z"), parse_time("1:30 PM")
    (12.5, 86400.0, 48600.0)
    """
    text = text.strip()
    if text.lower() in MISSING_WORDS:
        return math.nan
    if is_number(text):
        return parse_number(text)
    if ":" in text and is_clock(text):
        return parse_clock(text)
    return as_time(parse_datetime(text, order))


def parse_datetime(text: str, order: DateOrder | None = None) -> datetime:
    """Return the date, with its time and zone if it has them. See `parse_time`."""
    if order is not None:
        return _parse_datetime(text, order)
    readings = {moment for order in DateOrder if (moment := _try_datetime(text, order))}
    if len(readings) > 1:
        raise ValueError(f"{quoted(text)} is ambiguous: write dates as year-month-day")
    return readings.pop() if readings else _parse_datetime(text, DateOrder.DAY_FIRST)


def is_datetime(text: str) -> bool:
    """Tell whether a cell is a date, with or without a time, in any order."""
    return any(_try_datetime(text, order) for order in DateOrder)


def parse_clock(text: str) -> float:
    """Return the seconds in a time of day, or in a duration such as `36:00:05` or `12:30.5`."""
    duration = _DURATION.fullmatch(text)
    if duration and (duration[2] or not duration[4].isdigit()):
        days, hours, minutes = (int(part or 0) for part in duration.groups()[:3])
        return ((days * 24 + hours) * 60 + minutes) * 60 + float(duration[4].replace(",", "."))
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        raise ValueError(f"{quoted(text)} is not a time")
    return _since_midnight(clock).total_seconds()


def is_clock(text: str) -> bool:
    """Tell whether a cell is a time of day or a duration."""
    try:
        parse_clock(text)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=1024)
def parse_date(text: str, order: DateOrder) -> date:
    """Return the date in text that holds nothing else. A log repeats each one many times."""
    if numeric := _NUMERIC_DATE.fullmatch(text):
        parts = numeric.group(1, 3, 4)
        positions = _POSITIONS[DateOrder.YEAR_FIRST if len(parts[0]) == 4 else order]
        year, month, day = (parts[position] for position in positions)
        if len(year) == 2:
            year = ("20" if int(year) <= _LAST_TWO_DIGIT_YEAR else "19") + year
        if len(year) == 4:
            return date(int(year), int(month), int(day))
    elif east_asian := _EAST_ASIAN_DATE.fullmatch(text):
        return date(*map(int, east_asian.groups()))
    elif _DAY_OF_YEAR.fullmatch(text):
        return datetime.strptime(text, "%Y day %j").date()
    elif _COMPACT.fullmatch(text):
        return date.fromisoformat(text)
    elif _WORDY_DATE.fullmatch(text):
        # dateutil fills gaps from its default, so only a whole date is the same under two.
        first, second = (
            parser.parse(text, default=datetime(n, n, n), ignoretz=True) for n in (1, 3)
        )
        if first == second:
            return first.date()
    raise ValueError(f"{quoted(text)} is not a date")


def _try_datetime(text: str, order: DateOrder) -> datetime | None:
    try:
        return _parse_datetime(text, order)
    except ValueError:
        return None


def _parse_datetime(text: str, order: DateOrder) -> datetime:
    try:
        if len(text) > LONGEST_DATETIME:
            raise ValueError
        if _ISO.fullmatch(text) and "24:00" not in text[10:16]:
            return datetime.fromisoformat(text)
        if compact := _COMPACT.fullmatch(text):
            return datetime.fromisoformat(f"{compact[1]}T{compact[2] or '00'}")
        if whole := _DATE_AND_CLOCK.fullmatch(_FOUR_DIGIT_CLOCK.sub(r"\1:\2", text)):
            day = parse_date(whole["date"] + (whole["year"] or ""), order)
            return datetime.combine(day, time(), _zone(whole)) + _since_midnight(whole)
        return datetime.combine(parse_date(text, order), time())
    except (ValueError, OverflowError):
        raise ValueError(f"{quoted(text)} is not a time") from None


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour = int(clock["hour"])
    minute = int(clock["minute"] or clock["marked_minute"])
    second = int(clock["second"] or clock["marked_second"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] in "Pp" else 0)
    # Some loggers end the day at 24:00, and a leap second is number 60.
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"{quoted(clock[0])} is not a time")
    fraction = float("." + clock["fraction"]) if clock["fraction"] else 0.0
    return timedelta(0, hour * 3600 + minute * 60 + second + fraction)


def _zone(clock: re.Match[str]) -> timezone | None:
    """Return the stated zone. Names other than UTC and GMT are not unique, so they give None."""
    if not clock["offset"]:
        return UTC if clock["zone"] in ("Z", "z", "UTC", "GMT") else None
    digits = clock["offset"][1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    offset = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-offset if clock["offset"][0] == "-" else offset)
