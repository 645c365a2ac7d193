"""Say what was found in a recording."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from streamfilter.cli.options import spell_noise
from streamfilter.recordings import Chunk, Recording

if TYPE_CHECKING:
    from streamfilter.filters.base import StreamFilter
    from streamfilter.recordings.denoising import Denoiser

_LISTED_SENSORS = 20


def describe_filter(fitted: "StreamFilter", missing: int, outliers: int) -> str:
    """Return the noise, the share of it that was removed, and the two counts."""
    found = "no noise found"
    if fitted.noise is not None:
        found = f"noise {spell_noise(fitted.noise)}"
        if math.isfinite(fitted.noise_removed):
            share = min(fitted.noise_removed, 0.99)  # Some noise always stays.
            found += f", about {share:.0%} of its variance removed"
    return f"{found}; {missing:,} missing, {counted(outliers, 'outlier')}"


def counted(count: int, noun: str) -> str:
    """Return `1 row` or `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Summary:
    """Follows the chunks of a recording, and then describes it and each of its filters."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._rows = self._first_line = 0
        self._first_time = self._last_time = math.nan

    def see(self, chunk: Chunk) -> None:
        """Take the next chunk."""
        self._rows += len(chunk.lines)
        self._first_line = self._first_line or chunk.lines[0]
        times = np.empty(0) if chunk.times is None else chunk.times[~np.isnan(chunk.times)]
        if len(times):
            self._first_time = times[0] if math.isnan(self._first_time) else self._first_time
            self._last_time = times[-1]

    def lines(self, denoiser: "Denoiser") -> Iterator[str]:
        """Yield a line about the table, and one for each filter."""
        yield f"{counted(self._rows, 'row')} from line {self._first_line}; {self._times()}"
        sensors = list(dict.fromkeys(sensor for sensor, _ in denoiser.tallies))
        for sensor in sensors[:_LISTED_SENSORS]:
            for name in self._recording.measurements:
                tally = denoiser.tallies[sensor, name]
                label = name if sensor is None else f"{name} of {sensor or '(no key)'}"
                yield f"{label}: {describe_filter(tally.filter, tally.missing, tally.outliers)}"
        for name in self._recording.measurements if len(sensors) > _LISTED_SENSORS else ():
            tallies = [denoiser.tallies[sensor, name] for sensor in sensors]
            missing, outliers = sum(t.missing for t in tallies), sum(t.outliers for t in tallies)
            yield (
                f"{name} of all {len(sensors):,} sensors: "
                f"{missing:,} missing, {counted(outliers, 'outlier')}"
            )

    def _times(self) -> str:
        if self._recording.time is None or math.isnan(self._first_time):
            return "no times, so rows are taken as evenly spaced"
        first, last = map(self._spell_time, (self._first_time, self._last_time))
        return f"times in {self._recording.time!r}, {first} to {last}"

    def _spell_time(self, time: float) -> str:
        if not self._recording.has_dates:
            return f"{time:.15g}"
        return str(np.datetime64(math.floor(time), "s")).replace("T", " ")
