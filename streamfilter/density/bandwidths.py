"""Bandwidth rules, by name: a rule of thumb on each reference density, and cross-validation."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter.density import asymptotics
from streamfilter.density.cross_validation import best_multiple
from streamfilter.density.references import LadderGamma, McKay, ProductGamma, Reference, moments

# The rule of thumb falls to zero as a shape nears the least for which its integrals exist.
_SHAPE_MARGIN = 0.5
# A spike lies above the last decile by this many times the range from the first to the last.
_SPIKE_RANGES = 10.0
# A bandwidth is a small multiple of a scale, and its reciprocal must not overflow.
_LEAST_SCALE = 1e-290
# A shared bandwidth for derivatives is the mean over at most this many, evenly spread.
_MOST_DERIVATIVES = 8


def robust_product_gamma(rows: Floats) -> ProductGamma:
    """Fit a product gamma to any sample: spikes are left out, and a constant is exponential."""
    means, shapes = np.hstack([moments(_without_spikes(column)[:, None]) for column in rows.T])
    shapes[np.isinf(shapes)] = 1.0
    means[means == 0.0] = 1.0  # A column of zeros has no units to follow.
    return ProductGamma(shapes, np.maximum(means / shapes, _LEAST_SCALE))


def _without_spikes(column: Floats) -> Floats:
    positive = np.sort(column[column > 0.0])
    if len(positive) == 0:
        return column
    tail = len(positive) // 10
    low, high = positive[[tail, -1 - tail]].tolist()
    return column[column <= float(high + _SPIKE_RANGES * ((high - low) or high))]


class _Rule(NamedTuple):
    fit: Callable[[Floats], Reference]
    most_columns: int  # beyond which its integrals take more than seconds


_RULES = {
    "gamma": _Rule(robust_product_gamma, 300),
    "mckay": _Rule(McKay.fit, 2),
    "ladder": _Rule(LadderGamma.fit, 20),
    "cv": _Rule(robust_product_gamma, 300),
}
#: The names of the bandwidth rules, which `GammaKDE` describes.
RULES = tuple(_RULES)


def rule_of_thumb(reference: Reference, n: int, derivative: int | None = None) -> Floats:
    """Return the bandwidths that would be best if the data came from a reference density.

    The rule's integrals diverge at small shapes, so each shape is first raised to at least 0.5
    above `~streamfilter.density.asymptotics.least_shapes`.

    Parameters
    ----------
    reference : Reference
        The density that stands in for the unknown one.
    n : int
        The number of rows. More rows give a smaller bandwidth.
    derivative : int, optional
        A coordinate, counted from 0, to get the bandwidths for the derivative in it.

    Returns
    -------
    ndarray
        A bandwidth for each coordinate.

    Examples
    --------
    >>> rule_of_thumb(McKay(alpha=3, beta=5, scale=3), n=1000).round(2)
    array([0.18, 0.18])
    """
    floored = reference.floored(asymptotics.least_shapes(reference, derivative) + _SHAPE_MARGIN)
    return asymptotics.optimal_bandwidth(floored, n, derivative)


def apply_rule(rule: str, rows: Floats) -> tuple[Floats, Floats]:
    """Return a rule's bandwidths for the density, and for the gradient.

    The partial derivatives share the geometric mean of their own bandwidths.
    """
    (fit, most_columns), (n, dimensions) = _RULES[rule], rows.shape
    if dimensions > most_columns:
        raise ValueError(
            f"the {rule!r} rule takes at most {most_columns} columns, but data has {dimensions}: "
            "use another rule, or give the bandwidth as numbers"
        )
    reference = fit(rows)
    derivatives = range(0, dimensions, math.ceil(dimensions / _MOST_DERIVATIVES))
    for_density = rule_of_thumb(reference, n)
    for_each = [rule_of_thumb(reference, n, derivative) for derivative in derivatives]
    for_derivatives = np.exp(np.log(for_each).mean(axis=0))
    multiple = best_multiple(rows, for_density) if rule == "cv" else 1.0
    return multiple * for_density, multiple * for_derivatives


def with_defaults(bandwidth: Any, derivative_bandwidth: Any, default_rule: str) -> tuple[Any, Any]:
    """Replace None: for the density by the default rule, for the derivative by the density's."""
    first = default_rule if bandwidth is None else bandwidth
    return first, first if derivative_bandwidth is None else derivative_bandwidth


def check_rule(name: str, rule: str, rules: Sequence[str] = RULES) -> str:
    """Return `rule`, if it is one of `rules`."""
    if rule not in rules:
        choices = ", ".join(map(repr, rules))
        raise ValueError(
            f"{name} must be a positive number, None or one of {choices}, not {rule!r}"
        )
    return rule
