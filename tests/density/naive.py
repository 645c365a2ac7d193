"""The paper's formulas written out plainly, with no code from the package."""

import numpy as np
from scipy.special import digamma, logsumexp
from scipy.stats import gamma


def shape(x, b):
    return x / b if x >= 2 * b else (x / (2 * b)) ** 2 + 1


def kernel(t, x, b):
    return gamma.pdf(t, shape(x, b), scale=b)


def log_slope(t, x, b):
    """∂K/∂x over K. At t = 0 it is given as 0, the limit of its product with K."""
    shape_slope = 1 / b if x >= 2 * b else x / (2 * b * b)
    logs = np.log(np.where(t > 0, t, 1.0)) - np.log(b) - digamma(shape(x, b))
    return np.where(t > 0, shape_slope * logs, 0.0)


def log_weights(rows, point, bandwidths):
    bandwidths = np.broadcast_to(bandwidths, len(point))
    shapes = [shape(x, b) for x, b in zip(point, bandwidths, strict=True)]
    return gamma.logpdf(rows, shapes, scale=bandwidths).sum(axis=1)


def log_density(rows, point, bandwidths):
    return logsumexp(log_weights(rows, point, bandwidths)) - np.log(len(rows))


def partial(rows, point, bandwidths, k, log_divisor=0.0):
    """∂f/∂x_k, over exp(log_divisor)."""
    slopes = log_slope(rows[:, k], point[k], np.broadcast_to(bandwidths, len(point))[k])
    return np.mean(np.exp(log_weights(rows, point, bandwidths) - log_divisor) * slopes)


def rows_before(readings, n, lags, window):
    """The latest `window` lag vectors that end before reading n."""
    ends = range(max(lags, n - window), n)
    return np.array([readings[end - lags : end + 1] for end in ends])
