"""Say what was found in a recording."""

import math
import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from streamfilter.cli.times import spell_time
from streamfilter.equation import noise_variance
from streamfilter.filters.noise_spelling import spell_noise
from streamfilter.noise import ExponentialFamily, Gaussian
from streamfilter.recordings import Chunk, Recording

if TYPE_CHECKING:
    from streamfilter.cli.references import References
    from streamfilter.recordings.denoising import Source, Tally
    from streamfilter.recordings.spooling import FileDenoiser

LISTED_SENSORS = 20
_LARGEST_SHARE = 0.99  # Some noise always stays.


def describe_filter(tally: "Tally", smoothed: bool = False) -> str:
    """Return the noise before and after, its model, and the two counts."""
    counts = f"{tally.missing:,} missing, {counted(tally.outliers, 'outlier')}"
    noise, (before, after) = tally.filter.noise, tally.noise_size.variances()
    is_learned = tally.filter.options["noise"] is None
    if noise is None and not before:
        return f"no noise found; {counts}"
    if smoothed:  # What is left is known only of the filter's estimates.
        size = f"±{_rounded(before**0.5, 2)} before" if before else spell_noise(noise)
        return f"noise {size}; {counts}"
    if noise is not None and not (before if is_learned else tally.readings):
        return f"noise {spell_noise(noise)}; {counts}"
    if noise is None or is_learned:
        return f"noise {_measured_noise(before, after, noise)}; {counts}"
    return f"noise {_given_noise(noise, tally)}; {counts}"


def _measured_noise(before: float, after: float, learned: ExponentialFamily | None) -> str:
    """The learned model holds only the independent part, so it cannot give the noise's size."""
    share = min(1.0 - after / before, _LARGEST_SHARE)
    model = "" if learned is None else f"; the independent part is --noise {spell_noise(learned)}"
    return f"{_sizes(before, after)} (about {share:.0%} of its variance removed{model})"


def _given_noise(noise: ExponentialFamily, tally: "Tally") -> str:
    share = min(tally.filter.noise_removed, _LARGEST_SHARE)
    before = noise.sigma**2 if isinstance(noise, Gaussian) else noise_variance(noise, tally.level)
    sizes = _sizes(before, before * (1 - share))
    if not isinstance(noise, Gaussian):  # Its size depends on the signal's.
        sizes += f", at a level of {_rounded(tally.level, 3)}"
    return f"{sizes} (--noise {spell_noise(noise)}, about {share:.0%} of its variance removed)"


def _sizes(before: float, after: float) -> str:
    return f"±{_rounded(before**0.5, 2)} before and ±{_rounded(after**0.5, 2)} after"


def _rounded(number: float, digits: int) -> str:
    """Return a number to so many significant digits, with an exponent only if it is extreme."""
    return f"{float(f'{number:.{digits}g}'):,.10g}"


def counted(count: int, noun: str) -> str:
    """Return `1 row` or `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def label_of(source: "Source") -> str:
    """Return what to call a measurement of a sensor."""
    sensor, name = source
    return name if sensor is None else f"{name} of {sensor or '(no key)'}"


def _harms(denoiser: "FileDenoiser") -> Iterator[str]:
    """Yield a line for the first sensor of each measurement that may have lost some signal."""
    told = set()
    for (sensor, name), watch in denoiser.watches.items():
        if name not in told and (harm := watch.finish()):
            told.add(name)
            remedy = f"--{harm.option} {shlex.quote(f'{name}={harm.value}')}"
            yield f"warning: {label_of((sensor, name))}: {harm.describe(1, remedy)}"


class Summary:
    """Follows the chunks of a recording, and then describes it and each of its filters."""

    def __init__(
        self, recording: Recording, file_count: int, references: "References | None"
    ) -> None:
        self._recording, self._file_count, self._references = recording, file_count, references
        self._rows = self._first_line = 0
        self._first_time = self._last_time = math.nan

    def see(self, chunk: Chunk) -> None:
        """Take the next chunk."""
        if self._references:
            self._references.see(chunk)
        self._rows += len(chunk.lines)
        self._first_line = self._first_line or chunk.lines[0]
        times = np.empty(0) if chunk.times is None else chunk.times[~np.isnan(chunk.times)]
        if len(times):
            self._first_time = times[0] if math.isnan(self._first_time) else self._first_time
            self._last_time = times[-1]

    def lines(self, denoiser: "FileDenoiser") -> Iterator[str]:
        """Yield a line about the table, one for each filter, and any harms and comparisons."""
        start = (
            f"line {self._first_line}" if self._file_count == 1 else f"{self._file_count:,} files"
        )
        yield f"{counted(self._rows, 'row')} from {start}; {self._times()}"
        sensors = list(dict.fromkeys(sensor for sensor, _ in denoiser.tallies))
        for sensor in sensors[:LISTED_SENSORS]:
            for name in self._recording.measurements:
                if (tally := denoiser.tallies.get((sensor, name))) is None:
                    continue
                yield f"{label_of((sensor, name))}: {describe_filter(tally, denoiser.smooths)}"
        for name in self._recording.measurements if len(sensors) > LISTED_SENSORS else ():
            tallies = [tally for (_, of), tally in denoiser.tallies.items() if of == name]
            missing, outliers = sum(t.missing for t in tallies), sum(t.outliers for t in tallies)
            yield (
                f"{name} of all {len(sensors):,} sensors: "
                f"{missing:,} missing, {counted(outliers, 'outlier')}"
            )
        yield from _harms(denoiser)
        if self._references:
            yield from self._references.lines()

    def _times(self) -> str:
        time, step = self._recording.layout.time, self._recording.step
        if step:
            source = repr(self._recording.time) if time else "the rows"
            span = f"{self._first_time:.9g} to {self._last_time:.9g} s"
            return f"times from {source} at {1 / step:.6g} Hz, {span}"
        if time and time.is_count:
            return f"no times, so rows are spaced by the counter {self._recording.time!r}"
        if time is None or math.isnan(self._first_time):
            return "no times, so rows are taken as evenly spaced"
        first, last = (spell_time(self._recording, t) for t in (self._first_time, self._last_time))
        return f"times in {self._recording.time!r}, {first} to {last}"
