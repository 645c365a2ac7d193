"""What the user knows about a file, where the file itself does not say."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from streamfilter._text.dates import ClockForm, DateOrder
from streamfilter._text.numbers import MISSING_WORDS, is_number, parse_number

#: Within so many lines, what looks like data may still be settings above the true header.
LONGEST_PREAMBLE = 100


class Format(StrEnum):
    """The formats of text."""

    NUMBERS = "numbers"
    CSV = "csv"
    JSON = "json"
    LABELS = "labels"
    INFLUX = "influx"
    NMEA = "nmea"
    EPW = "epw"


@dataclass(frozen=True)
class Hints:
    """The options of `read`, which describes them."""

    columns: tuple[str | int, ...] = ()
    time: str | int | None = None
    key: str | int | None = None
    missing: tuple[str | float, ...] = ()
    dates: DateOrder | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    format: Format | None = None
    delimiter: str | None = None
    header: int | None = None
    clock: ClockForm | None = None
    sample_rate: float | None = None
    #: Columns of numbers that describe the measurements, such as their deviations.
    aside: tuple[str | int, ...] = ()
    #: Whether the caller will sort rows that are out of order.
    sorts: bool = False

    def __post_init__(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"the delimiter must be one character, not {self.delimiter!r}")
        if self.sample_rate is not None and not 0 < self.sample_rate < math.inf:
            raise ValueError(f"the sample rate must be above zero, not {self.sample_rate!r}")

    @property
    def named(self) -> list[str | int]:
        """The columns that are given a role."""
        given = (*self.columns, *self.aside, self.time, self.key)
        return [name for name in given if name is not None]

    @property
    def first_judged_line(self) -> int:
        """Where the lines start that bear on the layout. Another table may be far above it."""
        return (self.header or 0) - LONGEST_PREAMBLE

    @cached_property
    def missing_numbers(self) -> list[float]:
        """The numbers that mean no reading."""
        codes = [
            (str(code), self.decimal if isinstance(code, str) else ".") for code in self.missing
        ]
        return [parse_number(code, decimal) for code, decimal in codes if is_number(code)]

    @cached_property
    def missing_words(self) -> frozenset[str]:
        """The words that mean no reading, in lower case."""
        codes = (str(code).strip().lower() for code in self.missing)
        return MISSING_WORDS | {code for code in codes if not is_number(code)}
