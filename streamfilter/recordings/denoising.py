"""Run the chunks of a recording through a bank of filters."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streamfilter._inputs.keys import measurement_key
from streamfilter._jit.arrays import Floats
from streamfilter._text.errors import quoted
from streamfilter._text.header import unused_name
from streamfilter._text.reader import Chunk, Reader, Rows
from streamfilter.bank import FilterBank, TooManyKeysError
from streamfilter.filters.base import StreamFilter
from streamfilter.recordings.noise_size import NoiseSize
from streamfilter.recordings.results import Results
from streamfilter.recordings.series import Estimated, Filtering, Series, wanted_fields
from streamfilter.recordings.side_columns import Pairs, paired_columns, read_sigmas
from streamfilter.recordings.wrapping import WrapWatch, short_way

_LARGEST_SAMPLE = 200
#: The columns that are added to a chunk, by measurement and field.
Added = dict[tuple[str, str], Floats]
#: A sensor, which is None without a key, and a measurement.
Source = tuple[str | None, str]


@dataclass
class Tally:
    """What one filter has met in this recording."""

    filter: StreamFilter
    readings: int = 0
    missing: int = 0
    outliers: int = 0
    wrapping: WrapWatch = field(default_factory=WrapWatch)
    noise_size: NoiseSize = field(default_factory=NoiseSize)
    # Every so many estimates, so that the sample covers a recording of any length.
    _sample: list[float] = field(default_factory=list)
    _spacing: int = 1

    @property
    def level(self) -> float:
        """The usual size of the estimates, leaving out any time for which the signal was 0."""
        sizes = [abs(value) for value in self._sample if value]
        return float(np.median(sizes)) if sizes else 0.0

    def add(self, readings: Floats, trace: Mapping[str, Any]) -> None:
        """Count some readings, and their estimates."""
        values, stds, outliers = trace["value"], trace["std"], trace["outlier"]
        estimates = values[~np.isnan(readings)]
        self._sample += estimates[-self.readings % self._spacing :: self._spacing].tolist()
        while len(self._sample) > _LARGEST_SAMPLE:
            self._sample, self._spacing = self._sample[::2], 2 * self._spacing
        self.readings += len(estimates)
        self.missing += len(readings) - len(estimates)
        self.outliers += int(outliers.sum())
        self.wrapping.see(readings)
        removed = short_way(readings - values, self.filter.options.get("wrap"))
        ordinary = np.isfinite(removed + stds) & ~outliers
        self.noise_size.add(stds[ordinary], removed[ordinary])


def sensor_rows(recording: Reader, chunk: Chunk) -> dict[str | None, Rows]:
    """Return the rows of each sensor in a chunk. With no key, the one sensor is None."""
    if recording.key is None:
        return {None: slice(None)}
    rows: dict[str, list[int]] = defaultdict(list)
    for row, sensor in enumerate(chunk.cells[recording.key]):
        rows[sensor].append(row)
    return {sensor: np.array(indexes) for sensor, indexes in rows.items()}


def filter_for(
    recording: Reader, bank: FilterBank, sensor: str | None, name: str, **overrides: float
) -> StreamFilter:
    """Return a measurement's filter. It wraps if the format says that the column is an angle."""
    key, period = measurement_key(sensor, name), recording.table.grid.periods.get(name)
    options = bank.peek_filter(key).options
    if period and options.get("wrap", period) is None:
        overrides["wrap"] = period
    return bank.filter(key, **overrides)


