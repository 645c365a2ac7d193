"""One stretch's way through the smoother.

readings → a pass of the filter from each end → candidates → features ─┐
       estimates ← limits ← solve ← network ← review ← solve ← network ┘
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.filters.default.filter import LONGEST_TRAINED_TIMESCALE
from streamfilter.filters.estimate import interval
from streamfilter.filters.smoother.features import evidence_of
from streamfilter.filters.smoother.limits import limited
from streamfilter.filters.smoother.network import trained_parameters
from streamfilter.filters.smoother.passes import run_passes, with_leaps_shortened
from streamfilter.filters.smoother.rounds import fit
from streamfilter.noise import Gamma, Gaussian, LogNormal, Rayleigh

Options = Mapping[str, Any]


def smooth_stretch(readings: Floats, times: Floats, options: Options, z: float) -> Floats:
    """Return rows of the estimates, and of the bounds `z` deviations below and above them.

    `options` are all of `Filter`'s. Angles are left unwrapped.
    """
    if np.isnan(readings).all():
        return np.full((3, len(readings)), np.nan)
    noise, top = options["noise"], np.nanmax(readings)
    if isinstance(noise, LogNormal) and top > 0.0:
        logs = np.log(np.maximum(readings, readings[readings > 0.0].min()))
        return np.exp(_smooth(logs, times, {**options, "noise": Gaussian(noise.sigma)}, z))
    if isinstance(noise, Rayleigh) and top > 0.0:
        powers = 0.25 * math.pi * np.square(readings / top)
        return np.asarray(top * np.sqrt(_smooth(powers, times, {**options, "noise": Gamma(1)}, z)))
    if (options["timescale"] or 1) > LONGEST_TRAINED_TIMESCALE:
        return _smooth_means(readings, times, options, z)
    return _smooth(readings, times, options, z)


def _smooth(readings: Floats, times: Floats, options: Options, z: float) -> Floats:
    passes = run_passes(readings, times, options)
    shortened, taken = with_leaps_shortened(passes)
    value, std = fit(trained_parameters(), evidence_of(shortened, times, options))
    value, std = limited(value + taken, std, passes, options)
    nonnegative = not options["wrap"] and np.nanmin(readings) >= 0.0
    return np.array([value, *interval(value, std, False, z, nonnegative)])


def _smooth_means(readings: Floats, times: Floats, options: Options, z: float) -> Floats:
    """Bring a long timescale within the network's training, by smoothing the means of groups."""
    size = math.ceil(options["timescale"] / LONGEST_TRAINED_TIMESCALE)
    places, present = np.arange(len(readings), dtype=float), ~np.isnan(readings)
    if options["wrap"]:
        readings = readings.copy()
        readings[present] = np.unwrap(readings[present], period=options["wrap"])
    means, mean_times, middles = (_group_means(own, size) for own in (readings, times, places))
    shorter = {**options, "timescale": math.ceil(options["timescale"] / size)}
    return np.array(
        [np.interp(places, middles, row) for row in _smooth(means, mean_times, shorter, z)]
    )


def _group_means(series: Floats, size: int) -> Floats:
    """Return the mean of what each group has, or NaN. The mean of equal values is exact."""
    starts, present = np.arange(0, len(series), size), np.isfinite(series)
    least = np.fmin.reduceat(series, starts)
    with np.errstate(invalid="ignore"):
        rises = np.where(present, series - np.repeat(least, size)[: len(series)], 0.0)
        means = least + np.add.reduceat(rises, starts) / np.add.reduceat(1.0 * present, starts)
    return np.asarray(means)
