"""What a user of `GammaKernelFilter` sees, beyond the interface that both filters share."""

import math

import numpy as np
import pytest

from benchmarks.paper_filter import CASES, make_case
from streamfilter import GammaKernelFilter, from_bytes
from streamfilter._state import snapshots
from streamfilter.noise import Gamma, Gaussian, LogNormal, Poisson, Rayleigh

FAMILIES = [Gaussian(1.0), Gamma(8.0), Poisson(), LogNormal(0.3), Rayleigh()]
WITH_RARE_PEAKS = ["fading, LogNormal", "fading, Rayleigh"]
SIGNAL = 20 + 3 * np.sin(np.arange(3000) / 80)
READINGS = SIGNAL + np.random.default_rng(0).normal(size=3000)


def error(estimates, signal):
    return np.mean((estimates - signal) ** 2)


@pytest.mark.parametrize("name", [name for name in CASES if name not in WITH_RARE_PEAKS])
def test_the_default_removes_noise_and_knows_how_much(name):
    noise, signal, readings = make_case(name, size=4000)
    f = GammaKernelFilter(noise)
    trace, late = f.trace(readings), slice(1000, None)
    removed = 1 - error(trace.value[late], signal[late]) / error(readings[late], signal[late])
    assert removed > 0.3
    assert f.noise_removed == pytest.approx(removed, abs=0.05 if noise == Gaussian(1.0) else 0.1)
    assert 0.8 < np.mean(((trace.lower < signal) & (signal < trace.upper))[late]) < 0.98


@pytest.mark.parametrize("name", WITH_RARE_PEAKS)
def test_where_rare_peaks_rule_the_squared_error_the_typical_error_still_falls(name):
    noise, signal, readings = make_case(name, size=4000)
    estimates = GammaKernelFilter(noise).run(readings)
    assert np.median(abs(estimates - signal)) < 0.95 * np.median(abs(readings - signal))


def test_under_heavy_noise_the_usual_reading_stays_above_2b():
    readings = np.random.default_rng(0).gamma(2.0, 5.0, size=1000)
    f = GammaKernelFilter(Gamma(2.0))
    assert np.median(abs(f.run(readings) - 10.0)) < 0.8 * np.median(abs(readings - 10.0))
    assert 2 * f.bandwidth == pytest.approx(np.median(readings), rel=0.05)


def test_the_first_300_estimates_of_a_slow_signal_beat_the_readings():
    estimates = GammaKernelFilter(Gaussian(1.0)).run(READINGS[:300])
    assert error(estimates, SIGNAL[:300]) < 0.6 * error(READINGS[:300], SIGNAL[:300])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize(
    "noise_in", [Gaussian, Poisson, lambda unit: Gamma(400.0)], ids=["gaussian", "counts", "gamma"]
)
def test_estimates_follow_the_units_even_after_a_start_of_zeros(noise_in, unit):
    readings = np.r_[np.zeros(100), READINGS[:300]]
    plain = GammaKernelFilter(noise_in(1.0)).trace(readings)
    scaled = GammaKernelFilter(noise_in(unit)).trace(unit * readings)
    np.testing.assert_allclose(scaled.value / unit, plain.value, rtol=1e-6)
    np.testing.assert_allclose(scaled.std / unit, plain.std, rtol=1e-4)


def test_a_small_ripple_on_a_high_level_is_filtered_as_well_as_on_a_low_one():
    high = (GammaKernelFilter(Gaussian(0.01)).run(101_325 + 0.01 * READINGS) - 101_325) / 0.01
    low = GammaKernelFilter(Gaussian(1.0)).run(READINGS)
    assert error(high, SIGNAL) == pytest.approx(error(low, SIGNAL), rel=0.02)


@pytest.mark.parametrize("spike", [100.0, 1e17, 1e150])
def test_a_spike_does_not_spoil_what_follows(spike):
    spiked, after = READINGS.copy(), slice(2002, None)
    spiked[2000] = spike
    f, clean = GammaKernelFilter(Gaussian(1.0)), GammaKernelFilter(Gaussian(1.0))
    errors = (
        error(f.run(spiked)[after], SIGNAL[after]),
        error(clean.run(READINGS)[after], SIGNAL[after]),
    )
    assert errors[0] == pytest.approx(errors[1], rel=0.05)
    assert f.noise_removed == pytest.approx(clean.noise_removed, abs=0.1)


