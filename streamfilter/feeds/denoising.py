"""Answer each line of a live feed with one line."""

import json
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from streamfilter._inputs.keys import measurement_key
from streamfilter._text.dates import is_datetime
from streamfilter._text.decoding import LONGEST_LINE
from streamfilter._text.errors import quoted
from streamfilter._text.formats.dialects import is_comment
from streamfilter._text.hints import Hints
from streamfilter._text.messages import check_range, checked_name, reading_in, time_in
from streamfilter.bank import FilterBank
from streamfilter.feeds.doubts import Doubts
from streamfilter.feeds.formats import JsonLines, Lines, Results, open_lines
from streamfilter.feeds.opening import Format, is_heading
from streamfilter.feeds.roles import Roles

_MOST_HELD_LINES = 20


class LineDenoiser:
    """Keeps a filter for each measurement, under its name, or under (sensor, name) with a key.

    A bad cell is a missing reading, and a bad line changes no filter. Both go to `warn`.

    >>> denoiser = LineDenoiser(FilterBank(), Hints(), warn=print)
    >>> denoiser.answer("time,site,heat"), denoiser.answer("0,attic,21.5")
    ('', 'time,site,heat,heat_denoised\\n0,attic,21.5,21.5\\n')
    """

    def __init__(
        self,
        bank: FilterBank,
        hints: Hints,
        warn: Callable[[str], None],
        level: float | None = None,
        line_format: Format | None = None,
    ) -> None:
        self._bank, self._hints, self._warn = bank, hints, warn
        self._level, self._format = level, line_format
        self._lines: Lines | None = None
        self._held: list[str] = []
        self._line_number = 0
        self._doubts: Doubts | None = None
        self._doubts_time = False
        self._wordy: set[str] = set()

    def answer(self, line: str) -> str:
        """Return the answers that are due, with their line ends.

        A header is held until the first row shows which columns are text, or until `release`.
        Options that misfit the first lines raise ValueError.
        """
        if self._lines and self._lines.is_belied_by(line) and _has_content(line):
            self._lines = None
        self._held.append(line)
        return "" if self._awaits_a_row() else self.release()

    def release(self) -> str:
        """Return the answers to the lines that are held, without waiting for more."""
        held, self._held = self._held, []
        if self._lines is None and (first_lines := list(filter(_has_content, held))):
            endings = ["denoised"] if self._level is None else ["denoised", "lower", "upper"]
            self._lines = open_lines(first_lines, self._format, self._hints, endings, self._report)
        return "".join(map(self._answer, held))

    def _awaits_a_row(self) -> bool:
        if self._lines or self._format not in (None, Format.CSV):
            return False
        lines = list(filter(_has_content, self._held))
        return (
            bool(lines)
            and len(self._held) < _MOST_HELD_LINES
            and is_heading(lines[-1], self._hints)
        )

    def _answer(self, line: str) -> str:
        self._line_number += 1
        if len(line) > LONGEST_LINE:
            return self._refuse(line[:60], f"it is longer than {LONGEST_LINE:,} bytes, the limit")
        if self._lines is None or _is_remark(line):
            return "\n"
        if (answer := self._lines.answer_if_no_data(line)) is not None:
            return answer
        try:
            return self._lines.answer(self._denoise(*self._lines.read(line)))
        except ValueError as error:
            return self._refuse(line, str(error))

    def _refuse(self, line: str, reason: str) -> str:
        self._report(f"skipped: {reason}")
        return "\n" if self._lines is None else self._lines.refusal(line, reason)

    def _report(self, message: str) -> None:
        self._warn(f"line {self._line_number}: {message}")

    def _denoise(self, fields: Mapping[str, Any], roles: Roles) -> Results:
        sensor = _sensor(fields, roles.key)
        keys = {n: measurement_key(sensor, n) for n in roles.measurements if n in fields}
        readings = self._readings(fields, keys)
        if not readings:
            wanted = f" in {quoted(', '.join(roles.measurements))}" if self._hints.columns else ""
            raise ValueError(
                f"it has no reading{wanted}: its fields are {quoted(', '.join(fields))}"
            )
        self._doubts = self._doubts or Doubts(fields, roles, self._hints)
        for doubt in self._doubts.see(fields):
            self._report(doubt)
        estimates = self._bank.update_all(readings, self._time(fields, roles))
        return {
            name: [estimates[key], *self._bounds(key)]
            for name, key in keys.items()
            if key in estimates
        }

    def _readings(
        self, fields: Mapping[str, Any], keys: Mapping[str, Hashable]
    ) -> dict[Hashable, float]:
        readings = {}
        for name, key in keys.items():
            reading = math.nan
            try:
                reading = reading_in(fields[name], self._hints)
                check_range(reading, self._bank.reading_range)
                readings[key] = reading
            except ValueError as error:
                # Words in a field that nobody chose, and that never had a number, may be just text.
                is_doubtful = math.isnan(reading) and self._may_be_text(key)
                if is_doubtful and isinstance(self._lines, JsonLines):
                    continue
                readings[key] = math.nan
                if not (is_doubtful and name in self._wordy):
                    self._report(f"{name}: {error}, so it counts as missing")
                if is_doubtful and len(keys) > 1:
                    self._wordy.add(name)
        return readings

    def _may_be_text(self, key: Hashable) -> bool:
        has_had_numbers = key in self._bank and not math.isnan(self._bank[key].estimate.value)
        return not (self._hints.columns or has_had_numbers)

    def _time(self, fields: Mapping[str, Any], roles: Roles) -> float | None:
        if (name := roles.time) is None:
            return None
        try:
            if name not in fields:
                raise ValueError("there is no such field")
            whole = f"{fields[name]} {fields[roles.clock]}" if roles.clock else fields[name]
            return time_in(whole, self._hints)
        except ValueError as error:
            if not self._doubts_time:  # A feed's times are mostly all good or all bad.
                advice = " (see --dates)" if is_datetime(str(fields.get(name))) else ""
                self._report(f"{name}: {error}{advice}; such lines are denoised without a time")
            self._doubts_time = True
            return None

    def _bounds(self, key: Hashable) -> tuple[float, ...]:
        return () if self._level is None else self._bank[key].estimate.interval(self._level)


def _has_content(line: str) -> bool:
    return bool(line.strip()) and len(line) <= LONGEST_LINE and not _is_remark(line)


def _is_remark(line: str) -> bool:
    return is_comment(line) and not line.startswith("#,")  # "#" may name a first column.


def _sensor(fields: Mapping[str, Any], name: str | None) -> str | None:
    """Return a line's key as text, so that 7 in JSON is the same sensor as 7 in CSV."""
    if name is None:
        return None
    if name not in fields:
        raise ValueError(f"it has no {name!r}, the key")
    key = fields[name]
    return checked_name(key if isinstance(key, str) else json.dumps(key))
