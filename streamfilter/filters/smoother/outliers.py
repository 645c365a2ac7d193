"""What the recording as a whole says of each outlier: how common they are, and how regular."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.windows import moving_mean, running_ranks, shifted

# A reading stands out if it is so many scales from the median of so many around it.
_STANDS_OUT, _MEDIAN_WIDTH = 6.0, 9
# Habits are taken over so many readings, and the rhythm over so many waits.
_WIDE, _WAITS = 1201, 5
_LEAST_IRREGULARITY = 0.03


class Outliers(NamedTuple):
    #: Those that stand out and are held by a pass, or followed by both, as shares of the readings.
    held_share: Floats
    followed_share: Floats
    #: For those that stand out: how even the waits between them are, and how many have one value.
    regularity: Floats
    twins: Floats
    #: Of those that stand out, the share that do so alone.
    lone_share: Floats


def outliers_of(passes: Passes) -> Outliers:
    """Return features of about the size of 1."""
    readings = passes.readings
    (median,) = running_ranks(readings, _MEDIAN_WIDTH, (_MEDIAN_WIDTH // 2,))
    away = np.abs(readings - median)
    out = away > _STANDS_OUT * passes.scale
    held = out & (np.maximum(*(np.abs(own.value - readings) for own in passes[:2])) > 0.5 * away)
    begins = out & ~shifted(out, 1)
    begins[0] = out[0]
    lone = begins & ~shifted(out, -1)
    held_share, followed_share, lone_share, begin_share = np.maximum(
        moving_mean(1.0 * np.array([held, out & ~held, lone, begins]), _WIDE), 0.0
    )
    regularity, twins = np.zeros((2, len(readings)))
    regularity[out] = _regularities(np.flatnonzero(begins))[np.cumsum(begins)[out] - 1]
    _, which, counts = np.unique(readings[out], return_inverse=True, return_counts=True)
    twins[out] = np.log(counts[which])
    held_count, followed_count = np.log1p(0.25 * _WIDE * np.array([held_share, followed_share]))
    lone_share = 2.0 * lone_share / (begin_share + 1.0 / _WIDE)
    return Outliers(held_count, followed_count, regularity, twins, lone_share)


def _regularities(starts: NDArray[np.intp]) -> Floats:
    if len(starts) < _WAITS:
        return np.zeros(len(starts))
    changes = np.abs(np.diff(np.log(np.diff(starts))))
    irregularity = moving_mean(np.pad(changes, 1, "edge"), _WAITS)
    return np.asarray(-np.log(np.maximum(irregularity, 0.0) + _LEAST_IRREGULARITY))
