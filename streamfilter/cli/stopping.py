"""Let a command that runs for ever stop between two readings, where its state is whole."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGTERM, signal.SIGINT)


@contextmanager
def stopping_gently() -> Iterator[Callable[[], bool]]:
    """Yield a test of whether SIGTERM or Ctrl-C has come. A second one acts at once."""
    received: list[int] = []

    def restore() -> None:
        for number, handler in previous.items():
            signal.signal(number, handler)

    def note(number: int, _frame: object) -> None:
        received.append(number)
        restore()

    previous = {number: signal.getsignal(number) for number in _SIGNALS}
    for number in _SIGNALS:
        signal.signal(number, note)
    try:
        yield lambda: bool(received)
    finally:
        restore()
    if signal.SIGINT in received:
        raise KeyboardInterrupt
