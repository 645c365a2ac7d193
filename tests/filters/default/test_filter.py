"""`Filter` as a whole: its accuracy, its read-outs and its settings."""

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.noise import ExponentialFamily, Gamma, Gaussian, LogNormal, Poisson, Rayleigh

STEPS = np.arange(8000)
SLOW = 20 + 3 * np.sin(STEPS / 80)
SIGNALS = {
    "slow": SLOW,
    "walk": 30 + np.cumsum(np.random.default_rng(1).normal(0, 0.1, len(STEPS))),
    "steps": np.repeat(np.random.default_rng(1).uniform(15, 25, 80), 100),
    "waveform": 18 + 6 * (STEPS % 40 / 40) ** 2,
}
NOISES = {
    Gaussian(1.0): lambda rng, s: rng.normal(s, 1.0),
    Gamma(100.0): lambda rng, s: s * rng.gamma(100.0, 0.01, len(s)),
    Gamma(1.0): lambda rng, s: rng.exponential(s),
    Poisson(): lambda rng, s: rng.poisson(s),
    LogNormal(0.1): lambda rng, s: s * rng.lognormal(0, 0.1, len(s)),
    Rayleigh(): lambda rng, s: rng.rayleigh(s * np.sqrt(2 / np.pi)),
}


def error(estimates, signal):
    return np.mean((estimates - signal) ** 2)


@pytest.mark.parametrize("noise", NOISES, ids=repr)
@pytest.mark.parametrize("given", [True, False])
def test_first_300_estimates_of_a_slow_signal_beat_the_readings(noise, given):
    readings = NOISES[noise](np.random.default_rng(0), SLOW[:300])
    estimates = sf.Filter(noise if given else None).run(readings)
    assert error(estimates, SLOW[:300]) < 0.35 * error(readings, SLOW[:300])


@pytest.mark.parametrize(
    ("name", "most"), [("slow", 0.6), ("walk", 1.15), ("steps", 0.7), ("waveform", 0.2)]
)
def test_error_against_an_average_tuned_on_the_truth(name, most):
    signal = SIGNALS[name]
    readings = np.random.default_rng(0).normal(signal)
    gains, averages = np.geomspace(0.01, 1, 40), [np.full(40, readings[0])]
    for x in readings[1:]:
        averages.append(averages[-1] + gains * (x - averages[-1]))
    best = min(error(average[2000:], signal[2000:]) for average in np.transpose(averages))
    assert error(sf.Filter().run(readings)[2000:], signal[2000:]) < most * best


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("noise", [Gaussian(1.0), Gamma(100.0), LogNormal(0.1)], ids=repr)
def test_interval_covers_the_signal(name, noise):
    signal = SIGNALS[name]
    trace = sf.Filter(noise).trace(NOISES[noise](np.random.default_rng(0), signal))
    covered = np.mean((trace.lower <= signal) & (signal <= trace.upper))
    assert covered >= 0.85
    if name != "waveform":  # On an exact repeat the interval is known to be too wide.
        assert covered <= 0.98


@pytest.mark.parametrize("name", SIGNALS)
def test_noise_removed_is_near_the_true_share(name):
    signal, f = SIGNALS[name], sf.Filter(Gaussian(1.0))
    estimates = f.run(np.random.default_rng(0).normal(signal))
    assert f.noise_removed == pytest.approx(1 - error(estimates, signal), abs=0.05)


def test_nothing_is_removed_from_readings_that_are_left_alone():
    f = sf.Filter(Gaussian(1.0))
    assert f.noise_removed == 0
    f.run(np.full(500, 3.0))
    assert f.noise_removed < 0.05


@pytest.mark.parametrize("noise", [Gamma(4.0), Poisson(), LogNormal(0.5), Rayleigh()], ids=repr)
def test_zero_is_ordinary_and_a_negative_reading_is_refused(noise):
    readings = np.round(np.random.default_rng(0).gamma(3, 2 / 3, 2000))
    f = sf.Filter(noise)
    trace = f.trace(readings)
    assert (readings == 0).sum() > 50
    assert 1 < trace.value[200:].min() < trace.value[200:].max() < 5
    assert (trace.lower >= 0).all()
    before = f.to_bytes()
    with pytest.raises(ValueError, match=r"xs\[1\] is -2, but .* cannot produce .* use Gaussian"):
        f.run([1.0, -2.0])
    assert f.to_bytes() == before


@pytest.mark.parametrize("noise", [Gamma(1.0), Poisson(), Rayleigh()], ids=repr)
@pytest.mark.parametrize("spike", [2e7, 1e17])
def test_spike_is_forgotten_under_rough_noise(noise, spike):
    readings = NOISES[noise](np.random.default_rng(0), SLOW[:2500]).astype(float)
    readings[2000] = spike
    assert np.abs(sf.Filter(noise).run(readings) - SLOW[:2500])[2001:].max() < 15


class Own(ExponentialFamily):
    q = q_inverse = t_prime = h_log_derivative = staticmethod(float)


@pytest.mark.parametrize(
    ("settings", "kind", "message"),
    [
        ({"window": 0}, ValueError, "window must be from 1 to 1,000,000"),
        ({"window": 10**12}, ValueError, "window must be from 1 to 1,000,000"),
        ({"window": 2.5}, TypeError, "window must be a whole number"),
        ({"outliers": "drop"}, ValueError, "outliers must be 'keep' or 'reject'"),
        ({"noise": 0.5}, TypeError, "noise must be None or a model"),
        ({"noise": Gaussian}, TypeError, "noise must be None or a model"),
        ({"noise": Own()}, TypeError, "GammaKernelFilter"),
        ({"noise": Gaussian(1e-200)}, ValueError, "rescale"),
    ],
)
def test_bad_setting_is_named(settings, kind, message):
    with pytest.raises(kind, match=message):
        sf.Filter(**settings)
