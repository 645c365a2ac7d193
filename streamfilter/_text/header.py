"""Find the column names and the first row of data, below any titles and units."""

import math
import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import (
    VALUE_KINDS,
    Kind,
    are_words,
    is_moment,
    kind_of,
    kind_of_column,
    likely_data,
)
from streamfilter._text.errors import NoDataError, RecordingError, Reporter, quoted
from streamfilter._text.grid import Block, Grid
from streamfilter._text.hints import LONGEST_PREAMBLE, Hints
from streamfilter._text.sections import is_heading
from streamfilter._text.stacked_names import join_names
from streamfilter._text.units import is_unit

Row = Sequence[str]

_SPLIT_THOUSANDS = re.compile(r"-?\d{1,3},\d{3}\.\d+")


@dataclass(frozen=True)
class Header:
    """The names as the file has them, with "" for none, and where the data starts."""

    cells: Row
    first_line: int
    #: The rows between the names and the data.
    units: Sequence[Row] = ()
    #: The lines with the names.
    lines: Sequence[int] = ()
    #: All the rows above the data, comments included.
    preamble: Sequence[Row] = ()

    @property
    def line(self) -> int:
        """The first line with names, or 0."""
        return min(self.lines, default=0)


def distinct(cells: Row) -> list[str]:
    """Return a distinct, one-line name for each column."""
    given = [" ".join(cell.splitlines()) for cell in cells]
    taken, uses, names = set(given), Counter[str](), []
    for place, name in enumerate(given, 1):
        uses[name] += 1
        if not name or uses[name] > 1:
            numbered = f"{name}_{uses[name]}" if name else f"column_{place}"
            name = unused_name(numbered, taken)
            taken.add(name)
        names.append(name)
    return names


def unused_name(name: str, taken: Container[str]) -> str:
    """Return `name`, or if that is taken, `name_2` or the next after it that is free."""
    numbered = (f"{name}_{number}" for number in count(2))
    return name if name not in taken else next(new for new in numbered if new not in taken)


def find_header(grid: Grid, sample: Block, hints: Hints, reporter: Reporter) -> Header:
    """Return the header of a grid that declares no names, from its first rows."""
    cut = int(grid.is_stamped)
    rows = {n: row[cut:] for n, row in zip(sample.lines, sample.rows, strict=True) if any(row)}
    below = {line: row for line, row in rows.items() if line > (hints.header or 0)}
    if not below:
        raise NoDataError("the file has no rows" + (" below its header" if rows else ""))
    lines, body = list(below), list(below.values())
    shape = _Shape(body, hints, grid.is_open)
    names_at, start = shape.locate(lines, has_names=hints.header != 0)
    line = 0 if names_at is None else lines[names_at]
    if hints.header is not None:
        line = hints.header
    elif not shape.is_header(rows.get(line, ())):
        line = shape.line_of_names(grid.comments) or line
        # Below commented names, what looked like names may be a row with a bad first cell.
        start -= (
            line in grid.comments and names_at == start - 1 and not are_words(body[start - 1][1:])
        )
    rows = {**grid.comments, **rows}
    if line and not rows.get(line):
        raise RecordingError(f"--header {line}: that line is not a row of names")
    above = {n: row for n, row in rows.items() if n < lines[start]}
    preamble = [*([remark] for remark in grid.remarks), *map(above.__getitem__, sorted(above))]
    name_lines, names = [line] if line else [], rows.get(line, ())
    if line in above:
        name_lines, names = join_names(
            grid.aligned(above, line), line, shape.used, looks_up=hints.header is None
        )
    if hints.header is None and shape.rival is not None and name_lines == [line]:
        rival = lines[shape.rival]
        reporter.note(f"took line {line} for the names: for line {rival}, give --header {rival}")
    if hints.header is None and _is_start_and_rate(body[start:]):
        reporter.note(
            f"took line {lines[start]} for the time of the start, and the next for readings a "
            f"second: if they are readings, give --header {line}"
        )
        preamble.append(["sample rate", body[start + 1][0]])
        start += 2
    body = body[start:]
    if _has_row_names(names, body):
        names = ["", *names]
    elif names and grid.delimiter == "," and hints.decimal != ".":
        _refuse_split_numbers(names, body, lines[start])
    width = _width(names, body)
    units = [
        [""] * cut + list(above[n]) for n in sorted(above) if 0 < line < n and n not in name_lines
    ]
    cells = ["time"] * cut + [*names, *[""] * width][:width]
    return Header(cells, lines[start], units, name_lines, preamble)


