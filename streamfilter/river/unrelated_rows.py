"""Warn when the samples are the rows of a plain table, which denoising would only ruin."""

import math
import warnings
from collections.abc import Hashable
from itertools import islice

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.river.samples import Batch, Sample

#: The verdict comes after this many samples.
JUDGED_ROWS = 500
_MOST_FEATURES = 32
_LONGEST_LAG = 20
# Chance gives a correlation this strong less than once in 100,000 times.
_CLEAR_CORRELATION = 4.5 / math.sqrt(JUDGED_ROWS)
# A bell curve has a kurtosis of 3, and an even spread 1.8.
_FLAT_KURTOSIS = 2.1
# Even a plain table may have a few columns, such as an id, that follow its order.
_LEAST_UNRELATED_SHARE = 0.75


class OrderCheck:
    """Keeps the first samples, judges them once, and then keeps nothing."""

    def __init__(self) -> None:
        self._columns: dict[Hashable, Floats] = {}
        self._count = 0

    def see(self, sample: Sample) -> None:
        """Take one sample."""
        if self._count < JUDGED_ROWS:
            readings = {name: np.array([x], float) for name, x in sample.readings.items()}
            self._add(readings, 1, stacklevel=5)

    def see_many(self, batch: Batch) -> None:
        """Take a batch."""
        if self._count < JUDGED_ROWS:
            self._add(
                batch.readings, min(len(batch.times), JUDGED_ROWS - self._count), stacklevel=4
            )

    def _add(self, readings: dict[Hashable, Floats], count: int, stacklevel: int) -> None:
        new_names = [name for name in readings if name not in self._columns]
        for name in islice(new_names, _MOST_FEATURES - len(self._columns)):
            self._columns[name] = np.full(JUDGED_ROWS, np.nan)
        for name in self._columns.keys() & readings.keys():
            self._columns[name][self._count : self._count + count] = readings[name][:count]
        self._count += count
        if self._count < JUDGED_ROWS:
            return
        columns, self._columns = list(self._columns.values()), {}
        if _is_plain_table(columns):
            warnings.warn(
                f"the first {JUDGED_ROWS} samples do not look like a time series: their features "
                "are unrelated to those of the samples before, so denoising will erase them. "
                "Remove the Denoiser, name only the signals in on, or give the feature of time",
                stacklevel=stacklevel,
            )


def _is_plain_table(columns: list[Floats]) -> bool:
    varying = [scores for scores in map(_standard_scores, columns) if scores is not None]
    unrelated = [scores for scores in varying if not _follows_its_past(scores)]
    if not unrelated or len(unrelated) < _LEAST_UNRELATED_SHARE * len(varying):
        return False
    # Sensors at rest have no past to follow either, but their noise is bell-shaped, and unshared.
    table = np.array(unrelated)
    is_flat = np.mean(table**4, axis=1) < _FLAT_KURTOSIS
    is_shared = np.abs(np.triu(table @ table.T, 1)) > _CLEAR_CORRELATION * JUDGED_ROWS
    return bool(is_flat.any() or is_shared.any())


def _standard_scores(column: Floats) -> Floats | None:
    """Return a column with a mean of 0, a variance of 1 and 0 for NaN, or None if it is idle."""
    is_known = np.isfinite(column)
    if is_known.mean() < 0.5:
        return None
    lowest, highest = np.quantile(column[is_known], [0.05, 0.95])
    if lowest == highest:
        return None
    # Spikes would drown every correlation.
    tame = np.clip((column - lowest) / (highest - lowest), -0.5, 1.5)
    centred = np.where(is_known, tame - tame[is_known].mean(), 0.0)
    scores: Floats = centred / centred.std()
    return scores


def _follows_its_past(scores: Floats) -> bool:
    products = (scores[lag:] @ scores[:-lag] for lag in range(1, _LONGEST_LAG + 1))
    return any(abs(product) > _CLEAR_CORRELATION * JUDGED_ROWS for product in products)
