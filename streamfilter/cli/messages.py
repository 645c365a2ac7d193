"""What commands say on standard error, which leaves standard output for data."""

import sys
from contextlib import AbstractContextManager

from streamfilter.recordings.writing import printable


def say(message: str) -> None:
    """Write one line, in which text from a file cannot steer the terminal."""
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Tell of a flaw or a guess that does not stop the command."""
    say(f"warning: {message}")


def explaining_compilation() -> AbstractContextManager[None]:
    """Say why the command waits, if code in this block has to be compiled."""
    from streamfilter._jit.compiling import COMPILING, on_first_compile

    return on_first_compile(lambda: say(COMPILING))
