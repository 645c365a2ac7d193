"""Let a command that runs for ever stop between two readings, where its state is whole."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGTERM, signal.SIGINT)


@contextmanager
def stopping_gently(on_hangup: bool = False) -> Iterator[Callable[[], bool]]:
    """Yield a test of whether SIGTERM or Ctrl-C has come. A second one acts at once."""
    numbers = list(_SIGNALS)
    # Under nohup a hangup is ignored, and must stay so.
    if on_hangup and os.name == "posix" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        numbers.append(signal.SIGHUP)
    received: list[int] = []

    def restore() -> None:
        for number, handler in previous.items():
            signal.signal(number, handler)

    def note(number: int, _frame: object) -> None:
        received.append(number)
        restore()

    previous = {number: signal.getsignal(number) for number in numbers}
    for number in numbers:
        signal.signal(number, note)
    try:
        yield lambda: bool(received)
    finally:
        restore()
    if signal.SIGINT in received:
        raise KeyboardInterrupt
