"""Noise that is correlated, spiky or repeated, and signals that must be left alone."""

import numpy as np
import pytest
from scipy.signal import lfilter

import streamfilter as sf
from streamfilter.filters.default.conditioning.repeats import sends_copies
from streamfilter.recordings import example
from tests.filters.default.sensors import correlated, rms, swing


@pytest.mark.parametrize("code", [85.0, -127.0, 1e6, "any far value"])
def test_error_codes_are_held_through_and_flagged(bench, code):
    signal = swing()
    readings, wild = bench.noisy(signal), np.flatnonzero(bench.rng.random(len(signal)) < 0.02)
    far = readings[wild] + 1e6 * bench.rng.choice([-1, 1], len(wild))
    readings[wild] = far if isinstance(code, str) else code
    trace, later = bench.trace(readings), wild[4:]
    assert np.mean(np.abs(trace.value - signal)[later] < 3) >= 0.97
    assert trace.outlier[later].mean() >= 0.97


def test_error_code_is_held_just_after_a_jump_and_for_longer_than_before(bench):
    signal = swing(1000) + 15 * (np.arange(1000) >= 800)
    readings = bench.noisy(signal)
    readings[50:700:37] = readings[803:805] = readings[900:907] = -127
    assert np.abs(bench.run(readings) - signal)[803:].max() < 3


def test_real_jumps_are_followed_at_their_first_reading(bench):
    signal = swing(6000)
    signal += 30 * np.repeat(np.cumsum(bench.rng.choice([-1, 1], 20)), 300)
    assert np.abs(bench.run(bench.noisy(signal)) - signal)[300::300].max() < 4


@pytest.mark.parametrize("depth", [6, 12, 40])
def test_dips_to_one_side_are_removed(bench, depth):
    signal = swing()
    readings = bench.noisy(signal)
    for start in np.flatnonzero(bench.rng.random(len(signal)) < 0.02):
        readings[start : start + bench.rng.integers(1, 5)] -= depth * bench.rng.uniform(0.5, 1)
    assert rms(bench.run(readings) - signal) < 0.45 * rms(readings - signal)


def test_long_runs_of_false_echoes_are_ignored(bench):
    signal = swing()
    readings, echo = bench.noisy(signal, 0.5), correlated(bench.rng, len(signal), 0.85) > 0.5
    readings[echo] += bench.rng.uniform(10, 30, echo.sum())
    assert rms((bench.run(readings) - signal)[500:]) < 0.25 * rms(readings - signal)


@pytest.mark.parametrize("fewest", [1, 2])
def test_repeated_readings_cost_little(bench, fewest):
    signal = swing()
    readings, sent = bench.noisy(signal), bench.rng.integers(fewest, 4, len(signal))
    once = rms(bench.run(readings) - signal)
    assert rms(bench.run(readings.repeat(sent)) - signal.repeat(sent)) ** 2 < 1.35 * once**2


def test_hops_among_exact_values_are_not_taken_for_repeats(bench):
    channel = np.arange(2000).repeat(bench.rng.integers(1, [5, 3, 2] * 666 + [5, 3])) % 3
    readings = np.round(bench.noisy(np.array([-60, -67, -80])[channel], 0.3))
    bench.run(readings)
    assert not sends_copies(bench.filter._pipeline.repeats)
    bench.run(bench.noisy(readings).repeat(2))
    assert sends_copies(bench.filter._pipeline.repeats)


@pytest.mark.parametrize(("outliers", "most"), [("auto", 2), ("reject", 0)])
@pytest.mark.parametrize("busy_share", [1.0, 0.3])
def test_total_that_now_and_then_reads_zero(bench, outliers, most, busy_share):
    used = bench.rng.exponential(0.01, 4000) * (bench.rng.random(4000) < busy_share)
    readings = 5000 + np.cumsum(used)
    readings[bench.rng.choice(np.arange(50, 4000, 3), 30)] = 0
    assert np.sum(bench.run(readings, outliers=outliers) < 4999) <= most


def test_hundred_readings_are_enough(bench):
    signal = swing(100)
    assert np.mean([rms(bench.run(bench.noisy(signal)) - signal) ** 2 for _ in range(60)]) < 0.2


def heartbeat(rng):
    """Return an electrocardiogram at 360 Hz, with a wandering pulse and baseline."""
    phase = np.cumsum(1 + 0.05 * correlated(rng, 8000, 0.995)) / 280 % 1
    waves = [(0.2, 0.03, 0.15), (0.4, 0.012, 1.0), (0.44, 0.012, -0.25), (0.7, 0.06, 0.3)]
    beat = sum(size * np.exp(-0.5 * ((phase - at) / width) ** 2) for at, width, size in waves)
    return np.round(beat + 0.1 * correlated(rng, 8000, 0.999), 2)


def test_clean_signal_is_left_alone(bench):
    for signal in (example("santafe_laser").value, heartbeat(bench.rng)):
        assert rms(bench.run(signal) - signal) < 0.06 * signal.std()


@pytest.mark.parametrize("period", [20, 150])
def test_hum_is_removed_when_its_timescale_is_given(bench, period):
    steps = np.arange(300 * period)
    signal = 20 + 3 * np.sin(steps / (15 * period))
    readings = bench.noisy(signal + 3 * np.sin(2 * np.pi * steps / period), 0.3)
    assert rms(bench.run(readings, timescale=period) - signal) < 0.2 * rms(readings - signal)


def test_timescale_of_one_takes_correlated_noise_for_signal(bench):
    readings = swing() + correlated(bench.rng, 4000, 0.8)
    assert rms(bench.run(readings, timescale=1) - readings) < 0.4
    assert rms(bench.run(readings) - readings) > 0.5


NOISES = {
    "resistor and capacitor": lambda rng: correlated(rng, 6000, 0.7),
    "boxcar": lambda rng: lfilter(np.full(6, 6**-0.5), [1], rng.normal(size=6000)),
    "vibration": lambda rng: lfilter([0.4], [1, 0.3, 0.81], rng.normal(size=6000)),
    "heavy tails": lambda rng: rng.standard_t(4, 6000) / np.sqrt(2),
}


@pytest.mark.parametrize("name", NOISES)
def test_interval_and_share_removed_are_honest(bench, name):
    signal, noise = 20 + 3 * np.sin(np.arange(6000) / 200), NOISES[name](bench.rng)
    trace = bench.trace(signal + noise)
    removed = 1 - (rms(trace.value - signal) / rms(noise)) ** 2
    assert removed > 0.65
    assert bench.filter.noise_removed == pytest.approx(removed, abs=0.2)
    assert 0.75 < np.mean((trace.lower <= signal) & (signal <= trace.upper)) < 0.99


def test_cycle_is_found_under_correlated_noise(bench):
    signal = 20 + 6 * np.exp(4 * (np.cos(np.arange(6000) * 2 * np.pi / 97.3) - 1))
    noise = correlated(bench.rng, 6000, 0.7)
    assert rms((bench.run(signal + noise) - signal)[2000:]) < 0.55


def test_flashes_of_three_readings_among_counts_are_events():
    rate = 12 * np.exp(np.sin(np.arange(3000) / 50))
    flashes = np.sort(np.random.default_rng(0).choice(np.arange(200, 3000, 20), 25, replace=False))
    flashes = np.add.outer(flashes, range(3))
    rate[flashes] = np.outer(np.random.default_rng(1).uniform(150, 400, 25), [1, 0.6, 0.3])
    estimates = sf.Filter().run(np.random.default_rng(2).poisson(rate))
    assert (np.median(estimates[flashes] / rate[flashes], axis=0) > 0.8).all()
