"""The gamma-kernel estimate of a density on [0, ∞)^d, and of its gradient."""

import math
from functools import cache
from typing import Any

import numpy as np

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

    `data` has shape (n,) or (n, d). A bandwidth is a number, a number for each coordinate, or a
    rule: "gamma" (the default), "mckay", "ladder" or "cv". If only `bandwidth` is given, a number
    serves for derivatives too, and a rule gives its own bandwidth for them.

    >>> kde = GammaKDE([0.5, 1.0, 2.5], bandwidth=0.25)
    >>> kde.pdf([0.0, 1.0]).round(3)
    array([0.205, 0.511])

    Points have shape (m,) or (m, d). Time grows as m·n·d, and memory as (m + n)·d.
    """

    def __init__(self, data: Any, bandwidth: Any = None, derivative_bandwidth: Any = None) -> None:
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
        """The density's bandwidth: a float for data of shape (n,), or else one a coordinate."""
        return self._shown(self._bandwidths)

    @property
    def derivative_bandwidth(self) -> Any:
        """The derivatives' bandwidth, in the same form as `bandwidth`."""
        return self._shown(self._derivative_bandwidths)

    def pdf(self, points: Any) -> Floats:
        """Return the density at each point."""
        return np.exp(self.logpdf(points))

    def logpdf(self, points: Any) -> Floats:
        """Return the log of the density at each point. It does not underflow in the tails."""
        return self._evaluate(points, self._bandwidths, with_slopes=False)[0]

    def gradient(self, points: Any) -> Floats:
        """Return the partial derivatives at `derivative_bandwidth`, in the shape of `points`."""
        log_density, slopes = self._evaluate(points, self._derivative_bandwidths, with_slopes=True)
        return _rescaled(slopes, log_density).reshape(np.shape(points))

    def log_derivative(self, points: Any) -> Floats:
        """Return `gradient`/`pdf`, each at its own bandwidth, in the shape of `points`."""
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
