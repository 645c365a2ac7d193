"""Reference densities: the stand-ins for the unknown density in the rules of thumb.

Each is a linear map of independent gamma variables y_j of scale 1, its increments.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._inputs.arguments import positive_number, whole_number
from streamfilter._jit.arrays import Floats
from streamfilter._jit.special import log_gamma_ratio
from streamfilter.density.gamma_integrals import HIGHEST_ORDER, Term
from streamfilter.density.tables import as_points, as_rows, one_for_each


class Reference(ABC):
    """The base class of the densities on [0, ∞)^d that the rules of thumb assume.

    Parameters
    ----------
    shapes : float or array_like
        The gamma shape of each coordinate.
    scales : float or array_like
        The scale of each coordinate, or one for all.

    Examples
    --------
    >>> reference = McKay(alpha=3, beta=5, scale=2)
    >>> isinstance(reference, Reference), reference.shapes, reference.scales
    (True, array([3., 5.]), array([2., 2.]))
    """

    def __init__(self, shapes: ArrayLike, scales: ArrayLike) -> None:
        if np.size(shapes) == 0:
            raise ValueError("shapes must hold a number for each coordinate, but it is empty")
        self.dimensions = int(np.size(shapes))
        self.shapes = one_for_each("shapes", shapes, self.dimensions)
        self.scales = one_for_each("scales", scales, self.dimensions)

    @classmethod
    @abstractmethod
    def fit(cls, data: ArrayLike) -> Self:
        """Fit a density of this family by the method of moments.

        Parameters
        ----------
        data : array_like of shape (n,) or (n, d)
            A nonnegative sample.

        Returns
        -------
        Reference
            The fitted density.

        Examples
        --------
        >>> ProductGamma.fit([1.0, 1.0, 4.0])
        ProductGamma(shapes=[2.0], scales=[1.0])
        """

    @abstractmethod
    def floored(self, least_shapes: Floats) -> "Reference":
        """Return a density of the same mean size, with no shape below `least_shapes`.

        :meta private:
        """

    @abstractmethod
    def increments_in(self, coordinate: int) -> range:
        """Return the increments whose sum is x/scale in this coordinate.

        :meta private:
        """

    @abstractmethod
    def log_moment(self, powers: Floats, shapes: Floats) -> float:
        """Return ln E Π_j (x_j/scale_j)^powers_j, were the increments of these `shapes`.

        :meta private:
        """

    @abstractmethod
    def _chain_rule(self, coordinate: int) -> dict[int, float]:
        """Return ∂y_i/∂(x/scale) for this coordinate, by increment i, where it is not zero."""

    @abstractmethod
    def _to_increments(self, scaled: Floats) -> Floats:
        """Map rows of x/scale to rows of y."""

    def pdf(self, points: ArrayLike) -> Floats:
        """Return the density at each point.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.

        Returns
        -------
        ndarray of shape (m,)
            The density.

        Examples
        --------
        >>> ProductGamma(shapes=1, scales=1).pdf([0.0, 1.0]).round(2)
        array([1.  , 0.37])
        """
        return self.partial(points)

    def partial(self, points: ArrayLike, *coordinates: int) -> Floats:
        """Return a partial derivative of the density, of up to the third order.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.
        *coordinates : int
            The coordinates to differentiate in, counted from 0. Repeat one for a higher order.

        Returns
        -------
        ndarray of shape (m,)
            The derivative at each point.

        Examples
        --------
        >>> ProductGamma(shapes=1, scales=1).partial([1.0], 0).round(2)
        array([-0.37])
        """
        increments = self._to_increments(as_points(points, self.dimensions) / self.scales)
        total = np.zeros(len(increments))
        for term in self.terms(coordinates):
            factors = map(_gamma_derivative, increments.T, self.shapes, term.orders)
            total += term.coefficient * math.prod(factors)
        total /= self.scales.prod() * self.scales[list(coordinates)].prod()
        return total

    def sample(self, size: int, rng: np.random.Generator | int | None = None) -> Floats:
        """Draw independent rows from the density.

        Parameters
        ----------
        size : int
            The number of rows.
        rng : numpy.random.Generator or int, optional
            A generator or a seed.

        Returns
        -------
        ndarray of shape (size, d)
            The rows.

        Examples
        --------
        >>> McKay(alpha=3, beta=5, scale=3).sample(100, rng=0).shape
        (100, 2)
        """
        increments = np.random.default_rng(rng).gamma(self.shapes, size=(size, self.dimensions))
        sums = [increments[:, self.increments_in(j)].sum(axis=1) for j in range(self.dimensions)]
        rows: Floats = np.column_stack(sums) * self.scales
        return rows

    def terms(self, coordinates: Sequence[int]) -> list[Term]:
        """Write a partial derivative in x/scale as a sum of derivatives in the increments.

        :meta private:
        """
        if len(coordinates) > HIGHEST_ORDER:
            raise ValueError(f"give at most {HIGHEST_ORDER} coordinates, not {len(coordinates)}")
        terms = [Term(1.0, (0,) * self.dimensions)]
        for coordinate in coordinates:
            slopes = self._chain_rule(self.coordinate("coordinate", coordinate))
            terms = [
                Term(coefficient * slope, (*orders[:i], orders[i] + 1, *orders[i + 1 :]))
                for coefficient, orders, _ in terms
                for i, slope in slopes.items()
            ]
        return terms

    def coordinate(self, name: str, index: int) -> int:
        """Return `index`, if it is that of a coordinate.

        :meta private:
        """
        return whole_number(name, index, 0, self.dimensions - 1)


class ProductGamma(Reference):
    """Independent gamma coordinates, each with its own shape and scale.

    Parameters
    ----------
    shapes : float or array_like
        The shape of each coordinate.
    scales : float or array_like
        The scale of each coordinate, or one for all.

    Examples
    --------
    >>> ProductGamma([2, 3], scales=1)
    ProductGamma(shapes=[2.0, 3.0], scales=[1.0, 1.0])
    """

    @classmethod
    def fit(cls, data: ArrayLike) -> Self:
        means, shapes = moments(as_rows(data))
        _refuse_constant(shapes)
        return cls(shapes, means / shapes)

    def floored(self, least_shapes: Floats) -> "ProductGamma":
        shapes = np.maximum(self.shapes, least_shapes)
        return ProductGamma(shapes, self.scales * (self.shapes / shapes))

    def increments_in(self, coordinate: int) -> range:
        return range(coordinate, coordinate + 1)

    def log_moment(self, powers: Floats, shapes: Floats) -> float:
        return sum(map(_log_gamma_moment, shapes.tolist(), powers.tolist()))

    def _chain_rule(self, coordinate: int) -> dict[int, float]:
        return {coordinate: 1.0}

    def _to_increments(self, scaled: Floats) -> Floats:
        return scaled

    def __repr__(self) -> str:
        return f"ProductGamma(shapes={self.shapes.tolist()}, scales={self.scales.tolist()})"


class LadderGamma(Reference):
    """Running sums of independent gamma variables, so each coordinate is at least the last.

    Parameters
    ----------
    shapes : array_like
        The shape of each variable that is added.
    scale : float
        The scale that they all share.

    Examples
    --------
    >>> x, y, z = LadderGamma([2, 3, 4], scale=1).sample(1, rng=0)[0]
    >>> bool(x <= y <= z)
    True
    """

    def __init__(self, shapes: ArrayLike, scale: float) -> None:
        self.scale = positive_number("scale", scale)
        super().__init__(shapes, self.scale)

    @classmethod
    def fit(cls, data: ArrayLike) -> Self:
        return cls(*_fit_ladder(as_rows(data)))

    def floored(self, least_shapes: Floats) -> "LadderGamma":
        shapes = np.maximum(self.shapes, least_shapes)
        return LadderGamma(shapes, self.scale * (self.shapes.sum() / shapes.sum()))

    def increments_in(self, coordinate: int) -> range:
        return range(coordinate + 1)

    def log_moment(self, powers: Floats, shapes: Floats) -> float:
        # The last coordinate and the ratios of neighbours are independent, gamma and beta, and
        # their moments telescope to Π_j Γ(A_j + P_j) / Γ(A_j + P_(j−1)) in the running sums.
        tilted = np.cumsum(shapes + powers) - powers
        return sum(map(_log_gamma_moment, tilted.tolist(), powers.tolist()))

    def _chain_rule(self, coordinate: int) -> dict[int, float]:
        is_last = coordinate == self.dimensions - 1
        return {coordinate: 1.0} if is_last else {coordinate: 1.0, coordinate + 1: -1.0}

    def _to_increments(self, scaled: Floats) -> Floats:
        return np.diff(scaled, axis=1, prepend=0.0)

    def __repr__(self) -> str:
        return f"LadderGamma(shapes={self.shapes.tolist()}, scale={self.scale})"


class McKay(LadderGamma):
    """McKay's bivariate gamma density, which is the ladder of two steps.

    Parameters
    ----------
    alpha : float
        The gamma shape of x.
    beta : float
        The gamma shape of y − x.
    scale : float
        The scale of both.

    Examples
    --------
    >>> truth = McKay(alpha=3, beta=5, scale=3)
    >>> round(McKay.fit(truth.sample(100_000, rng=0)).beta, 1)
    5.0
    """

    def __init__(self, alpha: float, beta: float, scale: float) -> None:
        self.alpha, self.beta = positive_number("alpha", alpha), positive_number("beta", beta)
        super().__init__([self.alpha, self.beta], scale)

    @classmethod
    def fit(cls, data: ArrayLike) -> Self:
        rows = as_rows(data)
        if rows.shape[1] != 2:
            raise ValueError(
                f"McKay's density needs two columns, but data has {rows.shape[1]}: "
                'use "ladder" for ordered columns, or else "gamma"'
            )
        (alpha, beta), scale = _fit_ladder(rows)
        return cls(alpha, beta, scale)

    def __repr__(self) -> str:
        return f"McKay(alpha={self.alpha}, beta={self.beta}, scale={self.scale})"


def moments(rows: Floats) -> tuple[Floats, Floats]:
    """Return each column's mean, and its gamma shape mean²/variance: infinite if it is constant."""
    largest = rows.max(axis=0)
    scaled = rows / np.where(largest > 0.0, largest, 1.0)  # so that squares stay in range
    means, variances = scaled.mean(axis=0), scaled.var(axis=0)
    shapes = np.divide(means**2, variances, out=np.full_like(means, np.inf), where=variances > 0.0)
    return means * largest, shapes


