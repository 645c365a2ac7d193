"""Settle whether a clock of two fields, such as `01:57`, has hours or seconds."""

import re
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from streamfilter._text import vocabulary
from streamfilter._text.dates import TWO_FIELDS, ClockForm
from streamfilter._text.errors import Reporter, quoted
from streamfilter._text.grid import PIPE_SURVEY_ROWS
from streamfilter._text.table import Table

_STATED = re.compile(r"\b(?:(h+|hrs?|hours?)[:_](?:m+|min)|(?:m+|min)[:_](?:s+|sec))(?![:_a-z])")
_BY_UNIT = {3600.0: ClockForm.HOURS, 60.0: ClockForm.MINUTES, 1.0: ClockForm.MINUTES}
_TIMER_WORDS = frozenset({"elapsed", "duration", "timer", "stopwatch", "runtime", "lap", "split"})
_ODD_MINUTES = (3, 4, 6, 7, 8, 9)
_LATE_EVENING = 23 * 60


def find_clock_form(table: Table, place: int, reporter: Reporter) -> ClockForm | None:
    """Go by the header's words, by a first field over 23, and then by the start and the step."""
    cells = [cell for cell in table.sample.cells[place] if TWO_FIELDS.fullmatch(cell)]
    if not cells:
        return None
    label = " ".join(table.labels_of(place)).lower()
    if stated := _STATED.search(label):
        return ClockForm.HOURS if stated[1] else ClockForm.MINUTES
    if not cells[0][-3:].startswith(":"):  # Only seconds have a fraction.
        return ClockForm.MINUTES
    later = chain.from_iterable(part.cells[place] for part in table.survey())
    counts = _in_second_fields(filter(TWO_FIELDS.fullmatch, islice(later, PIPE_SURVEY_ROWS)))
    if np.sum(counts > 24 * 60) > 1:  # One may be mistyped.
        return ClockForm.MINUTES
    if form := _BY_UNIT.get(vocabulary.seconds_in_unit(label) or 0.0):
        return form
    steps = np.diff(counts)
    step = np.median(steps[steps > 0]) if np.any(steps > 0) else np.inf
    is_timer = not _TIMER_WORDS.isdisjoint(vocabulary.words(label))
    may_be_timer = is_timer or (counts[0] <= step < 60 and counts.max() < _LATE_EVENING)
    if not may_be_timer and step not in _ODD_MINUTES:
        return None
    form = ClockForm.MINUTES if is_timer or (may_be_timer and step < 5) else ClockForm.HOURS
    reporter.note(
        f"{table.names[place]}: times like {quoted(cells[-1])} are ambiguous, and were read as "
        f"{form}: settle it with --clock {ClockForm.MINUTES} or --clock {ClockForm.HOURS}"
    )
    return form


def _in_second_fields(cells: Iterable[str]) -> np.typing.NDArray[np.int_]:
    pairs = (cell.split(":") for cell in cells)
    return np.array([60 * int(first) + int(second[:2]) for first, second in pairs])
