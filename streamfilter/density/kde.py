"""The gamma-kernel estimate of a density on [0, ∞)^d, and of its gradient."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streamfilter._jit.arrays import Floats
from streamfilter._jit.compiling import entry_point
from streamfilter.density.bandwidths import apply_rule, check_rule, with_defaults
from streamfilter.density.kernel import centre_logs, kernel_at, log_kernel_slope
from streamfilter.density.tables import as_points, as_rows, one_for_each
from streamfilter.density.weights import add_log_kernel, exponentiate, weighted_sum

DEFAULT_RULE = "gamma"

# Compiled code returns after about this many kernels, so that Ctrl-C works.
_KERNELS_PER_CALL = 10**8
# A zero in the data, which has no weight at a positive point, gives a log weight below this.
_LEAST_LOG_WEIGHT = -1e80


class GammaKDE:
    """A density estimate for nonnegative data, which puts no mass below zero.

    Parameters
    ----------
    data : array_like of shape (n,) or (n, d)
        The sample, as a list, an array or a DataFrame. Negative, infinite and missing values are
        refused. The rows may depend on each other in time.
    bandwidth : float, array_like or {"gamma", "mckay", "ladder", "cv"}, default "gamma"
        A number, a number for each coordinate, or a rule. A larger bandwidth gives a smoother
        density. The rules are:

        - ``"gamma"``: the rule of thumb on independent gamma columns, for up to 300 of them. It
          follows each column's units and ignores spikes.
        - ``"mckay"``: the paper's rule of thumb, for two columns with x ≤ y.
        - ``"ladder"``: the same for up to 20 columns, each at least the one before.
        - ``"cv"``: least-squares cross-validation, for a density with several humps. Keep the rows
          in the order of time. It takes up to 300 columns.
    derivative_bandwidth : float, array_like or str, optional
        The same, for the derivatives. By default a number in `bandwidth` serves for both, and a
        rule gives a second bandwidth of its own.

    Notes
    -----
    The partial derivatives share the geometric mean of their own rules of thumb.

    ``"cv"`` picks the multiple of the ``"gamma"`` bandwidths that gives the density the least
    error, and applies it to the derivatives too. It scores each row without its neighbours in
    time, out to the lag at which every column's rank autocorrelation is under 0.1. It scores at
    most 1,000 rows, and none that holds a zero. With fewer than 20 it keeps the rule of thumb. On
    rounded data it keeps the kernel at least as wide as one step.

    The estimate integrates to 1 only as the bandwidth goes to zero. A zero in the data counts only
    at points that are zero in that coordinate. For m points, time grows as m·n·d and memory as
    (m + n)·d.

    References
    ----------
    L. A. Markovich, "Nonparametric estimation of multivariate density and its derivative by
    dependent data using gamma kernels", arXiv 1410.2507.

    Examples
    --------
    >>> kde = GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25)
    >>> kde.pdf([0.0, 1.0]).round(3)
    array([0.205, 0.511])
    """

    def __init__(
        self,
        data: ArrayLike,
        bandwidth: ArrayLike | None = None,
        derivative_bandwidth: ArrayLike | None = None,
    ) -> None:
        rows = as_rows(data)
        self._is_flat = np.ndim(data) == 1
        self._bandwidths, self._derivative_bandwidths = _choose_bandwidths(
            rows, bandwidth, derivative_bandwidth
        )
        self._columns = np.ascontiguousarray(rows.T)
        self._logs = np.empty_like(self._columns)
        self._centres = np.array(
            list(map(centre_logs, self._logs, self._columns, self._bandwidths))
        )

    @property
    def bandwidth(self) -> Any:
        """The density's bandwidth: a float for data of shape (n,), or else an array of d."""
        return self._shown(self._bandwidths)

    @property
    def derivative_bandwidth(self) -> Any:
        """The derivatives' bandwidth, in the same form as `bandwidth`."""
        return self._shown(self._derivative_bandwidths)

    def pdf(self, points: ArrayLike) -> Floats:
        """Return the density at each point.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.

        Returns
        -------
        ndarray of shape (m,)
            The density. It is 0 where no row of the data counts.

        Examples
        --------
        >>> GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25).pdf([1.0]).round(2)
        array([0.51])
        """
        return np.exp(self.logpdf(points))

    def logpdf(self, points: ArrayLike) -> Floats:
        """Return the logarithm of the density, which does not underflow in the tails.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.

        Returns
        -------
        ndarray of shape (m,)
            The logarithm. It is −∞ where no row of the data counts.

        Examples
        --------
        >>> GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25).logpdf([1.0]).round(2)
        array([-0.67])
        """
        return self._evaluate(points, self._bandwidths, with_slopes=False)[0]

    def gradient(self, points: ArrayLike) -> Floats:
        """Return the density's partial derivatives, estimated at `derivative_bandwidth`.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.

        Returns
        -------
        ndarray
            The derivatives, in the shape of `points`.

        Examples
        --------
        >>> GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25).gradient([0.1, 4.0]) > 0
        array([ True, False])
        """
        log_density, slopes = self._evaluate(points, self._derivative_bandwidths, with_slopes=True)
        return _rescaled(slopes, log_density).reshape(np.shape(points))

    def log_derivative(self, points: ArrayLike) -> Floats:
        """Return `gradient` divided by `pdf`, each at its own bandwidth.

        If the two bandwidths differ, the ratio is huge far from the data. Give one number for both
        if you need it there.

        Parameters
        ----------
        points : array_like of shape (m,) or (m, d)
            Nonnegative points.

        Returns
        -------
        ndarray
            The ratio f'/f, in the shape of `points`.

        Raises
        ------
        ValueError
            If the density is zero at a point.

        Examples
        --------
        >>> kde = GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25)
        >>> np.allclose(kde.log_derivative([1.0]), kde.gradient([1.0]) / kde.pdf([1.0]))
        True
        """
        log_density, slopes = self._evaluate(points, self._derivative_bandwidths, with_slopes=True)
        shared = np.array_equal(self._bandwidths, self._derivative_bandwidths)
        log_divisor = log_density if shared else self.logpdf(points)
        if np.isinf(log_divisor).any():
            raise ValueError(
                f"the density is zero at row {log_divisor.argmin()} of points, so it has no log "
                "derivative: each row of data is out of reach, as a zero is of any positive point"
            )
        return _rescaled(slopes, log_density - log_divisor).reshape(np.shape(points))

    def __repr__(self) -> str:
        dimensions, n = self._columns.shape
        return (
            f"<GammaKDE of {n:,} rows in {dimensions}-d, bandwidth={self.bandwidth}, "
            f"derivative_bandwidth={self.derivative_bandwidth}>"
        )

    def _shown(self, bandwidths: Floats) -> Any:
        return bandwidths.item() if self._is_flat else bandwidths.copy()

    def _evaluate(
        self, points: Any, bandwidths: Floats, with_slopes: bool
    ) -> tuple[Floats, Floats]:
        """Return ln f at each point, and if asked the gradient of ln f."""
        dimensions, n = self._columns.shape
        table = np.ascontiguousarray(as_points(points, dimensions))
        log_density = np.empty(len(table))
        slopes = np.zeros((len(table), dimensions if with_slopes else 0))
        sample = self._columns, self._logs, self._centres, bandwidths, np.empty(n)
        step = max(1, _KERNELS_PER_CALL // self._columns.size)
        for start in range(0, len(table), step):
            part = slice(start, start + step)
            _sum_kernels(*sample, table[part], log_density[part], slopes[part])
        return log_density, slopes


def _choose_bandwidths(
    rows: Floats, bandwidth: Any, derivative_bandwidth: Any
) -> tuple[Floats, Floats]:
    dimensions = rows.shape[1]
    by_rule = cache(lambda rule: apply_rule(rule, rows))

    def resolve(name: str, given: Any, which: int) -> Floats:
        if isinstance(given, str):
            return by_rule(check_rule(name, given))[which]
        return one_for_each(name, given, dimensions)

    first, second = with_defaults(bandwidth, derivative_bandwidth, DEFAULT_RULE)
    return resolve("bandwidth", first, 0), resolve("derivative_bandwidth", second, 1)


def _rescaled(slopes: Floats, log_factors: Floats) -> Floats:
    """Multiply each row by its factor in logs, so that zero stays zero where a factor overflows."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.copysign(np.exp(np.log(np.abs(slopes)) + log_factors[:, None]), slopes)


@entry_point
def _sum_kernels(
    columns: Floats,
    logs: Floats,
    centres: Floats,
    bandwidths: Floats,
    weights: Floats,
    points: Floats,
    log_density: Floats,
    slopes: Floats,
) -> None:
    for index in range(len(points)):
        point = points[index]
        for row in range(len(weights)):
            weights[row] = 0.0
        for j in range(len(point)):
            kernel = kernel_at(point[j], bandwidths[j], centres[j])
            add_log_kernel(weights, kernel, columns[j], logs[j])
        peak, total = exponentiate(weights)
        if peak < _LEAST_LOG_WEIGHT:
            log_density[index] = -math.inf
            continue
        log_density[index] = peak + math.log(total / len(weights))
        for j in range(slopes.shape[1]):
            kernel = kernel_at(point[j], bandwidths[j], centres[j])
            slopes[index, j] = log_kernel_slope(kernel, weighted_sum(weights, logs[j]) / total)
