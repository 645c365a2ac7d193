"""What every format is read into: rows of text, a block at a time."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from streamfilter._text.decoding import Lines, Piece
from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.hints import Hints

#: The most columns that a table may have.
MOST_COLUMNS = 10_000
#: The layout is worked out from this many rows, or from fewer if they hold this many cells.
SAMPLE_ROWS = 1000
SAMPLE_CELLS = 100_000
#: Where that does not settle it, a file is surveyed to its end, and a pipe for this many rows.
PIPE_SURVEY_ROWS = 100_000

_BLOCK_CELLS = 16_384


class _Absent(str):
    """An empty cell that `is` tells from others."""


#: The cell for a field that a record does not have. It is no reading at all, not a missing one.
ABSENT = _Absent()


@dataclass(frozen=True)
class Block:
    """Consecutive rows, and the line on which each starts. No cell has space around it."""

    lines: Sequence[int]
    rows: Sequence[Sequence[str]]
    #: The same rows as an Arrow batch, if the format has types to pass on.
    typed: Any = None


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

    format: str
    #: The column names, if the format declares them. Then every row is data.
    names: Sequence[str] | None = None
    #: Rows of units, the column that tells sensors apart, and those that are never readings.
    units: Sequence[Sequence[str]] = ()
    key: str | None = None
    labels: Collection[str] = ()
    #: The period of each column that the format defines as an angle.
    periods: Mapping[str, float] = {}
    #: What separates the cells, in delimited text.
    delimiter: str | None = None
    #: The cells of each comment above the table, by its line. Some programs put the names there.
    comments: Mapping[int, Sequence[str]] = {}
    #: The same comments, whole.
    remarks: Sequence[str] = ()
    #: Whether a terminal has put the time of day before each line, headers included.
    is_stamped = False
    #: Whether cells may be `ABSENT`.
    is_sparse = False
    #: Whether the format is read in its rarer way, which a live feed's first lines cannot show.
    is_unusual = False
    #: Whether the rows may have no end, and whether they are only the start of a live feed.
    is_pipe = is_open = False

    @abstractmethod
    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        """Yield the rows from the start. See `Source.open` for `last`."""

    def aligned(self, rows: Mapping[int, Sequence[str]], line: int) -> Mapping[int, Sequence[str]]:
        """Return rows of a header with each cell in the column that it has on this line."""
        return rows

    def survey(self) -> Iterator[Block]:
        """Yield the rows, but stop early in a pipe, which may have no end."""
        count = 0
        with closing(self.blocks()) as blocks:
            for block in blocks:
                yield block
                count += len(block.rows)
                if self.is_pipe and count >= PIPE_SURVEY_ROWS:
                    return

    def sample(self, start: int = 0) -> Block:
        """Return the first rows from a line on."""
        lines: list[int] = []
        rows: list[Sequence[str]] = []
        cells = 0
        with closing(self.blocks()) as blocks:
            for line, row in (pair for b in blocks for pair in zip(b.lines, b.rows, strict=True)):
                if line < start:
                    continue
                check_width(len(row))
                lines.append(line)
                rows.append(row)
                cells += len(row)
                if len(rows) >= SAMPLE_ROWS or cells >= SAMPLE_CELLS:
                    break
        return Block(lines, rows)


class TextGrid(Grid):
    """The rows of some text. Lines that come later can be split in the same way."""

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        self.text, self._reporter = text, reporter
        self.is_pipe, self.is_open = text.is_pipe, text.is_open
        #: The lines that have brought a field which is not among the columns.
        self.late_lines: list[int] = []

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        return self.split(self.text.pieces(last))

    @abstractmethod
    def split(self, pieces: Iterable[Piece]) -> Generator[Block, None, None]:
        """Yield the rows in these lines."""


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