@pytest.mark.parametrize("noise", FAMILIES, ids=repr)
def test_zeros_give_zero_and_extreme_readings_give_finite_estimates(noise):
    extremes = np.random.default_rng(0).choice([0.0, 5e-324, 1e-30, 1.0, 1e30, 1e150], size=200)
    trace = GammaKernelFilter(noise).trace([*np.zeros(50), *extremes, None])
    assert not trace.value[:50].any()
    assert np.isfinite([trace.value, trace.std]).all()


@pytest.mark.parametrize("noise", FAMILIES, ids=repr)
@pytest.mark.parametrize("unit", [5e-324, 1e-300, 1e148])
def test_a_rule_has_a_bandwidth_at_either_end_of_the_floats(noise, unit):
    f = GammaKernelFilter(noise)
    assert np.isfinite(f.run(unit * READINGS[:30])).all()
    assert 0.0 < f.bandwidth < math.inf


def test_a_reading_unlike_every_row_is_passed_through_and_flagged():
    f = GammaKernelFilter(Gaussian(1.0))
    f.run(READINGS[:100])
    assert not f.estimate.fallback
    assert f.update(1e9) == 1e9
    assert f.estimate.fallback
    assert f.estimate.std == pytest.approx(1.0)


@pytest.mark.parametrize(
    "noise", [Gamma(1.0), Rayleigh(), LogNormal(1.0), Gaussian(30.0)], ids=repr
)
@pytest.mark.parametrize("unit", [1.0, 1e-6])
def test_speckle_that_spans_decades_gives_no_value_that_the_readings_rule_out(noise, unit):
    fading = 10 ** (3 * np.sin(np.arange(1000) / 60))
    readings = unit * fading * np.random.default_rng(0).exponential(size=1000)
    margin = 0.0
    if isinstance(noise, Gaussian):
        noise, margin = Gaussian(unit * noise.sigma), 3 * unit * noise.sigma
    trace = GammaKernelFilter(noise).trace(readings)
    assert (trace.value <= np.maximum.accumulate(readings) + margin).all()
    assert (trace.value >= np.minimum.accumulate(readings) - margin).all()
    np.testing.assert_array_equal(trace.value[trace.fallback], readings[trace.fallback])


def test_a_rule_follows_the_window_and_a_number_stays():
    by_rule, fixed = (GammaKernelFilter(Gamma(400.0), window=64, bandwidth=b) for b in (None, 0.5))
    assert math.isnan(by_rule.bandwidth)
    assert (fixed.bandwidth, fixed.derivative_bandwidth) == (0.5, 0.5)
    by_rule.run(READINGS[:192]), fixed.run(READINGS[:192])
    before = by_rule.bandwidth
    by_rule.run(1000 * READINGS[:192])
    assert (
        by_rule.bandwidth == by_rule.derivative_bandwidth == pytest.approx(1000 * before, rel=0.2)
    )
    assert (fixed.bandwidth, fixed.derivative_bandwidth) == (0.5, 0.5)


def test_the_default_kernel_is_as_wide_as_the_noise():
    f = GammaKernelFilter(Gaussian(2.0))
    f.run(READINGS[:500])
    assert math.sqrt(f.bandwidth * np.median(READINGS[:500])) == pytest.approx(2.0, rel=0.02)


def test_cross_validation_narrows_the_kernel_for_two_sharp_levels():
    rng = np.random.default_rng(0)
    readings = rng.choice([5.0, 20.0], size=150) + rng.normal(0.0, 0.2, size=150)
    by_cv, by_thumb = (GammaKernelFilter(Gaussian(0.2), 0, bandwidth=b) for b in ("cv", "gamma"))
    by_cv.run(readings), by_thumb.run(readings)
    assert by_cv.bandwidth < by_thumb.bandwidth / 10


