"""Notice readings that are probably a logger's code for "no reading"."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from streamfilter._jit.arrays import Floats

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 999999)
_INTEGER_LIMITS = (-32768, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1)
_SCPI_OVERLOADS = (9.9e37, -9.9e37, 9.91e37)
_OTHERS = (-200, -999.25, -127)  # Of gas sensor arrays, well logs, and an unplugged DS18B20.
_CODES = np.array([*_NINES, *np.negative(_NINES), *_INTEGER_LIMITS, *_SCPI_OVERLOADS, *_OTHERS])
_LISTED_COLUMNS = 3


class CodeWatch:
    """Counts the usual codes in one column, and keeps the range of its other readings."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._least, self._most = math.inf, -math.inf

    def see(self, readings: Floats) -> None:
        """Take some more readings."""
        is_code = np.isin(readings, _CODES)
        self._counts.update(readings[is_code].tolist())
        self._least = np.fmin.reduce(readings[~is_code], initial=self._least)
        self._most = np.fmax.reduce(readings[~is_code], initial=self._most)

    def likely_codes(self) -> dict[float, int]:
        """Return how often each code occurred that lies well apart from the other readings."""
        return {code: count for code, count in self._counts.items() if self._stands_apart(code)}

    def _stands_apart(self, code: float) -> bool:
        if self._least > self._most:  # There is nothing else, and a humidity can stay at 99.9.
            return not 0 < code < 1000
        margin = max((self._most - self._least) / 2, abs(code) / 5)
        return code < 0 <= self._least or not self._least - margin <= code <= self._most + margin


def notes_on_codes(watches: Mapping[str, CodeWatch]) -> Iterator[str]:
    """Yield a message for each likely code in these columns."""
    found: dict[float, dict[str, int]] = {}
    for name, watch in watches.items():
        for code, count in watch.likely_codes().items():
            found.setdefault(code, {})[name] = count
    for code, counts in found.items():
        names = ", ".join(list(counts)[:_LISTED_COLUMNS])
        more = " and more" if len(counts) > _LISTED_COLUMNS else ""
        yield (
            f"{code:.10g} looks like a code for a missing reading ({sum(counts.values()):,} in "
            f"{names}{more}): if it is, give --missing {code:.10g}"
        )
