"""How large a recording's noise was before and after the filter, be it correlated or not."""

import numpy as np

from streamfilter._jit.arrays import Floats

_MOST_STRETCHES, _SHORTEST_STRETCH = 32, 50


class NoiseSize:
    """Keeps mean squares over equal stretches of a recording of any length.

    A median over the stretches then ignores the filter's first guesses, and a signal's peaks.
    """

    def __init__(self) -> None:
        # For each stretch: its count of readings, and the sums of the two squares.
        self._sums = np.zeros((_MOST_STRETCHES, 3))
        self._count, self._length = 0, _SHORTEST_STRETCH

    def add(self, stds: Floats, removed: Floats) -> None:
        """Take the next estimates' standard deviations, and what each took from its reading."""
        places = self._count + np.arange(len(stds))
        self._count += len(stds)
        while self._count > _MOST_STRETCHES * self._length:
            merged = self._sums[::2] + self._sums[1::2]
            self._sums, self._length = np.vstack([merged, np.zeros_like(merged)]), 2 * self._length
        for column, terms in enumerate((None, np.square(stds), np.square(removed))):
            self._sums[:, column] += np.bincount(places // self._length, terms, _MOST_STRETCHES)

    def variances(self) -> tuple[float, float]:
        """Return the variance before and after. Stretches that lost nothing are left out."""
        lively = self._sums[self._sums[:, 2] > 0.0]
        if not len(lively):
            return 0.0, 0.0
        left, removed = np.median(lively[:, 1:] / lively[:, :1], axis=0).tolist()
        # A posterior mean's error is uncorrelated with what it took out, so the two make the noise.
        return left + removed, left