def _fit_ladder(rows: Floats) -> tuple[Floats, float]:
    """Fit as the paper does: the scale from the first column, and the shapes from the means."""
    steps = np.diff(rows, axis=1, prepend=0.0)
    if (steps < 0.0).any():
        raise ValueError(
            "the McKay and ladder densities need ordered columns, each at least the one before, "
            f'but row {(steps < 0.0).any(axis=1).argmax()} of data is not: use "gamma"'
        )
    means, shapes = moments(steps)
    _refuse_constant(shapes[:1])
    if (means == 0.0).any():
        raise ValueError(
            f"column {means.argmin()} of data equals the one before, so the rows have no "
            'joint density of this family: drop it, or use "gamma"'
        )
    scale = float(means[0] / shapes[0])
    return means / scale, scale


def _refuse_constant(shapes: Floats) -> None:
    if np.isinf(shapes).any():
        raise ValueError(f"column {shapes.argmax()} of data is constant, so no gamma density fits")


def _log_gamma_moment(shape: float, power: float) -> float:
    return log_gamma_ratio(shape, power) if min(shape, shape + power) > 0.0 else math.inf


def _gamma_derivative(y: Floats, shape: float, order: int) -> Floats:
    """Differentiate the gamma density of scale 1, by g_a' = g_(a−1) − g_a. It is 0 below zero."""
    from scipy.special import gammaln, gammasgn, xlogy  # The filter never gets here.

    total, inside = np.zeros(len(y)), y >= 0.0
    for step in range(order + 1):
        lowered = shape - step
        if np.isfinite(gammaln(lowered)):  # At a pole of Γ the term vanishes.
            size = np.exp(xlogy(lowered - 1.0, y[inside]) - y[inside] - gammaln(lowered))
            sign = (-1) ** (order - step) * gammasgn(lowered)
            total[inside] += sign * math.comb(order, step) * size
    return total
