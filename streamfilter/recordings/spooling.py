"""Denoise a recording whose estimates come late, with its rows kept on disk until then.

They cannot wait in memory: a sensor that seldom reports would hold up every row after its first.
"""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from tempfile import TemporaryFile
from typing import Any

from streamfilter._inputs.durations import Timescales
from streamfilter._inputs.order import Moves
from streamfilter._text.reader import Chunk
from streamfilter.recordings.denoising import Added, Denoiser, Source, sensor_rows
from streamfilter.recordings.harm import HarmWatch
from streamfilter.recordings.results import ResultsOnDisk
from streamfilter.recordings.series import Estimated, Series, Smoothing, joined


class FileDenoiser(Denoiser):
    """Takes a recording that ends. So it can sort the rows, smooth them, and judge the result.

    When it smooths, its filters run too, for the tallies.
    """

    def __init__(
        self, *arguments: Any, smooths: bool, timescales: Timescales, **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        self.smooths, self._timescales = smooths, timescales
        self.watches: dict[Source, HarmWatch] = {}
        #: How each series' times move, in the order in which its filter takes them.
        self.moves = defaultdict[Source, Moves](Moves)
        self._smoothers: dict[Source, Smoothing] = {}
        #: Each series' readings, if all must be known before its filter can start.
        self._gathered: defaultdict[Source, list[Series]] | None = None
        time = self._recording.layout.time
        if timescales.has_durations and not (self._recording.step or (time and not time.is_count)):
            raise ValueError(
                "--timescale is a duration, but there are no times: give --time or "
                "--sample-rate, or give the timescale in readings"
            )

    def denoised(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Added]]:
        chunks = iter(chunks)
        if (first := next(chunks, None)) is None:
            return
        if self._timescales.has_durations or self._is_unsorted(first):
            self._gathered = defaultdict(list)
        recording = self._recording
        may_lag = self.has_delay and (recording.key is not None or recording.table.grid.is_sparse)
        if self.smooths or may_lag or self._gathered is not None:
            yield from self._by_way_of_disk(chain([first], chunks))
        else:
            yield from super().denoised(chain([first], chunks))

    def _is_unsorted(self, chunk: Chunk) -> bool:
        if chunk.times is None:
            return False
        groups = list(sensor_rows(self._recording, chunk).values())
        if not self._recording.table.grid.is_pipe:  # Each of many sensors may have only one row.
            groups.append(slice(None))
        return any(Moves().see(chunk.times[rows]).need_sorting for rows in groups)

    def _by_way_of_disk(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Added]]:
        with TemporaryFile() as spool, TemporaryFile() as file:
            self.results = ResultsOnDisk(len(self.names), file)
            for chunk in chunks:
                self.take(chunk)
                pickle.dump(chunk, spool)
            self.finish()
            spool.seek(0)
            while self.results.given < self.results.length:
                chunk = pickle.load(spool)  # The file has no name, so only we wrote to it.
                yield chunk, self.give(len(chunk.lines))

    def finish(self) -> None:
        gathered: dict[Source, list[Series]] = self._gathered or {}
        self._gathered = None
        for source in list(gathered):
            series = joined(gathered.pop(source)).in_time_order()
            unit = self._recording.seconds_per_unit
            self._start(source, **self._timescales.options_for(source[1], series.times, unit))
            for part in series.parts():
                self._add(source, part)
        super().finish()
        for source, smoother in self._smoothers.items():
            self._keep(source, smoother.finish())

    def _start(self, source: Source, **overrides: float) -> None:
        super()._start(source, **overrides)
        options = self.tallies[source].filter.options
        self.watches[source] = HarmWatch(options)
        if self.smooths:
            self._smoothers[source] = Smoothing(options, self._level)

    def _add(self, source: Source, part: Series) -> None:
        if self._gathered is not None:
            self._gathered[source].append(part)
            return
        super()._add(source, part)
        self.moves[source].see(part.times)
        if self.smooths:
            self._keep(source, self._smoothers[source].add(part))

    def _keep(self, source: Source, estimated: Iterable[Estimated]) -> None:
        for part, results in estimated:
            self.watches[source].see(part, results["value"])
            super()._keep(source, [(part, results)])
