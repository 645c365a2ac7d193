"""What the user knows about a file, where the file itself does not say."""

from dataclasses import dataclass
from functools import cached_property

from streamfilter._text.dates import DateOrder
from streamfilter._text.numbers import MISSING_WORDS, is_number, parse_number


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
