"""Answer each line of a live feed with one line, which has its estimates."""

import json
import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from streamfilter._inputs.keys import measurement_key
from streamfilter._text.errors import quoted
from streamfilter._text.grid import ABSENT
from streamfilter._text.live import Batch, Feed
from streamfilter._text.messages import check_range, checked_name, parse_object
from streamfilter._text.reader import Chunk, Reader
from streamfilter._text.table import REPEATS_THE_HEADER
from streamfilter.recordings.denoising import Denoiser, sensor_rows
from streamfilter.recordings.rounding import Rounding
from streamfilter.recordings.side_columns import read_sigmas
from streamfilter.recordings.writing import csv_line, text_fields

#: A silent sensor holds up at most so many rows, or so many for each filter if that is more.
MOST_HELD, MOST_HELD_EACH = 1000, 100


@dataclass
class _Answer:
    """A line of output, or a row that will be one when it has its estimates."""

    text: str | None = None
    #: The row's own cells as CSV, or its own fields. A bare number has neither.
    start: str | dict[str, Any] | None = None
    #: The measurements that its fields do not mention.
    absent: Sequence[str] = ()


class LineDenoiser:
    """Bare numbers get numbers, a table gets clean CSV, and named fields get JSON objects.

    Nothing in a line stops the feed: a bad cell is a missing reading, and a bad line is skipped.
    Answers keep the order of their lines, so one that waits for a delay holds up the rest.
    """

    def __init__(
        self,
        feed: Feed,
        make_denoiser: Callable[[Reader], Denoiser],
        warn: Callable[[str], None],
        rounding: Rounding | None = None,
    ) -> None:
        self._feed, self._make_denoiser, self._warn = feed, make_denoiser, warn
        self._rounding = rounding or Rounding(None)
        self._reader: Reader | None = None
        self._denoiser: Denoiser
        #: The answers that have not been written, and the rows that have no estimates.
        self._unwritten, self._unestimated = deque[_Answer](), deque[_Answer]()
        self._has_hurried = False

    def answer(self, lines: Sequence[str], is_open: bool) -> str:
        """Return the answers that are due, with their line ends."""
        batch, answers = self._feed.take(lines, is_open), defaultdict[int, list[_Answer]](list)
        if (reader := self._feed.reader) and reader is not self._reader:
            self._start(reader, batch, answers)
        for chunk in batch.chunks:
            skipped = self._screen(chunk, batch)
            self._denoiser.take(chunk)
            for line, row in zip(chunk.lines, self._rows(chunk, batch), strict=True):
                self._unestimated.append(row)
                if line not in skipped:
                    answers[line].append(row)
        for line, flaws in sorted(batch.flaws.items()):
            for flaw in flaws:
                self._warn(f"line {line}: {flaw}")
            if line not in answers:
                answers[line] = [_Answer(self._refusal(batch.lines[line], flaws[-1]))]
        for line in batch.lines:
            self._unwritten += answers.get(line) or [_Answer("\n")]
        self._complete_rows(is_last=not is_open)
        due = []
        while self._unwritten and (text := self._unwritten[0].text) is not None:
            due.append(text)
            self._unwritten.popleft()
        return "".join(due)

    def _complete_rows(self, is_last: bool) -> None:
        """Give their text to the rows whose estimates are ready."""
        if not self._unestimated:
            return
        denoiser, results = self._denoiser, self._denoiser.results
        most_held = max(MOST_HELD, MOST_HELD_EACH * len(denoiser.tallies))
        if is_last:
            denoiser.finish()
        elif len(self._unestimated) - results.ready > most_held:
            denoiser.hurry(results.length - most_held)
            if not self._has_hurried:
                self._warn(
                    f"a silent sensor held up {most_held:,} lines, "
                    "so its last readings are answered without the full delay"
                )
            self._has_hurried = True
        for cells in zip(*self._rounding.spelled(denoiser.give(results.ready)), strict=True):
            row = self._unestimated.popleft()
            row.text = self._completed(row, cells) + "\n"

    def _completed(self, row: _Answer, cells: Sequence[str]) -> str:
        if row.start is None:
            return ",".join(cell or "nan" for cell in cells)
        if isinstance(row.start, str):
            return ",".join([row.start, *cells])
        estimates = {
            name: float(cell) if cell else None
            for (column, name), cell in zip(self._denoiser.names.items(), cells, strict=True)
            if column[0] not in row.absent
        }
        return json.dumps(row.start | estimates)

    def _start(self, reader: Reader, batch: Batch, answers: dict[int, list[_Answer]]) -> None:
        self._complete_rows(is_last=True)
        if self._reader and not (reader.table.grid.is_sparse and self._reader.table.grid.is_sparse):
            for key in set(self._denoiser.bank) - self._resumed:  # They were fed a preamble.
                del self._denoiser.bank[key]
        denoiser = self._make_denoiser(reader)
        denoiser.refuses_bad_sigmas = False
        self._resumed: set[Any] = self._resumed if self._reader else set(denoiser.bank)
        self._reader, self._denoiser = reader, denoiser
        self._header = csv_line([*reader.names, *denoiser.names.values()])
        if (line := reader.table.header.line) and batch.lines:
            answers[max(line, min(batch.lines))] = [_Answer(self._header)]

    def _screen(self, chunk: Chunk, batch: Batch) -> set[int]:
        """Take out of a chunk what the filters would refuse. Return the lines that are skipped."""
        assert self._reader is not None
        bank, names = self._denoiser.bank, self._reader.measurements
        self._screen_numbers(chunk, batch)
        room, reasons = bank.max_keys - len(bank), dict[int, str]()
        for sensor, rows in sensor_rows(self._reader, chunk).items():
            keys = [measurement_key(sensor, n) for n in names if not chunk.absent[n][rows].all()]
            try:
                room -= self._count_new(sensor, [key for key in keys if key not in bank], room)
            except ValueError as error:
                reasons |= dict.fromkeys(np.arange(len(chunk.lines))[rows].tolist(), str(error))
        for row in np.flatnonzero(np.all([chunk.absent[name] for name in names], axis=0)).tolist():
            reasons.setdefault(row, f"it has no reading in {quoted(', '.join(names))}")
        if key := self._reader.key:
            keyless = (row for row, cell in enumerate(chunk.cells[key]) if cell is ABSENT)
            reasons |= dict.fromkeys(keyless, f"it has no {key!r}, the key")
        for name in names if reasons else ():
            chunk.absent[name][list(reasons)] = True
        for row, reason in reasons.items():
            batch.flaws[chunk.lines[row]].append(f"skipped: {reason}")
        return {chunk.lines[row] for row in reasons}

    def _screen_numbers(self, chunk: Chunk, batch: Batch) -> None:
        assert self._reader is not None
        for name in self._reader.measurements:
            chunk.absent.setdefault(name, np.zeros(len(chunk.lines), bool))
            limits = self._denoiser.bank.peek_filter(name).reading_range
            readings = chunk.numbers[name]
            for row in np.flatnonzero((readings < limits[0]) | (readings > limits[1])).tolist():
                try:
                    check_range(readings[row], limits)
                except ValueError as error:
                    batch.flaws[chunk.lines[row]].append(f"{name}: {error}, so it is missing")
                    readings[row] = np.nan
        for column in dict.fromkeys(self._denoiser.sigma_columns.values()):
            for row, fault in read_sigmas(self._reader, chunk, column)[1].items():
                batch.flaws[chunk.lines[row]].append(f"{fault}, so it is taken as usual")

    def _count_new(self, sensor: str | None, keys: Sequence[Any], room: int) -> int:
        for key in keys:
            checked_name(key if sensor is None else "".join(key))
        if len(keys) > room:
            limit = self._denoiser.bank.max_keys
            raise ValueError(f"the limit is {limit:,} keys: check --key, or raise --max-keys")
        return len(keys)

    def _rows(self, chunk: Chunk, batch: Batch) -> Iterator[_Answer]:
        assert self._reader is not None
        self._rounding.see(chunk, self._reader.measurements)
        if self._feed.is_bare:
            return (_Answer() for _ in chunk.lines)
        if self._reader.table.grid.is_sparse:
            return self._objects(chunk, batch)
        fields = zip(*map(text_fields, chunk.cells.values()), strict=True)
        return (_Answer(start=",".join(cells)) for cells in fields)

    def _objects(self, chunk: Chunk, batch: Batch) -> Iterator[_Answer]:
        uses = Counter(chunk.lines)
        for row, line in enumerate(chunk.lines):
            record = None
            if uses[line] == 1:
                with suppress(ValueError):
                    record = parse_object(batch.lines[line])
            record = record or {
                name: _json_value(
                    cells[row], chunk.numbers[name][row] if name in chunk.numbers else math.nan
                )
                for name, cells in chunk.cells.items()
                if cells[row] is not ABSENT
            }
            absent = [name for name, rows in chunk.absent.items() if rows[row]]
            yield _Answer(start=record, absent=absent)

    def _refusal(self, line: str, flaw: str) -> str:
        if self._reader is None or self._reader.table.grid.is_sparse:
            error = json.dumps({"error": flaw.removeprefix("skipped: "), "line": line})
            return (error if self._reader else "") + "\n"
        if flaw.endswith(REPEATS_THE_HEADER):
            return self._header
        if self._feed.is_bare:
            return ",".join("nan" for _ in self._denoiser.names) + "\n"
        # Its cells may belong to no column, so the line stays whole, in the first.
        return csv_line([line, *[""] * (len(self._reader.names) + len(self._denoiser.names) - 1)])


def _json_value(cell: str, number: float) -> Any:
    if math.isnan(number):
        return cell
    return int(cell) if cell.isdecimal() else float(number)
