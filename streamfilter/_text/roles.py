"""Work out what each column of a table is: a time, a counter, a key, a measurement or text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text import calendar_columns, vocabulary
from streamfilter._text.cell_types import VALUE_KINDS, Kind, is_moment, kind_of, kind_of_column
from streamfilter._text.clock_forms import find_clock_form
from streamfilter._text.column_selection import columns_aside, given_columns, listing
from streamfilter._text.dates import is_clock, is_datetime
from streamfilter._text.diagnostics import doubts
from streamfilter._text.errors import NoDataError, RecordingError, Reporter, quoted
from streamfilter._text.hints import Format, Hints
from streamfilter._text.number_formats import find_number_formats
from streamfilter._text.numbers import NumberFormat
from streamfilter._text.preamble import stated_step
from streamfilter._text.record_kinds import RecordKind, columns_by_kind, find_kind_column, is_even
from streamfilter._text.table import Table
from streamfilter._text.time_formats import DAY, TimeFormat, possible_orders, rises

ARE_AMBIGUOUS = "are ambiguous"

# Spreadsheets count days from 1900, so these are the years 1954 to 2119.
_SERIAL_DATES = (20_000, 80_000)
# Noise rises so many times in a row about once in 40 million tries.
_TELLING_ROWS = 11


@dataclass(frozen=True)
class Layout:
    """The roles of a table's columns, which are counted from 0."""

    #: Every column of numbers, whatever its role.
    numbers: Mapping[int, NumberFormat]
    measurements: Sequence[int]
    time: TimeFormat | None
    key: int | None
    #: The columns of a live feed that are taken for numbers, though they have had none yet.
    presumed: Collection[int]
    #: The columns of codes, flags and likelihoods.
    codes: Collection[int]
    #: The seconds from one row or frame to the next, if they are counted at a known rate.
    step: float | None
    #: If the key gives each row's kind, the columns that each kind fills. Events fill none.
    filled_by_kind: Mapping[str, Collection[int]]


def find_layout(table: Table, hints: Hints, reporter: Reporter) -> Layout:
    """Return the roles that the hints give, and find the others."""
    chosen, time, key = given_columns(table.names, hints)
    if key is None and table.grid.key is not None:
        key = table.names.index(table.grid.key)
    aside = columns_aside(table.names, hints)
    claimed = [*chosen, *aside]
    evidence = _Evidence(table, claimed, key, hints, reporter)
    key = evidence.key
    time_format = evidence.find_time(claimed) if time is None else evidence.time_format(time)
    step = _find_step(table, time_format, key, hints, reporter)
    found = time_format
    if hints.sample_rate and found and not found.is_count:
        time_format = None
    filled = columns_by_kind(evidence.record_kinds, found, chosen, table.grid.is_open)
    if key is not None and (events := [kind for kind, columns in filled.items() if not columns]):
        name = quoted(table.names[key])
        reporter.note(
            f"rows whose {name} is {quoted(', '.join(events))} are passed through, as settings "
            f"or events: to denoise each kind, give --key {name}"
        )
    measurements = chosen or evidence.find_measurements(found, filled, aside)
    if not evidence.is_early:
        for doubt in doubts(table, evidence.kinds, found, measurements, key, hints):
            reporter.note(doubt)
    presumed, codes = evidence.presumed, evidence.codes
    return Layout(evidence.formats, measurements, time_format, key, presumed, codes, step, filled)


def _find_step(
    table: Table, time: TimeFormat | None, key: int | None, hints: Hints, reporter: Reporter
) -> float | None:
    """Prefer the rate that is given, then a column of real times, then the preamble's rate."""
    if hints.sample_rate:
        if key is not None and not (time and time.is_count):
            raise RecordingError("with several sensors, --sample-rate needs a column of frames")
        return 1 / hints.sample_rate
    if not (time.is_count if time else key is None):
        return None
    has_frames = bool(time and "frame" in vocabulary.words(table.names[time.columns[0]]))
    return stated_step(table.header.preamble, has_frames, reporter)


