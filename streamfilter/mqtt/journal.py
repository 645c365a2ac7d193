"""A file that only grows, and keeps every finished record through a kill or a power cut.

streamfilter journal VERSION
CRC-32 JSON
CRC-32 JSON
"""

import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from streamfilter._state.atomic_files import atomic_write

JOURNAL_VERSION = 3

_TITLE = re.compile(rb"streamfilter journal (\d+)\n")


class Journal:
    """The records in one file, each a value that JSON can hold. `size` is in bytes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0

    def recover(self) -> Iterator[Any]:
        """Yield each record, and cut off a last one that a crash left unfinished."""
        if not self.path.exists():
            self.rewrite([])
        with self.path.open("r+b") as file:
            self._check_title(file.readline(64))
            self.size = file.tell()
            for number, line in enumerate(file, 2):
                text = line.partition(b" ")[2].removesuffix(b"\n")
                if line == _sealed(text):
                    self.size += len(line)
                    yield json.loads(text)
                elif file.read(1):
                    raise ValueError(f"{self.path}: line {number} is damaged")
            file.truncate(self.size)

    def append(self, record: Any) -> None:
        """Add a record, and return once it is on the disk."""
        with self.path.open("ab") as file:
            self.size += file.write(_line(record))
            file.flush()
            os.fsync(file.fileno())

    def rewrite(self, records: Iterable[Any]) -> None:
        """Replace all the records, atomically."""
        title = b"streamfilter journal %d\n" % JOURNAL_VERSION
        with atomic_write(self.path) as file:
            self.size = file.write(b"".join([title, *map(_line, records)]))

    def _check_title(self, line: bytes) -> None:
        title = _TITLE.fullmatch(line)
        if title is None:
            raise ValueError(f"{self.path} is not a streamfilter journal")
        if int(title[1]) > JOURNAL_VERSION:
            raise ValueError(
                f"{self.path} has format version {int(title[1])}, newer than this "
                f"streamfilter's {JOURNAL_VERSION}: upgrade streamfilter"
            )


def _line(record: Any) -> bytes:
    return _sealed(json.dumps(record, separators=(",", ":"), allow_nan=False).encode())


def _sealed(text: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(text), text)
