"""What the formats share in which each line names its own fields."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from itertools import islice

from streamfilter._text.column_selection import with_names
from streamfilter._text.decoding import Lines, Piece
from streamfilter._text.errors import NoDataError, Reporter, quoted
from streamfilter._text.formats.dialects import is_comment
from streamfilter._text.grid import (
    ABSENT,
    PIPE_SURVEY_ROWS,
    Block,
    Rectangle,
    TextGrid,
    block_rows,
    check_width,
)
from streamfilter._text.hints import Hints

Record = dict[str, str]

#: The column that tells apart the series in a database's reply.
SERIES = "series"


class Records(TextGrid):
    """Each field that occurs is a column. Where a record lacks it, the cell is `ABSENT`."""

    is_sparse = True
    names: list[str]
    #: What a good line is, for the message about a bad one.
    _expected: str

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        super().__init__(text, hints, reporter)
        self._uses: Counter[str] = Counter()
        pieces = text.pieces() if text.is_pipe else map(self._thinned, text.pieces())
        records = self._numbered(pieces, report=False)
        for _, record in islice(records, PIPE_SURVEY_ROWS if text.is_pipe else None):
            self._uses.update(record.keys())
            check_width(len(self._uses))
        if not self._uses:
            raise NoDataError(f"no line is {self._expected}")
        # In a live feed, a field that an option names may be yet to come.
        self.names = with_names(self._columns(), hints.named if text.is_open else ())

    def split(self, pieces: Iterable[Piece]) -> Generator[Block, None, None]:
        numbered = self._numbered(pieces, report=True)
        while batch := list(islice(numbered, block_rows(len(self.names)))):
            lines, records = zip(*batch, strict=True)
            met: set[str] = set()
            for line, record in batch:
                if late := record.keys() - self._uses.keys():
                    self._reporter.flaw(line, f"{quoted(min(late))} came too late to be a column")
                    self.late_lines += [] if late <= met else [line]
                    met |= late
            columns = [[record.get(name, ABSENT) for record in records] for name in self.names]
            yield Block(lines, Rectangle(columns))

    def _thinned(self, piece: Piece) -> Piece:
        """Return enough of these lines to show which fields there are."""
        return piece

    def _columns(self) -> list[str]:
        return list(self._uses)

    def _numbered(self, pieces: Iterable[Piece], report: bool) -> Iterator[tuple[int, Record]]:
        for first, lines in pieces:
            for number, line in enumerate(lines, first):
                try:
                    for record in self._records(line):
                        yield number, record
                except (ValueError, RecursionError):
                    if report and line.strip() and not is_comment(line):
                        flaw = f"skipped {quoted(line)}, which is not {self._expected}"
                        self._reporter.flaw(number, flaw)

    @abstractmethod
    def _records(self, line: str) -> list[Record]:
        """Return the records on a line, or raise ValueError."""