@pytest.mark.parametrize("noise", FAMILIES, ids=repr)
def test_missing_readings_give_the_forecast_ever_less_surely_and_teach_nothing(noise):
    f, unbroken = GammaKernelFilter(noise), GammaKernelFilter(noise)
    assert np.isnan([f.forecast(), f.update(None)]).all()
    assert f.update(READINGS[0]) == f.forecast() == READINGS[0]
    f.run(READINGS[1:200]), unbroken.run(READINGS[:200])
    forecast, std = f.forecast(), f.estimate.std
    hole = f.trace([None] * 4)
    assert hole.value.tolist() == [forecast] * 4
    assert (np.diff([std, *hole.std]) > 0).all()
    assert np.isnan(hole.log_derivative).all()
    np.testing.assert_array_equal(f.run(READINGS[200:300]), unbroken.run(READINGS[200:300]))


def test_the_forecast_learns_a_cycle():
    f = GammaKernelFilter(Gaussian(0.1), lags=2)
    f.run(np.tile([2.0, 9.0, 5.0, 9.0], 100) + np.random.default_rng(0).normal(0, 0.1, 400))
    assert f.forecast() == pytest.approx(2.0, abs=0.1)


def test_the_lognormal_forecast_is_the_median():
    f = GammaKernelFilter(LogNormal(0.8), lags=0)
    f.run(np.random.default_rng(0).lognormal(0.0, 0.8, size=2000))
    assert f.forecast() == pytest.approx(1.0, abs=0.06)


def test_after_a_gap_or_a_long_hole_the_lags_no_longer_count():
    def after(lags, hole, time):
        f = GammaKernelFilter(Gaussian(1.0), lags, window=100, bandwidth=0.05)
        f.run(READINGS[:200], t=np.arange(200))
        f.run([None] * hole)
        return f.update(20.0, t=time)

    no_lags = after(lags=0, hole=0, time=200)
    assert after(lags=3, hole=0, time=200) != pytest.approx(no_lags, abs=0.01)
    assert after(lags=3, hole=0, time=1e12) == pytest.approx(no_lags, rel=1e-12)
    assert after(lags=3, hole=20, time=None) == pytest.approx(no_lags, rel=1e-12)


@pytest.mark.parametrize(
    ("settings", "error_type", "cause"),
    [
        ({"noise": None}, TypeError, "only Filter can learn"),
        ({"noise": Gamma}, TypeError, "noise must"),
        ({"lags": 101}, ValueError, "lags must be from 0 to 100"),
        ({"lags": 1.5}, TypeError, "lags"),
        ({"window": 0}, ValueError, "window must be from 1 to 1,000,000"),
        ({"window": 10**12}, ValueError, "window"),
        ({"bandwidth": 0.0}, ValueError, "bandwidth"),
        ({"bandwidth": [0.1, 0.2]}, TypeError, "bandwidth"),
        ({"bandwidth": "mckay"}, ValueError, "ordered coordinates"),
        ({"derivative_bandwidth": "scott"}, ValueError, "derivative_bandwidth.*'gamma'"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, error_type, cause):
    with pytest.raises(error_type, match=cause):
        GammaKernelFilter(**{"noise": Gamma(4.0), **settings})


def test_a_negative_reading_is_refused_whatever_the_noise():
    with pytest.raises(ValueError, match="no negative reading: add an offset"):
        GammaKernelFilter(Gaussian(1.0)).update(-0.1)


@pytest.mark.parametrize(("lags", "rule"), [(0, None), (100, "gamma")])
def test_saved_state_is_small_and_goes_on_bit_for_bit(lags, rule):
    f = GammaKernelFilter(Gaussian(1.0), lags, bandwidth=rule)
    f.run([*READINGS[:2400], None])
    saved = f.to_bytes()
    assert len(saved) <= 128 * 1024
    restored = from_bytes(saved)
    np.testing.assert_array_equal(restored.run(READINGS[2400:]), f.run(READINGS[2400:]))
    assert restored.to_bytes() == f.to_bytes()


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("sums.window.start", 10**6),
        ("sums.window.count", 10**6),
        ("sums.lags", 50),
        ("sums.live_lags", 3),
        ("sums.centre", 0.0),
        ("sums.bandwidths", math.nan),
        ("progress.missed", -1.0),
    ],
)
def test_state_with_a_sound_checksum_but_unsound_contents_is_refused(field, value):
    f = GammaKernelFilter(Gaussian(1.0), lags=2, window=20)
    f.run(READINGS[:30])
    snapshot = snapshots.decode(bytearray(f.to_bytes()))
    snapshot.arrays[field][...] = value
    with pytest.raises(ValueError, match="damaged"):
        from_bytes(snapshots.encode(snapshot))
