"""An estimate that waits a few readings."""

from itertools import pairwise

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.delay import fits
from tests.filters.default.sensors import correlated, rms, swing
from tests.filters.samples import EVERY_OPTION, hard_stream, spiky_heading


@pytest.mark.parametrize("delay", [1, 4, 32])
@pytest.mark.parametrize("length", [0, 3, 200])
def test_update_and_flush_give_what_denoise_does(delay, length):
    readings, times = (own[:length] for own in hard_stream(1))
    f = sf.Filter(delay=delay)
    given = [f.update(x, t) for x, t in zip(readings, times, strict=True)]
    before, owed = f.to_bytes(), f.flush()
    assert f.to_bytes() == before
    assert np.isnan(given[:delay]).all()
    np.testing.assert_array_equal([*given[delay:], *owed], sf.denoise(readings, times, delay=delay))


@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
def test_estimate_uses_no_reading_beyond_its_delay(options):
    readings = spiky_heading()
    other = np.r_[readings[:100], readings[100:] / 2]
    own, changed = (
        sf.denoise(x, delay=5, interval=0.9, rate=True, **options) for x in (readings, other)
    )
    np.testing.assert_array_equal(np.array(own)[:, :95], np.array(changed)[:, :95])
    assert np.isfinite(own).all()


def test_the_last_row_has_its_live_estimate_and_peeking_changes_nothing():
    readings, f = hard_stream(2)[0], sf.Filter(delay=6)
    f.run(readings)
    assert f.flush()[-1] == sf.denoise(readings)[-1]
    assert f.peek(80.0) == f.peek_estimate(80.0).value == f.update(80.0)


@pytest.mark.parametrize(("delay", "kind"), [(-1, ValueError), (33, ValueError), (1.5, TypeError)])
def test_bad_delay_is_named(delay, kind):
    with pytest.raises(kind, match="delay must be"):
        sf.Filter(delay=delay)


def test_the_smoother_takes_no_delay():
    with pytest.raises(ValueError, match="leave out delay"):
        sf.smooth([1.0], delay=2)


def reaches(rng):
    """A hand rests, and then goes elsewhere with the least jerk."""
    places, parts = rng.uniform(-20, 20, 41), []
    for start, end in pairwise(places):
        share = np.linspace(0, 1, rng.integers(20, 60))
        path = start + (end - start) * share**3 * (10 - 15 * share + 6 * share**2)
        parts += [path, np.full(rng.integers(10, 80), end)]
    return np.concatenate(parts)


@pytest.mark.parametrize("seed", range(3))
def test_four_readings_take_half_of_the_error_off_smooth_reaches(seed):
    rng = np.random.default_rng(seed)
    signal = reaches(rng)
    readings = rng.normal(signal)
    errors = [rms(sf.denoise(readings, delay=n) - signal) ** 2 for n in (0, 1, 2, 4, 8)]
    assert errors == sorted(errors, reverse=True)
    assert errors[3] < 0.55 * errors[0]


@pytest.mark.parametrize("size", [15, 60, 300])
def test_a_sensor_s_first_spike_is_told_from_its_first_step(size):
    signal = swing(1000) + size * (np.arange(1000) >= 700)
    readings = np.random.default_rng(0).normal(signal)
    readings[400] += size
    assert np.abs(sf.denoise(readings, delay=4) - signal)[100:].max() < 3


def test_interval_and_rate_hold_the_signal():
    rng, covered = np.random.default_rng(0), []
    for signal in (reaches(rng), swing(), 10 * np.sin(np.arange(4000) / 15)):
        for noise in (rng.normal(size=len(signal)), correlated(rng, len(signal), 0.5)):
            trace = sf.Filter(delay=4).trace(signal + noise)
            level, slope = (np.roll(own, 4) for own in (signal, np.gradient(signal)))
            inside = (trace.lower < level) & (level < trace.upper)
            covered.append(
                [inside.mean(), np.mean((trace.rate_lower < slope) & (slope < trace.rate_upper))]
            )
    assert np.mean(covered, 0) == pytest.approx([0.9, 0.9], abs=0.06)


def test_angle_crosses_its_seam():
    angle = 2.0 * np.arange(2000)
    estimates = sf.denoise(np.random.default_rng(0).normal(angle, 5) % 360, wrap=360, delay=8)
    assert 0 <= estimates.min() < estimates.max() < 360
    assert rms((estimates - angle + 180) % 360 - 180) < 2


@pytest.mark.parametrize("delay", [1, 5, 32])
def test_fits_are_weighted_least_squares(delay):
    readings = np.random.default_rng(0).normal(size=fits.TAP_COUNT)
    for (width, degree), taps in zip(fits.FITS, fits.taps()[delay], strict=True):
        places = np.arange(-width, min(width, delay) + 1)
        weights = np.sqrt(1 - (places / (width + 1)) ** 2)
        fit = np.polynomial.Polynomial.fit(places, readings[delay - places], degree, w=weights)
        assert taps @ readings == pytest.approx([fit(0), fit.deriv()(0)], abs=1e-9)
