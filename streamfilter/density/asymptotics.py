"""The leading terms of the estimates' errors, for a sample of `n` rows from a reference density.

Each function is about the density's estimate, or with `derivative=k` about that of its derivative
in coordinate k. A bandwidth is one number, or one a coordinate. The terms hold where x ≫ b.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.arguments import positive_number
from streamfilter._jit.arrays import Floats
from streamfilter.density import gamma_integrals
from streamfilter.density.gamma_integrals import Term
from streamfilter.density.references import Reference
from streamfilter.density.tables import as_points, one_for_each

__all__ = [
    "Mixing",
    "bias",
    "covariance_bound",
    "least_shapes",
    "mise",
    "mixing_bandwidth",
    "optimal_bandwidth",
    "variance",
]

# The paper's constant in Davydov's inequality, |Cov(U, V)| ≤ C α^υ ‖U‖_q ‖V‖_q with q = 2/(1 − υ).
_DAVYDOV = 2.0 * math.pi
_UNIT_BIAS_TERMS: dict[tuple[Any, ...], list[Term]] = {}


@dataclass(frozen=True)
class Mixing:
    """How strongly the rows of a sample depend on each other, in the sense of strong mixing.

    Parameters
    ----------
    exponent : float
        The exponent υ, between 0 and 1.
    total : float
        The sum of α(k)^υ over the lags k ≥ 1, where α is the mixing coefficient.

    Examples
    --------
    >>> Mixing(exponent=0.25, total=2.0)
    Mixing(exponent=0.25, total=2.0)
    """

    exponent: float
    total: float

    def __post_init__(self) -> None:
        positive_number("total", self.total)
        if positive_number("exponent", self.exponent) >= 1.0:
            raise ValueError(f"exponent must be between 0 and 1, not {self.exponent!r}")


def bias(
    reference: Reference, points: ArrayLike, bandwidth: ArrayLike, derivative: int | None = None
) -> Floats:
    r"""Return the leading term of the estimate's bias.

    It is :math:`\frac12 \sum_j b_j x_j f_{jj}` for the density, and
    :math:`\frac12 (b_k f_{kk} + \sum_j b_j x_j f_{jjk})` for a derivative.

    Parameters
    ----------
    reference : Reference
        The true density.
    points : array_like of shape (m,) or (m, d)
        Where to evaluate it. The result holds where x is much larger than the bandwidth.
    bandwidth : float or array_like
        One bandwidth, or one for each coordinate.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray of shape (m,)
        The bias at each point.

    Examples
    --------
    >>> from streamfilter.density import ProductGamma
    >>> bias(ProductGamma(3.0, 1.0), [2.0], bandwidth=0.01, derivative=0).round(6)
    array([0.000677])
    """
    x = as_points(points, reference.dimensions)
    b = one_for_each("bandwidth", bandwidth, reference.dimensions)
    extra = _coordinates(reference, derivative)
    total = np.zeros(len(x))
    for j in range(reference.dimensions):
        total += b[j] * x[:, j] * reference.partial(x, j, j, *extra)
    for k in extra:
        total += b[k] * reference.partial(x, k, k)
    return 0.5 * total


def variance(
    reference: Reference,
    points: ArrayLike,
    bandwidth: ArrayLike,
    n: int,
    derivative: int | None = None,
) -> Floats:
    r"""Return the leading term of the estimate's variance, for independent rows.

    It is :math:`f / (n \prod_j 2 \sqrt{\pi x_j b_j})` for the density. For a derivative, that is
    divided by :math:`2 x_k b_k`.

    Parameters
    ----------
    reference : Reference
        The true density.
    points : array_like of shape (m,) or (m, d)
        Where to evaluate it. The result holds where x is much larger than the bandwidth.
    bandwidth : float or array_like
        One bandwidth, or one for each coordinate.
    n : int
        The number of rows in the sample.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray of shape (m,)
        The variance at each point.

    Examples
    --------
    >>> from streamfilter.density import ProductGamma
    >>> variance(ProductGamma(3.0, 1.0), [2.0], bandwidth=0.01, n=100).round(4)
    array([0.0054])
    """
    norm = _SquaredNorm(reference, derivative, mixing_exponent=0.0)
    return norm.at(points, bandwidth) / positive_number("n", n)


def mise(
    reference: Reference, bandwidth: ArrayLike, n: int, derivative: int | None = None
) -> float:
    """Return the mean integrated squared error.

    Parameters
    ----------
    reference : Reference
        The true density.
    bandwidth : float or array_like
        One bandwidth, or one for each coordinate.
    n : int
        The number of rows in the sample.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    float
        The integral of the squared `bias` plus the `variance`.

    Examples
    --------
    >>> from streamfilter.density import ProductGamma
    >>> truth = ProductGamma(3.0, 1.0)
    >>> mise(truth, optimal_bandwidth(truth, 1000), 1000) < mise(truth, 1.0, 1000)
    True
    """
    relative = one_for_each("bandwidth", bandwidth, reference.dimensions) / reference.scales
    squared_bias = math.exp(
        _log_squared_bias(reference, _bias_terms(reference, relative, derivative))
    )
    norm = _SquaredNorm(reference, derivative, mixing_exponent=0.0)
    total = squared_bias + math.exp(norm.log_integral(relative)) / positive_number("n", n)
    along = reference.scales[_coordinates(reference, derivative)]
    return total / float(reference.scales.prod() * along.prod() ** 2)


def optimal_bandwidth(reference: Reference, n: int, derivative: int | None = None) -> Floats:
    """Return the multiple of the reference's scales that has the least `mise`.

    It falls as :math:`n^{-2/(d+4)}`, or for a derivative as :math:`n^{-2/(d+6)}`.

    Parameters
    ----------
    reference : Reference
        The true density.
    n : int
        The number of rows in the sample.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray
        A bandwidth for each coordinate.

    Examples
    --------
    >>> from streamfilter.density import McKay
    >>> optimal_bandwidth(McKay(3, 5, 3), n=1000).round(3)
    array([0.176, 0.176])
    """
    norm = _SquaredNorm(reference, derivative, mixing_exponent=0.0)
    return _balance(norm, 1.0 / positive_number("n", n))


def covariance_bound(
    reference: Reference,
    points: ArrayLike,
    bandwidth: ArrayLike,
    n: int,
    mixing: Mixing,
    derivative: int | None = None,
) -> Floats:
    r"""Return a bound on what dependence between the rows adds to `variance`.

    By Davydov's inequality it is :math:`(4\pi/n) \sum_\tau \alpha(\tau)^\upsilon \|K\|_q^2`, where
    :math:`q = 2/(1 - \upsilon)` and
    :math:`\|K\|_q^q = f \prod_j (2\pi x_j b_j)^{(1-q)/2} / \sqrt{q}`. For a derivative, the
    kernel's derivative takes the place of K.

    Parameters
    ----------
    reference : Reference
        The true density.
    points : array_like of shape (m,) or (m, d)
        Where to evaluate it. The result holds where x is much larger than the bandwidth.
    bandwidth : float or array_like
        One bandwidth, or one for each coordinate.
    n : int
        The number of rows in the sample.
    mixing : Mixing
        How strongly the rows depend on each other.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray of shape (m,)
        The bound at each point.

    Examples
    --------
    >>> from streamfilter.density import ProductGamma
    >>> setting = ProductGamma(3.0, 1.0), [2.0], 0.01, 100
    >>> covariance_bound(*setting, Mixing(0.25, 2.0)) > variance(*setting)
    array([ True])
    """
    norm = _SquaredNorm(reference, derivative, mixing.exponent)
    return norm.at(points, bandwidth) * _covariance_factor(mixing, n)


def mixing_bandwidth(
    reference: Reference, n: int, mixing: Mixing, derivative: int | None = None
) -> Floats:
    r"""Return the multiple of the reference's scales that is best for dependent rows.

    It minimises the integral of the squared `bias` plus `covariance_bound`. That bound is loose,
    so this bandwidth is wide. It falls as :math:`n^{-2/(d(\upsilon+1)+4)}`, or for a derivative as
    :math:`n^{-2/(d(\upsilon+1)+6)}`.

    Parameters
    ----------
    reference : Reference
        The true density.
    n : int
        The number of rows in the sample.
    mixing : Mixing
        How strongly the rows depend on each other.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray
        A bandwidth for each coordinate.

    Examples
    --------
    >>> from streamfilter.density import McKay
    >>> mixing_bandwidth(McKay(3, 5, 3), 1000, Mixing(exponent=0.25, total=2.0)).round(3)
    array([0.673, 0.673])
    """
    norm = _SquaredNorm(reference, derivative, mixing.exponent)
    return _balance(norm, _covariance_factor(mixing, n))


def least_shapes(reference: Reference, derivative: int | None = None) -> Floats:
    """Return what the reference's shapes must exceed for the squared `bias` to have an integral.

    Parameters
    ----------
    reference : Reference
        The true density.
    derivative : int, optional
        A coordinate k, counted from 0, to describe the estimate of ∂f/∂x_k and not that of f.

    Returns
    -------
    ndarray
        A bound for each coordinate.

    Examples
    --------
    >>> from streamfilter.density import ProductGamma
    >>> least_shapes(ProductGamma(3.0, 1.0))
    array([1.5])
    """
    return gamma_integrals.least_shapes(_unit_bias_terms(reference, derivative))


class _SquaredNorm:
    """‖K‖_q² for one row's kernel K (or ∂K) and q = 2/(1 − υ). With υ = 0 it is the variance.

    For small b the kernel is a normal density of variance x b in each coordinate, which gives
    constant · f^(1−υ) · Π_j (x_j b_j)^powers_j.
    """

    def __init__(
        self, reference: Reference, derivative: int | None, mixing_exponent: float
    ) -> None:
        self.reference, self.derivative = reference, derivative
        self.density_power = 1.0 - mixing_exponent
        q, power = 2.0 / self.density_power, -0.5 * (1.0 + mixing_exponent)
        self.powers = np.full(reference.dimensions, power)
        self.log_constant = reference.dimensions * (power * math.log(math.tau) - math.log(q) / q)
        for k in _coordinates(reference, derivative):
            # ∂K = K (t − x)/(x b), which brings in E|Z|^q of a standard normal Z.
            self.powers[k] -= 1.0
            log_moment = math.lgamma(0.5 * (q + 1.0)) - math.lgamma(0.5)
            self.log_constant += math.log(2.0 / q) + self.density_power * log_moment

    def at(self, points: Any, bandwidth: Any) -> Floats:
        x = as_points(points, self.reference.dimensions)
        if (x == 0.0).any():
            raise ValueError("points must be above zero: this term does not hold at the boundary")
        widths = x * one_for_each("bandwidth", bandwidth, self.reference.dimensions)
        shape: Floats = np.exp(self.log_constant + np.log(widths) @ self.powers)
        return shape * self.reference.pdf(x) ** self.density_power

    def log_integral(self, relative_bandwidth: Floats) -> float:
        """Integrate over x, with x and b in units of the reference's scales."""
        power, shapes = self.density_power, self.reference.shapes
        # f^power is, but for its mass, a density of the same family with scale 1/power.
        log_mass = sum(gamma_integrals.log_power_integral(a, power) for a in shapes.tolist())
        log_moment = self.reference.log_moment(self.powers, power * (shapes - 1.0) + 1.0)
        if math.isinf(log_moment):
            raise ValueError(f"the variance's integral diverges at zero for {self.reference}")
        log_widths = float(np.log(relative_bandwidth / power) @ self.powers)
        return self.log_constant + log_mass + log_moment + log_widths


