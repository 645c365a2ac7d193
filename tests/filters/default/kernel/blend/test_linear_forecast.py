import numpy as np

import streamfilter as sf
from streamfilter.filters.default.kernel.blend import linear_forecast as part
from streamfilter.filters.default.kernel.noise.model import GAUSSIAN, NoiseModel


def test_recursion_equals_a_faded_ridge_regression():
    rng, size = np.random.default_rng(0), part.FEATURE_COUNT
    linear = part.LinearForecast.zeros()[0]
    part.start_linear(linear)
    information, moment = np.eye(size) / part.PRIOR_VARIANCE, np.zeros(size)
    for step in range(1, 101):
        linear.regression.features[:] = features = rng.normal(size=size)
        reading = 0.3 * features[2] + 0.2 * rng.normal()
        part.learn_linear(
            linear, NoiseModel(GAUSSIAN, 1.0, -np.inf), reading, features @ linear.coefficients, 0.0
        )
        learned, skipped = divmod(step, part.LEARN_EVERY)
        if skipped:
            continue
        information = part.KEPT * information + np.outer(features, features)
        moment = part.KEPT * moment + features * reading
        if learned % part.RENEW_EVERY == 0:
            held = learned // part.RENEW_EVERY
            faded = 1 - part.KEPT ** (part.RENEW_EVERY * size)
            information[held, held] += faded / part.PRIOR_VARIANCE
        np.testing.assert_allclose(
            linear.coefficients, np.linalg.solve(information, moment), atol=1e-10
        )


def test_covariance_stays_bounded_on_a_signal_that_excites_little():
    f = sf.Filter(sf.noise.Gaussian(1.0), window=1)
    f.run(np.arange(100_000) % 2 * 50.0)
    eigenvalues = np.linalg.eigvalsh(f._pipeline.kernel.estimator.linear.regression.covariance)
    assert 0 < eigenvalues.min() < eigenvalues.max() < 2 * part.PRIOR_VARIANCE
