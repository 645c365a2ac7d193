"""How a reader tells of trouble: an error if it must stop, and a report if it can go on."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Only this many bad cells and lines are listed, so that a broken file cannot flood the user.
MOST_LINE_REPORTS = 10


class RecordingError(ValueError):
    """A recording cannot be read. The message names the cause and, if there is one, the remedy.

    Examples
    --------
    >>> import streamfilter as sf
    >>> try:
    ...     sf.recordings.read(sf.recordings.example("car_imu").path, columns="speed")
    ... except sf.recordings.RecordingError as error:
    ...     print("speed" in str(error))
    True
    """


class NoDataError(RecordingError):
    """There is no row of data. In a live feed, it may be yet to come."""


class NoColumnError(RecordingError):
    """An option names a column that is not there. In a live feed, its header may be yet to come."""


class RecordingWarning(UserWarning):
    r"""A recording was read in spite of a flaw, or on a guess.

    Examples
    --------
    >>> import pathlib, warnings
    >>> import streamfilter as sf
    >>> _ = pathlib.Path("log.csv").write_text("t,heat\n1,20.5\n2,oops\n3,20.7\n4,20.6\n5,20.4\n")
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     rows = list(sf.recordings.read("log.csv"))
    >>> caught[0].category.__name__, rows[1]["heat"]
    ('RecordingWarning', None)
    """


def warn(message: str) -> None:
    """Issue a `RecordingWarning`."""
    warnings.warn(message, RecordingWarning, stacklevel=2)


class Reporter:
    """Passes each message on once, though parts of a file are read several times."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._said: set[str] = set()
        self._line_reports = 0

    def note(self, message: str) -> None:
        """Report something about the whole file."""
        if message not in self._said:
            self._said.add(message)
            self._report(message)

    def flaw(self, line: int, message: str) -> None:
        """Report something about one line, unless too many have been."""
        message = f"line {line}: {message}"
        if message in self._said:
            return
        self._line_reports += 1
        if self._line_reports > MOST_LINE_REPORTS:
            message = f"more lines have flaws: only the first {MOST_LINE_REPORTS} are listed"
        self.note(message)


def silent() -> Reporter:
    """Return a reporter for a look ahead, whose findings are told later or not at all."""
    return Reporter(lambda _: None)


def quoted(text: str, longest: int = 60) -> str:
    """Quote a piece of a file for a message, on one short line."""
    return repr(text if len(text) <= longest else text[:longest] + "…")


@contextmanager
def library_errors(expected: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, which can be anything, into our error."""
    try:
        yield
    except Exception as error:
        raise RecordingError(f"this cannot be read as {expected}: {error}") from error
