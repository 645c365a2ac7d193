"""Gather the readings for `denoise --reference`, and say how each method did."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.cli.summary import LISTED_SENSORS, label_of
from streamfilter.comparison.measuring import USUAL_DELAY, compare_series
from streamfilter.recordings import Chunk, Recording
from streamfilter.recordings.denoising import Denoiser, Source
from streamfilter.recordings.series import Series, joined
from streamfilter.recordings.side_columns import Pairs, paired_columns, side_numbers


class References:
    """Keeps the first sensors' readings in memory, since each rival needs many passes."""

    def __init__(self, recording: Recording, denoiser: Denoiser, pairs: Pairs) -> None:
        self._recording, self._denoiser = recording, denoiser
        self._columns = paired_columns(recording, pairs, "--reference")
        if None in pairs and len(self._columns) > len(pairs):
            raise ValueError(
                f"--reference {pairs[None]} could be for any of {', '.join(self._columns)}: "
                f"choose one with --column, or write --reference NAME={pairs[None]}"
            )
        self._parts = defaultdict[Source, list[tuple[Series, Floats]]](list)

    def see(self, chunk: Chunk) -> None:
        """Take the next chunk."""
        truths = {n: side_numbers(self._recording, chunk, own) for n, own in self._columns.items()}
        for source, part in self._denoiser.series_in(chunk, 0):
            has_room = len(self._parts) < LISTED_SENSORS * len(truths) or source in self._parts
            if source[1] in truths and has_room:
                self._parts[source].append((part, truths[source[1]][part.rows]))

    def lines(self) -> Iterator[str]:
        """Yield a table for each series."""
        method = self._denoiser.bank.options.get("method", "default")
        for source, pairs in self._parts.items():
            parts, truths = zip(*pairs, strict=True)
            options = self._denoiser.tallies[source].filter.options
            delay = options.get("delay") or USUAL_DELAY
            yield f"{label_of(source)} against {self._columns[source[1]]}:"
            try:
                found = compare_series(
                    joined(parts), np.concatenate(truths), method, options, delay
                )
            except ValueError as error:
                yield f"  {error}"
            else:
                yield from (f"  {line}" for line in repr(found).splitlines())
