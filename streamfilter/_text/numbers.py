"""Read numbers as loggers, spreadsheets and people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text.errors import quoted
from streamfilter._text.units import ratio

#: Cells that say "no reading" on purpose, in lower case.
MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "\\n", "#n/a", "<na>", "n/a", "na", "nat", "nil"}
    | {"missing", "none", "null", "unavailable", "undefined", "unknown"}
    | {sign + word for sign in ("", "+", "-") for word in ("nan", "inf", "infinity")}
)
PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
#: In place of a decimal mark, this says that a lone point or a lone comma is one.
EITHER_MARK = ".,"

_PLAIN_CHARACTERS = b"0123456789eE+-.\n"
_SIGNS = str.maketrans("−–’", "--'")
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_IP_ADDRESS = re.compile(r"[12]?\d?\d(?:\.[12]\d\d){3}")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(
    r"(.*?\d)\s*([%‰°℃℉][CFK]?|(?<=\s)[^\W\d][\w/²³]{0,7}|[mµkM]?(?:[VΩ]|Wh?|Hz)|[hk]?Pa"
    r"|[mµ]A|(?:(?<=\.\d)|(?<=\.\d\d))A|[cmk]m|ms|[mk]g|in|ppm|rpm)"
)


def _spelling(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{separator}\d{{3}})+|(?:[ ']\d{{3}})+)"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+|D[+-]\d+)?", re.ASCII
    )


_SPELLINGS = {".": _spelling(r"\.", ","), ",": _spelling(",", r"\.")}
_TO_PLAIN = {".": str.maketrans("D", "e", ", '"), ",": str.maketrans("D,", "e.", ". '")}


def parse_number(text: str, decimal: str | None = None) -> float:
    """Return the number in a cell, or NaN if the cell says that it is missing.

    Only `1,234` and `1.234` depend on the `decimal` mark. Without one, the first is refused.
    Anything that is not a number raises ValueError.

    >>> parse_number("1.234,5"), parse_number("1,234", "."), parse_number("NA")
    (1234.5, 1234.0, nan)
    """
    if text.strip().lower() in MISSING_WORDS:
        return math.nan
    number = float(respell(text, decimal))
    return number if math.isfinite(number) else math.nan


def respell(text: str, decimal: str | None = None) -> str:
    """Return a number's own digits with a decimal point, a leading sign and nothing else."""
    if decimal != "," and PLAIN_NUMBER.fullmatch(text):
        return text
    tidy = _tidy(text)
    marks = _possible_marks(tidy)
    if not marks:
        raise ValueError(f"{quoted(text)} is not a number")
    if decimal == EITHER_MARK:
        decimal = "," if "," in tidy else "."
    if decimal is None and "," in tidy and len(marks) > 1:
        raise ValueError(f"{quoted(text)} may have a decimal comma or a thousands comma")
    return tidy.translate(_TO_PLAIN[decimal if decimal in marks else marks[0]])


def is_number(text: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return bool(PLAIN_NUMBER.fullmatch(text) or _possible_marks(_tidy(text)))


def split_unit(text: str) -> tuple[str, str]:
    """Split a cell like `21.5 °C` into its number and its unit. Others have the unit ""."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 40 else None
    return (match[1], match[2]) if match and is_number(match[1]) else (text, "")


def scaled(number: str, factor: float) -> str:
    """Return a plain number times a factor, without the digits that rounding would add."""
    return number if factor == 1.0 else f"{float(number) * factor:.15g}"


def evident_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of most of the cells that can be read in only one way."""
    marks = [_possible_marks(_tidy(cell)) for cell in cells if "," in cell or "." in cell]
    points, commas = marks.count(["."]), marks.count([","])
    if points == commas == 0:
        return None
    return "." if points >= commas else ","


def reads_either_way(text: str) -> bool:
    """Tell whether a number's one mark could be a decimal mark or a thousands separator."""
    return _EITHER_WAY.fullmatch(_tidy(text)) is not None


@dataclass(frozen=True)
class NumberFormat:
    """How the numbers of one column are written."""

    decimal: str | None = None
    unit: str = ""
    missing_words: frozenset[str] = MISSING_WORDS

    def parse(self, cells: Sequence[str]) -> tuple[Floats, Sequence[str], dict[int, str]]:
        """Return the numbers, the cells respelled, and what is wrong with each bad cell."""
        faults: dict[int, str] = {}
        try:
            numbers, cells = self._parse_plain(cells)
        except ValueError:
            numbers, cells = np.full(len(cells), np.nan), list(cells)
            for row, cell in enumerate(cells):
                if cell.lower() in self.missing_words:
                    continue
                try:
                    cells[row] = self._respelled(cell)
                    numbers[row] = float(cells[row])
                except ValueError as error:
                    faults[row] = str(error) + (" (see --decimal)" if is_number(cell) else "")
        numbers[np.isinf(numbers)] = np.nan
        return numbers, cells, faults

    def _respelled(self, cell: str) -> str:
        """Return a plain number in the column's unit."""
        bare = cell.removesuffix(self.unit)
        if self.unit and not bare.rstrip()[-1:].isdigit():
            number, unit = split_unit(cell)
            if factor := ratio(unit, self.unit):
                return scaled(respell(number, self.decimal), factor)
        return respell(bare if bare.rstrip()[-1:].isdigit() else cell, self.decimal)

    def _parse_plain(self, cells: Sequence[str]) -> tuple[Floats, Sequence[str]]:
        """Parse a whole column in one call, or raise ValueError if any cell needs a closer look."""
        text = "\n".join(cells)
        if self.decimal == ",":
            if "." in text or text.count("\n") >= len(cells):
                raise ValueError
            text = text.replace(",", ".")
            cells = text.split("\n")
        if text.encode("ascii").translate(None, _PLAIN_CHARACTERS):
            raise ValueError
        filled = cells if all(cells) else [cell or "nan" for cell in cells]
        return np.fromiter(map(float, filled), float, len(cells)), cells


def _tidy(text: str) -> str:
    """Undo typography: wide digits, special spaces and minus signs, and `(5)` or `5-` for −5."""
    if not text.isascii() and not any(unicodedata.category(char) == "No" for char in text):
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)  # But 10² is not 102.
    text = text.strip()
    negative = _NEGATIVE.fullmatch(text)
    return "-" + (negative[1] or negative[2]).strip() if negative else text


def _possible_marks(tidy: str) -> list[str]:
    if _IP_ADDRESS.fullmatch(tidy):
        return []
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(tidy)]
