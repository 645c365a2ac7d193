"""Pump lines from a pipe through a denoiser, and save its state on the way."""

import codecs
import os
import re
import select
from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import BinaryIO

from streamfilter._text import decoding
from streamfilter._text.errors import Reporter

#: The whole lines that have come, and whether more may.
Arrival = tuple[list[str], bool]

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
    source: int, encoding: str | None, reporter: Reporter, should_stop: Callable[[], bool]
) -> Iterator[Arrival]:
    """Yield the lines that come from a file descriptor, or none after a short wait."""
    decoder, unfinished, last_end = None, "", ""
    while not should_stop():
        data, is_open = _read_what_has_come(source, 0.0 if decoder else _FIRST_WAIT_SECONDS)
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


def _read_what_has_come(source: int, linger: float) -> tuple[bytes, bool]:
    """Return what comes until `linger` seconds after its first byte, and whether more may."""
    data, deadline = b"", 0.0
    # Windows cannot wait on a pipe with a limit, so there each read waits for input.
    while len(data) < decoding.LONGEST_LINE and (
        select.select([source], [], [], max(deadline - monotonic(), 0) if data else _POLL_SECONDS)[
            0
        ]
        if os.name == "posix"
        else not data
    ):
        if not (more := os.read(source, decoding.LONGEST_LINE)):
            return data, False
        data, deadline = data + more, deadline or monotonic() + linger
    return data, True
