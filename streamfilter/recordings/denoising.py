"""Run the chunks of a recording through a bank of filters."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.keys import measurement_key
from streamfilter._jit.arrays import Floats
from streamfilter._text.errors import quoted
from streamfilter._text.header import unused_name
from streamfilter.bank import FilterBank, TooManyKeysError
from streamfilter.filters.base import StreamFilter
from streamfilter.recordings.recording import Chunk, Recording

# The ending of each added column's name, by the field of `Trace` that it holds.
_ENDINGS = {"value": "denoised", "lower": "lower", "upper": "upper"}


@dataclass
class Tally:
    """What one filter has met in this recording."""

    filter: StreamFilter
    missing: int = 0
    outliers: int = 0


class Denoiser:
    """Keeps a filter for each measurement, under its name, or under (sensor, name) with a key."""

    def __init__(self, recording: Recording, bank: FilterBank, level: float | None = None) -> None:
        self._recording, self._bank, self._level = recording, bank, level
        self._fields = ["value"] if level is None else list(_ENDINGS)
        #: The names of the added columns, by measurement and field.
        self.names = {
            (name, field): unused_name(f"{name}_{_ENDINGS[field]}", recording.names)
            for name in recording.measurements
            for field in self._fields
        }
        #: By sensor, which is None without a key, and measurement.
        self.tallies: dict[tuple[str | None, str], Tally] = {}

    def sensors(self, chunk: Chunk) -> dict[str | None, NDArray[np.intp] | slice]:
        """Return the rows of each sensor in a chunk."""
        if self._recording.key is None:
            return {None: slice(None)}
        rows: dict[str, list[int]] = defaultdict(list)
        for row, sensor in enumerate(chunk.cells[self._recording.key]):
            rows[sensor].append(row)
        return {sensor: np.array(indexes) for sensor, indexes in rows.items()}

    def denoise(self, chunk: Chunk) -> dict[tuple[str, str], Floats]:
        """Return the added columns for the next chunk, in the order of `names`."""
        for name in self._recording.measurements:
            self._check(chunk, name)
        added = {column: np.empty(len(chunk.lines)) for column in self.names}
        for sensor, rows in self.sensors(chunk).items():
            times = None if chunk.times is None else chunk.times[rows]
            for name in self._recording.measurements:
                tally, readings = self._tally(sensor, name), chunk.numbers[name][rows]
                trace = tally.filter.trace(readings, times, self._level or 0.9)
                tally.missing += int(np.isnan(readings).sum())
                tally.outliers += int(trace.outlier.sum())
                for field in self._fields:
                    added[name, field][rows] = getattr(trace, field)
        return added

    def _tally(self, sensor: str | None, name: str) -> Tally:
        if (sensor, name) not in self.tallies:
            try:
                self.tallies[sensor, name] = Tally(self._bank.filter(measurement_key(sensor, name)))
            except TooManyKeysError:
                raise ValueError(
                    f"{quoted(sensor or name)} would need more than {self._bank.max_keys:,} "
                    "filters, the limit: check --key, or raise --max-keys"
                ) from None
        return self.tallies[sensor, name]

    def _check(self, chunk: Chunk, name: str) -> None:
        """Refuse a reading that a filter would, but by its line, and in terms of our options."""
        readings, example = chunk.numbers[name], self._bank.peek_filter(name)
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
