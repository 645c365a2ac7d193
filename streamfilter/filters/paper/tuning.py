"""The filter's choice of bandwidths from the readings in its window."""

import math

import numpy as np

from streamfilter._inputs.arguments import positive_number
from streamfilter._jit.arrays import Floats
from streamfilter.density.bandwidths import (
    check_rule,
    robust_product_gamma,
    rule_of_thumb,
    with_defaults,
)
from streamfilter.density.cross_validation import best_multiple
from streamfilter.density.references import ProductGamma
from streamfilter.density.tables import lag_vectors
from streamfilter.equation import noise_variance
from streamfilter.noise import ExponentialFamily

Bandwidth = float | str | None

RULES = ("noise", "gamma", "cv")
DEFAULT_RULE = "noise"
_ORDERED_RULES = ("mckay", "ladder")
# The quantiles of the readings at which the "noise" rule compares the kernel with the noise.
_LEVELS = (0.5, 0.95)


def checked_bandwidth(name: str, bandwidth: object) -> Bandwidth:
    """Return `bandwidth`, if it is None, a positive number or a rule that suits lag vectors."""
    if bandwidth is None:
        return None
    if not isinstance(bandwidth, str):
        return positive_number(name, bandwidth)
    if bandwidth in _ORDERED_RULES:
        raise ValueError(
            f"{name}={bandwidth!r} needs ordered coordinates, which lag vectors are not: "
            'use "gamma"'
        )
    return check_rule(name, bandwidth, RULES)


def choose_bandwidths(
    given: tuple[Bandwidth, Bandwidth], noise: ExponentialFamily, readings: Floats, lags: int
) -> tuple[float, float]:
    """Return the numbers for the density and its derivative, from readings newest first."""
    first, second = with_defaults(*given, DEFAULT_RULE)
    for_density = _apply(first, noise, readings, lags)
    for_derivative = for_density if second == first else _apply(second, noise, readings, lags)
    return for_density[0], for_derivative[1]


def _apply(
    rule: float | str, noise: ExponentialFamily, readings: Floats, lags: int
) -> tuple[float, float]:
    if not isinstance(rule, str):
        return rule, rule
    if len(readings) == 0:
        return math.nan, math.nan
    # Every coordinate of a lag vector has the readings' own distribution.
    marginal = robust_product_gamma(readings[:, None])
    reference = ProductGamma(marginal.shapes.repeat(lags + 1), marginal.scales.item())
    rows = max(len(readings) - lags, 1)
    for_derivative = float(rule_of_thumb(reference, rows, derivative=lags)[0])
    if rule == "noise":
        shared = max(for_derivative, _as_wide_as_the_noise(noise, readings))
        return shared, shared
    for_density = rule_of_thumb(reference, rows)
    multiple = 1.0
    if rule == "cv" and len(readings) > lags:
        multiple = best_multiple(lag_vectors(readings, lags), for_density)
    return multiple * float(for_density[0]), multiple * for_derivative


def _as_wide_as_the_noise(noise: ExponentialFamily, readings: Floats) -> float:
    """Return the least b whose kernel variance x·b covers the noise's at usual and high readings.

    The equation moves a reading towards the rows that it resembles, by the noise's variance over
    the kernel's. With a narrower kernel, a lone reading would be thrown past them.
    """
    if not readings.any():
        return 0.0
    positive = np.sort(readings[readings > 0.0])  # np.quantile takes several times as long.
    levels = [float(positive[int(share * (len(positive) - 1))]) for share in _LEVELS]
    widest = max(noise_variance(noise, level) / level for level in levels)
    # Below 2b the kernel stops following its point, and f'/f shrinks to nothing.
    return min(widest, 0.5 * levels[0])
