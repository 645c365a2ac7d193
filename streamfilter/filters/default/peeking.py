"""The spare arrays on which `Filter.peek` takes its step, so that `update` need not repeat it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Records, aligned_zeros
from streamfilter.filters.step import Step

Arrays = tuple[NDArray[Any], ...]

# A step begins with its three inputs. They are compared as bytes, in which NaN equals NaN.
_INPUT_BYTES = slice(3 * np.dtype(float).itemsize)


class Memory(NamedTuple):
    """A filter's state and tables, with the views that are costly to make at each reading."""

    state: Records
    pipeline: Any
    tables: Arrays
    raw: list[memoryview]

    @classmethod
    def of(cls, state: Records, tables: Arrays) -> "Memory":
        return cls(state, state[0], tables, [_raw(array) for array in (state, *tables)])


class Spare:
    """A second memory for a filter. After a peek, it is one step ahead of the filter's own."""

    def __init__(self, state: Records, tables: Arrays, latest: Records) -> None:
        blank_state, *blank_tables = (aligned_zeros(a.shape, a.dtype) for a in (state, *tables))
        self.memory = Memory.of(blank_state, tuple(blank_tables))
        self._filters_own = Memory.of(state, tables)
        self.step, self.is_ahead = Step.zeros(), False
        self.reading, self.time, self.value = (
            self.step[name].data for name in ("reading", "time", "value")
        )
        self._raw_step, self._raw_latest = _raw(self.step), _raw(latest)

    def catch_up(self) -> None:
        """Become a copy of the filter."""
        for target, source in zip(self.memory.raw, self._filters_own.raw, strict=False):
            target[:] = source

    def has_taken_latest(self) -> bool:
        """Tell whether the step that was taken is the one that `update` is about to take."""
        return self._raw_step[_INPUT_BYTES].tobytes() == self._raw_latest[_INPUT_BYTES].tobytes()

    def swap(self) -> Memory:
        """Write the step as the filter's latest, and return the memory that it is to go on with."""
        self._raw_latest[:] = self._raw_step
        self.memory, self._filters_own = self._filters_own, self.memory
        return self._filters_own


def _raw(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
