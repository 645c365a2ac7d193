"""What every output format is given, and which cells the formats with types take for numbers."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import BinaryIO, NamedTuple

from streamfilter._text.numbers import MISSING_WORDS, PLAIN_NUMBER
from streamfilter._text.reader import Chunk

#: A whole number that starts like this is a label, such as 007.
LEADING_ZERO = re.compile(r"^0\d+$")


class Schema(NamedTuple):
    """The columns of the table to write."""

    #: The recording's own columns, and those that follow them.
    names: Sequence[str]
    added: Sequence[str]
    measurements: Collection[str]
    #: The column that names sensors. It is text, even if it holds digits.
    key: str | None

    def holds_numbers(self, name: str, chunk: Chunk) -> bool:
        """Tell whether one of the recording's columns is a column of numbers."""
        return name in chunk.numbers and name != self.key


class Output(ABC):
    """Writes a table a chunk at a time, in memory that does not grow."""

    def __init__(self, file: BinaryIO, schema: Schema) -> None:
        self._file, self._schema = file, schema

    @abstractmethod
    def write(self, chunk: Chunk, added: Sequence[Sequence[str]]) -> None:
        """Take some rows, and the cells of each added column. These are numbers, or empty."""

    def finish(self) -> None:  # noqa: B027 (most formats have nothing left to write)
        """Complete the file, after the last chunk."""

    def close(self) -> None:  # noqa: B027
        """Release any temporary file, whether or not the table was finished."""


def as_value(cell: str, is_measurement: bool) -> int | float | str | None:
    """Return a cell of a column of numbers: its number, None if it is missing, or else its text.

    >>> [as_value(cell, False) for cell in ("12", "-.5", "NA", "ERR", "007")]
    [12, -0.5, None, 'ERR', '007']
    """
    if not PLAIN_NUMBER.fullmatch(cell):
        return None if cell.lower() in MISSING_WORDS else cell
    if not math.isfinite(number := float(cell)) or (
        LEADING_ZERO.match(cell) and not is_measurement
    ):
        return cell
    return int(cell) if cell.lstrip("+-").isdigit() else number
