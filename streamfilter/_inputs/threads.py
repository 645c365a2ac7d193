"""Share independent jobs among the machine's cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")


def for_each(work: Callable[[Job], None], jobs: Sequence[Job], threads: int | None = None) -> None:
    """Call `work` on each job, by default on a thread for each core. An error stops the rest."""
    threads = min(threads or _core_count(), len(jobs))
    if threads <= 1:  # On the caller's own thread, Ctrl-C can stop a long job.
        for job in jobs:
            work(job)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, jobs))


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
