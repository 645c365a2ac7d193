"""The filter's choice of bandwidths from the readings in its window."""

import math

import numpy as np

from streamfilter.arguments import positive_number
from streamfilter.arrays import Floats
from streamfilter.density.bandwidths import any_product_gamma, check_rule, rule_of_thumb
from streamfilter.density.cross_validation import best_multiple
from streamfilter.density.references import ProductGamma
from streamfilter.density.tables import lag_vectors
from streamfilter.filters.paper.error import noise_variance
from streamfilter.noise import ExponentialFamily

Bandwidth = float | str | None

RULES = ("noise", "gamma", "cv")
DEFAULT_RULE = "noise"
_ORDERED_RULES = ("mckay", "ladder")
NOISE_MULTIPLE = 1.0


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
    first = DEFAULT_RULE if given[0] is None else given[0]
    second = first if given[1] is None else given[1]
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
    one = any_product_gamma(readings[:, None])
    reference = ProductGamma(one.shapes.repeat(lags + 1), one.scales.item())
    rows = max(len(readings) - lags, 1)
    for_derivative = float(rule_of_thumb(reference, rows, derivative=lags)[0])
    if rule == "noise":
        mean = float(readings.mean())
        floor = NOISE_MULTIPLE * noise_variance(noise, mean) / mean if mean > 0 else math.nan
        return (max(for_derivative, floor),) * 2
    for_density = rule_of_thumb(reference, rows)
    multiple = 1.0
    if rule == "cv" and len(readings) > lags:
        multiple = best_multiple(lag_vectors(readings, lags), for_density)
    return multiple * float(for_density[0]), multiple * for_derivative
