"""Read several files, one after another, as one recording."""

import errno
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from streamfilter._text.hints import Hints
from streamfilter._text.numbers import NumberFormat
from streamfilter.cli.messages import warn
from streamfilter.cli.reading import open_recording
from streamfilter.recordings import Chunk, Recording, RecordingError


class Inputs:
    """The files of one run. Each may have its own format, but all have the first one's columns."""

    def __init__(self, files: Sequence[str], hints: Hints) -> None:
        for file in files:  # A file is opened only when its turn comes.
            if file != "-" and not Path(file).exists():
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), file)
        if files.count("-") > 1:
            raise ValueError("standard input can be read only once: give - only once")
        self.files, self._hints = files, hints
        #: The place in `files` of the one that is being read.
        self.place = self._rows = 0
        #: The first file, whose columns and roles hold for all.
        self.first = self._current = open_recording(files[0], hints, self.warn)

    @property
    def progress(self) -> float | None:
        """The share that has been read, with each file counting alike. None for a pipe."""
        share = self._current.progress
        return None if share is None else (self.place + share) / len(self.files)

    def located(self, message: str) -> str:
        """Return a message about the current file, with its name if there are several."""
        return message if len(self.files) == 1 else f"{self.files[self.place]}: {message}"

    def warn(self, message: str) -> None:
        """Tell of a flaw in the current file."""
        warn(self.located(message))

    def chunks(self) -> Iterator[Chunk]:
        """Yield the chunks of each file in turn."""
        yield from map(self._following_on, self.first.chunks())
        for self.place in range(1, len(self.files)):  # noqa: B020 (it is not the iterable)
            self._current = self._open_later(self.files[self.place])
            self._check_columns(self._current)
            yield from map(self._following_on, map(self._like_the_first, self._current.chunks()))

    def _open_later(self, file: str) -> Recording:
        try:
            return self._open(file, self.first.measurements)
        except RecordingError:  # Perhaps a sensor was dead for this whole file.
            if file == "-":
                raise
            return self._open(file, ())

    def _open(self, file: str, columns: tuple[str, ...]) -> Recording:
        return open_recording(file, replace(self._hints, columns=columns), self.warn)

    def _check_columns(self, later: Recording) -> None:
        first = self.first
        faults = [
            *(f"it has no column {name!r}" for name in first.names if name not in later.names),
            *(f"it has a column {name!r}" for name in later.names if name not in first.names),
        ]
        if not faults and first.time is not None and later.time != first.time:
            faults.append(f"its times are not in {first.time!r} (see --time)")
        if not faults and first.time is not None and later.has_dates != first.has_dates:
            faults.append(f"its times are {'' if later.has_dates else 'not '}dates")
        if faults:
            raise ValueError(
                f"{faults[0]}, unlike {self.files[0]}: "
                "several files are one recording, so denoise this one on its own"
            )

    def _like_the_first(self, chunk: Chunk) -> Chunk:
        numbers = dict(chunk.numbers)
        for name in self.first.measurements:
            if name not in numbers:
                numbers[name] = NumberFormat().parse(chunk.cells[name])[0]
        return replace(chunk, numbers=numbers, times=chunk.times if self.first.time else None)

    def _following_on(self, chunk: Chunk) -> Chunk:
        """Let times that come from a rate alone run on from one file to the next."""
        first, self._rows = self._rows, self._rows + len(chunk.lines)
        if self.first.time or not self.first.step:
            return chunk
        return replace(chunk, times=np.arange(first, self._rows, dtype=float) * self.first.step)