class _Shape:
    """What a row of data looks like, judged by the later half of the sample."""

    def __init__(self, rows: Sequence[Row], hints: Hints, is_open: bool) -> None:
        self._rows, self._missing_words = rows, hints.missing_words
        self._body: Sequence[Row] = likely_data(rows)
        self._values: list[int] = []
        #: The index of a row that could hold the names as well as the chosen one.
        self.rival: int | None = None
        self._find_columns()
        if not self._values:  # The readings may have stopped early.
            self._body = rows
            self._find_columns()
        if is_open and not self._values and all(map(self._is_no_reading, rows[-1])):
            self.used = self._values = list(range(len(rows[-1])))  # The sensor is warming up.
        # A name may be a number, such as a wavelength, if another is plainly a name.
        may_head = is_open and any(vocabulary.is_time(c) or c in hints.named for c in rows[-1])
        if not self._values or (may_head and len(rows) < LONGEST_PREAMBLE and self._is_new()):
            raise NoDataError(
                "the file has no data rows"
                if len(rows) == 1
                else f"no column holds numbers: a typical row is {quoted(' | '.join(rows[-1]))}"
            )

    def locate(self, lines: Sequence[int], has_names: bool) -> tuple[int | None, int]:
        """Return the index of the row of names, if there is one, and of the first row of data."""
        rows = self._rows
        start = self._first_data(rows, 0)
        is_untimed = 0 in self.used and not rows[start][0]
        if (
            is_untimed
            or self._is_setting(rows[start])
            or not any(map(self.is_header, rows[:start]))
        ):
            start = self._below_settings(rows, start)
        if self._are_values_of_settings(start):
            start = self._first_data(rows, start + 1)
        candidates = [index for index in range(start) if self._could_name(rows[index])]
        # Names with a row of numbers below them, and then other names, are those of settings.
        candidates = [
            i for i in candidates if not self._are_values_of_settings(i + 1)
        ] or candidates
        # `error` is a name only if there is no other.
        candidates = [
            index for index in candidates if not self._has_failed(rows[index])
        ] or candidates
        if (
            has_names
            and not candidates
            and self._has_numbers_for_names(rows[start], rows[start + 1 :])
        ):
            return start, start + 1
        settings = [
            i
            for i in range(start)
            if Kind.NUMBER in self._kinds(rows[i], self.used[1:] or self.used)
        ]
        ranks = {i: self._rank(lines, i, start, max(settings, default=-1)) for i in candidates}
        names_at = max(ranks, key=ranks.__getitem__, default=None)
        if names_at and ranks.get(names_at - 1, ())[:-1] == ranks[names_at][:-1]:
            upper = rows[names_at - 1]
            is_alike = 2 < len(upper) == len(rows[names_at]) and ":" not in "".join(upper)
            self.rival = names_at - 1 if is_alike else None
        # Rows with a bad cell may come first.
        while start - 1 > (-1 if names_at is None else names_at) and self._is_flawed_data(
            rows[start - 1], below_names=names_at is not None
        ):
            start -= 1
        return names_at, start

    def is_header(self, row: Row) -> bool:
        """Tell whether a row has a word over every column, or every one but an unnamed first."""
        named = self.used if any(row[:1]) else [place for place in self.used if place]
        return bool(named) and all(kind is Kind.WORD for kind in self._kinds(row, named))

    def line_of_names(self, comments: Mapping[int, Row]) -> int:
        """Return the line of the last comment that names the columns, above any of units."""
        units = {n: sum(map(is_unit, row)) for n, row in comments.items() if self.is_header(row)}
        line = max(units, default=0)
        while units.get(line - 1, math.inf) < units.get(line, 0):
            line -= 1
        return line

    def _are_values_of_settings(self, index: int) -> bool:
        """Spot a lone row of values, between the names of its settings and the table's own."""
        if not 0 < index < len(self._rows) - 2:
            return False
        names, values, after = self._rows[index - 1 : index + 2]
        is_next = is_heading(after) or (len(self._values) > 1 and self.is_header(after))
        return (
            is_next
            and not any(map(vocabulary.is_fault, after))
            and after not in self._rows[:index]
            and are_words(names)
            and not are_words(values[:1])
        )

    def _is_no_reading(self, cell: str) -> bool:
        return len(cell) > 2 and (cell.lower() in self._missing_words or cell == "ERR")

    def _is_new(self) -> bool:
        """Tell whether the last row starts unlike any above it."""
        return all(row[0] != self._rows[-1][0] for row in self._rows[:-1])

    def _is_setting(self, row: Row) -> bool:
        """Tell whether a row starts with a word, in a column that the data leaves empty."""
        return 0 not in self.used and self._kinds(row, [0]) == [Kind.WORD]

    def _find_columns(self) -> None:
        columns = zip_longest(*self._body, fillvalue="")
        kinds = {
            place: kind_of_column(cells, self._missing_words)
            for place, cells in enumerate(columns)
            if 4 * sum(map(bool, cells)) >= len(cells)
        }
        self.used = [place for place, kind in kinds.items() if kind is not Kind.EMPTY]
        self._values = [place for place, kind in kinds.items() if kind in VALUE_KINDS]

    def _kinds(self, row: Row, places: Iterable[int]) -> list[Kind]:
        cells = (row[place] if place < len(row) else "" for place in places)
        return [kind_of(cell, self._missing_words) for cell in cells]

    def _is_data(self, row: Row) -> bool:
        kinds = set(self._kinds(row, self._values))
        return Kind.WORD not in kinds and kinds != {Kind.EMPTY}

    def _is_flawed_data(self, row: Row, below_names: bool) -> bool:
        kinds = self._kinds(row, self._values)
        if all(map(self._is_no_reading, row)) or (below_names and self._has_failed(row)):
            return True
        if below_names and Kind.WORD not in kinds:
            # Over a single column, a dash is a unit unless dashes mark its missing readings.
            is_units = set(row) <= {"", "-"} and (len(row) > 1 or self._is_lone_dash(row))
            return not is_units and not any(
                is_unit(cell) for cell in row if kind_of(cell) is Kind.WORD
            )
        is_lenient = below_names or vocabulary.is_fault(row[0])
        return any(kind in VALUE_KINDS for kind in (kinds if is_lenient else kinds[:1]))

    def _is_lone_dash(self, row: Row) -> bool:
        return row[0] == "-" and sum(other[0] == "-" for other in self._rows) == 1

    def _has_failed(self, row: Row) -> bool:
        return all(place < len(row) and vocabulary.is_fault(row[place]) for place in self._values)

    def _first_data(self, rows: Sequence[Row], start: int) -> int:
        indexes = range(start, len(rows))
        clean = (index for index in indexes if self._is_data(rows[index]))
        flawed = (index for index in indexes if self._is_flawed_data(rows[index], True))
        first = next(clean, None)
        return next(flawed, len(rows) - 1) if first is None else first

    def _below_settings(self, rows: Sequence[Row], start: int) -> int:
        """Move past lines like `Interval,10`, which pass for data but have a header below them."""
        if self.used == [0]:
            return start
        seen = {cell for row in self._body for cell in row if cell}
        for index in range(start, min(start + LONGEST_PREAMBLE, len(rows) - 1)):
            row, is_early = rows[index], index <= len(rows) // 2
            if self.is_header(row) and (
                seen.isdisjoint(row) if is_early else self._is_setting(row)
            ):
                start = self._first_data(rows, index)
            elif index >= start and not self._is_setting(row):
                is_full = set(self._kinds(row, self._values)).issubset(VALUE_KINDS)
                if not is_early or (is_full and (len(self._values) > 1 or 0 not in self.used)):
                    break
        return start

    def _could_name(self, row: Row) -> bool:
        kinds = self._kinds(row, self.used)
        is_title = len(kinds) > 1 and set(kinds[1:]) == {Kind.EMPTY}
        return (
            2 * kinds.count(Kind.EMPTY) <= len(kinds)
            and not is_title
            and not self._is_flawed_data(row, below_names=False)
        )

    def _rank(
        self, lines: Sequence[int], index: int, start: int, last_setting: int
    ) -> tuple[int, ...]:
        """Order the rows above the data by how much they look like its names."""
        row = self._rows[index]
        kinds = self._kinds(row, self.used)
        cells = [row[place] for place in self.used if place < len(row) and row[place]]
        return (
            -kinds[1:].count(Kind.EMPTY),
            kinds[1:].count(Kind.WORD),
            index > last_setting,
            any(map(vocabulary.is_time, cells)),
            2 * sum(map(is_unit, cells)) <= len(cells),
            lines[start] - lines[index] == start - index,  # No blank line between.
            len(set(cells)) == len(cells),
            index,
        )

    def _has_numbers_for_names(self, row: Row, below: Sequence[Row]) -> bool:
        """Spot `,220.0` above a full first column, and pandas' `0,1,2` above fractions."""
        if len(row) < 2 or not below:
            return False
        if not row[0]:
            return all(row[1:]) and all(other[0] for other in below)
        counts_up = list(row) == [str(place) for place in range(len(row))]
        return counts_up and not any(other[0].isdigit() for other in below[:3])


