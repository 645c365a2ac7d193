"""Bandwidth rules, by name: a rule of thumb on each reference density, and cross-validation."""

from collections.abc import Callable, Sequence

import numpy as np

from streamfilter.arrays import Floats
from streamfilter.density import asymptotics
from streamfilter.density.cross_validation import best_multiple
from streamfilter.density.references import LadderGamma, McKay, ProductGamma, Reference, moments

# The rule of thumb falls to zero as a shape nears the least for which its integrals exist.
_SHAPE_MARGIN = 0.5


def any_product_gamma(rows: Floats) -> ProductGamma:
    """Fit a product gamma, taking a constant column as exponential so that any sample has one."""
    means, shapes = moments(rows)
    shapes[np.isinf(shapes)] = 1.0
    means[means == 0.0] = 1.0  # A column of zeros has no units to follow.
    return ProductGamma(shapes, means / shapes)


_FITS: dict[str, Callable[[Floats], Reference]] = {
    "gamma": any_product_gamma,
    "mckay": McKay.fit,
    "ladder": LadderGamma.fit,
    "cv": any_product_gamma,
}
RULES = tuple(_FITS)


def rule_of_thumb(reference: Reference, n: int, derivative: int | None = None) -> Floats:
    """Return the reference's optimal bandwidths, after raising any shape that is too small."""
    floored = reference.floored(asymptotics.least_shapes(reference, derivative) + _SHAPE_MARGIN)
    return asymptotics.optimal_bandwidth(floored, n, derivative)


def apply_rule(rule: str, rows: Floats, derivatives: Sequence[int]) -> tuple[Floats, Floats]:
    """Return a rule's bandwidths for the density, and for derivatives in the given coordinates.

    Several derivatives share the geometric mean of their own bandwidths.
    """
    reference, n = _FITS[rule](rows), len(rows)
    for_density = rule_of_thumb(reference, n)
    for_each = [rule_of_thumb(reference, n, derivative) for derivative in derivatives]
    for_derivatives = np.exp(np.log(for_each).mean(axis=0))
    multiple = best_multiple(rows, for_density) if rule == "cv" else 1.0
    return multiple * for_density, multiple * for_derivatives


def check_rule(name: str, rule: str, rules: Sequence[str] = RULES) -> str:
    """Return `rule`, if it is one of `rules`."""
    if rule not in rules:
        choices = ", ".join(map(repr, rules))
        raise ValueError(
            f"{name} must be a positive number, None or one of {choices}, not {rule!r}"
        )
    return rule
