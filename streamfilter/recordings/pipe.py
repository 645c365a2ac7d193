"""Pump lines from a pipe through a denoiser, and save its state on the way."""

import codecs
import os
import re
import select
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from time import monotonic
from typing import BinaryIO

from streamfilter._text import decoding
from streamfilter._text.errors import Reporter

#: The whole lines that have come, and whether more may.
Arrival = tuple[list[str], bool]

#: Waits so many seconds for bytes. It returns None if none came, and no bytes at the end.
TimedRead = Callable[[float], bytes | None]

_CAN_SELECT_PIPES = os.name == "posix"
_POLL_SECONDS = 0.1
# A block of settings comes in a burst, and the end of a reply right after it.
_FIRST_WAIT_SECONDS = 0.05
_LINE_END = re.compile(r"(\r*+\n\r?|\r+)")  # Serial devices mix returns and line feeds freely.


def pump(
    arrivals: Iterable[Arrival],
    sink: BinaryIO,
    answer: Callable[[list[str], bool], str],
    save: Callable[[], None],
    save_every: float,
) -> None:
    """Write the answer to each arrival.

    `save` is called `save_every` seconds after the first line that it has not seen, even if the
    pipe has gone quiet, and at the end.
    """
    save_at = None
    try:
        for lines, is_open in arrivals:
            if lines or not is_open:
                sink.write(answer(lines, is_open).encode())
                sink.flush()
            if lines and save_at is None:
                save_at = monotonic() + save_every
            if save_at is not None and is_open and monotonic() >= save_at:
                save()
                save_at = None
    except OSError:  # The reader may have left, but what the filters have learned is sound.
        save()
        raise
    save()


def arriving_lines(
    source: int | TimedRead,
    encoding: str | None,
    reporter: Reporter,
    should_stop: Callable[[], bool],
) -> Iterator[Arrival]:
    """Yield the lines that come from a file descriptor or a port, or none after a short wait."""
    decoder, unfinished, last_end = None, "", ""
    read = _timed_read(source) if isinstance(source, int) else source
    while not should_stop():
        data, is_open = _read_what_has_come(read, 0.0 if decoder else _FIRST_WAIT_SECONDS)
        if data and decoder is None:
            found = decoding.find_encoding(data, encoding, reporter)
            # A device's first bytes may be noise, and stray ones in UTF-8 are read as Western too.
            found = "utf-8" if found == decoding.WESTERN and not encoding else found
            decoder = codecs.getincrementaldecoder(found)(decoding.error_handler(found))
        text = decoding.mended(decoder.decode(data, not is_open), reporter) if decoder else ""
        # The end of the last line is split again, since more of it may have come.
        pieces = _LINE_END.split(last_end + unfinished + text)
        # Keep only enough of an endless line to show that it is too long.
        *lines, unfinished = (
            x[: decoding.LONGEST_LINE + 1] for x in pieces[2 * bool(last_end) :: 2]
        )
        last_end = pieces[-2][-3:] if len(pieces) > 1 else ""
        yield (lines if is_open or not unfinished else [*lines, unfinished]), is_open
        if not is_open:
            return
    yield [], False


def _read_what_has_come(read: TimedRead, linger: float) -> tuple[bytes, bool]:
    """Return what comes until `linger` seconds after its first byte, and whether more may."""
    data, deadline = b"", 0.0
    while len(data) < decoding.LONGEST_LINE:
        more = read(max(deadline - monotonic(), 0) if data else _POLL_SECONDS)
        if not more:
            return data, more is None
        data, deadline = data + more, deadline or monotonic() + linger
    return data, True


def _timed_read(source: int) -> TimedRead:
    return partial(_read_if_ready, source) if _CAN_SELECT_PIPES else _ThreadedRead(source)


def _read_if_ready(source: int, wait: float) -> bytes | None:
    is_ready = select.select([source], [], [], wait)[0]
    return os.read(source, decoding.LONGEST_LINE) if is_ready else None


class _ThreadedRead:
    """Windows cannot wait on a pipe with a limit, so there a thread does the waiting."""

    def __init__(self, source: int) -> None:
        self._source = source
        self._pending: Future[bytes] | None = None

    def __call__(self, wait: float) -> bytes | None:
        if self._pending is None:
            self._pending = Future()
            # An executor's thread would keep the program from ending while the pipe is quiet.
            threading.Thread(target=self._read, args=[self._pending], daemon=True).start()
        try:
            data = self._pending.result(wait)
        except TimeoutError:
            return None
        self._pending = None
        return data

    def _read(self, outcome: Future[bytes]) -> None:
        try:
            outcome.set_result(os.read(self._source, decoding.LONGEST_LINE))
        except OSError as error:
            outcome.set_exception(error)
