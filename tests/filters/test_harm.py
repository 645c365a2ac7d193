"""Real signals are kept, by every method. A cell that fails names its kind and its noise."""

from functools import partial

import numpy as np
import pytest

import streamfilter as sf
from benchmarks.events import NOISES, SIGNALS, harm

METHODS = {"live": sf.denoise, "delayed": partial(sf.denoise, delay=4), "smooth": sf.smooth}
#: The most harm that is allowed with no noise, 2% and 10%, as a share of the signal's deviation.
BOUNDS = {
    "bell": (0.1, 0.1, 0.15),
    "chromatogram": (0.1, 0.1, 0.15),
    "slow ecg": (0.05, 0.05, 0.1),
    "lighthouse": (0.05, 0.05, 0.05),
    "boiler": (0.15, 0.05, 0.05),
    "door": (0.1, 0.1, 0.1),
    "dimmer": (0.1, 0.1, 0.1),
    "showers": (0.1, 0.1, 0.15),
    "pump plug": (0.15, 0.15, 0.15),
    "two tones": (0.05, 0.05, 0.05),
    "sweep": (0.05, 0.05, 0.05),
    "sine map": (0.05, 0.05, 0.05),
    "price": (0.05, 0.05, 0.05),
    "sparse column": (0.1, 0.1, 0.1),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", SIGNALS)
def test_signal_is_kept(name, noise, method):
    assert harm(METHODS[method], name, noise) <= BOUNDS[name][NOISES.index(noise)]


def test_the_measure_sees_a_median_erase_a_pulse():
    assert (
        harm(lambda x: np.median([np.roll(x, n) for n in (-1, 0, 1)], 0), "lighthouse", 0.02) > 0.9
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_sparse_amounts_keep_their_total(method, seed):
    rng = np.random.default_rng(seed)
    amounts = np.where(rng.random(3000) < 0.04, rng.integers(1, 30, 3000), 0)
    assert METHODS[method](amounts).sum() == pytest.approx(amounts.sum(), rel=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("sd", [0.0, 0.5])
def test_plug_that_sends_one_zero_reads_as_off(method, timed, sd):
    rng = np.random.default_rng(0)
    power = np.concatenate([[*rng.normal(80, sd, rng.integers(8, 13)), 0] for _ in range(100)])
    times = np.cumsum(np.where(np.roll(power, 1) == 0, 900.0, 10.0)) if timed else None
    assert np.mean(METHODS[method](power, times)[power == 0][3:] < 5) >= 0.9


@pytest.mark.parametrize("method", METHODS)
def test_keep_keeps_every_spike(method):
    readings = np.random.default_rng(0).normal(size=1000)
    readings[50::50] = 10
    assert METHODS[method](readings, outliers="keep")[50::50].min() > 9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("busy_share", [1.0, 0.3, 0.02])
@pytest.mark.parametrize("decimals", [0, 3])
def test_reject_rejects_every_lone_zero_in_a_total(method, busy_share, decimals):
    rng = np.random.default_rng(0)
    total = np.round(
        40_000 + np.cumsum(rng.exponential(2, 3000) * (rng.random(3000) < busy_share)), decimals
    )
    total[[40, 300, 320, 1100, 2000, 2999]] = 0
    assert METHODS[method](total, outliers="reject").min() > 39_990


@pytest.mark.parametrize("size", [20, 300, 1e6])
def test_one_spike_does_not_make_the_filter_refuse_a_step(size):
    signal = size * (np.arange(1000) >= 700)
    readings = np.random.default_rng(0).normal(signal)
    readings[400] += size
    assert np.abs(sf.denoise(readings) - signal)[702:].max() < 4
