import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.kernel.blend.alpha_beta import LEVEL_GAINS, TREND_GAINS


def test_each_is_an_alpha_beta_filter_that_starts_as_a_running_mean():
    readings = np.sin(np.arange(1300) / 30) + np.random.default_rng(0).normal(0, 0.5, 1300)
    f = sf.Filter(sf.noise.Gaussian(2.0))
    f.run(readings[:100])
    trackers = f._pipeline.kernel.estimator.trackers
    assert trackers.levels[LEVEL_GAINS.argmin()] == pytest.approx(readings[:100].mean(), abs=0.01)
    f.run(readings[100:1000])
    levels, trends = trackers.levels.copy(), 2.0 * trackers.trends
    for count, x in enumerate(readings[1000:], start=1001):
        errors = x - levels - trends
        levels += trends + np.maximum(LEVEL_GAINS, 1 / count) * errors
        trends += TREND_GAINS * errors
        f.update(x)
        np.testing.assert_allclose(trackers.levels, levels, atol=1e-12)


def test_one_far_reading_is_skipped_and_a_second_restarts():
    f = sf.Filter(sf.noise.Gaussian(1.0))
    trackers = f._pipeline.kernel.estimator.trackers
    f.run([5.0] * 20 + [90.0])
    assert (trackers.levels == 5.0).all()
    f.update(91.0)
    assert (trackers.levels == 91.0).all()
