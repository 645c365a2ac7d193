"""Run the filter from each end, and make a first estimate and a scale from the two passes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from streamfilter._jit.arrays import Flags, Floats
from streamfilter.filters.default.filter import Filter
from streamfilter.filters.default.kernel.blend.spikes import LONGEST_SPIKE
from streamfilter.filters.smoother.windows import moving_mean, running_ranks, shifted

_SCALE_WIDTH, _END_READINGS = 41, 256
# A reading is absurd if it is this many interquartile ranges beyond the quartiles around it.
_ABSURD, _QUARTILE_WIDTH, _QUARTILES = 500.0, 31, (7, 23)
# No deviation counts as less than this share of the usual one, or of the reading itself.
_LEAST_SHARE_OF_USUAL, _LEAST_SHARE_OF_READING = 1e-6, 1e-15
_LEAST_DEVIATION = 1e-290


class Pass(NamedTuple):
    value: Floats
    std: Floats
    outlier: Flags
    #: Whether it saw no noise. The logarithm of the variance that it gave each reading.
    fallback: Flags
    log_variance: Floats


class Passes(NamedTuple):
    """No value here is NaN, and angles are unwrapped."""

    forward: Pass
    backward: Pass
    #: The readings, with the pilot where they are missing.
    readings: Floats
    missing: Flags
    #: A mean of the passes, and its deviation.
    pilot: Floats
    std: Floats
    #: About the size of the noise near each reading. The network sees everything in this unit.
    scale: Floats


def run_passes(
    readings: Floats, times: Floats, sigmas: Floats | None, options: Mapping[str, Any]
) -> Passes:
    """Filter readings, of which at least one is present, in both directions."""
    if options["outliers"] == "reject" or (options["outliers"] == "auto" and not options["noise"]):
        readings = _without_codes(readings)
    if options["outliers"] == "reject":
        readings = _without_wild_end(_without_wild_end(readings, options)[::-1], options)[::-1]
    forward = _run(readings, times, sigmas, options)
    backward = _run(
        readings[::-1], -times[::-1], sigmas if sigmas is None else sigmas[::-1], options
    )
    backward = Pass(*(own[::-1] for own in backward))  # type: ignore[arg-type]
    forward, backward = _completed(forward, backward), _completed(backward, forward)
    if period := options["wrap"]:
        forward = forward._replace(value=np.unwrap(forward.value, period=period))
        backward = backward._replace(value=nearest_turn(backward.value, forward.value, period))
        readings = nearest_turn(readings, forward.value, period)
    least = _least_deviation(forward)
    forward, backward = (own._replace(std=own.std + least) for own in (forward, backward))
    missing = np.isnan(readings)
    pilot = _pilot(forward, backward, readings)
    readings, std = np.where(missing, pilot, readings), np.minimum(forward.std, backward.std)
    return Passes(forward, backward, readings, missing, pilot, std, _scale(readings, pilot, std))


def nearest_turn(angles: Floats, others: Floats, period: float) -> Floats:
    """Add the whole turns that bring each angle nearest to the other."""
    return angles + period * np.rint((others - angles) / period)


def _without_codes(readings: Floats) -> Floats:
    """Drop an absurd number that comes more than once among noisy ones. A pass would follow it.

    Zero is left for the network to judge, since it may mean that the sensor is off.
    """
    present = np.flatnonzero(~np.isnan(readings))
    seen = readings[present]
    low, high = running_ranks(seen, _QUARTILE_WIDTH, _QUARTILES)
    absurd = (high > low) & (np.maximum(low - seen, seen - high) > _ABSURD * (high - low))
    numbers, counts = np.unique(seen[absurd & (seen != 0.0)], return_counts=True)
    kept = readings.copy()
    kept[present[absurd & np.isin(seen, numbers[counts > 1])]] = np.nan
    return kept


def _without_wild_end(readings: Floats, options: Mapping[str, Any]) -> Floats:
    """Drop the last readings if a pass rejects them. The one that began there could not."""
    last = np.flatnonzero(~np.isnan(readings))[-_END_READINGS:]
    wild = Filter(**options).steps(readings[last], None, None)["outlier"]
    count = int(np.argmin(wild[::-1]))
    kept = readings.copy()
    if 0 < count <= LONGEST_SPIKE:
        kept[last[-count:]] = np.nan
    return kept


def _run(
    readings: Floats, times: Floats, sigmas: Floats | None, options: Mapping[str, Any]
) -> Pass:
    steps = Filter(**options).steps(readings, times, sigmas)
    value, std, outlier, fallback = (steps[name].copy() for name in Pass._fields[:-1])
    return Pass(value, std, outlier, fallback, steps["live"]["log_variance"].copy())


def _completed(own: Pass, other: Pass) -> Pass:
    """Before its first reading, a pass borrows the other's estimates."""
    blank = np.isnan(own.value)
    value, std = np.where(blank, other.value, own.value), np.where(blank, other.std, own.std)
    return own._replace(value=value, std=std)


def _least_deviation(own: Pass) -> Floats:
    positive = own.std[own.std > 0.0]
    usual = np.median(positive) if len(positive) else 0.0
    least = max(_LEAST_SHARE_OF_USUAL * float(usual), _LEAST_DEVIATION)
    return least + _LEAST_SHARE_OF_READING * np.abs(own.value)


def _pilot(forward: Pass, backward: Pass, readings: Floats) -> Floats:
    """Weigh each pass by its precision. Where they disagree, as at a step, the reading decides."""
    low, high = np.minimum(forward.value, backward.value), np.maximum(forward.value, backward.value)
    between = np.clip(readings, low, high)
    ahead, behind = (
        np.hypot(own.std, np.nan_to_num(own.value - between)) for own in (forward, backward)
    )
    share = np.square(ahead / np.hypot(ahead, behind))
    return np.asarray(forward.value + share * (backward.value - forward.value))


def _scale(readings: Floats, pilot: Floats, std: Floats) -> Floats:
    """Return a geometric mean of bends and residuals, which no outlier can upset."""
    bends = 0.5 * (shifted(readings, 1) + shifted(readings, -1)) - readings
    logs = 0.5 * (np.log(np.abs(bends) + std) + np.log(np.abs(readings - pilot) + std))
    return np.asarray(np.exp(moving_mean(moving_mean(logs, _SCALE_WIDTH), _SCALE_WIDTH)))