def _is_start_and_rate(rows: Sequence[Row]) -> bool:
    """Spot a row of one Unix time and a row of one number above readings, as wearables write."""
    return (
        len(rows) > 2
        and all(len(set(row) - {""}) == 1 for row in rows[:2])
        and kind_of(rows[0][0]) is Kind.NUMBER
        and [is_moment(row[0]) for row in rows[:3]] == [True, False, False]
    )


def _width(names: Row, body: Sequence[Row]) -> int:
    """Count columns up to the last with a name, a cell in most rows, or a remark in any."""
    usual = Counter(map(len, body)).most_common(1)[0][0]
    known = max(usual, len(names))
    width = max((place for place, name in enumerate(names, 1) if name), default=0)
    for row in body:
        for place in range(width, len(row)):
            if row[place] and (place < known or not names or kind_of(row[place]) is Kind.WORD):
                width = place + 1
    return width


def _has_row_names(names: Row, body: Sequence[Row]) -> bool:
    """Spot R's habit of numbering the rows in a column that the header leaves out."""
    return (
        len(body) > 1
        and bool(names)
        and not vocabulary.may_be_counter(names[0])
        and not vocabulary.may_be_time(names[0])
        and all(
            len(row) == len(names) + 1 and row[-1] and row[0] == str(number)
            for number, row in enumerate(body, 1)
        )
    )


def _refuse_split_numbers(names: Row, body: Sequence[Row], line: int) -> None:
    """Stop if numbers with commas in them were written between commas, with no quotes."""
    has_points = any("." in cell and kind_of(cell) is Kind.NUMBER for cell in body[0])
    split = [
        row
        for row in body
        if len(row) > len(names)
        and (_SPLIT_THOUSANDS.fullmatch(",".join(row[-2:])) if has_points else row[-1].isdigit())
    ]
    if 2 * len(split) > len(body):
        raise RecordingError(
            f"from line {line}, rows have {len(split[0])} cells under {len(names)} names, as if "
            "commas had split the numbers: save the file with semicolons, or give "
            "--decimal point if the extra cells are columns"
        )
