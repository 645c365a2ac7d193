"""Columns that say something of a measurement: its own deviations, or its true values."""

import math
from collections.abc import Mapping

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._text.column_selection import find_column
from streamfilter._text.errors import quoted
from streamfilter._text.reader import Chunk, Reader

#: The column that serves each measurement, as the user wrote both. None stands for all others.
Pairs = Mapping[str | None, str]

_INFINITIES = ("inf", "+inf", "infinity", "+infinity", "∞")
_BELOW_ZERO = {"-inf", "-infinity"}


def paired_columns(recording: Reader, pairs: Pairs, flag: str) -> dict[str, str]:
    """Return the column that serves each measurement that has one, by the table's own names."""
    names = recording.names
    own = {
        name and names[find_column(names, name)]: names[find_column(names, column)]
        for name, column in pairs.items()
    }
    for name in own:
        if name is not None and name not in recording.measurements:
            raise ValueError(
                f"{flag} is for {name!r}, which is not being denoised: choose it with --column"
            )
    return {
        name: found for name in recording.measurements if (found := own.get(name, own.get(None)))
    }


def side_numbers(recording: Reader, chunk: Chunk, column: str) -> Floats:
    """Return a column's numbers, with NaN for the codes that mean none."""
    numbers = chunk.numbers[column]
    return np.where(np.isin(numbers, recording.hints.missing_numbers), np.nan, numbers)


def read_sigmas(recording: Reader, chunk: Chunk, column: str) -> tuple[Floats, dict[int, str]]:
    """Return a column's deviations, and what is wrong in each row. A wrong one is NaN."""
    sigmas, cells = side_numbers(recording, chunk, column), chunk.cells[column]
    wrong = np.flatnonzero(sigmas <= 0.0).tolist()
    for row in np.flatnonzero(np.isnan(chunk.numbers[column])).tolist():
        if cells[row].lower() in _INFINITIES:
            sigmas[row] = math.inf
        elif cells[row].lower() not in recording.hints.missing_words - _BELOW_ZERO:
            wrong.append(row)
    sigmas[wrong] = math.nan
    return sigmas, {
        row: f"{column} is {quoted(cells[row])}, but a standard deviation is a number above zero"
        for row in sorted(wrong)
    }
