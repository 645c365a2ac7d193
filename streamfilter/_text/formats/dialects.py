"""Split one line into cells, and work out how the lines of a file are to be split."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from streamfilter._text.cell_types import VALUE_KINDS, Kind, kind_of, likely_data
from streamfilter._text.errors import Reporter
from streamfilter._text.hints import Format, Hints
from streamfilter._text.numbers import is_number

#: The delimiter of a file with one column: a character that `Text` never lets through.
NO_DELIMITER = "\x1a"
#: What a serial monitor puts before each line: `12:00:01.123 -> ` or `[12:00:01] `.
STAMP = re.compile(r"^\[?((?:[\d/.-]{8,10}[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?)(?:\]| ?-?>) ?")

_COMMENT = re.compile(r"\s*(?:```|//|%(?!\w*[,;\t])|#(?!N/A|[A-Z/0]+[!?]))")
_RULE = re.compile(r"(?=.*(?:---|===))[-=|:+ ]{4,}")
_DECLARATION = re.compile(r'"?sep=([^"])"?\s*', re.IGNORECASE)
_QUOTED = r'"([^"]*)"'
_WORD = r"\S+(?: [AP]M\b| [(\[][^\d)\]][^)\]]{,20}[)\]])?"  # With its AM or PM, or its unit.
_PHRASE = r"\S+(?: \S+)*"  # Up to a wider gap.
_DATE_AND_TIME = r"\d+[-/.]\w+[-/.]\d+ \d+:\S+(?: [AP]M\b)?"
_JUDGED_LINES = 30


@dataclass(frozen=True)
class Dialect:
    """Cells lie between delimiters or, in a table laid out with spaces, match a pattern."""

    delimiter: str
    cell_pattern: re.Pattern[str] | None = None

    def split(self, line: str) -> list[str]:
        """Return the cells of a line. A quote that is never closed is taken as a character."""
        if self.cell_pattern:
            cells = [
                inside or bare.rstrip(",;") for inside, bare in self.cell_pattern.findall(line)
            ]
        elif '"' not in line:
            cells = line.split(self.delimiter)
        else:
            cells = self.split_quoted([line]) or self._split_loosely(line)
        return [cell.strip() for cell in cells]

    def split_quoted(self, lines: Sequence[str]) -> list[str] | None:
        """Return the cells of the one well-quoted row that these lines make, if they do."""
        try:
            (row,) = self.rows([line + "\n" for line in lines])
        except (csv.Error, ValueError):
            return None
        return row

    def rows(self, lines: Sequence[str]) -> list[list[str]]:
        """Return the rows of these lines, or raise csv.Error if any is badly quoted."""
        return list(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True))

    def _split_loosely(self, line: str) -> list[str]:
        delimiter = re.escape(self.delimiter)
        cell = rf' *"((?:[^"]|"")*)" *(?:{delimiter})|([^{delimiter}]*){delimiter}'
        pairs = re.findall(cell, line + self.delimiter)
        return [inside.replace('""', '"') or bare for inside, bare in pairs]


_CANDIDATES = (
    *(Dialect(delimiter) for delimiter in "\t;|,"),
    *(
        Dialect(" ", re.compile(f"{_QUOTED}|({bare})"))
        for bare in (_PHRASE, _WORD, f"{_DATE_AND_TIME}|{_WORD}")
    ),
)


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment, a code fence or a ruled line. `#DIV/0!` is not."""
    return bool(_COMMENT.match(line) or _RULE.fullmatch(line))


def declared_delimiter(line: str) -> str | None:
    """Return the delimiter in Excel's `sep=;` line."""
    match = _DECLARATION.fullmatch(line)
    return match[1] if match else None


def find_dialect(lines: Sequence[str], hints: Hints, reporter: Reporter) -> Dialect:
    """Return the dialect under which the most text reads as numbers and times."""
    if hints.format is Format.NUMBERS:
        return Dialect(NO_DELIMITER)
    given = hints.delimiter or (declared_delimiter(lines[0]) if lines else None)
    if given and given != " ":
        return Dialect(given)
    if not given and _is_one_column_with_commas(lines, hints.decimal, reporter):
        return Dialect(NO_DELIMITER)
    scores = {d: _score(d, lines) for d in _CANDIDATES if given in (None, d.delimiter)}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] else Dialect(NO_DELIMITER)


def _score(dialect: Dialect, lines: Sequence[str]) -> tuple[int, ...]:
    """Count the digits that lie in values. Ties go to a real delimiter, then to a header."""
    body = likely_data(lines)
    rows = [dialect.split(line) for line in body[:: len(body) // _JUDGED_LINES + 1]]
    split_rows = [row for row in rows if len(row) > 1]
    if not rows or 2 * len(split_rows) < len(rows):
        return (0,)
    width = Counter(map(len, split_rows)).most_common(1)[0][0]
    values = [cell for row in split_rows for cell in row[:50] if kind_of(cell) in VALUE_KINDS]
    has_header = any(
        len(row) == width and all(kind_of(cell) not in VALUE_KINDS for cell in row[:50])
        for row in map(dialect.split, lines[: min(_JUDGED_LINES, len(lines) // 2)])
    )
    if dialect.cell_pattern and not has_header and all(_is_one_value(line) for line in body[:9]):
        return (0,)
    if dialect.cell_pattern and len(lines) == 1 and 2 * len(values) < width:
        return (0,)  # It is a header with a number among its words.
    digits = sum(map(str.isdigit, "".join(values)))
    return digits, dialect.cell_pattern is None, has_header


def _is_one_value(line: str) -> bool:
    """Tell whether a line is one value with a space in it, such as `21.5 °C`."""
    return kind_of(line.strip()) is Kind.NUMBER and not is_number(line)


def _is_one_column_with_commas(
    lines: Sequence[str], decimal: str | None, reporter: Reporter
) -> bool:
    """Decide whether lines like `12,5` are one number each, or two."""
    body = [line for line in likely_data(lines) if kind_of(line.strip()) is not Kind.EMPTY]
    numbers = [line for line in body if is_number(line)]
    if len(numbers) < 0.8 * len(body) or not any("," in line for line in numbers):
        return False
    first = next(index for index, line in enumerate(lines) if is_number(line))
    if first:
        return len(Dialect(",").split(lines[first - 1])) == 1 or decimal == ","
    if decimal or not all("," in line for line in numbers):
        return decimal != "."
    wholes = [line.partition(",")[0] for line in numbers]
    if len(set(wholes)) < len(wholes):  # Otherwise the first column is a time or a counter.
        reporter.note(
            f"lines like {numbers[0].strip()!r} were read as two columns: "
            "if each is one number, give --decimal comma"
        )
    return False
