"""Write a file so that a failure, or a kill, leaves the previous one whole."""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

# These come from a write, which knows its file only by a number.
_WRITE_ERRORS = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO)


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a new file, which takes the place of `path` once the block has ended well."""
    name = os.fspath(path)
    if Path(path).exists() and not Path(path).is_file():  # A pipe or a device is never replaced.
        with io.BufferedWriter(_NamedFile(name, "w", name)) as device:
            yield device
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    with _blaming(name):
        file = io.BufferedWriter(_NamedFile(draft, "x", name))
    try:
        with file:
            with suppress(OSError):  # There may be no previous file, or no modes on this disk.
                shutil.copymode(target, draft)
            yield file
            with _blaming(name):
                file.flush()
                os.fsync(file.fileno())
        with _blaming(name):
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(target.parent)


@contextmanager
def naming_failed_writes(name: str) -> Iterator[None]:
    """Put this name on any failure to write that has none."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno in _WRITE_ERRORS:
            error.filename = name
        raise


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Let an error name the file that the user asked for, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None


class _NamedFile(io.FileIO):
    """Names itself when a write fails, since several files may be open at once."""

    def __init__(self, path: str | Path, mode: str, shown: str) -> None:
        super().__init__(path, mode)
        self._shown = shown

    def write(self, data: Any) -> int:
        with _blaming(self._shown):
            return super().write(data)


def _sync_folder(folder: Path) -> None:
    """Make the new name survive a power cut, on systems that can open a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
