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
from streamfilter.filters.smoother import network
from streamfilter.filters.smoother.features import evidence_of
from streamfilter.filters.smoother.leaps import shortened
from streamfilter.filters.smoother.limits import limited
from streamfilter.filters.smoother.passes import run_passes
from streamfilter.filters.smoother.rounds import fit
from streamfilter.filters.smoother.short import is_short, smooth_short
from streamfilter.noise import Gamma, Gaussian, LogNormal, Rayleigh

Options = Mapping[str, Any]


def smooth_stretch(stretch: Floats, options: Options, z: float) -> Floats:
    """Take rows of readings, times and sigmas, with NaN for none. `options` are all of `Filter`'s.

    Return rows of the estimates, the bounds `z` deviations below and above them, and the deviation
    of their slope for each usual step. Angles are left unwrapped.
    """
    readings, rest = stretch[0], stretch[1:]
    if np.isnan(readings).all():
        return np.full((4, len(readings)), np.nan)
    if is_short(stretch, options):
        return smooth_short(stretch, options, z)
    noise, top = options["noise"], np.nanmax(readings)
    if isinstance(noise, LogNormal) and top > 0.0:
        logs = np.log(np.maximum(readings, readings[readings > 0.0].min()))
        *levels, rate_std = _smooth(
            np.vstack([logs, rest]), {**options, "noise": Gaussian(noise.sigma)}, z
        )
        return np.vstack([np.exp(levels), np.exp(levels[0]) * rate_std])
    if isinstance(noise, Rayleigh) and top > 0.0:
        powers = 0.25 * math.pi * np.square(readings / top)
        *levels, rate_std = _smooth(np.vstack([powers, rest]), {**options, "noise": Gamma(1)}, z)
        roots = np.sqrt(levels)
        return np.asarray(
            top
            * np.vstack(
                [
                    roots,
                    0.5 * rate_std / np.maximum(roots[0], np.sqrt(rate_std + np.finfo(float).tiny)),
                ]
            )
        )
    if (options["timescale"] or 1) > LONGEST_TRAINED_TIMESCALE:
        return _smooth_means(stretch, options, z)
    return _smooth(stretch, options, z)


def _smooth(stretch: Floats, options: Options, z: float) -> Floats:
    readings, times, sigmas = stretch
    passes = run_passes(readings, times, sigmas, options)
    seen, leaps = shortened(passes)
    value, std, rate_std = fit(network.trained_parameters(), evidence_of(seen, times, options))
    value, std = limited(leaps.restore(value), std, passes, options)
    nonnegative = not options["wrap"] and np.nanmin(readings) >= 0.0
    return np.array(
        [value, *interval(value, std, False, z, nonnegative), np.minimum(rate_std, std)]
    )


def _smooth_means(stretch: Floats, options: Options, z: float) -> Floats:
    """Bring a long timescale within the network's training, by smoothing the means of groups."""
    size, stretch = math.ceil(options["timescale"] / LONGEST_TRAINED_TIMESCALE), stretch.copy()
    places, present = np.arange(stretch.shape[1], dtype=float), ~np.isnan(stretch[0])
    if options["wrap"]:
        stretch[0, present] = np.unwrap(stretch[0, present], period=options["wrap"])
    means, middles = (
        np.array([_group_means(row, size) for row in stretch]),
        _group_means(places, size),
    )
    results = _smooth(means, {**options, "timescale": math.ceil(options["timescale"] / size)}, z)
    results[-1] /= size
    return np.array([np.interp(places, middles, row) for row in results])


def _group_means(series: Floats, size: int) -> Floats:
    """Return the mean of what each group has, or NaN. The mean of equal values is exact."""
    starts, present = np.arange(0, len(series), size), np.isfinite(series)
    least = np.fmin.reduceat(series, starts)
    with np.errstate(invalid="ignore"):
        rises = np.where(present, series - np.repeat(least, size)[: len(series)], 0.0)
        means = least + np.add.reduceat(rises, starts) / np.add.reduceat(1.0 * present, starts)
    return np.asarray(means)
