"""The bytes of a file or a pipe, which can be read from the start again and again."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from streamfilter._text.errors import RecordingError

_PIECE = 1 << 16
_COMPRESSIONS: dict[bytes, Callable[[BinaryIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MAGIC_SIZE = 10


class Source:
    """A file, or `-` for standard input. Compression is recognised by content, and undone."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self._pipe: _Pipe | None = None
        #: How much of the file the latest reader has taken, from 0 to 1. None for a pipe.
        self.progress: Callable[[], float | None] = lambda: None
        if os.fspath(path) == "-":
            self._pipe = _Pipe(sys.stdin.buffer)
        elif not self._path.is_file():
            stream = self._path.open("rb")
            weakref.finalize(self, stream.close)
            self._pipe = _Pipe(stream)
        self.name = "standard input" if os.fspath(path) == "-" else os.fspath(path)

    @property
    def is_pipe(self) -> bool:
        """Whether the bytes may never end, and can be read to their end only once."""
        return self._pipe is not None

    @contextmanager
    def open(self, *, last: bool = False, seekable: bool = False) -> Iterator[BinaryIO]:
        """Yield the bytes from their start. Only if this is the `last` time is a pipe not kept."""
        with ExitStack() as stack:
            if self._pipe is None:
                file: BinaryIO = stack.enter_context(self._path.open("rb"))
                size = os.fstat(file.fileno()).st_size
                self.progress = lambda: 1.0 if file.closed or not size else file.tell() / size
                magic = file.read(_MAGIC_SIZE)
                file.seek(0)
            else:
                magic = self._pipe.rewind(keep=True).read(_MAGIC_SIZE)
                file = self._pipe.drain() if seekable else self._pipe.rewind(keep=not last)
            unpackers = [unpack for mark, unpack in _COMPRESSIONS.items() if re.match(mark, magic)]
            try:
                yield stack.enter_context(unpackers[0](file)) if unpackers else file
            except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
                if not unpackers or getattr(error, "errno", None):  # The disk is at fault.
                    raise
                raise RecordingError(f"the compressed data is damaged or cut: {error}") from None

    def head(self, size: int) -> bytes:
        """Return the first bytes."""
        with self.open() as file:
            return file.read(size)


class _Pipe:
    """A stream that can be rewound, because what has been read is kept in a temporary file."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._kept = tempfile.TemporaryFile()  # noqa: SIM115 (closed by the finalizer)
        self._keeping, self._ended = True, False
        weakref.finalize(self, self._kept.close)

    def rewind(self, keep: bool) -> BinaryIO:
        if not self._keeping:
            raise RecordingError("a pipe can be read only once")
        self._keeping = keep
        self._kept.seek(0)
        return io.BufferedReader(_Reader(self._read))

    def drain(self) -> BinaryIO:
        while self._read(_PIECE):
            pass
        self._kept.seek(0)
        return self._kept

    def _read(self, size: int) -> bytes:
        piece = self._kept.read(size)
        if not piece and not self._ended:
            piece = self._stream.read(size)
            self._ended = not piece
            if self._keeping:
                self._kept.write(piece)
        return piece


class _Reader(io.RawIOBase):
    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._read(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)