def _balance(norm: _SquaredNorm, factor: float) -> Floats:
    """Minimise c² ∫B² + factor · c^−γ ∫norm over the multiple c of the reference's scales."""
    unit = np.ones(norm.reference.dimensions)
    log_bias = _log_squared_bias(norm.reference, _unit_bias_terms(norm.reference, norm.derivative))
    gamma = -float(norm.powers.sum())
    log_ratio = math.log(0.5 * gamma * factor) + norm.log_integral(unit) - log_bias
    return norm.reference.scales * math.exp(log_ratio / (gamma + 2.0))


def _log_squared_bias(reference: Reference, terms: list[Term]) -> float:
    least = gamma_integrals.least_shapes(terms)
    if (reference.shapes <= least).any():
        raise ValueError(
            f"{reference} is too steep at its edge for the squared bias to have an integral: "
            f"its shapes must exceed {least.tolist()}"
        )
    return gamma_integrals.log_square_integral(terms, reference.shapes)


def _unit_bias_terms(reference: Reference, derivative: int | None) -> list[Term]:
    """These do not depend on the shapes or the scales, and a filter asks for them often."""
    key = (type(reference), reference.dimensions, *_coordinates(reference, derivative))
    if key not in _UNIT_BIAS_TERMS:
        _UNIT_BIAS_TERMS[key] = _bias_terms(reference, np.ones(reference.dimensions), derivative)
    return _UNIT_BIAS_TERMS[key]


def _bias_terms(reference: Reference, relative: Floats, derivative: int | None) -> list[Term]:
    """Write `bias` in the reference's increments, with x and b in units of its scales."""
    extra = _coordinates(reference, derivative)
    terms = [
        Term(0.5 * relative[j] * term.coefficient, term.orders, times=increment)
        for j in range(reference.dimensions)
        for term in reference.terms([j, j, *extra])
        for increment in reference.increments_in(j)
    ]
    return terms + [
        Term(0.5 * relative[k] * term.coefficient, term.orders)
        for k in extra
        for term in reference.terms([k, k])
    ]


def _covariance_factor(mixing: Mixing, n: int) -> float:
    return 2.0 * _DAVYDOV * mixing.total / positive_number("n", n)


def _coordinates(reference: Reference, derivative: int | None) -> list[int]:
    return [] if derivative is None else [reference.coordinate("derivative", derivative)]
