"""Write estimates with no more decimals than are wanted."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Literal

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text.numbers import PLAIN_NUMBER
from streamfilter._text.reader import Chunk
from streamfilter.recordings.writing import number_fields

#: "auto" gives this many more decimals than the readings have.
EXTRA_DECIMALS = 2
#: A rate is rounded to this many significant digits.
RATE_DIGITS = 4
#: No float has a digit that matters beyond this many decimals.
MOST_DECIMALS = 340
_JUDGED_CELLS = 200
# A float that was printed in full may end in noise, as 74.93588199999998 does.
_MEANINGFUL_DIGITS = 14


class Rounding:
    """Spells the added columns: in full, to a number of decimals, or to suit their readings."""

    def __init__(self, digits: int | Literal["auto"] | None) -> None:
        self._digits = digits
        self._decimals: dict[str, int] = {}

    def fields(self, chunk: Chunk, added: Mapping[tuple[str, str], Floats]) -> list[list[str]]:
        """Return the cells of each column that was added to a chunk."""
        self.see(chunk, {name for name, _ in added})
        return self.spelled(added)

    def see(self, chunk: Chunk, measurements: Iterable[str]) -> None:
        """Note how many decimals the readings have."""
        # The count never falls, since a sensor that is off may read a bare 0 for hours.
        for name in measurements if self._digits == "auto" else ():
            seen = decimals_of(chunk.cells[name])
            self._decimals[name] = max(self._decimals.get(name, 0), seen)

    def spelled(self, added: Mapping[tuple[str, str], Floats]) -> list[list[str]]:
        """Return the cells of columns whose readings have been seen."""
        return [number_fields(values, self._format(*column)) for column, values in added.items()]

    def _format(self, name: str, field: str) -> str | None:
        if self._digits is None:
            return None
        # A rate's size depends on the unit of time, so decimals may show nothing.
        if field.startswith("rate"):
            return f"z.{RATE_DIGITS}g"
        if self._digits == "auto":
            return f"z.{min(self._decimals[name] + EXTRA_DECIMALS, MOST_DECIMALS)}f"
        return f"z.{self._digits}f"


def decimals_of(cells: Sequence[str]) -> int:
    """Return how many decimals the numbers among these cells have, ignoring a rare longer one.

    >>> decimals_of(["22.79", "22.8", "23", "NA"]), decimals_of(["1.5e-6"])
    (2, 7)
    """
    distinct = list(dict.fromkeys(cells))
    judged = distinct[:: len(distinct) // _JUDGED_CELLS + 1]
    counts = [_decimals(cell) for cell in judged if PLAIN_NUMBER.fullmatch(cell)]
    return int(np.quantile(counts, 0.9, method="higher")) if counts else 0


def _decimals(number: str) -> int:
    if len(number) > _MEANINGFUL_DIGITS:
        number = f"{float(number):.{_MEANINGFUL_DIGITS}g}"
    exponent = Decimal(number).as_tuple().exponent
    return max(-exponent, 0) if isinstance(exponent, int) else 0
