"""Smooth a series that is no longer than the longest delay, at a cost that follows its length."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.filters.default.delay.history import LONGEST_DELAY
from streamfilter.filters.default.filter import Filter
from streamfilter.filters.estimate import interval


def is_short(stretch: Floats, options: Mapping[str, Any]) -> bool:
    """Tell whether a delayed filter sees all of a whole stretch, and needs none of its limits."""
    is_plain = options["noise"] is None and not (options["wrap"] or options["timescale"])
    return is_plain and stretch.shape[1] <= LONGEST_DELAY and not np.isnan(stretch[0]).any()


def smooth_short(stretch: Floats, options: Mapping[str, Any], z: float) -> Floats:
    """Return what `smooth_stretch` does: the mean of a delayed filter's estimates from each end."""
    readings, times, sigmas = stretch
    options = {**options, "window": len(readings), "delay": LONGEST_DELAY}
    forward = _delayed(readings, times, sigmas, options)
    backward = _delayed(readings[::-1], -times[::-1], sigmas[::-1], options)[:, ::-1]
    # Each pass knows little at its own start.
    share = (np.arange(len(readings)) + 0.5) / len(readings)
    value, std = backward + share * (forward - backward)
    value = np.clip(value, readings.min(), readings.max())
    value = np.maximum.accumulate(value) if (np.diff(readings) >= 0.0).all() else value
    return np.array([value, *interval(value, std, False, z, readings.min() >= 0.0), std])


def _delayed(readings: Floats, times: Floats, sigmas: Floats, options: Mapping[str, Any]) -> Floats:
    f = Filter(**options)
    f.run(readings, times, sigma=sigmas)
    owed = f.flush_trace()
    return np.array([owed.value, owed.std])
