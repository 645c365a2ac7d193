"""Play a recording at the pace of its timestamps."""

import math
import os
from collections.abc import Iterator
from time import monotonic, sleep
from typing import Any

from streamfilter._text.reader import Chunk
from streamfilter.recordings.recording import Recording, read

_LONGEST_SLEEP = 3600.0


class Pacer:
    """Waits until each row of a recording is due. Time spent on one row is made up on the next."""

    def __init__(self, recording: Recording, speed: float, max_wait: float = math.inf) -> None:
        if not speed > 0:
            raise ValueError(f"speed must be above zero, not {speed!r}")
        if not max_wait >= 0:
            raise ValueError(f"max_wait must be zero or more, not {max_wait!r}")
        self._scale = recording.seconds_per_unit / speed
        self._max_wait = max_wait
        self._due: float | None = None
        self._previous = math.nan

    def paced(self, chunk: Chunk) -> Iterator[int]:
        """Yield the index of each row of the next chunk, when it is due."""
        times = None if chunk.times is None else chunk.times.tolist()
        for row in range(len(chunk.lines)):
            self._wait(1.0 if times is None else self._step_to(times[row]))
            yield row

    def _step_to(self, time: float) -> float:
        step = time - self._previous
        if not math.isnan(time):
            self._previous = time
        return step if step > 0 else 0.0  # A missing time, or a clock set back, takes none.

    def _wait(self, step: float) -> None:
        if self._due is None:
            self._due = monotonic()
            return
        self._due += min(step * self._scale, self._max_wait)
        while (wait := self._due - monotonic()) > 0:
            sleep(min(wait, _LONGEST_SLEEP))


def replay(
    recording: Recording | str | os.PathLike[str], speed: float = 1.0, max_wait: float = math.inf
) -> Iterator[dict[str, Any]]:
    """Play a recording at the pace of its timestamps.

    Parameters
    ----------
    recording : Recording, str or path
        What `read` returned, or a file to read.
    speed : float, default 1
        How many times as fast to play it. With no times, it is the number of rows a second.
    max_wait : float, optional
        The longest pause, in seconds.

    Returns
    -------
    iterator of dict
        Each row, when it is due.

    Examples
    --------
    >>> from streamfilter.recordings import example
    >>> sum(row["value"] for row in replay(example("grb_photons").path, speed=math.inf))
    450992.0
    """
    opened = recording if isinstance(recording, Recording) else read(recording)
    pacer = Pacer(opened, speed, max_wait)
    return (
        row
        for chunk in opened.chunks()
        for _, row in zip(pacer.paced(chunk), opened.rows(chunk), strict=True)
    )
