"""Integrals of a product of independent gamma densities g_j(y_j) of scale 1, in closed form.

The Fourier transform of g is (1 + z)^−a, for shape a and z = iω. That of y^m g^(r), for m = 0 or
1, is a polynomial in z times (1 + z)^(−a−1). So by Parseval's theorem the integral of a product of
two such factors is a short sum of beta functions, whose terms do not cancel at any shape.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Floats
from streamfilter._jit.special import HALF_LOG_TWO_PI, log_gamma_ratio, stirling_error

HIGHEST_ORDER = 3
_ORDERS = HIGHEST_ORDER + 1
_POWERS_OF_Z = np.arange(_ORDERS + 1)


class Term(NamedTuple):
    """coefficient · y_times · Π_j g_j^(orders_j)(y_j), with no factor y if `times` is None."""

    coefficient: float
    orders: tuple[int, ...]
    times: int | None = None


def least_shapes(terms: Sequence[Term]) -> Floats:
    """Return what each shape must exceed for the square of a sum of terms to have an integral."""
    orders, has_y = _factors(terms)
    # Near zero a factor goes as y^(a − 1 − order), or one power more if it is times y.
    least: Floats = (orders - has_y).max(axis=0) + 0.5
    return least


def log_square_integral(terms: Sequence[Term], shapes: Floats) -> float:
    """Return ln ∫ (Σ terms)² dy. The shapes must exceed `least_shapes`."""
    orders, has_y = _factors(terms)
    coefficients = np.array([term.coefficient for term in terms])
    products, log_scale = np.outer(coefficients, coefficients), 0.0
    for shape, kinds in zip(shapes.tolist(), (orders + _ORDERS * has_y).T, strict=True):
        log_plain, relative = _inner_products(shape)
        products *= relative[kinds[:, None], kinds]
        log_scale += log_plain
    return log_scale + math.log(products.sum())


def log_power_integral(shape: float, power: float) -> float:
    """Return ln ∫ g^power dy, for a `power` of at most 1."""
    # Γ(c) / (Γ(a)^p p^c) with c = p(a − 1) + 1, by Stirling's formula so that nothing cancels.
    raised = power * (shape - 1.0) + 1.0
    return (
        (raised - 0.5) * math.log1p((1.0 - power) / (power * shape))
        + (1.0 - power) * (0.5 * math.log(shape) + HALF_LOG_TWO_PI - 1.0)
        - 0.5 * math.log(power)
        + stirling_error(raised)
        - power * stirling_error(shape)
    )


def _factors(terms: Sequence[Term]) -> tuple[np.ndarray, np.ndarray]:
    """Return, by term and coordinate, the derivative's order and whether it is times y."""
    orders = np.array([term.orders for term in terms])
    times = np.array([-1 if term.times is None else term.times for term in terms])
    return orders, (times[:, None] == np.arange(orders.shape[1])).astype(int)


@lru_cache(maxsize=256)
def _inner_products(shape: float) -> tuple[float, Floats]:
    """Return ln ∫ g², and the table of ∫ u v / ∫ g² over the factors g^(r), then y g^(r).

    An entry whose integral diverges has no meaning.
    """
    polynomials = np.zeros((2, _ORDERS, len(_POWERS_OF_Z)))
    for order in range(_ORDERS):
        polynomials[0, order, order : order + 2] = 1.0  # z^r (1 + z)
        polynomials[1, order, order] = shape - order  # (a − r) z^r − r z^(r−1)
        polynomials[1, order, order - 1] -= order
    factors = polynomials.reshape(2 * _ORDERS, -1)
    # ∫ ω^2k (1 + ω²)^(−a−1) dω = B(k + ½, a − k + ½), here relative to k = 0
    moments = [1.0]
    for k in range(_ORDERS):
        room = shape - k - 0.5
        moments.append(moments[k] * (k + 0.5) / room if room > 0.0 else 0.0)
    left, right = _POWERS_OF_Z[:, None], _POWERS_OF_Z
    signs = (1j ** (left - right)).real.round()
    table = factors @ (signs * np.array(moments)[(left + right) // 2]) @ factors.T
    log_plain = log_gamma_ratio(shape, -0.5) - math.log(2.0 * math.sqrt(math.pi))
    return log_plain, table / table[0, 0]
