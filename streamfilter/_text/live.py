"""Read a live feed by the rules for files, applied to the lines that have arrived.

More lines may show that the first ones misled, so the rules are applied again as they come.
"""

import copy
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from streamfilter._text.dates import ClockForm
from streamfilter._text.decoding import LONGEST_LINE, Lines, Piece
from streamfilter._text.errors import NoColumnError, NoDataError, RecordingError, Reporter
from streamfilter._text.formats import open_text
from streamfilter._text.formats.dialects import is_comment
from streamfilter._text.formats.json_records import start_of_unfinished
from streamfilter._text.formats.labels import is_lone_label
from streamfilter._text.grid import SAMPLE_ROWS, TextGrid
from streamfilter._text.hints import LONGEST_PREAMBLE, Format, Hints
from streamfilter._text.reader import Chunk, Reader
from streamfilter._text.time_formats import Timeline

# A device may print so many lines as it starts.
_LONGEST_BANNER = 30
# After so many lines of data, the roles are judged again.
_REVIEWS = (16, 128, SAMPLE_ROWS)
_MOST_KEPT = 10 * LONGEST_LINE


@dataclass(frozen=True)
class Batch:
    """Lines that are due for an answer, the data in them, and their flaws, by line number."""

    lines: dict[int, str]
    chunks: Sequence[Chunk]
    flaws: defaultdict[int, list[str]]


