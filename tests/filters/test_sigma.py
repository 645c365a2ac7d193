"""Readings that come with their own error bars."""

from functools import partial

import numpy as np
import pytest

import streamfilter as sf

STEPS = np.arange(3000)
SIGNALS = {
    "wave": 20 + 4 * np.sin(STEPS / 70),
    "levels": np.repeat([20.0, 26, 22, 29, 23, 16], 500),
}
METHODS = {
    "live": sf.denoise,
    "delayed": partial(sf.denoise, delay=4),
    "noise given": partial(sf.denoise, noise="gaussian:1.4"),
    "smooth": sf.smooth,
}


def sample(signal, seed=0):
    """Return readings whose deviations vary by a factor of three either way, and those."""
    rng = np.random.default_rng(seed)
    sigma = 3 ** rng.uniform(-1, 1, len(signal))
    return rng.normal(signal, sigma), sigma


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("signal", SIGNALS.values(), ids=SIGNALS)
def test_true_bars_help_and_useless_ones_cost_little(method, signal):
    errors = np.zeros(3)
    for seed in range(10):  # One misplaced step can outweigh the rest of a stream.
        readings, sigma = sample(signal, seed)
        errors += [
            np.mean((method(readings, sigma=own) - signal) ** 2)
            for own in (None, sigma, sigma[::-1])
        ]
    assert errors[1] < 0.6 * errors[0]
    assert errors[2] < 1.25 * errors[0]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_only_the_ratios_count(method):
    readings, sigma = sample(SIGNALS["wave"][:600])
    for usual in (np.full(600, 0.37), np.full(600, np.nan), 5):
        np.testing.assert_array_equal(method(readings, sigma=usual), method(readings))
    np.testing.assert_allclose(
        method(readings, sigma=10 * sigma), method(readings, sigma=sigma), atol=1e-4
    )


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_infinite_bar_is_a_missing_reading(method):
    readings, sigma = sample(SIGNALS["wave"][:300])
    sigma[100:104] = np.inf
    holed = np.where(np.isinf(sigma), np.nan, readings)
    np.testing.assert_array_equal(
        method(readings, sigma=sigma), method(holed, sigma=np.nan_to_num(sigma, posinf=1))
    )


def test_update_takes_what_run_does():
    (readings, sigma), f = sample(SIGNALS["wave"][:300]), sf.Filter()
    sigma[[50, 60]] = np.nan, np.inf
    one_by_one = [f.update(x, sigma=own) for x, own in zip(readings, sigma, strict=True)]
    np.testing.assert_array_equal(one_by_one, sf.Filter().run(readings, sigma=sigma))


def test_a_step_that_was_peeked_at_is_not_used_for_another_sigma():
    (readings, sigma), f, g = sample(SIGNALS["wave"][:300]), sf.Filter(), sf.Filter()
    for own in (f, g):
        own.run(readings, sigma=sigma)
    assert f.peek(23.0) != f.update(23.0, sigma=0.3) == g.update(23.0, sigma=0.3)


@pytest.mark.parametrize("method", [sf.denoise, sf.smooth])
@pytest.mark.parametrize(
    ("sigma", "message"),
    [
        ([1, 0, 1], r"sigma\[1\] is 0"),
        ([1, 1, -np.inf], r"sigma\[2\] is -inf"),
        ([1, 1], "row 2 has no sigma"),
    ],
)
def test_bad_bar_names_its_row(method, sigma, message):
    with pytest.raises(ValueError, match=message):
        method([5.0, 6.0, 7.0], sigma=sigma)


def test_bad_bar_changes_nothing():
    f = sf.Filter()
    f.run([1.0, 2.0])
    before = f.to_bytes()
    with pytest.raises(ValueError, match="sigma is -1"):
        f.update(3.0, 5.0, sigma=-1.0)
    assert f.to_bytes() == before


def test_the_papers_filter_says_that_it_takes_none():
    with pytest.raises(ValueError, match="paper's filter takes no sigma"):
        sf.GammaKernelFilter(sf.noise.Gamma(5)).update(1.0, sigma=1.0)
