"""Notice when later rows belie the roles that a table's first row suggested."""

import math
from collections.abc import Iterator, Mapping

from streamfilter.feeds.roles import Roles
from streamfilter.recordings.hints import Hints
from streamfilter.recordings.kinds import Kind, kind_of
from streamfilter.recordings.numerals import PLAIN_NUMBER
from streamfilter.recordings.problems import quoted

# Noise rises so many times in a row about once in 40 million tries.
_TELLING_RISES = 10


class Doubts:
    """Follows the rows of a table, and voices each doubt once."""

    def __init__(self, first_row: Mapping[str, str], roles: Roles, hints: Hints) -> None:
        guessed = {} if hints.columns else first_row
        used = (roles.time, roles.key, *roles.measurements)
        self._text = [
            n for n, cell in guessed.items() if n not in used and kind_of(cell) is Kind.WORD
        ]
        first = next(iter(guessed), None)
        may_be_time = roles.time is None and first in roles.measurements[:-1]
        self._axis = first if may_be_time else None
        self._previous, self._rises = -math.inf, -1

    def see(self, row: Mapping[str, str]) -> Iterator[str]:
        """Take the next row, and yield a message for each doubt that it raises."""
        for text in [name for name in self._text if PLAIN_NUMBER.fullmatch(row[name])]:
            self._text.remove(text)
            yield f"{text} began with text, so it is not denoised: give --column if it should be"
        if (name := self._axis) is not None:
            value = float(row[name]) if PLAIN_NUMBER.fullmatch(row[name]) else math.nan
            is_rising = value > self._previous
            self._previous, self._rises = value, self._rises + is_rising
            if not is_rising or self._rises == _TELLING_RISES:
                self._axis = None
            if self._rises == _TELLING_RISES:
                yield f"{name} only rises: if it is a time or a counter, give --time {quoted(name)}"
