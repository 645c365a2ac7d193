"""Keep two processes from saving over each other's state."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Hold a state file for this block, or raise ValueError at once if another process holds it.

    The lock is on `PATH.lock`, since each save replaces the state file itself. It is beside the
    real file, whichever link leads there. The system frees the lock of a process that is killed.
    """
    if path is None:
        yield
        return
    import filelock  # It is slow to import, and most runs have no state file.

    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():  # Or filelock would create a folder that was only mistyped.
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"{os.fspath(path)} cannot hold a state, as it is not an ordinary file")
    lock = filelock.FileLock(f"{target}.lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(
            f"{os.fspath(path)} is in use by another streamfilter process, and each would "
            "overwrite what the other saves: stop that one, or use another state file"
        ) from None
    try:
        yield
    finally:
        lock.release()