class _Evidence:
    """A sample of each column, and what follows from it."""

    def __init__(
        self, table: Table, chosen: Sequence[int], key: int | None, hints: Hints, reporter: Reporter
    ) -> None:
        self._table, self._names, self._hints, self._reporter = table, table.names, hints, reporter
        self._cells = dict(enumerate(table.sample.cells))
        #: Whether a live feed has had too few rows for their trend to tell anything.
        self.is_early = table.grid.is_open and len(table.sample.lines) < _TELLING_ROWS
        labels = {key, *(p for p, name in enumerate(self._names) if name in table.grid.labels)}
        self.kinds = {
            place: Kind.WORD if place in labels else kind_of_column(cells, hints.missing_words)
            for place, cells in self._cells.items()
        }
        self._look_further(chosen, labels)
        self.key, self.record_kinds = key, dict[str, RecordKind]()
        if key is None:
            free = {p: kind for p, kind in self.kinds.items() if p not in chosen}
            self.key, self.record_kinds = find_kind_column(table, free)
        if self.key is not None:
            self.kinds[self.key] = Kind.WORD
        self.presumed = {p for p in self.kinds if p not in labels and self._may_start(p, chosen)}
        for place in self._of_kind(Kind.NUMBER):
            if place not in chosen and self._is_compact_date(place):
                self.kinds[place] = Kind.DATE
        self._parts = self._find_parts(chosen)
        samples = {place: self._cells[place] for place in self._of_kind(Kind.NUMBER)}
        self.formats = find_number_formats(table, samples, hints, reporter)
        unknown = NumberFormat(hints.decimal, missing_words=hints.missing_words)
        self.formats |= dict.fromkeys(self.presumed, unknown)
        parsed = {p: self.formats[p].parse(self._cells[p])[0] for p in sorted(self.formats)}
        self._values = {place: values[~np.isnan(values)] for place, values in parsed.items()}
        self.codes = {place for place in self._values if self._holds_codes(place)}

    def find_time(self, chosen: Sequence[int]) -> TimeFormat | None:
        """Return the column of dates, or of times, or else of a number that serves as the time."""
        written = [
            place
            for place in (*self._of_kind(Kind.DATE), *self._of_kind(Kind.CLOCK))
            if self._is_dense(place)
        ]
        # A constant date, such as the start of the run, is the time only if it has a clock.
        varying = [
            p
            for p in written
            if (self.is_early or len(set(self._cells[p])) > 1 or self._clock_for(p))
            and not self._holds_durations(p)
        ]
        parts = self._parts.columns if self._parts else ()
        free = [
            p for p, values in self._values.items() if len(values) and p not in (*chosen, *parts)
        ]
        candidates = chain(
            varying,
            filter(self._is_numeric_time, free),
            parts[:1],
            written,
            sorted(filter(self._is_axis, free), key=self._is_counter),
            (
                p
                for p in free
                if len(self._values) > 1 and self._is_counter(p) and not self._wraps(p)
            ),
        )
        return self.time_format(next(candidates, None))

    def time_format(self, place: int | None) -> TimeFormat | None:
        """Return how to read the time from this column, and from its partner if it has one."""
        if place is None or (place in self.presumed and self.kinds[place] is Kind.EMPTY):
            return None
        parts = self._parts
        if parts and place in (
            parts.columns[0],
            *set(self._of_kind(Kind.CLOCK)) & {*parts.columns},
        ):
            return self._with_order(parts) if self.kinds[place] is Kind.DATE else parts
        dates = filter(self._is_dense, self._of_kind(Kind.DATE))
        place = next((p for p in dates if self._clock_for(p) == place), place)
        kind = self.kinds[place]
        if kind not in VALUE_KINDS:
            raise self._holds_no("times", place)
        if kind is Kind.NUMBER:
            is_count = self._is_counter(place) and not self._is_numeric_time(place)
            is_count &= not any(map(vocabulary.seconds_in_unit, self._table.labels_of(place)))
            is_count |= bool(self._hints.sample_rate and self._hints.time)
            time = TimeFormat((place,), kind, numbers=self.formats[place], is_count=is_count)
            return time if is_count else replace(time, seconds_per_unit=self._unit(place))
        if kind is Kind.CLOCK:
            form = self._hints.clock or find_clock_form(self._table, place, self._reporter)
            return TimeFormat((place,), kind, form=form)
        clock = self._clock_for(place)
        return self._with_order(TimeFormat((place,) if clock is None else (place, clock), kind))

    def find_measurements(
        self, time: TimeFormat | None, filled: Mapping[str, set[int]], aside: Collection[int]
    ) -> list[int]:
        """Return the columns of numbers that have no other role."""
        taken = {place for used in (time, self._parts) if used for place in used.columns}
        others = [
            place
            for place in self._values
            if place not in (*taken, *aside)
            and (
                not filled
                or self._table.grid.is_open
                or any(place in own for own in filled.values())
            )
            and not self._holds_settings(place)
            and not self._is_numeric_time(place)
            and not vocabulary.is_calendar_part(self._names[place], self._names)
            and not vocabulary.is_earlier_output(self._names[place], self._names)
            and not vocabulary.is_identifier(self._names[place])
        ]
        # With nothing else to denoise, 1, 2, 3 are readings.
        found = [p for p in others if not self._is_counter(p) and p not in self.codes] or [
            place for place in others if not vocabulary.may_be_counter(self._names[place])
        ]
        if not found:
            names = listing(self._names)
            raise NoDataError(f"no column holds measurements: pick one of {names} with --column")
        return found

    def _of_kind(self, kind: Kind) -> list[int]:
        return [place for place, found in self.kinds.items() if found is kind]

    def _is_dense(self, place: int) -> bool:
        return 2 * sum(map(bool, self._cells[place])) > len(self._cells[place])

    def _may_start(self, place: int, chosen: Sequence[int]) -> bool:
        """Tell whether a live feed's column, which has had no number, may yet have some."""
        grid, kind = self._table.grid, self.kinds[place]
        if not grid.is_open or kind in VALUE_KINDS:
            return False
        is_unnamed = any(self._table.header.cells) and not self._table.header.cells[place]
        has_failed = kind is Kind.EMPTY or vocabulary.is_fault(self._cells[place][0])
        return grid.is_sparse or place in chosen or (has_failed and not is_unnamed)

    def _find_parts(self, chosen: Sequence[int]) -> TimeFormat | None:
        """Return how to join a year, a month and so on, if the first rows then make times."""
        is_named = any(self._table.header.cells)
        cells = self._table.sample.cells
        parts = calendar_columns.find_parts(self._names, None if is_named else cells)
        parts = {part: place for part, place in parts.items() if is_named or place not in chosen}
        for place in self._of_kind(Kind.DATE)[:1]:
            if ":" not in cells[place][0] and self._clock_for(place) is None:
                parts["date"] = place
        if clocks := self._of_kind(Kind.CLOCK):
            parts["clock"] = clocks[0]
        time = calendar_columns.joined(parts)
        is_time = is_datetime if time and time.kind is Kind.DATE else is_clock
        if time is None or 2 * sum(map(is_time, first := time.texts(cells)[:20])) <= len(first):
            return None
        if not is_named:
            self._reporter.note(
                f"took the first {len(time.columns)} columns for the parts of a date: "
                "if one is a measurement, pick it with --column"
            )
        return time

    def _holds_codes(self, place: int) -> bool:
        name, values = self._table.header.cells[place], set(self._values[place].tolist())
        if values and vocabulary.is_code(name, values):
            return True
        parse = self.formats[place].parse
        # A count of rare events starts as a flag does, so the whole file has a say.
        later = (
            set(np.nan_to_num(parse(part.cells[place])[0])) <= {0, 1}
            for part in self._table.survey()
        )
        is_binary = values == {0, 1} or (values in ({0}, {1}) and vocabulary.is_pin(name))
        return is_binary and len(self._values[place]) >= _TELLING_ROWS and all(later)

    def _holds_durations(self, place: int) -> bool:
        """Spot a column such as a runner's pace, which is written as a clock but often falls."""
        if self.kinds[place] is not Kind.CLOCK or vocabulary.is_time(self._names[place]):
            return False
        steps = np.diff(TimeFormat((place,), Kind.CLOCK).parse(self._cells[place])[0])
        return not self.is_early and 5 * int(min(sum(steps < 0), sum(steps > 0))) > len(steps)

    def _holds_settings(self, place: int) -> bool:
        """Spot the values in a list of settings that stands beside the first rows."""
        if not place or self.kinds[place - 1] is not Kind.WORD or self._table.grid.is_sparse:
            return False
        labels, cells = self._table.sample.cells[place - 1 : place + 1]
        given = list(filter(None, labels))
        is_list = 2 < len(set(given)) == len(given) and labels[0] and not labels[-1]
        return bool(is_list) and all(label or not c for label, c in zip(labels, cells, strict=True))

    def _look_further(self, chosen: Sequence[int], labels: Collection[int | None]) -> None:
        """Find the first cells of columns that start late, and the first numbers of chosen ones."""
        waiting = {*self._of_kind(Kind.EMPTY), *chosen}
        for part in chain([self._table.sample], self._table.survey()):
            for place in [place for place in waiting if any(part.cells[place])]:
                cells = part.cells[place]
                if place in chosen:
                    kind = Kind.NUMBER if Kind.NUMBER in map(kind_of, cells) else Kind.EMPTY
                else:
                    kind = kind_of_column(cells, self._hints.missing_words)
                if kind is not Kind.EMPTY:
                    self.kinds[place], self._cells[place] = kind, cells
                    waiting.remove(place)
            if not waiting:
                return
        for place in waiting.intersection(chosen):
            if self.kinds[place] in VALUE_KINDS or place in labels or not self._table.grid.is_open:
                raise self._holds_no("numbers", place)

    def _holds_no(self, what: str, place: int) -> RecordingError:
        example = next(filter(None, self._cells[place]), None)
        found = "it is empty" if example is None else f"it starts with {quoted(example)}"
        return RecordingError(f"{self._names[place]} holds no {what}: {found}")

    def _clock_for(self, place: int) -> int | None:
        """Return the column with the time of day, if this one has only dates."""
        dates = [cell.removesuffix(" 00:00:00") for cell in self._cells[place] if cell]
        if self.kinds[place] is Kind.CLOCK or 2 * sum(":" in date for date in dates) > len(dates):
            return None
        for other in (place + 1, place - 1, *self._of_kind(Kind.CLOCK)):
            kind = self.kinds.get(other)
            if kind is Kind.CLOCK or (
                kind is Kind.DATE and other > place and all(map(is_clock, self._cells[other][:20]))
            ):
                return other
        return None

    def _with_order(self, time: TimeFormat) -> TimeFormat:
        if self._hints.dates:
            return replace(time, order=self._hints.dates)
        first = time.texts(self._table.sample.cells)
        orders = possible_orders([first])
        if orders:
            orders = possible_orders(time.texts(part.cells) for part in self._table.survey())
        if len(orders) > 1:
            self._reporter.note(
                f"dates like {quoted(next(filter(None, first)))} {ARE_AMBIGUOUS}, and were read "
                f"{orders[0]}: settle it with --dates {orders[0]} or --dates {orders[1]}"
            )
        return replace(time, order=orders[0]) if orders else time

    def _unit(self, place: int) -> float:
        """Return the seconds in one unit of a numeric time, by its name or else by its size."""
        name, values = self._names[place], self._values[place]
        labels = self._table.labels_of(place)
        if stated := next(filter(None, map(vocabulary.seconds_in_unit, labels)), None):
            return stated
        size = float(np.median(values)) if len(values) else 0.0
        if _SERIAL_DATES[0] < size < _SERIAL_DATES[1] and (
            "date" in name.lower() or _are_days(values)
        ):
            self._reporter.note(f"{name}: took {values[0]:.10g} for a spreadsheet's count of days")
            return DAY
        # Seconds since 1970 have ten digits, and each finer unit has three more.
        return next((unit for unit in (1e-9, 1e-6, 1e-3) if size * unit > 1e8), 1.0)

    def _is_compact_date(self, place: int) -> bool:
        """Tell whether a column of numbers holds the like of 20240131."""
        name = self._table.header.cells[place]
        suits = not name or vocabulary.may_be_time(name) or self._hints.time in (name, place + 1)
        return suits and all(map(is_datetime, filter(None, self._cells[place][:20])))

    def _is_numeric_time(self, place: int) -> bool:
        name = self._names[place]
        if vocabulary.is_calendar_part(name, self._names):
            return False
        if vocabulary.is_time(name) and name.lower() != "ts":
            return True
        is_unnamed = not self._table.header.cells[place] and len(self._values) > 1
        if (is_unnamed or vocabulary.may_be_time(name)) and is_moment(self._cells[place][0]):
            return self._rises(place) or rises(-self._values[place]) or self._is_grid(place)
        # With few rows to go by, `millis` and `t (s)` are times, but `response_time` is not.
        is_telling = len(vocabulary.words(name)) == 1 or vocabulary.words(name)[:1] == ["t"]
        is_telling &= (name, self._table.grid.format) != ("t", Format.LABELS)  # A temperature?
        is_telling |= rises(self._values[place]) and not self.is_early
        return (
            vocabulary.may_be_time(name)
            and is_telling
            and (self._rises(place) or self._is_grid(place))
        )

    def _is_grid(self, place: int) -> bool:
        """Tell whether the values are evenly spaced once sorted, as times out of order are."""
        values = self._values[place]
        steps = np.diff(np.sort(values))
        return len(values) >= _TELLING_ROWS and bool(np.all(steps > 0)) and is_even(steps)

    def _rises(self, place: int) -> bool:
        values = self._values[place]
        is_short = self.is_early or (len(values) == 1 and len(self._values) > 1)
        return rises(values) or (is_short and bool(np.all(np.diff(values) >= 0)))

    def _is_axis(self, place: int) -> bool:
        """Tell whether the first full column rises in nearly even steps, beside readings."""
        steps = np.diff(self._values[place])
        is_unnamed = not self._table.header.cells[place]
        before = [p for p in range(place) if self._is_dense(p) and p != self.key]
        if is_unnamed and before == [0] and len(self._values) > 2 and self._is_counter(0):
            return not self.is_early and bool(np.all(steps > 0)) and is_even(steps)
        if self.is_early or before or not self._is_dense(place) or len(self._values) < 2:
            return False
        if is_unnamed and self.record_kinds:  # Records of two kinds may share a time.
            return rises(self._values[place])
        if len(steps) < 2 or np.mean(steps > 0) < 0.98 or self._wraps(place):
            return False
        return is_unnamed or is_even(steps)

    def _wraps(self, place: int) -> bool:
        """Tell whether a column counts up in equal steps, and then starts again."""
        steps = np.diff(self._values[place])
        ups, downs = steps[steps > 0], steps[steps < 0]
        is_regular = len(ups) > len(downs) > 0 and np.mean(ups == np.median(ups)) >= 0.9
        return bool(
            is_regular and len(ups) > 2 and np.all(-downs > 0.9 * np.ptp(self._values[place]))
        )

    def _is_counter(self, place: int) -> bool:
        values = self._values.get(place, np.empty(0))
        if np.any(values % 1) or not len(values):
            return False
        name = self._table.header.cells[place]
        if vocabulary.may_be_counter(name) and self._rises(place):
            return True
        if (vocabulary.may_be_counter(name) or not (name or place)) and self._wraps(place):
            return True
        if self.is_early:  # pandas leaves its row numbers unnamed.
            return any(self._table.header.cells) and not any(self._table.header.cells[: place + 1])
        steps = np.diff(values)
        return len(steps) > 1 and bool(np.mean(steps == 1) >= 0.9)


def _are_days(values: Floats) -> bool:
    """Tell whether numbers have long fractions that, as parts of a day, are whole seconds."""
    seconds = values * DAY
    is_long = np.abs(values - values.round(4)) > 1e-6
    return bool(is_long.any() and np.all(np.abs(seconds - seconds.round()) < 0.05))
