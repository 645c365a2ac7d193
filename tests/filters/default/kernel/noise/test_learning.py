import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.kernel.noise.nearest_neighbour import nearest_neighbour
from streamfilter.noise import Gamma, Gaussian, Poisson
from tests.compiled import machine_code

WIDE = np.exp(2 + np.sin(np.arange(4000) / 90))


def learned(readings):
    f = sf.Filter()
    f.run(readings)
    return f.noise


@pytest.mark.parametrize("seed", range(3))
def test_family_and_level_are_found(seed):
    rng = np.random.default_rng(seed)
    assert learned(WIDE + rng.normal(0, 0.5, 4000)).sigma == pytest.approx(0.5, rel=0.1)
    assert learned(WIDE * rng.gamma(20, 1 / 20, 4000)).shape == pytest.approx(20, rel=0.15)
    assert learned(WIDE * rng.exponential(size=4000)).shape == pytest.approx(1, rel=0.15)
    assert learned(60 * rng.poisson(WIDE)).scale == pytest.approx(60, rel=0.15)
    assert learned(rng.poisson(WIDE)) == learned(rng.poisson(WIDE / 50)) == Poisson()


def test_whole_numbers_alone_are_not_counts():
    readings = np.round(100 * WIDE + np.random.default_rng(0).normal(0, 5, 4000))
    assert isinstance(learned(readings), Gaussian)


def test_fast_signal_is_not_taken_for_noise():
    signal = 10 * np.sin(2.2 * np.arange(4000))
    readings = signal + np.random.default_rng(0).normal(size=4000)
    assert learned(readings).sigma == pytest.approx(1, rel=0.2)


def test_negative_reading_means_gaussian_until_it_is_forgotten():
    readings = WIDE * np.random.default_rng(0).gamma(20, 1 / 20, 4000)
    f = sf.Filter(window=500)
    f.run(readings[:2000])
    assert isinstance(f.noise, Gamma)
    assert np.isfinite(f.update(-1.0))
    assert isinstance(f.noise, Gaussian)
    f.run(readings[2000:])
    assert isinstance(f.noise, Gamma)


def test_noise_is_none_without_evidence_and_can_be_passed_on():
    assert sf.Filter().noise is learned([4.0] * 100) is None
    noise = learned(np.random.default_rng(0).normal(size=100))
    assert sf.Filter(noise).noise == noise


@pytest.mark.parametrize("length", [20, 21, 100, 333])
def test_twin_is_the_reading_with_the_nearest_neighbours(length):
    readings = np.random.default_rng(length).normal(size=length)
    spans = np.lib.stride_tricks.sliding_window_view(readings[5:], 5)
    nearest = ((spans - readings[:5]) ** 2 @ [0.5, 1, 0, 1, 0.5]).argmin()
    assert machine_code(nearest_neighbour)(readings) == spans[nearest, 2]
