"""What one key remembers from batch to batch: its filter, and how far its clock has got."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from streamfilter._jit.arrays import Flags, Floats
from streamfilter.filters.base import StreamFilter
from streamfilter.loading import from_bytes
from streamfilter.noise import ExponentialFamily

#: This is in users' checkpoints, so it can never change.
SCHEMA = "filter binary, last_time double"
# The schema has no field for `late_batches`, so each one puts this byte before the saved filter.
_LATE_MARK = b"\0"

#: So many batches in a row that hold only late rows show that the key's clock was wrong.
LATE_BATCHES = 3
#: So does one batch, if most of its rows are late, they are at least this many, and at their own
#: pace they would need more than this many further rows to catch up.
LATE_ROWS, CATCH_UP_ROWS = 3, 1000


@dataclass
class KeyState:
    """A key's filter, the latest time that it took, and the wholly late batches since then."""

    filter: StreamFilter
    last_time: float = -math.inf
    late_batches: int = 0

    @classmethod
    def from_row(cls, row: tuple[bytes, float], noise: ExponentialFamily | None) -> Self:
        """Undo `to_row`. The caller supplies `noise` if the family was the user's own."""
        marked, last_time = row
        saved = bytes(marked).lstrip(_LATE_MARK)
        return cls(from_bytes(saved, noise), last_time, len(marked) - len(saved))

    def to_row(self) -> tuple[bytes, float]:
        """Return the fields of `SCHEMA`."""
        return _LATE_MARK * self.late_batches + self.filter.to_bytes(), self.last_time

    def admit(self, times: Floats, readings: Floats, sigmas: Floats | None = None) -> Flags:
        """Choose the rows of a sorted batch that the filter is to take, and move the clock on."""
        # One refused reading would stop a stream for good, since each restart would meet it again.
        lowest, highest = self.filter.reading_range
        is_refused = np.isfinite(readings) & ((readings < lowest) | (readings > highest))
        if sigmas is not None:
            is_refused |= sigmas <= 0.0
        is_usable = np.isfinite(times) & ~is_refused
        if is_usable.any():
            self._check_clock(times[is_usable])
        is_taken: Flags = is_usable & (times >= self.last_time)
        if is_taken.any():
            self.last_time, self.late_batches = float(times[is_taken][-1]), 0
        return is_taken

    def _check_clock(self, times: Floats) -> None:
        """Forget `last_time` if these rows show that it came from a wrong clock."""
        late = times[times < self.last_time]
        self.late_batches += len(late) == len(times)
        is_mostly_late = len(late) >= LATE_ROWS and 2 * len(late) > len(times)
        if self.late_batches >= LATE_BATCHES or (is_mostly_late and self._is_far_behind(late)):
            self.last_time = -math.inf

    def _is_far_behind(self, late: Floats) -> bool:
        step = (late[-1] - late[0]) / (len(late) - 1)
        return bool(0.0 < CATCH_UP_ROWS * step < self.last_time - late[-1])
