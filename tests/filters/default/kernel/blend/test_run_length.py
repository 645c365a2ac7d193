import numpy as np
import pytest
from scipy import stats

from streamfilter.filters.default.kernel.blend.run_length import (
    HAZARD,
    RUN_COUNT,
    NewRun,
    Runs,
    advance_runs,
    restart_runs,
)
from streamfilter.filters.default.kernel.noise.model import GAUSSIAN, NoiseModel


def test_agrees_with_the_exact_method_until_a_run_is_dropped():
    sigma, prior = 0.5, NewRun(mean=1.0, readings=0.2, slope=0.0)
    readings = np.repeat([0.0, 2.0], 8) + np.random.default_rng(0).normal(0, sigma, RUN_COUNT)
    runs = Runs.zeros()[0]
    restart_runs(runs, readings[0], 1.0)
    means, counts, masses = readings[:1], np.ones(1), np.ones(1)
    for x in readings[1:]:
        means, counts = np.append(means, prior.mean), np.append(counts, prior.readings)
        masses = np.append(masses, HAZARD) * stats.norm.pdf(
            x, means, sigma * np.sqrt(1 + 1 / counts)
        )
        counts, masses = counts + 1, masses / masses.sum()
        means = means + (x - means) / counts
        found = advance_runs(runs, NoiseModel(GAUSSIAN, sigma**-2, -np.inf), x, prior, 0.0)
        assert found.value == pytest.approx(masses @ means, abs=1e-3)


def test_reading_that_no_run_explains_restarts_them(model):
    runs = Runs.zeros()[0]
    restart_runs(runs, 20.0, 50.0)
    assert advance_runs(runs, model[1], 1e6, NewRun(20.0, 1.0, 0.0), 0.0) == (1e6, 1.0)
