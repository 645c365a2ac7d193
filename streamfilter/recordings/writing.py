"""Write clean CSV, in which other people's text stays text."""

import re
import string
from collections.abc import Iterable, Sequence

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text.numbers import PLAIN_NUMBER

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ANY_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠](?!-*$)")
# Spreadsheets in some countries split lines at semicolons.
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')
_PLAIN = (string.ascii_letters + string.digits + "_ .:/+-").encode()
_SIGNED_TEXT = re.compile(rf"\n(?: |(?=[+-])(?!{PLAIN_NUMBER.pattern}\n))")


def printable(text: str) -> str:
    r"""Return text for a terminal or a label: one line, with control codes spelled out.

    >>> print(printable("\x1b[31mred"))
    \x1b[31mred
    """
    return _ANY_CONTROL.sub(_spelled_out, text)


def without_controls(text: str) -> str:
    """Return text with its control codes spelled out, apart from tabs and line ends."""
    return _CONTROL.sub(_spelled_out, text)


def as_text(cell: str) -> str:
    """Return a cell that neither a spreadsheet nor a terminal will obey.

    >>> as_text("=SUM(A1:A9)"), as_text("-1.5")
    ("'=SUM(A1:A9)", '-1.5')
    """
    cell = without_controls(cell)
    return "'" + cell if _FORMULA.match(cell) and not PLAIN_NUMBER.fullmatch(cell) else cell


def csv_line(cells: Iterable[str]) -> str:
    """Return one row of CSV with its line end. A lone empty cell is quoted, so it stays a row."""
    return (",".join(map(_field, cells)) or '""') + "\n"


def text_fields(cells: Sequence[str]) -> Sequence[str]:
    """Return a column of cells as CSV fields. Most columns are cleared in one search."""
    text = "\n".join(["", *cells, ""])
    unusual = text.encode(errors="replace").translate(None, _PLAIN)
    if len(unusual) == len(cells) + 1 and not _SIGNED_TEXT.search(text):
        return cells
    fields = {cell: _field(cell) for cell in set(cells)}  # Labels repeat.
    return list(map(fields.__getitem__, cells))


def number_fields(numbers: Floats, spec: str | None = None) -> list[str]:
    """Return numbers as CSV fields, in this format or else exactly. NaN is an empty field."""
    fields = list(map(repr if spec is None else f"{{:{spec}}}".format, numbers.tolist()))
    for row in np.flatnonzero(np.isnan(numbers)):
        fields[row] = ""
    return fields


def csv_lines(columns: Iterable[Sequence[str]], delimiter: str = ",") -> str:
    """Return the rows of two or more columns of fields."""
    return "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"


def _field(cell: str) -> str:
    cell = as_text(cell)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _spelled_out(control: re.Match[str]) -> str:
    return control[0].encode("unicode_escape").decode()
