"""Pump lines from a pipe through a denoiser, and save its state on the way."""

import os
import select
from collections.abc import Callable, Iterator
from time import monotonic
from typing import BinaryIO

from streamfilter.recordings.formats.decoding import LONGEST_LINE

_POLL_SECONDS = 0.1
_READ_SIZE = 16_384


def pump(
    source: int,
    sink: BinaryIO,
    answer: Callable[[str], str],
    save: Callable[[], None],
    save_every: float,
    should_stop: Callable[[], bool],
) -> None:
    """Answer each line from the file descriptor `source`, until it ends or `should_stop()`.

    `save` is called `save_every` seconds after the first line that it has not seen, even if the
    pipe has gone quiet, and at the end.
    """
    save_at = None
    try:
        for lines in _arriving_lines(source):
            for line in lines:
                sink.write(answer(line).encode())
                sink.flush()
            if lines and save_at is None:
                save_at = monotonic() + save_every
            if save_at is not None and monotonic() >= save_at:
                save()
                save_at = None
            if should_stop():
                break
    except OSError:  # The reader may have left, but what the filters have learned is sound.
        save()
        raise
    save()


def _arriving_lines(source: int) -> Iterator[list[str]]:
    """Yield the whole lines that have come, or none after a short wait. Nothing is read ahead."""
    unfinished = b""
    while True:
        # Windows cannot wait on a pipe with a limit, so there each step waits for input.
        if os.name == "posix" and not select.select([source], [], [], _POLL_SECONDS)[0]:
            yield []
        elif data := os.read(source, _READ_SIZE):
            *lines, unfinished = (unfinished + data).split(b"\n")
            # Keep only enough of an endless line to show that it is too long.
            unfinished = unfinished[: LONGEST_LINE + 1]
            yield [_decoded(line) for line in lines]
        else:
            yield [_decoded(unfinished)] if unfinished else []
            return


def _decoded(line: bytes) -> str:
    if len(line) > LONGEST_LINE:
        return line.decode("latin-1")  # A character for each byte, so it stays too long.
    return line.decode("utf-8-sig", errors="replace").removesuffix("\r")
