"""Where a recording's estimates wait: they come in any order, and are read from the top."""

from collections.abc import Sequence
from typing import IO

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats


class Results:
    """A table of numbers in memory, which forgets the rows that have been read."""

    def __init__(self, width: int) -> None:
        #: How many rows it has had, and how many of them have been read.
        self.length = self.given = 0
        self._table = np.empty((0, width))
        self._owed = np.empty(0, int)

    @property
    def ready(self) -> int:
        """How many of the unread rows come before the first that lacks an estimate."""
        lacking = np.flatnonzero(self._owed)
        return int(lacking[0]) if len(lacking) else len(self._owed)

    def extend(self, count: int) -> None:
        """Add blank rows."""
        self._table = np.concatenate([self._table, np.full((count, self._table.shape[1]), np.nan)])
        self._owed = np.concatenate([self._owed, np.zeros(count, int)])
        self.length += count

    def expect(self, rows: NDArray[np.intp]) -> None:
        """Note that these rows will be filled once more."""
        self._owed[rows - self.given] += 1

    def fill(self, rows: NDArray[np.intp], columns: slice, values: Sequence[Floats]) -> None:
        """Give some rows the values of some columns."""
        self._table[rows - self.given, columns] = np.array(values).T
        self._owed[rows - self.given] -= 1

    def read(self, count: int) -> Floats:
        """Return the next rows."""
        rows, self._table, self._owed = self._table[:count], self._table[count:], self._owed[count:]
        self.given += count
        return rows


class ResultsOnDisk(Results):
    """The same table in a file, for rows that are read only when all have their estimates."""

    def __init__(self, width: int, file: IO[bytes]) -> None:
        super().__init__(width)
        self._file, self._width = file, width

    def extend(self, count: int) -> None:
        self._file.seek(0, 2)
        self._file.write(np.full((count, self._width), np.nan).tobytes())
        self.length += count

    def expect(self, rows: NDArray[np.intp]) -> None:
        pass

    def fill(self, rows: NDArray[np.intp], columns: slice, values: Sequence[Floats]) -> None:
        self._file.flush()
        # It is mapped afresh each time, so that the pages that were written leave memory.
        table = np.memmap(self._file, float, "r+", shape=(self.length, self._width))
        table[rows, columns] = np.array(values).T

    def read(self, count: int) -> Floats:
        row_size = self._width * np.dtype(float).itemsize
        self._file.seek(self.given * row_size)
        self.given += count
        return np.frombuffer(self._file.read(count * row_size)).reshape(count, self._width)
