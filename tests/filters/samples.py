"""Filters and streams for the tests of what both filters promise."""

import numpy as np

import streamfilter as sf

EVERY_FILTER = {
    "learning": lambda: sf.Filter(window=200),
    "rejecting": lambda: sf.Filter(outliers="reject"),
    "gaussian": lambda: sf.Filter(sf.noise.Gaussian(2.0), window=1),
    "gamma": lambda: sf.Filter(sf.noise.Gamma(100.0), window=100),
    "poisson": lambda: sf.Filter(sf.noise.Poisson(0.2), window=77),
    "lognormal": lambda: sf.Filter(sf.noise.LogNormal(0.1), window=100),
    "rayleigh": lambda: sf.Filter(sf.noise.Rayleigh(), window=100),
    "paper": lambda: sf.GammaKernelFilter(sf.noise.Gamma(100.0), lags=2, window=100),
}
#: These have states of their own, but their estimates are of blocks or of angles.
EVERY_STATE = EVERY_FILTER | {
    "slow": lambda: sf.Filter(timescale=70),
    "angle": lambda: sf.Filter(window=300, timescale=5, wrap=21),
    "delayed": lambda: sf.Filter(window=100, delay=7),
}
#: Each of these gives other estimates of `spiky_heading`.
EVERY_OPTION = [
    {},
    {"outliers": "keep"},
    {"outliers": "reject"},
    {"timescale": 20},
    {"wrap": 360},
    {"noise": "poisson"},
]


def spiky_heading():
    """Return angles in degrees, with spikes, that end by crossing north."""
    readings = 250 + 0.8 * np.arange(160) + np.random.default_rng(0).normal(0, 2, 160)
    readings[50:120:15] = 120
    return (readings % 360).round(2)


def slow_stream(length, seed=0):
    """Return positive readings with a tenth of noise, and their signal."""
    signal = 20 + 3 * np.sin(np.arange(length) / 80)
    return signal * np.random.default_rng(seed).gamma(100, 0.01, length), signal


def hard_stream(seed, length=600):
    """Return readings with a step, spikes, zeros and holes, and times with gaps and reversals."""
    rng = np.random.default_rng(seed)
    readings = slow_stream(length, seed)[0]
    readings[length // 2 :] *= 4
    for value, count in ((1e12, 3), (0.0, 6), (np.nan, 30)):
        readings[rng.integers(1, length, count)] = value
    steps = rng.choice([1.0, 0.0, -2.0, 300.0], length, p=[0.96, 0.02, 0.01, 0.01])
    return readings, np.cumsum(steps)
