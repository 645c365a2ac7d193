"""What every format is read into: rows of text, a block at a time."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from streamfilter._text.errors import RecordingError
from streamfilter._text.source import Source

#: The most columns that a table may have.
MOST_COLUMNS = 10_000
#: The layout is worked out from this many rows, or from fewer if they hold this many cells.
SAMPLE_ROWS = 1000
SAMPLE_CELLS = 100_000
#: Where that does not settle it, a file is surveyed to its end, and a pipe for this many rows.
PIPE_SURVEY_ROWS = 100_000

_BLOCK_CELLS = 16_384


@dataclass(frozen=True)
class Block:
    """Consecutive rows, and the line on which each starts. No cell has space around it."""

    lines: Sequence[int]
    rows: Sequence[Sequence[str]]


class Rectangle(Sequence[Sequence[str]]):
    """Rows of one length, kept as columns, since making a list of each row takes most time."""

    def __init__(self, columns: Sequence[Sequence[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def __getitem__(self, index: int | slice) -> Any:
        cells = [column[index] for column in self.columns]
        return Rectangle(cells) if isinstance(index, slice) else cells


class Grid(ABC):
    """The rows of one file, with its titles and footers still among them."""

    #: The column names, if the format declares them. Then every row is data.
    names: Sequence[str] | None = None
    #: What separates the cells, in delimited text.
    delimiter: str | None = None
    #: The comment just above the table, split into cells. Some programs put the names there.
    commented_names: Sequence[str] = ()

    def __init__(self, source: Source) -> None:
        self.source = source

    @abstractmethod
    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        """Yield the rows from the start. See `Source.open` for `last`."""

    def survey(self) -> Iterator[Block]:
        """Yield the rows, but stop early in a pipe, which may have no end."""
        count = 0
        with closing(self.blocks()) as blocks:
            for block in blocks:
                yield block
                count += len(block.rows)
                if self.source.is_pipe and count >= PIPE_SURVEY_ROWS:
                    return

    def sample(self) -> Block:
        """Return the first rows."""
        lines: list[int] = []
        rows: list[Sequence[str]] = []
        cells = 0
        with closing(self.blocks()) as blocks:
            for line, row in (pair for b in blocks for pair in zip(b.lines, b.rows, strict=True)):
                check_width(len(row))
                lines.append(line)
                rows.append(row)
                cells += len(row)
                if len(rows) >= SAMPLE_ROWS or cells >= SAMPLE_CELLS:
                    break
        return Block(lines, rows)


def check_width(columns: int) -> None:
    """Refuse a table that is too wide."""
    if columns > MOST_COLUMNS:
        raise RecordingError(
            f"the table has over {MOST_COLUMNS:,} columns, the limit: "
            "put each signal in a column, with a row for each time"
        )


def block_rows(columns: int) -> int:
    """Return how many rows of this width make a block."""
    return max(_BLOCK_CELLS // max(columns, 1), 16)


def as_cell(value: object) -> str:
    """Return a value from a typed format as text that reads back as the same value."""
    text = "" if value is None else str(value).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text)
