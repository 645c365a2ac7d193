"""Read text whose cells are set apart by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter, deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from itertools import islice, repeat, takewhile

from streamfilter._text.cell_types import likely_data
from streamfilter._text.decoding import Lines, Piece
from streamfilter._text.errors import Reporter
from streamfilter._text.formats.dialects import STAMP, declared_delimiter, find_dialect, is_comment
from streamfilter._text.grid import SAMPLE_ROWS, Block, Rectangle, TextGrid, check_width
from streamfilter._text.hints import Format, Hints
from streamfilter._text.preamble import listed_names

#: A quoted cell may run over this many lines. Past that, its quote is taken for a stray one.
MOST_LINES_IN_A_CELL = 20

_COMMENT_STARTS = "#%/`"
_NOT_A_PLAIN_ROW = re.compile(rf"\n[ \t|:+]*(?:[{_COMMENT_STARTS}\n]|---|===)")


class Delimited(TextGrid):
    """Delimited text. Comments and blank lines are left out."""

    def __init__(self, text: Lines, hints: Hints, reporter: Reporter) -> None:
        super().__init__(text, hints, reporter)
        self.format = hints.format or Format.CSV
        self.names = [""] if self.format is Format.NUMBERS else None
        numbered = self._first_lines = text.first_lines(SAMPLE_ROWS, hints.first_judged_line)
        body = likely_data(list(numbered.values()))
        self.is_stamped = not self.names and 2 * sum(bool(STAMP.match(x)) for x in body) > len(body)
        if self.is_stamped:
            numbered = {n: rest for n, x in numbered.items() if (rest := STAMP.sub("", x).strip())}
        lines = list(numbered.values())
        if hints.header:  # What is above it says nothing of the dialect.
            lines = [x for n, x in numbered.items() if n >= hints.header or declared_delimiter(x)]
        rows = [line for line in lines if not is_comment(line)]
        # If only the header lacks a #, then it starts a label such as #12, and not a comment.
        self._has_comments = len(rows) > 1 or not any(re.match(r"#\d", line) for line in lines)
        self._dialect = find_dialect(rows if self._has_comments else lines, hints, reporter)
        self.delimiter = self._dialect.delimiter
        widths = Counter(len(self._dialect.split(line)) for line in rows[-50:])
        self._width = max(widths, key=widths.__getitem__, default=0)
        check_width(self._width)
        self._last_row = self._dialect.split(rows[-1]) if rows else []
        above = takewhile(lambda pair: not pair[1].lstrip()[0].isdigit(), numbered.items())
        remarks = {n: line for n, line in above if is_comment(line)}
        self.comments = {n: self._split_comment(line) for n, line in remarks.items()}
        self.remarks = list(remarks.values())

    def split(self, pieces: Iterable[Piece]) -> Generator[Block, None, None]:
        waiting: deque[tuple[int, str]] = deque()
        for number, given in pieces:
            lines = list(map(self._with_stamp_as_cell, given) if self.is_stamped else given)
            if number == 1 and lines and declared_delimiter(lines[0]):
                lines[0] = ""
            rows = None if waiting else self._split_plain(lines)
            if rows is None:
                waiting.extend(enumerate(lines, number))
                yield self._split_with_care(waiting, more_to_come=True)
            else:
                yield Block(range(number, number + len(rows)), rows)
        yield self._split_with_care(waiting, more_to_come=False)

    def aligned(self, rows: Mapping[int, Sequence[str]], line: int) -> Mapping[int, Sequence[str]]:
        """Spaces do not show an empty cell, so each word goes to the name that is nearest."""
        texts, pattern = self._first_lines, self._dialect.cell_pattern
        if not pattern:
            return rows
        middles = [sum(cell.span()) for cell in pattern.finditer(texts.get(line, ""))]
        if len(middles) != len(rows[line]):
            return {line: rows[line]}
        found = {n: [""] * len(middles) for n in rows if texts.get(n, "")[:1].isspace()}
        for n, cells in found.items():
            for word in re.finditer(r"\S+", texts[n]):
                place = middles.index(min(middles, key=lambda m: abs(m - sum(word.span()))))
                cells[place] = f"{cells[place]} {word[0]}".strip()
        return {**found, line: rows[line]}

    def _with_stamp_as_cell(self, line: str) -> str:
        stamp = STAMP.match(line)
        rest = line[stamp.end() :] if stamp else line
        if not rest.strip() or self._is_comment(rest):
            return ""
        gap = "  " if self._dialect.cell_pattern else self._dialect.delimiter
        return (stamp[1] if stamp else "-") + gap + rest

    def _split_plain(self, lines: list[str]) -> Sequence[Sequence[str]] | None:
        """Split many lines in one call, if each is a row."""
        text = "\n".join(["", *lines, ""])
        if self._dialect.cell_pattern or _NOT_A_PLAIN_ROW.search(text):
            return None
        if '"' not in text and self._is_rectangular(lines):
            delimiter = self._dialect.delimiter
            cells = delimiter.join(lines).split(delimiter)
            if self._is_padded(text):
                cells = list(map(str.strip, cells))
            width = len(cells) // len(lines)
            return Rectangle([cells[place::width] for place in range(width)])
        try:
            rows = self._dialect.rows(lines)
        except csv.Error:
            return None
        if len(rows) != len(lines):
            return None
        if self._is_padded(text):
            return [list(map(str.strip, row)) for row in rows]
        return rows

    def _is_rectangular(self, lines: list[str]) -> bool:
        return len(set(map(str.count, lines, repeat(self._dialect.delimiter)))) == 1

    def _is_padded(self, text: str) -> bool:
        """Tell whether there may be space around a cell."""
        delimiter = self._dialect.delimiter
        if not text.isascii() or (delimiter != "\t" and "\t" in text):
            return True
        edges = (delimiter, "\n", '"') if '"' in text else (delimiter, "\n")
        return " " in text and any(f" {edge}" in text or f"{edge} " in text for edge in edges)

    def _split_with_care(self, waiting: deque[tuple[int, str]], more_to_come: bool) -> Block:
        """Take rows from the waiting lines, up to one whose end may not have been read yet."""
        numbers, rows = [], []
        while waiting:
            number, line = waiting[0]
            row = None
            if line.count('"') % 2 and not self._is_comment(line):
                if more_to_come and len(waiting) < MOST_LINES_IN_A_CELL:
                    break
                row = self._take_long_row(waiting)
            if row is None:
                waiting.popleft()
                if not line.strip() or self._is_comment(line):
                    continue
            numbers.append(number)
            rows.append(row or self._dialect.split(line))
        return Block(numbers, rows)

    def _take_long_row(self, waiting: deque[tuple[int, str]]) -> list[str] | None:
        """Take a row that has line breaks in a quoted cell, unless the quote is a stray one."""
        lines = [line for _, line in islice(waiting, MOST_LINES_IN_A_CELL)]
        for count in range(2, len(lines) + 1):
            if row := self._dialect.split_quoted(lines[:count]):
                # Two stray quotes, such as ditto marks, would swallow the rows between them.
                widths = {line.count(self._dialect.delimiter) + 1 for line in lines[:count]}
                if widths == {self._width} and self._width > 1:
                    return None
                for _ in range(count):
                    waiting.popleft()
                return [cell.strip() for cell in row]
        return None

    def _is_comment(self, line: str) -> bool:
        return self._has_comments and is_comment(line)

    def _split_comment(self, line: str) -> list[str]:
        listed = listed_names(line)
        if 0 < len(listed) <= self._width and not any(self._last_row[len(listed) :]):
            return listed
        cells = self._dialect.split(line.strip())
        if cells[0] != "#" or self._dialect.cell_pattern:  # Alone, # names a counter.
            cells = self._dialect.split(line.strip().lstrip(_COMMENT_STARTS + " "))
        return cells if len(cells) == self._width and "`" not in line else []