class _Log(Reporter):
    """Keeps what a reader has to say, until it is known whether that reader will be used."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.flaws: defaultdict[int, list[str]] = defaultdict(list)
        super().__init__(self.notes.append)

    def flaw(self, line: int, message: str) -> None:
        self.flaws[line].append(message)


class Feed:
    """Takes lines as they arrive. It holds them only until the first row of data is whole."""

    def __init__(self, hints: Hints, reporter: Reporter) -> None:
        self._hints, self._reporter = hints, reporter
        #: How the lines are being read, once that is known.
        self.reader: Reader | None = None
        self._held: list[str] = []
        self._has_said_why = False
        self._kept: list[Piece] = []
        #: The option that would have led past a preamble, if one has misled.
        self._way_in = ""
        self._count, self._timeline = 0, Timeline()

    @property
    def is_bare(self) -> bool:
        """Whether each line is a number and nothing else, with no name above."""
        table = self.reader and self.reader.table
        return bool(table and table.grid.delimiter and list(table.header.cells) == [""])

    def take(self, arrived: Sequence[str], is_open: bool) -> Batch:
        """Return the lines that are now due. Options that misfit them raise RecordingError."""
        due = [*self._held, *arrived]
        may_wait = is_open and sum(map(len, due)) < _MOST_KEPT
        is_idle = self.reader is None and not any(map(str.isdigit, "".join(arrived)))
        if may_wait and is_idle and _LONGEST_BANNER < len(self._held) <= len(due) < SAMPLE_ROWS:
            self._held = due  # More lines with no number are not worth judging them all again.
            return self._hold([], "")
        end = self._count_whole(due) if may_wait else len(due)
        due, self._held = due[:end], due[end:]
        first = self._count + 1
        lines = [line if len(line) <= LONGEST_LINE else "" for line in due]
        chunks, flaws = list[Chunk](), defaultdict[int, list[str]](list)
        try:
            if self.reader is None:
                self._kept = [(first, lines)]
                self._adopt(*self._open(is_open))
                self._point_out_titles(first, lines)
            else:
                self._review(first, lines, is_open)
            chunks, flaws = self._read(first, lines)
        except NoColumnError as error:
            if not may_wait or len(due) > _LONGEST_BANNER:
                raise
            return self._hold(due, f"waiting for a header, since so far {error}")
        except NoDataError as error:
            if may_wait and len(due) < SAMPLE_ROWS:
                why = "no line so far holds a reading: the answers wait for one"
                return self._hold(due, why if len(due) > _LONGEST_BANNER else "")
            if any(lines):
                self._reporter.note(f"the lines so far were skipped: {error}")
        self._count += len(due)
        for number, line in enumerate(due, first):
            if len(line) > LONGEST_LINE:
                due[number - first] = line[:60]
                flaws[number] = [
                    f"skipped: it is longer than {LONGEST_LINE:,} characters, the limit"
                ]
        return Batch(dict(enumerate(due, first)), chunks, flaws)

    def _count_whole(self, lines: Sequence[str]) -> int:
        """Return how many lines come before a row whose end has not arrived."""
        if lines and self.reader and self._grid.format is Format.LABELS:
            return len(lines) - is_lone_label(lines[-1])
        return start_of_unfinished(lines)

    def _hold(self, lines: list[str], why: str) -> Batch:
        if why and not self._has_said_why:
            self._has_said_why = True
            self._reporter.note(why)
        self._held[:0] = lines
        return Batch({}, [], defaultdict(list))

    def _open(self, is_open: bool) -> tuple[Reader, TextGrid, _Log]:
        log = _Log()
        grid = open_text(Lines(self._kept.copy(), is_open), self._hints, log)
        return Reader(grid, self._hints, log), grid, log

    def _adopt(self, reader: Reader, grid: TextGrid, log: _Log) -> None:
        self.reader, self._grid, self._log = reader, grid, log

    def _point_out_titles(self, first: int, lines: Sequence[str]) -> None:
        assert self.reader is not None
        header = self.reader.table.header
        above = enumerate(lines[: max(header.first_line - first, 0)], first)
        if titles := [
            n for n, x in above if n not in header.lines and x.strip() and not is_comment(x)
        ]:
            more = f", and {len(titles) - 1} more" if titles[1:] else ""
            self._log.note(f"line {titles[0]}{more}: skipped, as a title, a setting or units")

    def _read(
        self, first: int, lines: list[str], may_reopen: bool = True
    ) -> tuple[list[Chunk], defaultdict[int, list[str]]]:
        assert self.reader is not None
        start = self.reader.table.header.first_line
        if self.is_bare and any(not x.strip() for x in lines[max(start - first, 0) :]):
            self._reporter.note("an empty line counts as a missing reading, unlike in denoise")
            lines = [x if x.strip() or n < start else "nan" for n, x in enumerate(lines, first)]
        timeline, grid = copy.copy(self._timeline), self._grid
        self._log.flaws, grid.late_lines = defaultdict(list), []
        chunks = list(self.reader.parse(grid.split([(first, lines)]), timeline))
        if (late := grid.late_lines) and may_reopen:  # A new field may come at any time.
            kept, is_short = self._kept, len(lines) <= LONGEST_PREAMBLE  # A row may span lines.
            more = [(first, lines)] if is_short else [(n, [lines[n - first]]) for n in late]
            self._kept = [*kept, *(piece for piece in more if piece[0] > self._last_kept)]
            with suppress(RecordingError):
                if sum(len(line) for _, piece in self._kept for line in piece) < _MOST_KEPT:
                    self._adopt(*self._open(is_open=True))
                    return self._read(first, lines, may_reopen=False)
            self._kept = kept
        self._timeline = timeline
        for note in self._log.notes:
            self._reporter.note(note)
        return chunks, self._log.flaws

    @property
    def _last_kept(self) -> int:
        first, lines = self._kept[-1]
        return first + len(lines) - 1

    def _review(self, first: int, lines: list[str], is_open: bool) -> None:
        """Apply the rules to more lines. Follow them if the table starts elsewhere, or else say."""
        assert self.reader is not None
        old, before = self.reader, first - self.reader.table.header.first_line
        if before >= SAMPLE_ROWS or sum(len(x) for _, p in self._kept for x in p) > LONGEST_LINE:
            return
        self._kept.append((first, lines))
        is_due = not is_open or any(before < count <= before + len(lines) for count in _REVIEWS)
        if not is_due and before > LONGEST_PREAMBLE:
            return
        try:
            new, grid, log = self._open(is_open)
        except RecordingError:
            return
        if (
            not is_open
            and new.table.header.first_line < old.table.header.first_line
            and old.table.header.line
        ):
            return  # It is an earlier table, which has had its answers.
        has_time_come = new.layout.time and new.layout.time.columns[0] in old.layout.presumed
        if _outline(old) != _outline(new) or has_time_come:
            self._adopt(new, grid, log)
            self._way_in = _way_in(old, new) or self._way_in
            self._reporter.note(
                f"from line {first}, the table is read anew, since the lines before it misled"
                + (self._way_in and f": to read it so from the start, give {self._way_in}")
            )
        elif is_due and (roles := list(_roles_that_differ(old, new))):
            options = " ".join([self._way_in, *roles]).strip()
            self._reporter.note(f"the first lines misled: to read as in a file, give {options}")
        elif is_due and old.time and not new.time:
            self._reporter.note(f"the first lines misled: {old.time} was taken for the time")
        elif is_due:
            self._log.notes += log.notes


def _outline(reader: Reader) -> tuple[object, ...]:
    grid, header = reader.table.grid, reader.table.header
    width = 0 if header.line or grid.is_sparse else len(reader.names)
    form = grid.format, grid.is_unusual, grid.delimiter
    return *form, header.line, header.first_line, width, bool(reader.layout.filled_by_kind)


def _way_in(old: Reader, new: Reader) -> str:
    """Return the option, if there is one, with which the `new` table is found at once."""
    if (line := new.table.header.line) and line != old.table.header.line:
        return f"--header {line}"
    found = new.table.grid.format
    if found != old.table.grid.format:
        return f"--format {found}"
    return f"--key {shlex.quote(new.key)}" if new.key and not old.key else ""


def _roles_that_differ(old: Reader, new: Reader) -> Iterator[str]:
    """Yield the options that give the columns their `new` roles from the first row."""
    if new.time and new.time != old.time:
        yield f"--time {shlex.quote(new.time)}"
    elif old.layout.time and new.layout.time and old.layout.time.order != new.layout.time.order:
        yield f"--dates {new.layout.time.order}"
    elif (
        old.layout.time
        and new.layout.time
        and new.layout.time.form not in (None, old.layout.time.form or ClockForm.HOURS)
    ):
        yield f"--clock {new.layout.time.form}"
    marks = {
        (f.decimal, new.layout.numbers.get(p, f).decimal) for p, f in old.layout.numbers.items()
    }
    if changed := marks & {(".", ","), (",", ".")}:
        yield f"--decimal {'comma' if ('.', ',') in changed else 'point'}"
    # A column that was only presumed to hold numbers may turn out to hold text, at no cost.
    # Nor is it worth a warning that a flag has been given an estimate.
    unsure = {r.names[p] for r in (old, new) for p in (*r.layout.presumed, *r.layout.codes)}
    changed_roles = (set(old.measurements) ^ set(new.measurements)) - unsure - {new.time}
    if changed_roles & set(old.names) & set(new.names) or old.time in new.measurements:
        yield from (f"--column {shlex.quote(name)}" for name in new.measurements)
