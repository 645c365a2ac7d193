"""Share independent jobs among the machine's cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")

_worker = threading.local()


def for_each(work: Callable[[Job], None], jobs: Sequence[Job], threads: int | None = None) -> None:
    """Call `work` on each job, by default on a thread for each core. An error stops the rest."""
    threads = min(threads or _core_count(), len(jobs))
    if threads <= 1:  # On the caller's own thread, Ctrl-C can stop a long job.
        for job in jobs:
            work(job)
        return
    abandoned = threading.Event()
    with ThreadPoolExecutor(threads, initializer=_start_worker, initargs=(abandoned,)) as pool:
        try:
            list(pool.map(work, jobs))
        finally:
            abandoned.set()


def stop_if_abandoned() -> None:
    """End a job of `for_each` whose caller has left. Ctrl-C itself reaches only the main thread."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError


def _start_worker(abandoned: threading.Event) -> None:
    _worker.abandoned = abandoned


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
