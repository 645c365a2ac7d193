"""Least-squares cross-validation for dependent rows.

The integrated squared error is ∫f̂² − 2∫f̂f plus a constant. The second integral is estimated by
f̂ at each row, made without the row's neighbours in time. Those lie close to it whatever the
density is, so leaving out the row alone would reward too narrow a kernel.

Likelihood is not the score, since f̂ does not integrate to exactly 1 and would gain by its excess.
"""

import math

import numpy as np

from streamfilter._jit.arrays import Flags, Floats
from streamfilter._jit.compiling import entry_point
from streamfilter.density.kernel import centre_logs, kernel_at
from streamfilter.density.weights import add_log_kernel

#: A larger sample is scored on this many of its rows, which bounds the time and the memory.
MOST_ROWS = 1000
#: A smaller sample has too little to say, and keeps the bandwidth that it came with.
FEWEST_ROWS = 20

_LOG2_MULTIPLES = range(5, -13, -1)
_NEGLIGIBLE_CORRELATION = 0.1
# A datum this many times the median says nothing of the bandwidth, and rounding swamps its kernel.
_WILD_RATIO = 1e9
_LARGEST_SHARE_LEFT_OUT = 0.5
# On the axis √(x/b) every kernel has a deviation near ½. Nodes are half of that apart.
_NODE_SPACING = 0.25
_NODES_EACH_SIDE = 12


def best_multiple(rows: Floats, bandwidths: Floats) -> float:
    """Return the multiple of `bandwidths` at the widest local minimum of the score."""
    # A zero is an atom, not a draw from a density: its score would fall without end as b → 0.
    usable = np.flatnonzero((rows > 0.0).all(axis=1))
    if len(usable):
        usable = usable[(rows[usable] / _WILD_RATIO < np.median(rows[usable], axis=0)).all(axis=1)]
    if len(usable) < FEWEST_ROWS:
        return 1.0
    # A fixed seed gives the same answer every time, and unlike a stride it cannot follow a cycle.
    times = np.sort(np.random.default_rng(0).permutation(usable)[:MOST_ROWS])
    apart = np.abs(times[:, None] - times) > neighbour_reach(rows)
    if not apart.any():
        return 1.0
    # Fewer rows want a wider kernel, by the rate n^(−2/(d+4)).
    widening = (len(usable) / len(times)) ** (2.0 / (rows.shape[1] + 4))
    scaled = np.ascontiguousarray((rows[times] / (widening * bandwidths)).T)
    floors = map(_rounding_floor, rows[times].T / bandwidths[:, None])
    return max(_widest_minimum(scaled, apart), *floors)


def _rounding_floor(data: Floats) -> float:
    """Return the bandwidth at which the kernel spans the least step between distinct data.

    The ties in rounded data would otherwise reward an ever narrower kernel.
    """
    steps = np.diff(np.unique(data))
    return float(steps.min() ** 2 / np.median(data)) if len(steps) else 1.0


def _widest_minimum(columns: Floats, apart: Flags) -> float:
    scores: list[float] = []
    for log2_multiple in _LOG2_MULTIPLES:
        scores.append(score(columns, 2.0**log2_multiple, apart))
        if len(scores) >= 3 and scores[-3] > scores[-2] < scores[-1]:
            wider, least, narrower = scores[-3:]
            vertex = 0.5 * (narrower - wider) / (narrower - 2.0 * least + wider)
            return float(2.0 ** (log2_multiple + 1 + vertex))
    return float(2.0 ** _LOG2_MULTIPLES[int(np.argmin(scores))])


def neighbour_reach(rows: Floats) -> int:
    """Return how many rows on either side depend on a row: until every autocorrelation fades."""
    n, dimensions = rows.shape
    reach = dimensions - 1  # Lag vectors this close share a reading.
    for column in rows.T:
        ranks = np.searchsorted(np.sort(column), column)  # A spike cannot swamp ranks.
        spectrum = np.fft.rfft(ranks - ranks.mean(), 2 * n)
        covariances = np.fft.irfft(np.abs(spectrum) ** 2)[: n + 1]
        faded = np.abs(covariances[1:]) <= _NEGLIGIBLE_CORRELATION * covariances[0]
        reach = max(reach, int(faded.argmax()))
    return min(reach, int(0.5 * _LARGEST_SHARE_LEFT_OUT * n))


def score(columns: Floats, bandwidth: float, apart: Flags) -> float:
    """Return ∫f̂² − 2 mean f̂(row) for (d, n) data, taking the mean over the pairs `apart`."""
    overlaps, kernels = np.ones(apart.shape), np.ones(apart.shape)
    for data in columns:
        nodes, weights = _quadrature(data, bandwidth)
        table = _kernel_table(nodes, data, bandwidth) * np.sqrt(weights)[:, None]
        overlaps *= table.T @ table
        kernels *= _kernel_table(data, data, bandwidth)
    return float(overlaps.mean() - 2.0 * kernels.mean(where=apart))


def _quadrature(data: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Return the nodes and weights of the midpoint rule in √x, wherever a kernel reaches."""
    spacing = _NODE_SPACING * math.sqrt(bandwidth)
    nearest = np.unique(np.floor(np.sqrt(data) / spacing))
    cells = np.unique(nearest[:, None] + np.arange(-_NODES_EACH_SIDE, _NODES_EACH_SIDE + 1))
    roots = (cells[cells >= 0.0] + 0.5) * spacing
    return roots**2, 2.0 * roots * spacing


def _kernel_table(points: Floats, data: Floats, bandwidth: float) -> Floats:
    logs = np.empty_like(data)
    centre = centre_logs(logs, data, bandwidth)
    table = np.zeros((len(points), len(data)))
    _add_log_kernels(table, points, bandwidth, centre, data, logs)
    return np.exp(table, out=table)


@entry_point
def _add_log_kernels(
    table: Floats, points: Floats, bandwidth: float, centre: float, data: Floats, logs: Floats
) -> None:
    for index in range(len(points)):
        add_log_kernel(table[index], kernel_at(points[index], bandwidth, centre), data, logs)
