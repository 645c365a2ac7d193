"""Answer each line of a live feed with one line, which has its estimates."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from streamfilter._inputs.keys import measurement_key
from streamfilter._inputs.nulls import none_if_nan
from streamfilter._text.errors import quoted
from streamfilter._text.grid import ABSENT
from streamfilter._text.live import Batch, Feed
from streamfilter._text.messages import check_range, checked_name, parse_object
from streamfilter._text.reader import Chunk, Reader
from streamfilter._text.table import REPEATS_THE_HEADER
from streamfilter.recordings.denoising import Added, Denoiser, sensor_rows
from streamfilter.recordings.writing import csv_line, number_fields, text_fields


class LineDenoiser:
    """Bare numbers get numbers, a table gets clean CSV, and named fields get JSON objects.

    Nothing in a line stops the feed: a bad cell is a missing reading, and a bad line is skipped.
    """

    def __init__(
        self, feed: Feed, make_denoiser: Callable[[Reader], Denoiser], warn: Callable[[str], None]
    ) -> None:
        self._feed, self._make_denoiser, self._warn = feed, make_denoiser, warn
        self._reader: Reader | None = None
        self._denoiser: Denoiser

    def answer(self, lines: Sequence[str], is_open: bool) -> str:
        """Return the answers that are due, with their line ends."""
        batch, answers = self._feed.take(lines, is_open), defaultdict[int, str](str)
        if (reader := self._feed.reader) and reader is not self._reader:
            self._start(reader, batch, answers)
        for chunk in batch.chunks:
            skipped = self._screen(chunk, batch)
            added = self._denoiser.denoise(chunk)
            for line, row in zip(chunk.lines, self._rows(chunk, added, batch), strict=True):
                if line not in skipped:
                    answers[line] += row + "\n"
        for line, flaws in sorted(batch.flaws.items()):
            for flaw in flaws:
                self._warn(f"line {line}: {flaw}")
            if line not in answers:
                answers[line] = self._refusal(batch.lines[line], flaws[-1])
        return "".join(answers.get(line, "\n") for line in batch.lines)

    def _start(self, reader: Reader, batch: Batch, answers: dict[int, str]) -> None:
        if self._reader and not (reader.table.grid.is_sparse and self._reader.table.grid.is_sparse):
            for key in set(self._denoiser.bank) - self._resumed:  # They were fed a preamble.
                del self._denoiser.bank[key]
        denoiser = self._make_denoiser(reader)
        self._resumed: set[Any] = self._resumed if self._reader else set(denoiser.bank)
        self._reader, self._denoiser = reader, denoiser
        self._header = csv_line([*reader.names, *denoiser.names.values()])
        if (line := reader.table.header.line) and batch.lines:
            answers[max(line, min(batch.lines))] = self._header

    def _screen(self, chunk: Chunk, batch: Batch) -> set[int]:
        """Take out of a chunk what the filters would refuse. Return the lines that are skipped."""
        assert self._reader is not None
        bank, names = self._denoiser.bank, self._reader.measurements
        for name in names:
            chunk.absent.setdefault(name, np.zeros(len(chunk.lines), bool))
            limits, readings = bank.peek_filter(name).reading_range, chunk.numbers[name]
            for row in np.flatnonzero((readings < limits[0]) | (readings > limits[1])).tolist():
                try:
                    check_range(readings[row], limits)
                except ValueError as error:
                    batch.flaws[chunk.lines[row]].append(f"{name}: {error}, so it is missing")
                    readings[row] = np.nan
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

    def _count_new(self, sensor: str | None, keys: Sequence[Any], room: int) -> int:
        for key in keys:
            checked_name(key if sensor is None else "".join(key))
        if len(keys) > room:
            limit = self._denoiser.bank.max_keys
            raise ValueError(f"the limit is {limit:,} keys: check --key, or raise --max-keys")
        return len(keys)

    def _rows(self, chunk: Chunk, added: Added, batch: Batch) -> Iterator[str]:
        assert self._reader is not None
        if self._feed.is_bare:
            fields: list[Sequence[str]] = [
                list(map(repr, column.tolist())) for column in added.values()
            ]
        elif not self._reader.table.grid.is_sparse:
            fields = [*map(text_fields, chunk.cells.values()), *map(number_fields, added.values())]
        else:
            return map(json.dumps, self._objects(chunk, added, batch))
        return map(",".join, zip(*fields, strict=True))

    def _objects(self, chunk: Chunk, added: Added, batch: Batch) -> Iterator[dict[str, Any]]:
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
            yield record | {
                self._denoiser.names[column]: none_if_nan(float(values[row]))
                for column, values in added.items()
                if not chunk.absent[column[0]][row]
            }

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
