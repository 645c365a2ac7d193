"""Pump lines from a pipe through a denoiser, and save its state on the way."""

import codecs
import os
import re
import select
from collections.abc import Callable, Iterator
from time import monotonic
from typing import BinaryIO

from streamfilter._text.decoding import LONGEST_LINE, decode_line

_POLL_SECONDS = 0.1
_READ_SIZE = 16_384
_LONE_RETURN = re.compile(rb"[^\r]\r[^\r]")


def pump(
    source: int,
    sink: BinaryIO,
    answer: Callable[[str], str],
    save: Callable[[], None],
    save_every: float,
    should_stop: Callable[[], bool],
    release: Callable[[], str] = str,
) -> None:
    """Answer each line from the file descriptor `source`, until it ends or `should_stop()`.

    `save` is called `save_every` seconds after the first line that it has not seen, even if the
    pipe has gone quiet, and at the end. `release` gives any answers that were held back, as soon
    as the pipe is quiet.
    """

    def write(text: str) -> None:
        sink.write(text.encode())
        sink.flush()

    save_at = None
    try:
        for lines in _arriving_lines(source):
            if lines is None:
                write(release())
            for line in lines or ():
                write(answer(line))
            if lines and save_at is None:
                save_at = monotonic() + save_every
            if save_at is not None and monotonic() >= save_at:
                save()
                save_at = None
            if should_stop():
                break
        write(release())
    except OSError:  # The reader may have left, but what the filters have learned is sound.
        save()
        raise
    save()


def _arriving_lines(source: int) -> Iterator[list[str] | None]:
    """Yield the whole lines that have come, or None after a short wait. Nothing is read ahead."""
    unfinished, end = b"", None
    while True:
        # Windows cannot wait on a pipe with a limit, so there each step waits for input.
        if os.name == "posix" and not select.select([source], [], [], _POLL_SECONDS)[0]:
            yield None
        elif data := os.read(source, _READ_SIZE):
            data = unfinished + data
            end = _line_end(data, end)
            *lines, unfinished = data.split(end or b"\n")
            # Keep only enough of an endless line to show that it is too long.
            unfinished = unfinished[: LONGEST_LINE + 1]
            yield [_decoded(line) for line in lines]
        else:
            yield [_decoded(unfinished)] if unfinished else []
            return


def _line_end(data: bytes, so_far: bytes | None) -> bytes | None:
    """Return what ends a line, if that is known yet: LF, or CR in a feed that has had no LF."""
    if so_far is None and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise ValueError("the input is UTF-16: save it as UTF-8, or send it through replay")
    if b"\n" in data:
        return b"\n"
    return so_far or (b"\r" if _LONE_RETURN.search(data) else None)


def _decoded(line: bytes) -> str:
    if len(line) > LONGEST_LINE:
        return line.decode("latin-1")  # A character for each byte, so it stays too long.
    return decode_line(line).strip("\r")
