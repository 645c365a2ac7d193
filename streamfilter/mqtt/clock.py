"""The time at which things happen to the bridge."""

import time

_OFFSET = time.time() - time.monotonic()


def now() -> float:
    """Return seconds since 1970. They outlast a restart, and within a run they never jump."""
    return _OFFSET + time.monotonic()
