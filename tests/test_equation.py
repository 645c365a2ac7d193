"""Given the exact predictive density, the equation returns the exact posterior."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import digamma, gammaln

from streamfilter.equation import implied_log_derivative, posterior_q
from streamfilter.noise import Gamma, Gaussian, LogNormal, Poisson, Rayleigh


def slope(log_density, x, step=1e-5):
    return (log_density(x + step) - log_density(x - step)) / (2 * step)


def test_a_linear_gaussian_model_gives_the_kalman_filter():
    decay, drive, sigma, rng = 0.9, 0.5, 1.5, np.random.default_rng(0)
    signal, mean, variance = 0.0, 0.0, 1.0
    for _ in range(50):
        signal = decay * signal + rng.normal(0.0, drive)
        reading = rng.normal(signal, sigma)
        mean, variance = decay * mean, decay**2 * variance + drive**2
        predictive = stats.norm(mean, math.sqrt(variance + sigma**2))
        gain = variance / (variance + sigma**2)
        mean, variance = mean + gain * (reading - mean), (1 - gain) * variance
        q = posterior_q(Gaussian(sigma), reading, slope(predictive.logpdf, reading))
        assert q == pytest.approx(mean, abs=1e-8)


def test_gamma_noise_gives_the_conjugate_posterior():
    k, shape, rate = 4.0, 3.0, 6.0  # 1/S is Gamma(shape, rate)
    for reading in np.random.default_rng(0).gamma(k, 2.0 / k, size=20):
        predictive = stats.betaprime(k, shape, scale=rate / k)
        shape, rate = shape + k, rate + k * reading
        q = posterior_q(Gamma(k), reading, slope(predictive.logpdf, reading))
        assert q == pytest.approx(shape / rate, rel=1e-7)


@pytest.mark.parametrize("scale", [1.0, 0.25])
def test_poisson_noise_gives_the_conjugate_posterior(scale):
    shape, rate = 2.0, 0.5  # S/scale is Gamma(shape, rate)
    for count in np.random.default_rng(0).poisson(2.0, size=20):

        def negative_binomial(x, shape=shape, rate=rate):
            return gammaln(shape + x / scale) - gammaln(x / scale + 1) - x / scale * np.log1p(rate)

        shape, rate = shape + count, rate + 1
        q = posterior_q(Poisson(scale), scale * count, slope(negative_binomial, scale * count))
        assert q == pytest.approx(digamma(shape) + math.log(scale / rate), abs=1e-7)


@pytest.mark.parametrize(
    ("noise", "likelihood", "q_of"),
    [
        (LogNormal(0.4), lambda x, s: stats.lognorm.pdf(x, 0.4, scale=s), np.log),
        (
            Rayleigh(),
            lambda x, s: stats.rayleigh.pdf(x, 0, s * (2 / np.pi) ** 0.5),
            lambda s: s**-2,
        ),
    ],
)
def test_any_prior_gives_bayes_rule(noise, likelihood, q_of):
    signals, prior, reading = np.array([0.7, 2.0, 5.0]), np.array([0.2, 0.5, 0.3]), 1.6
    log_derivative = slope(lambda x: np.log(prior @ likelihood(x, signals)), reading)
    expected = np.average(q_of(signals), weights=prior * likelihood(reading, signals))
    assert posterior_q(noise, reading, log_derivative) == pytest.approx(expected, rel=1e-7)
    assert implied_log_derivative(noise, reading, expected) == pytest.approx(log_derivative)


def test_there_is_no_answer_where_t_is_flat():
    assert math.isnan(posterior_q(Rayleigh(), 0.0, 1.0))
