"""What the words in a header, a row of units or a footer suggest."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache

from streamfilter._inputs.durations import SECONDS_IN

_TIME_WORDS = frozenset(
    {"time", "timestamp", "datetime", "date", "ts", "epoch", "unixtime", "utc", "elapsed"}
    | {"zeit", "zeitstempel", "datum", "uhrzeit", "temps", "heure", "fecha", "hora", "tiempo"}
    | {"yyyymmdd", "tijd", "tid", "czas", "время", "дата", "时间", "時間", "時刻", "日時", "시간"}
)
_CALENDAR_WORDS = frozenset({"year", "month", "day", "doy", "hour", "minute", "second"})
_COUNTER_WORDS = frozenset(
    {"index", "idx", "row", "record", "seq", "sequence", "no", "nr", "num", "number", "sample"}
    | {"n", "i", "line", "scan", "frame", "step", "unnamed", "id", "packet"}
    | {"pkt", "frames", "counter", "tick", "ticks"}
)
_KEY_WORDS = frozenset({"sensor", "device", "channel", "station", "node", "topic", "key", "tag"})
_KIND = re.compile(
    r"(?:(?:record|rec|row|event|message|msg|data|entry|packet|log|sensor|reading|measurement) ?)?"
    r"(?:type|kind)|(?:metric|parameter|variable|quantity|measurement|field|signal|pid)(?: name)?"
)
_EVENT = re.compile(r"\b(?:alert|alarm|event|evt|calibration|setting|config|cfg|note|error)s?\b")
_CODE_WORDS = frozenset(
    {"flag", "flags", "status", "code", "type", "mode", "qc", "crc", "checksum"}
)
_LIKELIHOOD_WORDS = frozenset({"likelihood", "confidence", "conf"})
_DIGITAL_PIN = re.compile(r"(?i:[dio]|d[io]|d?io|gpio|digital)[ _]?\d+")
_OUR_OUTPUT = re.compile(r"(.*)_(?:denoised|lower|upper|rate)(?:_\d+)?")
_FAULT = re.compile(
    r"#.*[!?]|[<>] ?[\d.,]+|MM|(?i:err(?:or)?|fail(?:ed)?|fault|timeout|ovf|overflow|ol|invalid)"
)
_TOTALS = frozenset(
    {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "average", "avg"}
    | {"mean", "median", "mittelwert", "min", "minimum", "max", "maximum", "std", "stdev", "count"}
)
#: The labels of rows that sum up the data, as they may be spelled.
TOTAL_LABELS = frozenset(
    spell(word) + end
    for word in _TOTALS
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":")
)


def words(name: str) -> list[str]:
    """Return the words of a name, in lower case.

    >>> words("elapsedTime_2 (ms)")
    ['elapsed', 'time', 'ms']
    """
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@lru_cache(maxsize=1024)
def is_time(name: str) -> bool:
    """Tell whether a name says nothing but "time", with or without a unit."""
    found = set(words("time" if name == "last_seen" else name))
    return bool(found & _TIME_WORDS) and found <= {"stamp", "unix", *_TIME_WORDS, *SECONDS_IN}


def may_be_time(name: str) -> bool:
    """Tell whether a name suits a time. `response_time` does, so the values must agree."""
    found = words(name)
    return bool(
        _TIME_WORDS.intersection(found)
        or re.match(r"t(?![^\W_])", name)  # A capital T is a temperature.
        or (len(found) == 1 and found[0] in SECONDS_IN and len(found[0]) > 1)
    )


def seconds_in_unit(name: str) -> float | None:
    """Return the length of the unit of time that a name states."""
    return next((SECONDS_IN[word] for word in reversed(words(name)) if word in SECONDS_IN), None)


def is_calendar_part(name: str, names: Iterable[str]) -> bool:
    """Tell whether a name, such as `Month`, is one of several parts of a date among `names`."""
    parts = (other for other in names if other.lower() in _CALENDAR_WORDS)
    return name.lower() in _CALENDAR_WORDS and len(list(parts)) > 1


def is_earlier_output(name: str, names: Collection[str]) -> bool:
    """Tell whether a column is one that an earlier run added beside another of `names`."""
    match = _OUR_OUTPUT.fullmatch(name)
    sources = (match[1], match[1].removesuffix("_rate")) if match else ()
    return any(source in names and f"{source}_denoised" in names for source in sources)


def may_be_counter(name: str) -> bool:
    """Tell whether a name suits a row counter."""
    is_sign = name in ("#", "№", "__index_level_0__")  # The last is pandas' index, in Parquet.
    return is_sign or bool(words(name) and _COUNTER_WORDS.issuperset(words(name)))


def is_axis(name: str) -> bool:
    """Tell whether a name says only that its column is a time or a counter."""
    return is_time(name) or name == "t" or may_be_counter(name)


def names_kinds(name: str) -> bool:
    """Tell whether a name says that its column gives the kind of each record."""
    return _KIND.fullmatch(" ".join(words(name))) is not None


def may_name_kinds(name: str) -> bool:
    """Tell whether a name suits such a column. `activity_type` does, so the rows must agree."""
    return names_kinds(name) or not {"type", "kind", "event", "tag"}.isdisjoint(words(name)[-1:])


def is_event(kind: str) -> bool:
    """Tell whether the name of a kind of record says that it is an event or a setting."""
    return _EVENT.search(" ".join(words(kind)[-1:])) is not None


def is_code(name: str, values: Collection[float]) -> bool:
    """Tell whether a name says that these values are codes or likelihoods, and not readings."""
    last = words(name)[-1:]
    if _LIKELIHOOD_WORDS.intersection(last):
        return all(0 <= value <= 1 for value in values)
    is_named = _CODE_WORDS.intersection(last) or "".join(words(name)) == "subframe"
    return bool(is_named) and all(value % 1 == 0 for value in values)


def is_pin(name: str) -> bool:
    """Tell whether a name suits a digital input or output, as `DI3` does."""
    return _DIGITAL_PIN.fullmatch(name) is not None


def may_be_key(name: str) -> bool:
    """Tell whether a name suits a column that says which sensor a row is from."""
    return is_identifier(name) or name.lower() in _KEY_WORDS


def is_identifier(name: str) -> bool:
    """Tell whether a name says that its numbers are labels, as `sensor_id` does."""
    return words(name)[-1:] in (["id"], ["serial"])


def is_fault(cell: str) -> bool:
    """Tell whether a cell is what instruments and spreadsheets write when a reading fails."""
    return _FAULT.fullmatch(cell) is not None
