"""When rows are sorted by time, and when their own order is believed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats

# In shuffled rows the time falls as often as it rises. A clock is set back far more rarely.
_RISES_PER_RESET = 3


@dataclass
class Moves:
    """Counts how often one sensor's times rise and fall, in fixed memory."""

    rises: int = 0
    falls: int = 0
    _last: float = np.nan

    def see(self, times: Floats) -> "Moves":
        """Take the next times, with NaN for none."""
        if len(known := times[~np.isnan(times)]):
            steps = known - np.append(self._last, known[:-1])
            self.rises += int(np.count_nonzero(steps > 0))
            self.falls += int(np.count_nonzero(steps < 0))
            self._last = float(known[-1])
        return self

    @property
    def need_sorting(self) -> bool:
        """Whether the rows are newest first or shuffled."""
        is_set_back_once = self.falls == 1 and self.rises > 1
        return _RISES_PER_RESET * self.falls > self.rises and not is_set_back_once

    @property
    def doubt(self) -> str | None:
        """What to say if the rows are taken as they come, and that may be wrong."""
        if self.falls < 2 and not self.need_sorting:
            return None
        return (
            f"the time goes back at {self.falls:,} of the rows, which were taken in their own "
            "order: sort them by time, or tell the sensors apart"
        )


def time_order(times: Floats) -> NDArray[np.intp] | None:
    """Return the rows from oldest to newest, or None if they should stay as they are.

    >>> time_order(np.array([30.0, 20.0, np.nan, 10.0]))
    array([3, 2, 1, 0])
    >>> time_order(np.array([10.0, 20.0, 30.0, 15.0, 25.0])) is None
    True
    """
    moves = Moves().see(times)
    if not moves.need_sorting:
        return None
    rows = np.arange(len(times))
    if moves.falls > _RISES_PER_RESET * moves.rises:  # Rows that share a time are reversed too.
        rows = rows[::-1]
    # A row with no time stays behind the one before it.
    timed = np.maximum.accumulate(np.where(np.isnan(times[rows]), 0, np.arange(len(rows))))
    return rows[np.argsort(np.nan_to_num(times[rows][timed], nan=-np.inf), kind="stable")]
