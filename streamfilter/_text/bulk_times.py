"""Read a column of times quickly, whatever their form.

Texts that differ only in their digits have their time of day in the same place, so numpy can read
it from all at once. The rest (date, zone, AM or PM) seldom changes, and is parsed when it does.
"""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats
from streamfilter._text.dates import LONGEST_DATETIME

#: A row of character codes for each text, padded with zeros.
Characters = NDArray[np.uint8]

_ZERO = np.uint8(ord("0"))
_HALF = r"(?P<half>\s*[AaPp]\.?\s?[Mm]\b)?"
_CLOCKS = (
    re.compile(rf"(?<![^ Tt_,])(00?):(00)(?::(00)(?:[.,](0{{1,6}})(0*))?)?(?![0:.,]){_HALF}"),
    re.compile(rf"(?<=0 )(00)\.(00)\.(00)()(){_HALF}$"),
)


def parse_in_bulk(texts: Sequence[str], parse_one: Callable[[str], float]) -> Floats:
    """Return what `parse_one` does for each text, or NaN where a text needs a closer look."""
    times = np.full(len(texts), np.nan)
    longest = max(map(len, texts), default=0)
    if not 0 < longest <= LONGEST_DATETIME:
        return times
    try:
        characters = np.array(texts, f"S{longest}").view(np.uint8).reshape(-1, longest)
    except UnicodeEncodeError:
        return times
    for shape, rows in _by_shape(characters):
        alike = characters[rows]
        clock = next(filter(None, (form.search(shape) for form in _CLOCKS)), None)
        seconds, fraction = _take_clocks(alike, clock) if clock else (0.0, 0.0)
        rests, repeats = _runs(alike)
        starts = np.repeat([_or_nan(parse_one, rest) for rest in rests.tolist()], repeats)
        times[rows] = starts + seconds + fraction
    return times


def _by_shape(characters: Characters) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Yield each text with its digits as 0, once, and the rows that have that shape."""
    digits = characters - _ZERO
    shapes, repeats = _runs(characters - digits * (digits < 10))
    distinct, labels = np.unique(shapes, return_inverse=True)
    labels = labels.repeat(repeats)
    groups = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
    return zip(distinct.tolist(), groups, strict=True)


def _take_clocks(characters: Characters, clock: re.Match[str]) -> tuple[Floats, Floats]:
    """Set each time of day to zero. Return its whole seconds, NaN if unusual, and its fraction."""
    # As in a datetime, digits past the microseconds are dropped.
    hours, minutes, seconds, fraction, _ = (
        _take_number(characters[:, slice(*clock.span(part))]) for part in range(1, 6)
    )
    is_usual = (hours <= (12 if clock["half"] else 23)) & (minutes < 60) & (seconds < 60)
    if clock["half"]:
        hours %= 12
    whole = np.where(is_usual, 3600 * hours + 60 * minutes + seconds, np.nan)
    return whole, fraction / 10 ** len(clock[4] or "")


def _take_number(digits: Characters) -> NDArray[np.int64]:
    """Return the number in each row, and leave zeros in its place."""
    numbers = np.zeros(len(digits), np.int64)
    for digit in digits.T:
        numbers = 10 * numbers + (digit - _ZERO)
    digits[:] = _ZERO
    return numbers


def _runs(characters: Characters) -> tuple[NDArray[np.str_], NDArray[np.intp]]:
    """Return the text of each run of equal rows, and its length."""
    texts = characters.view(f"S{characters.shape[1]}").ravel()
    starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
    return texts[starts].astype(str), np.diff(starts, append=len(texts))


def _or_nan(parse_one: Callable[[str], float], text: str) -> float:
    try:
        return parse_one(text)
    except ValueError:
        return np.nan