class Denoiser:
    """Keeps a filter for each measurement, under its name, or under (sensor, name) with a key."""

    #: Whether the estimates are the smoother's, and not those of the tallies' filters.
    smooths = False
    #: Whether a deviation that is not above zero is an error. Otherwise it is the usual one.
    refuses_bad_sigmas = True

    def __init__(
        self,
        recording: Reader,
        bank: FilterBank,
        level: float | None = None,
        rate: bool = False,
        sigmas: Pairs | None = None,
    ) -> None:
        self._recording, self.bank, self._level = recording, bank, level or 0.9
        self._fields = wanted_fields(level, rate)
        #: The column that holds the deviations of each measurement that has one.
        self.sigma_columns = paired_columns(recording, sigmas or {}, "--sigma")
        if sigmas and bank.options.get("method") == "paper":
            raise ValueError("the paper's filter takes no --sigma: leave out --method or --sigma")
        #: The names of the added columns, by measurement and field.
        self.names = {
            (name, part): unused_name(
                f"{name}_{'denoised' if part == 'value' else part}", recording.names
            )
            for name in recording.measurements
            for part in self._fields
        }
        width = len(self._fields)
        self._columns = {
            name: slice(place * width, (place + 1) * width)
            for place, name in enumerate(recording.measurements)
        }
        self.results = Results(len(self.names))
        self.tallies: dict[Source, Tally] = {}
        self._filterings: dict[Source, Filtering] = {}
        #: It is shown each series' readings, as they get their estimates.
        self.on_estimates: Callable[[Source, Estimated], None] = lambda *_: None

    @property
    def has_delay(self) -> bool:
        """Whether an estimate may have to wait for later readings."""
        blanks = map(self.bank.peek_filter, self._recording.measurements)
        return any(own.options.get("delay") for own in (*blanks, *self.bank.values()))

    def denoised(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Added]]:
        """Yield each chunk with its added columns, which are in the order of `names`."""
        held = deque[Chunk]()
        for chunk in chunks:
            self.take(chunk)
            held.append(chunk)
            while held and len(held[0].lines) <= self.results.ready:
                yield held[0], self.give(len(held.popleft().lines))
        self.finish()
        for chunk in held:
            yield chunk, self.give(len(chunk.lines))

    def take(self, chunk: Chunk) -> None:
        """Give the filters the next chunk."""
        for name in self._recording.measurements:
            self._check(chunk, name)
        parts = list(self.series_in(chunk, self.results.length))
        self.results.extend(len(chunk.lines))
        for source, part in parts:
            self.results.expect(part.rows)
            self._add(source, part)

    def give(self, count: int) -> Added:
        """Return the added columns of the next rows, which must be ready."""
        return dict(zip(self.names, self.results.read(count).T.copy(), strict=True))

    def finish(self) -> None:
        """Make every row ready, with the readings that have come so far."""
        self.hurry(self.results.length)

    def hurry(self, end: int) -> None:
        """Make the rows before `end` ready, though a delay has not run its course."""
        for source, filtering in self._filterings.items():
            if filtering.first_waiting_row < end:
                self._tally(source, filtering.finish())

    def series_in(self, chunk: Chunk, first_row: int) -> Iterator[tuple[Source, Series]]:
        """Yield each sensor and measurement that the chunk has, with its readings."""
        places = first_row + np.arange(len(chunk.lines))
        times = np.full(len(places), np.nan) if chunk.times is None else chunk.times
        sigmas = {name: self._sigmas(chunk, own) for name, own in self.sigma_columns.items()}
        for sensor, own_rows in sensor_rows(self._recording, chunk).items():
            for name in self._recording.measurements:
                if (rows := chunk.present(name, own_rows)) is not None:
                    whole = Series(places, chunk.numbers[name], times, sigmas.get(name))
                    yield (sensor, name), whole.at(rows)

    def _sigmas(self, chunk: Chunk, column: str) -> Floats:
        sigmas, faults = read_sigmas(self._recording, chunk, column)
        for row, fault in faults.items() if self.refuses_bad_sigmas else ():
            raise ValueError(
                f"line {chunk.lines[row]}: {fault}: leave it empty for a usual reading, "
                "or write inf for a missing one"
            )
        return sigmas

    def _start(self, source: Source, **overrides: float) -> None:
        sensor, name = source
        try:
            own = filter_for(self._recording, self.bank, sensor, name, **overrides)
        except TooManyKeysError:
            raise ValueError(
                f"{quoted(sensor or name)} would need more than {self.bank.max_keys:,} "
                "filters, the limit: check --key, or raise --max-keys"
            ) from None
        self.tallies[source], self._filterings[source] = Tally(own), Filtering(own, self._level)

    def _add(self, source: Source, part: Series) -> None:
        if source not in self.tallies:
            self._start(source)
        self._tally(source, self._filterings[source].add(part))

    def _tally(self, source: Source, estimated: Iterable[Estimated]) -> None:
        for part, results in estimated:
            readings = part.readings
            if part.sigmas is not None:
                readings = np.where(part.sigmas == np.inf, np.nan, readings)
            self.tallies[source].add(readings, results)
            if not self.smooths:
                self._keep(source, [(part, results)])

    def _keep(self, source: Source, estimated: Iterable[Estimated]) -> None:
        for part, results in estimated:
            values = [results[name] for name in self._fields]
            self.results.fill(part.rows, self._columns[source[1]], values)
            self.on_estimates(source, (part, results))

    def _check(self, chunk: Chunk, name: str) -> None:
        """Refuse a reading that a filter would, but by its line, and in terms of our options."""
        readings, example = chunk.numbers[name], self.bank.peek_filter(name)
        lowest, largest = example.reading_range
        too_low = "the paper's filter cannot take: leave out --method paper"
        if example.noise is not None and example.noise.lowest_reading >= 0.0:
            too_low = f"{type(example.noise).__name__} noise cannot produce: change --noise"
        for refused, fault in (
            (np.abs(readings) > largest, f"is beyond ±{largest:g}: rescale it"),
            (readings < lowest, too_low),
        ):
            for row in np.flatnonzero(refused).tolist():
                cell = chunk.cells[name][row]
                raise ValueError(
                    f"line {chunk.lines[row]}: {name} is {cell}, which {fault}, "
                    f"or give --missing {cell} if it means no reading"
                )
