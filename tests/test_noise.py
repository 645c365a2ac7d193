"""Each family's four functions against its density, as scipy gives it."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

from streamfilter.noise import ExponentialFamily, Gamma, Gaussian, LogNormal, Poisson, Rayleigh


def poisson_log_density(scale):
    """The log mass of the count x/scale, continued between whole counts."""
    return lambda x, s: x / scale * np.log(s / scale) - s / scale - gammaln(x / scale + 1)


LOG_DENSITIES = {
    Gaussian(0.7): lambda x, s: stats.norm.logpdf(x, s, 0.7),
    Gamma(0.5): lambda x, s: stats.gamma.logpdf(x, 0.5, scale=s / 0.5),
    Gamma(12.0): lambda x, s: stats.gamma.logpdf(x, 12.0, scale=s / 12.0),
    Poisson(): poisson_log_density(1.0),
    Poisson(0.25): poisson_log_density(0.25),
    LogNormal(0.4): lambda x, s: stats.lognorm.logpdf(x, 0.4, scale=s),
    Rayleigh(): lambda x, s: stats.rayleigh.logpdf(x, scale=s / stats.rayleigh.mean()),
}


@pytest.mark.parametrize("noise", LOG_DENSITIES, ids=repr)
@pytest.mark.parametrize(("reading", "signal"), [(0.3, 1.0), (2.0, 0.5), (40.0, 35.0)])
def test_the_functions_give_the_slope_of_the_log_density(noise, reading, signal):
    below, above = LOG_DENSITIES[noise](reading + np.array([-1e-5, 1e-5]), signal)
    slope = noise.t_prime(reading) * noise.q(signal) + noise.h_log_derivative(reading)
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("noise", LOG_DENSITIES, ids=repr)
@pytest.mark.parametrize("signal", [1e-9, 0.8, 1e9])
def test_q_inverse_undoes_q(noise, signal):
    assert noise.q_inverse(noise.q(signal)) == pytest.approx(signal, rel=1e-13, abs=0)


@pytest.mark.parametrize("noise", [Gamma(3.0), Rayleigh()], ids=repr)
@pytest.mark.parametrize("q", [0.0, -1.0, math.nan])
def test_q_inverse_is_nan_outside_the_range_of_q(noise, q):
    assert math.isnan(noise.q_inverse(q))


def test_at_zero_the_functions_give_their_limits():
    assert Gamma(3.0).q(0.0) == Gamma(3.0).h_log_derivative(0.0) == Rayleigh().q(0.0) == math.inf
    assert Gamma(1.0).h_log_derivative(0.0) == 0.0
    assert Gamma(0.5).h_log_derivative(0.0) == Poisson().q(0.0) == -math.inf
    assert LogNormal(0.4).t_prime(0.0) == LogNormal(0.4).h_log_derivative(0.0) == math.inf


@pytest.mark.parametrize(
    ("family", "name"),
    [(Gaussian, "sigma"), (Gamma, "shape"), (Poisson, "scale"), (LogNormal, "sigma")],
)
@pytest.mark.parametrize("level", [0.0, -1.0, math.nan, math.inf, "1", True])
def test_a_bad_level_is_refused_by_name(family, name, level):
    with pytest.raises((ValueError, TypeError), match=name):
        family(level)


def test_a_family_of_ones_own_must_have_all_four_functions():
    class Incomplete(ExponentialFamily):
        def q(self, signal):
            return signal

    with pytest.raises(TypeError, match="h_log_derivative"):
        Incomplete()
