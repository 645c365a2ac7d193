"""Notice when later rows belie the roles that the first one suggested."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from streamfilter._text import vocabulary
from streamfilter._text.cell_types import Kind, kind_of
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import PLAIN_NUMBER
from streamfilter.feeds.roles import Roles

# Noise rises so many times in a row about once in 40 million tries.
_TELLING_RISES = 10


class Doubts:
    """Follows the rows of a feed, and voices each doubt once."""

    def __init__(self, first_row: Mapping[str, Any], roles: Roles, hints: Hints) -> None:
        guessed = {} if hints.columns else first_row
        used = (roles.time, roles.key, *roles.measurements)
        self._text = [n for n in guessed if n not in used and kind_of(str(guessed[n])) is Kind.WORD]

        first = next(iter(guessed), None)
        self._axis = first if first in roles.measurements[:-1] else None
        self._remedy = "pick the others with --column" if roles.time else "name it with --time"
        self._previous, self._rises = -math.inf, -1

        labels = (name for name in first_row if vocabulary.may_be_key(name))
        self._label = next(labels, None) if roles.key is None else None
        self._first_label = first_row.get(self._label or "")
        self._has_changed = False

    def see(self, row: Mapping[str, Any]) -> Iterator[str]:
        """Take the next row, and yield a message for each doubt that it raises."""
        for name in [name for name in self._text if not math.isnan(_number(row.get(name)))]:
            self._text.remove(name)
            yield f"{name} began with text, so it is not denoised: give --column if it should be"
        if (axis := self._axis) and self._has_only_risen(_number(row.get(axis))):
            yield f"{axis} only rises: if it is a time or a counter, {self._remedy}"
        if (label := self._label) and self._has_come_back(row.get(label)):
            yield f"{label} takes turns: if its values are sensors, give --key {quoted(label)}"

    def _has_only_risen(self, value: float) -> bool:
        is_rising = value > self._previous
        self._previous, self._rises = value, self._rises + is_rising
        if not is_rising or self._rises == _TELLING_RISES:
            self._axis = None
        return self._rises == _TELLING_RISES

    def _has_come_back(self, label: Any) -> bool:
        if label != self._first_label:
            self._has_changed = True
        elif self._has_changed:
            self._label = None
        return self._label is None


def _number(value: Any) -> float:
    return float(str(value)) if PLAIN_NUMBER.fullmatch(str(value)) else math.nan
