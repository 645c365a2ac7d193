"""Smooth a recording of any length, with its rows kept on disk until their estimates are known.

They cannot wait in memory: a sensor that seldom reports would hold up every row after its first.
"""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats
from streamfilter._text.reader import Chunk
from streamfilter.filters.smoother.blocks import FIELDS, Smoother
from streamfilter.recordings.denoising import Added, Denoiser


@dataclass
class _Series:
    smoother: Smoother
    #: Which of the added columns are its own, and which row of its results each holds.
    columns: list[int]
    fields: list[int]
    #: The rows of the recording that wait for its estimates.
    rows: list[NDArray[np.intp]] = field(default_factory=list)


class _Results:
    """A table of numbers on disk, which is filled in any order and then read from the top."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._width, self.length = file, width, 0

    def extend(self, count: int) -> None:
        self._file.seek(0, 2)
        self._file.write(np.full((count, self._width), np.nan).tobytes())
        self.length += count

    def fill(self, series: _Series, estimates: Floats) -> None:
        """Give the series' oldest waiting rows their estimates."""
        rows, rest = np.split(np.concatenate(series.rows), [estimates.shape[1]])
        series.rows = [rest]
        self._file.flush()
        # It is mapped afresh each time, so that the pages that were written leave memory.
        table = np.memmap(self._file, float, "r+", shape=(self.length, self._width))
        table[rows[:, None], series.columns] = estimates[series.fields].T

    def read(self, first: int, count: int) -> Floats:
        row_size = self._width * np.dtype(float).itemsize
        self._file.seek(first * row_size)
        return np.frombuffer(self._file.read(count * row_size)).reshape(count, self._width)


class SmoothingDenoiser(Denoiser):
    """Gives two-sided estimates. Its filters run too, to check the readings and for the tallies."""

    smooths = True

    def denoised(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Added]]:
        """Read all the chunks, and then yield each with its added columns."""
        with TemporaryFile() as spool, TemporaryFile() as file:
            results, done = _Results(file, len(self.names)), 0
            self._smooth_all(chunks, spool, results)
            spool.seek(0)
            while done < results.length:
                chunk: Chunk = pickle.load(spool)  # The file has no name, so only we wrote to it.
                columns = results.read(done, len(chunk.lines)).T.copy()
                done += len(chunk.lines)
                yield chunk, dict(zip(self.names, columns, strict=True))

    def _smooth_all(self, chunks: Iterable[Chunk], spool: IO[bytes], results: _Results) -> None:
        every: dict[tuple[str | None, str], _Series] = {}
        for chunk in chunks:
            self.denoise(chunk)
            pickle.dump(chunk, spool)
            places = results.length + np.arange(len(chunk.lines))
            times = np.full(len(places), np.nan) if chunk.times is None else chunk.times
            results.extend(len(places))
            for sensor, name, rows in self._series_in(chunk):
                if (sensor, name) not in every:
                    every[sensor, name] = self._new_series(sensor, name)
                series = every[sensor, name]
                series.rows.append(places[rows])
                for estimates in series.smoother.add(chunk.numbers[name][rows], times[rows]):
                    results.fill(series, estimates)
        for series in every.values():
            results.fill(series, series.smoother.finish())

    def _new_series(self, sensor: str | None, name: str) -> _Series:
        smoother = Smoother(self.tallies[sensor, name].filter.options, self._level or 0.9)
        columns = [place for place, (own, _) in enumerate(self.names) if own == name]
        return _Series(smoother, columns, [FIELDS.index(part) for part in self._fields])
