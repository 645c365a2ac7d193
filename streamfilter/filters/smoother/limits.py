"""Keep the estimates to what the readings and the options allow, whatever the network says."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from streamfilter._jit.arrays import Flags, Floats
from streamfilter.filters.default.kernel.blend.spikes import LONGEST_SPIKE
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.windows import running_ranks, shifted

# Where the user has settled what an outlier is, the passes are obeyed to within so many deviations.
_SLACK = 4.0
# The estimate of a signal that is never negative is at least this share of the lower pass.
_LEAST_SHARE = 0.6
# No deviation need be more than this share of the range of so many readings around it.
_SHARE_OF_RANGE, _NEAR_WIDTH = 0.4, 65
_SPIKE_WIDTH = 3


def limited(
    value: Floats, std: Floats, passes: Passes, options: Mapping[str, Any]
) -> tuple[Floats, Floats]:
    """Return the nearest possible estimates, and their deviations."""
    forward, backward, readings = passes.forward, passes.backward, passes.readings
    low, high = np.minimum(forward.value, backward.value), np.maximum(forward.value, backward.value)
    seen = readings[~passes.missing]
    if options["outliers"] != "auto" or options["noise"] is not None:
        slack = _SLACK * np.maximum(forward.std, backward.std)
        value = np.clip(value, low - slack, high + slack)
    if seen.min() >= 0.0 and not options["wrap"]:
        value = np.maximum(value, _LEAST_SHARE * low)
    exact = is_exact(passes)
    if options["outliers"] == "keep":
        value = np.where(forward.outlier | backward.outlier, readings, value)
    elif options["outliers"] == "reject":  # A pass may have taken a spike for part of a step.
        (median,) = running_ranks(readings, 2 * LONGEST_SPIKE + 1, (LONGEST_SPIKE,))
        is_followed = np.abs(value - readings) < np.abs(value - median)
        value = np.where(forward.outlier & backward.outlier & is_followed, median, value)
    value, std = np.where(exact, readings, value), np.where(exact, np.minimum(std, passes.std), std)
    value = np.clip(value, seen.min(), seen.max())
    is_total = (np.diff(seen) >= 0.0).all()
    return np.maximum.accumulate(value) if is_total else value, np.minimum(std, _widest(passes))


def is_exact(passes: Passes) -> Flags:
    """Tell where neither pass found any noise to take out, as on a sensor that is off."""
    forward, backward = passes.forward, passes.backward
    kept = (forward.value == passes.readings) & (backward.value == passes.readings)
    # Among noisy readings, each pass follows the first spike that it meets.
    wild = maximum_filter1d(forward.outlier | backward.outlier, _SPIKE_WIDTH)
    clean = maximum_filter1d(forward.fallback, _NEAR_WIDTH) & maximum_filter1d(
        backward.fallback, _NEAR_WIDTH
    )
    zero = passes.readings == 0.0
    off = zero & (shifted(zero, 1) & shifted(zero, 2) | shifted(zero, -1) & shifted(zero, -2))
    return np.asarray(kept & (clean | off | ~wild))


def _widest(passes: Passes) -> Floats:
    """Return the greatest sensible deviations. In a hole, the signal may have been anywhere."""
    readings, missing = passes.readings, passes.missing
    near = maximum_filter1d(readings, _NEAR_WIDTH) - minimum_filter1d(readings, _NEAR_WIDTH)
    anywhere = _SHARE_OF_RANGE * np.ptp(readings[~missing])
    return np.where(missing, anywhere, np.maximum(_SHARE_OF_RANGE * near, passes.std))
