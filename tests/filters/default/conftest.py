import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.kernel.noise.model import (
    GAMMA,
    GAUSSIAN,
    POISSON,
    TINY,
    NoiseModel,
)
from tests.filters.default.sensors import bench  # noqa: F401

MODELS = {
    "gaussian": (sf.noise.Gaussian(2.0), NoiseModel(GAUSSIAN, 0.25, -np.inf)),
    "gamma": (sf.noise.Gamma(10.0), NoiseModel(GAMMA, 10.0, TINY)),
    "poisson": (sf.noise.Poisson(0.5), NoiseModel(POISSON, 2.0, 1e-3)),
}


@pytest.fixture(params=MODELS)
def model(request):
    """A noise model, and the same as the filter's parts take it."""
    return MODELS[request.param]


@pytest.fixture
def warmed(model):
    """A filter whose window has wrapped, on a waveform with some missing readings."""
    noise, _ = model
    rng = np.random.default_rng(0)
    signal = 20 + 8 * np.sin(np.arange(700) / 4)
    readings = np.abs(signal + 2 * rng.normal(size=700))
    readings[rng.integers(1, 690, 10)] = np.nan
    f = sf.Filter(noise, window=200)
    f.run(readings)
    return f
