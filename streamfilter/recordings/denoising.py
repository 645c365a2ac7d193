"""Run the chunks of a recording through a bank of filters."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from streamfilter._inputs.keys import measurement_key
from streamfilter._jit.arrays import Floats
from streamfilter._text.errors import quoted
from streamfilter._text.header import unused_name
from streamfilter._text.reader import Chunk, Reader, Rows
from streamfilter.bank import FilterBank, TooManyKeysError
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.estimate import Trace
from streamfilter.recordings.noise_size import NoiseSize
from streamfilter.recordings.wrapping import WrapWatch, short_way

# The ending of each added column's name, by the field of `Trace` that it holds.
_ENDINGS = {"value": "denoised", "lower": "lower", "upper": "upper", "rate": "rate"}
_LARGEST_SAMPLE = 200
#: The columns that are added to a chunk, by measurement and field.
Added = dict[tuple[str, str], Floats]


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

    def add(self, readings: Floats, trace: Trace) -> None:
        """Count some readings, and their estimates."""
        estimates = trace.value[~np.isnan(readings)]
        self._sample += estimates[-self.readings % self._spacing :: self._spacing].tolist()
        while len(self._sample) > _LARGEST_SAMPLE:
            self._sample, self._spacing = self._sample[::2], 2 * self._spacing
        self.readings += len(estimates)
        self.missing += len(readings) - len(estimates)
        self.outliers += int(trace.outlier.sum())
        self.wrapping.see(readings)
        removed = short_way(readings - trace.value, self.filter.options.get("wrap"))
        ordinary = np.isfinite(removed + trace.std) & ~trace.outlier
        self.noise_size.add(trace.std[ordinary], removed[ordinary])


def sensor_rows(recording: Reader, chunk: Chunk) -> dict[str | None, Rows]:
    """Return the rows of each sensor in a chunk. With no key, the one sensor is None."""
    if recording.key is None:
        return {None: slice(None)}
    rows: dict[str, list[int]] = defaultdict(list)
    for row, sensor in enumerate(chunk.cells[recording.key]):
        rows[sensor].append(row)
    return {sensor: np.array(indexes) for sensor, indexes in rows.items()}


def filter_for(recording: Reader, bank: FilterBank, sensor: str | None, name: str) -> StreamFilter:
    """Return a measurement's filter. It wraps if the format says that the column is an angle."""
    key, period = measurement_key(sensor, name), recording.table.grid.periods.get(name)
    options = bank.peek_filter(key).options
    if period and options.get("wrap", period) is None:
        return bank.filter(key, wrap=period)
    return bank.filter(key)


class Denoiser:
    """Keeps a filter for each measurement, under its name, or under (sensor, name) with a key."""

    #: Whether the estimates are the smoother's, and not those of the tallies' filters.
    smooths = False

    def __init__(
        self, recording: Reader, bank: FilterBank, level: float | None = None, rate: bool = False
    ) -> None:
        self._recording, self.bank, self._level = recording, bank, level
        self._fields = [
            "value",
            *(("lower", "upper") if level else ()),
            *(("rate",) if rate else ()),
        ]
        #: The names of the added columns, by measurement and field.
        self.names = {
            (name, part): unused_name(f"{name}_{_ENDINGS[part]}", recording.names)
            for name in recording.measurements
            for part in self._fields
        }
        #: By sensor, which is None without a key, and measurement.
        self.tallies: dict[tuple[str | None, str], Tally] = {}

    def denoised(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Added]]:
        """Yield each chunk with its added columns, which are in the order of `names`."""
        return ((chunk, self.denoise(chunk)) for chunk in chunks)

    def denoise(self, chunk: Chunk) -> Added:
        """Return the columns that are added to the next chunk."""
        for name in self._recording.measurements:
            self._check(chunk, name)
        added = {column: np.full(len(chunk.lines), np.nan) for column in self.names}
        for sensor, name, rows in self._series_in(chunk):
            times = None if chunk.times is None else chunk.times[rows]
            tally, readings = self._tally(sensor, name), chunk.numbers[name][rows]
            trace = tally.filter.trace(readings, times, self._level or 0.9)
            tally.add(readings, trace)
            for part in self._fields:
                added[name, part][rows] = getattr(trace, part)
        return added

    def _series_in(self, chunk: Chunk) -> Iterator[tuple[str | None, str, Rows]]:
        """Yield each sensor and measurement that the chunk has, with its rows."""
        for sensor, own_rows in sensor_rows(self._recording, chunk).items():
            for name in self._recording.measurements:
                if (rows := chunk.present(name, own_rows)) is not None:
                    yield sensor, name, rows

    def _tally(self, sensor: str | None, name: str) -> Tally:
        if (sensor, name) not in self.tallies:
            try:
                self.tallies[sensor, name] = Tally(
                    filter_for(self._recording, self.bank, sensor, name)
                )
            except TooManyKeysError:
                raise ValueError(
                    f"{quoted(sensor or name)} would need more than {self.bank.max_keys:,} "
                    "filters, the limit: check --key, or raise --max-keys"
                ) from None
        return self.tallies[sensor, name]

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
