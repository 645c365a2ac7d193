"""`GammaKernelFilter` against the paper's formulas, on every prefix."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy.special import digamma

from streamfilter import GammaKernelFilter
from streamfilter.noise import ExponentialFamily, Gamma, Gaussian, LogNormal, Poisson, Rayleigh
from tests.density import naive
from tests.filters.samples import hard_stream

WINDOW = 16


class HalfNormal(ExponentialFamily):
    lowest_reading = 0.0

    def q(self, signal):
        return signal**-2

    def q_inverse(self, q):
        return 1 / math.sqrt(q)  # This raises outside the range of Q.

    def t_prime(self, reading):
        return -reading

    def h_log_derivative(self, reading):
        return 0.0


def readings_with_zeros(size):
    rng = np.random.default_rng(0)
    return rng.gamma(2.0, size=size) * (rng.random(size) > 0.1)


def naive_log_derivative(readings, n, lags, b, derivative_b):
    rows, point = naive.rows_before(readings, n, lags, WINDOW), readings[n - lags : n + 1]
    if len(rows) == 0 or (log_density := naive.log_density(rows, point, b)) == -np.inf:
        return np.nan
    return naive.partial(rows, point, derivative_b, lags, log_density)


def naive_log_derivatives(readings, lags, b, derivative_b):
    steps = range(len(readings))
    return np.array([naive_log_derivative(readings, n, lags, b, derivative_b) for n in steps])


@pytest.mark.parametrize(("unit", "derivative_b"), [(1.0, 0.4), (1e-9, 0.7), (1e9, 0.2)])
@pytest.mark.parametrize("lags", range(6))
def test_the_log_derivative_is_the_papers(lags, unit, derivative_b):
    readings = readings_with_zeros(20 * WINDOW)  # About a fifth of the others are below 2b.
    f = GammaKernelFilter(Gamma(4.0), lags, WINDOW, 0.4 * unit, derivative_b * unit)
    computed = f.trace(unit * readings).log_derivative * unit
    expected = naive_log_derivatives(readings, lags, 0.4, derivative_b)
    np.testing.assert_allclose(computed, expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("rule", [None, "gamma"])
def test_it_is_the_papers_at_whatever_bandwidths_a_rule_shows(rule):
    readings = np.random.default_rng(0).gamma(8.0, size=100)
    f = GammaKernelFilter(Gamma(10.0), lags=2, window=WINDOW, bandwidth=rule)
    for n, reading in enumerate(readings):
        expected = naive_log_derivative(readings, n, 2, f.bandwidth, f.derivative_bandwidth)
        f.update(reading)
        assert f.estimate.log_derivative == pytest.approx(expected, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(
    ("noise", "q_from", "value_from"),
    [
        (Gaussian(0.5), lambda x, r: x + 0.25 * r, lambda q: q),
        (Gamma(1.5), lambda x, r: (0.5 / x - r) / 1.5, lambda q: np.where(q > 0, 1 / q, np.nan)),
        (LogNormal(0.3), lambda x, r: np.log(x) + 0.09 * (1 + x * r), np.exp),
        (Rayleigh(), lambda x, r: (1 / x - r) / (np.pi * x / 2), lambda q: q**-0.5),
        (HalfNormal(), lambda x, r: -r / x, lambda q: q**-0.5),
    ],
)
def test_the_value_solves_the_equation_or_falls_back_to_the_reading(noise, q_from, value_from):
    readings = np.random.default_rng(0).gamma(2.0, size=150)
    trace = GammaKernelFilter(noise, 1, WINDOW, bandwidth=0.3).trace(readings)
    q = q_from(readings, naive_log_derivatives(readings, 1, 0.3, 0.3))
    with np.errstate(invalid="ignore"):
        value = value_from(q)
    fallback = np.isnan(value) | (np.arange(150) < 6)  # The sixth reading has four rows.
    margin = 3 * noise.sigma if isinstance(noise, Gaussian) else 0.0
    for n in range(150):
        known = readings[max(n - WINDOW - 1, 0) : n + 1]
        fallback[n] |= not known.min() - margin <= value[n] <= known.max() + margin
    np.testing.assert_allclose(trace.q, q, rtol=1e-8)
    np.testing.assert_array_equal(trace.fallback, fallback)
    np.testing.assert_allclose(trace.value, np.where(fallback, readings, value), rtol=1e-8)


@pytest.mark.parametrize("scale", [1.0, 0.25])
def test_counts_take_robbins_form(scale):
    counts = np.random.default_rng(0).poisson(2.5, size=120).astype(float)
    trace = GammaKernelFilter(Poisson(scale), 1, WINDOW, 0.6 * scale).trace(scale * counts)
    for n in range(6, 120):
        rows, (previous, count) = naive.rows_before(counts, n, 1, WINDOW), counts[n - 1 : n + 1]
        here, above = (naive.log_density(rows, [previous, at], 0.6) for at in (count, count + 1))
        rate = (count + 1) * np.exp(above - here)
        assert trace.value[n] == pytest.approx(scale * rate, rel=1e-8)
        assert trace.q[n] == pytest.approx(np.log(scale * rate), abs=1e-8)
        implied = (np.log(rate) - digamma(count + 1)) / scale
        assert trace.log_derivative[n] == pytest.approx(implied, abs=1e-8)


def test_an_error_in_a_family_of_ones_own_leaves_the_filter_as_it_was():
    class Faulty(HalfNormal):
        def t_prime(self, reading):
            if reading == 7.0:
                raise RuntimeError("a bug")
            return -reading

    readings = readings_with_zeros(60)
    f, untouched = GammaKernelFilter(Faulty()), GammaKernelFilter(Faulty())
    f.run(readings[:30]), untouched.run(readings[:30])
    with pytest.raises(RuntimeError, match="a bug"):
        f.run([1.0] * 5000 + [7.0], t=[*range(5000), 9000])
    np.testing.assert_array_equal(f.run(readings[30:]), untouched.run(readings[30:]))


@pytest.mark.parametrize("rule", [None, "gamma"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "noise",
    [Gaussian(2.0), Gamma(100.0), Gamma(1.0), Poisson(0.25), LogNormal(0.1), Rayleigh()],
    ids=repr,
)
def test_the_compiled_families_do_as_python_does_for_a_family_of_ones_own(noise, seed, rule):
    readings, times = hard_stream(seed)
    readings[0] = np.nan
    if seed:
        readings = np.round(4 * readings) / 4  # Whole counts take a short cut.
    own = type("Own", (type(noise),), {})(*astuple(noise))
    fast, slow = (GammaKernelFilter(family, 2, 100, rule) for family in (noise, own))
    computed, expected = fast.trace(readings, times), slow.trace(readings, times)
    for name, column in vars(expected).items():
        np.testing.assert_allclose(computed[name], column, rtol=1e-7, atol=1e-10, err_msg=name)
    assert fast.noise_removed == pytest.approx(slow.noise_removed, abs=1e-7)
