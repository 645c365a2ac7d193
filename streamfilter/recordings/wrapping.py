"""Notice readings that wrap around, as a compass's do at north."""

import math

import numpy as np

from streamfilter._jit.arrays import Floats

#: The periods that are looked for: a turn in degrees, and in radians.
PERIODS = (360.0, math.tau)
# As shares of the period: a step that has crossed the seam, a step that is too long either way
# round, how near the readings must come to both ends, and how far rounding may take them past.
_CROSSING, _HALFWAY, _NEAR, _ROUNDING = 0.75, (0.4, 0.6), 0.05, 0.001
# Measured the short way round, a crossing is at most this many times the longest other step.
_LONGEST_STEPS = 1.5


def short_way(differences: Floats, period: float | None) -> Floats:
    """Return differences of angles the short way round. With no period, they stay as they are."""
    return differences if period is None else (differences + period / 2) % period - period / 2


class WrapWatch:
    """Follows one sensor's readings in fixed memory.

    >>> watch = WrapWatch()
    >>> watch.see(np.array([350.0, 354.0, 359.0, 3.0, 8.0, 2.0, 357.0]))
    >>> watch.likely_period()
    360.0
    """

    def __init__(self) -> None:
        self._last = math.nan
        self._lowest, self._highest = math.inf, -math.inf
        self._steps = {period: _Steps(period) for period in PERIODS}

    def see(self, readings: Floats) -> None:
        """Take the next readings, with NaN for a missing one."""
        if not self._steps or not len(readings := readings[~np.isnan(readings)]):
            return
        self._lowest = min(self._lowest, float(readings.min()))
        self._highest = max(self._highest, float(readings.max()))
        steps = np.abs(np.diff(readings, prepend=self._last))
        self._last = float(readings[-1])
        for period in list(self._steps):
            if max(self._highest, -self._lowest) > (1.0 + _ROUNDING) * period:
                del self._steps[period]
            else:
                self._steps[period].add(steps[steps > 0.0])

    def likely_period(self) -> float | None:
        """Return the period at which the readings seem to wrap, or None."""
        for period, steps in self._steps.items():
            spans_a_turn = any(
                -_ROUNDING <= self._lowest / period - start <= _NEAR
                and -_ROUNDING <= start + 1.0 - self._highest / period <= _NEAR
                for start in (0.0, -0.5)
            )
            if spans_a_turn and steps.cross_smoothly():
                return period
        return None


class _Steps:
    """The steps from one reading to the next, sorted into those that cross the seam and others."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._crossings = self._halfway = 0
        self._crossing_lengths = self._longest_other = 0.0

    def add(self, steps: Floats) -> None:
        shares = steps / self._period
        crosses = shares > _CROSSING
        self._crossings += int(crosses.sum())
        self._crossing_lengths += float(np.abs(1.0 - shares[crosses]).sum())
        self._longest_other = float(shares[~crosses].max(initial=self._longest_other))
        self._halfway += int(((_HALFWAY[0] < shares) & (shares < _HALFWAY[1])).sum())

    def cross_smoothly(self) -> bool:
        """Tell whether the crossings are ordinary steps on a circle, unlike a switch's or noise."""
        longest = _LONGEST_STEPS * self._longest_other
        return (
            self._crossings > self._halfway and self._crossing_lengths < longest * self._crossings
        )
