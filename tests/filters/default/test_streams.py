"""What `Filter()` does, with no settings, on the streams that sensors really send."""

import numpy as np
import pytest

import streamfilter as sf

EVENT = 2000
FAMILIES = ["gaussian", "gamma", "poisson"]
pytestmark = pytest.mark.parametrize("seed", [0, 1])


def slow_signal(length=3000):
    return 20 + 3 * np.sin(np.arange(length) / 80)


def noisy(signal, family, seed, sd=1.0):
    """Return readings whose noise has the deviation `sd` at a level of 20."""
    rng = np.random.default_rng(seed)
    if family == "gaussian":
        return signal + sd * rng.normal(size=len(signal))
    if family == "gamma":
        return signal * rng.gamma((20 / sd) ** 2, (sd / 20) ** 2, len(signal))
    return rng.poisson(signal * 20 / sd**2) * sd**2 / 20


def deviation(noise, level=20.0):
    if isinstance(noise, sf.noise.Gaussian):
        return noise.sigma
    if isinstance(noise, sf.noise.Gamma):
        return level / np.sqrt(noise.shape)
    return np.sqrt(level * noise.scale)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("outliers", "delay"), [("keep", 1), ("reject", 4)])
def test_lasting_step_is_followed(family, outliers, delay, seed):
    signal = slow_signal()
    signal[EVENT:] += 20
    readings = 2 * noisy(signal / 2, family, seed, sd=0.5)  # A deviation of 1 at the new level.
    estimates = sf.Filter(outliers=outliers).run(readings)
    assert np.abs(estimates - signal)[EVENT + delay :].max() < 3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("outliers", ["keep", "reject"])
@pytest.mark.parametrize("spike", [1e17, 100.0, -9999.0, 1e150])
def test_spike_is_forgotten_at_once(family, outliers, spike, seed):
    signal = slow_signal()
    readings = noisy(signal, family, seed)
    undisturbed = sf.Filter(outliers=outliers).run(readings) - signal
    readings[EVENT] = spike
    trace = sf.Filter(outliers=outliers).trace(readings)
    errors, after = trace.value - signal, slice(EVENT + 1, EVENT + 501)
    assert abs(errors[EVENT + 1]) < 3
    assert rms(errors[after]) < 1.1 * rms(undisturbed[after])
    assert np.flatnonzero(trace.outlier).tolist() == [EVENT]
    if outliers == "reject":
        assert abs(errors[EVENT]) < 3
    else:
        assert trace.value[EVENT] == pytest.approx(spike, rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("share", [0.01, 0.08])
def test_frequent_spikes_are_rejected(family, share, seed):
    signal = slow_signal()
    readings = noisy(signal, family, seed)
    wild = np.random.default_rng(seed + 10).random(len(signal)) < share
    readings[wild] = 85.0
    trace = sf.Filter(outliers="reject").trace(readings)
    assert rms((trace.value - signal)[1000:]) < 0.4
    assert np.array_equal(trace.outlier[1000:], wild[1000:])


def test_glitch_in_a_resting_sensor_is_rejected(seed):
    readings = np.full(300, 21.5)
    readings[100 + seed] = 85.0
    trace = sf.Filter(outliers="reject").trace(readings)
    assert (trace.value == 21.5).all()
    assert np.flatnonzero(trace.outlier).tolist() == [100 + seed]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("outliers", ["keep", "reject"])
@pytest.mark.parametrize("first", [1000.0, 60.0, 1e17, 0.0])
def test_wild_first_reading_is_forgotten(family, outliers, first, seed):
    signal = slow_signal(300)
    readings = noisy(signal, family, seed)
    readings[0] = first
    assert rms((sf.Filter(outliers=outliers).run(readings) - signal)[50:]) < 0.6


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("outliers", ["keep", "reject"])
def test_zeros_then_a_signal(family, given, outliers, seed):
    models = {
        "gaussian": sf.noise.Gaussian(1.0),
        "gamma": sf.noise.Gamma(400.0),
        "poisson": sf.noise.Poisson(0.05),
    }
    signal = slow_signal(1000)
    readings = np.concatenate([np.zeros(500), noisy(signal, family, seed)])
    estimates = sf.Filter(models[family] if given else None, outliers=outliers).run(readings)
    assert (estimates[:500] == 0).all()
    assert np.abs(estimates[500:] - signal)[2:].max() < 4
    assert rms((estimates[500:] - signal)[100:]) < 0.4


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("stuck_at", [0.0, 20.0])
def test_stuck_sensor_does_not_unlearn_the_noise(family, stuck_at, seed):
    signal = slow_signal(6000)
    readings = noisy(signal, family, seed)
    readings[EVENT:5000] = stuck_at
    f = sf.Filter()
    estimates = f.run(readings[:5000])
    assert estimates[-1] == pytest.approx(stuck_at, abs=0.05)
    assert deviation(f.noise) == pytest.approx(1, rel=0.2)
    assert rms((f.run(readings[5000:]) - signal[5000:])[5:]) < 0.45


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("outliers", ["keep", "reject"])
@pytest.mark.parametrize(("before", "after"), [(1.0, 10.0), (1.0, 0.1), (0.1, 1.0)])
def test_change_of_noise_is_learned(family, outliers, before, after, seed):
    signal = slow_signal()
    readings = noisy(signal, family, seed, before)
    readings[EVENT:] = noisy(signal, family, seed + 10, after)[EVENT:]
    f = sf.Filter(outliers=outliers)
    f.run(readings[: EVENT + 300])
    assert deviation(f.noise, signal[EVENT + 300]) == pytest.approx(after, rel=0.3)
    assert rms(f.run(readings[EVENT + 300 :]) - signal[EVENT + 300 :]) < 0.7 * after


@pytest.mark.parametrize(
    "noise", [None, sf.noise.Gaussian(1.0), sf.noise.Gamma(10.0), sf.noise.Poisson()]
)
def test_constant_is_returned_exactly(noise, seed):
    constant = 1_000_000 + 0.3 * seed
    assert (sf.Filter(noise).run(np.full(3000, constant)) == constant).all()


CLEAN = {
    "slow": slow_signal(),
    "fast": np.sin(np.arange(3000) / 2.0),
    "ramp": 0.1 * np.arange(3000),
    "square": 5.0 * (np.arange(3000) // 20 % 2),
    "setpoints": np.repeat([20.0, 21.0, 18.0, 18.5, 25.0, 24.0], 500),
    "relay": 5.0 * (np.cumsum(np.random.default_rng(0).random(3000) < 0.05) % 2),
    "sawtooth": np.arange(3000) % 37 * 1.0,
    "decay": np.exp(-np.arange(3000) / 100),
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_signal_is_passed_through(name, seed):
    signal = CLEAN[name][7 * seed :]
    assert rms(sf.Filter().run(signal) - signal) < rms(np.diff(signal))


def test_rounded_readings_are_smoothed(seed):
    signal = slow_signal(4000)
    readings = np.round(noisy(signal, "gaussian", seed, sd=0.1) * 2) / 2
    assert rms(sf.Filter().run(readings) - signal) < 0.7 * rms(readings - signal)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-9, 1e9, 1e-120, 1e120])
def test_units_do_not_matter(family, unit, seed):
    readings = noisy(slow_signal(), family, seed)
    assert rms(sf.Filter().run(readings * unit) / unit - sf.Filter().run(readings)) < 0.05


@pytest.mark.parametrize("offset", [1e5, -1e5, 1e11])
def test_offset_does_not_matter(offset, seed):
    readings = noisy(slow_signal(), "gaussian", seed)
    assert rms(sf.Filter().run(readings + offset) - offset - sf.Filter().run(readings)) < 0.05


def test_fall_through_ten_decades_is_followed(seed):
    signal = 10 ** np.linspace(3, -7, 4000)
    readings = signal * np.random.default_rng(seed).gamma(100, 0.01, 4000)
    errors = (sf.Filter().run(readings) / signal - 1).reshape(10, -1)
    assert max(map(rms, errors)) < 0.7 * rms(readings / signal - 1)


@pytest.mark.parametrize("family", FAMILIES)
def test_one_in_five_missing(family, seed):
    signal = slow_signal()
    readings = noisy(signal, family, seed)
    readings[1:][np.random.default_rng(seed + 10).random(len(signal) - 1) < 0.2] = np.nan
    assert rms(sf.Filter().run(readings) - signal) < 0.45


def test_waveform_is_forecast_through_a_hole(seed):
    signal = 20 + 8 * np.sin(np.arange(3000) * 2 * np.pi / 25)
    readings = noisy(signal, "gaussian", seed)
    readings[EVENT : EVENT + 30] = np.nan
    assert rms((sf.Filter().run(readings) - signal)[EVENT : EVENT + 30]) < 1


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("gaps_as", ["times", "missing readings"])
def test_past_counts_for_less_after_a_gap(family, gaps_as, seed):
    steps = np.arange(700 * 40)
    walk = np.cumsum(np.random.default_rng(seed + 10).normal(0, 0.1, len(steps)))
    walk += 200 - walk.mean()
    readings = noisy(walk / 10, family, seed, sd=0.1) * 10
    logged = steps % 700 < 200
    if gaps_as == "times":
        estimates = sf.Filter().run(readings[logged], t=steps[logged])
    else:
        estimates = sf.Filter().run(np.where(logged, readings, np.nan))[logged]
    assert rms((estimates - walk[logged]).reshape(-1, 200)[1:, :5]) < 0.9


@pytest.mark.parametrize("family", FAMILIES)
def test_random_times_cost_little(family, seed):
    times = np.cumsum(np.random.default_rng(seed + 10).exponential(size=4000))
    signal = 20 + 3 * np.sin(times / 80)
    readings = noisy(signal, family, seed)
    timed, untimed = sf.Filter().run(readings, t=times), sf.Filter().run(readings)
    assert rms(timed - signal) < 1.1 * rms(untimed - signal)


@pytest.mark.parametrize("rate", [0.05, 0.3, 40.0])
def test_constant_count_rate_gives_a_flat_estimate(rate, seed):
    counts = np.random.default_rng(seed).poisson(rate, 5000)
    assert rms(sf.Filter().run(counts)[1000:] - rate) < 0.15 * np.sqrt(rate)


@pytest.mark.parametrize("sd", [1.0, 0.01])
def test_forecast_stays_near_the_signal_through_a_long_hole(sd, seed):
    for trial in range(10):
        f = sf.Filter()
        f.run(noisy(slow_signal(EVENT), "gaussian", 10 * seed + trial, sd))
        assert np.abs(f.run([None] * 200) - 20).max() < 8


def test_rare_counts_are_not_rejected(seed):
    counts = np.random.default_rng(seed).poisson(0.01, 6000)
    trace = sf.Filter(outliers="reject").trace(counts)
    assert trace.outlier.sum() <= 2
    assert trace.value[3000:].mean() == pytest.approx(counts[3000:].mean(), rel=0.4)


@pytest.mark.parametrize("family", FAMILIES)
def test_frequent_spikes_that_are_kept_do_not_pass_for_noise(family, seed):
    signal = slow_signal()
    readings = noisy(signal, family, seed)
    wild = np.random.default_rng(seed + 10).random(len(signal)) < 0.05
    readings[wild] = 65535.0
    f = sf.Filter()
    errors = (f.run(readings) - signal)[500:][~wild[500:]]
    assert deviation(f.noise) == pytest.approx(1, rel=0.2)
    assert rms(errors) < 0.6


def test_flicker_of_the_last_digit_is_smoothed(seed):
    readings = np.round(20.3 + 0.12 * np.random.default_rng(seed).normal(size=3000))
    assert np.std(sf.Filter().run(readings)[500:]) < 0.3 * np.std(readings)


def patchwork(rng):
    """Return stretches of every kind of stream, at every scale, joined end to end."""
    pieces = []
    for length in rng.integers(5, 400, 12):
        shapes = [
            rng.normal(size=length),
            rng.gamma(0.3, size=length),
            rng.poisson(rng.choice([0.02, 3.0]), length),
            np.cumsum(rng.random(length) < 0.05) % 2,
            np.arange(length) % 3,
            np.exp(-np.arange(length)),
            np.zeros(length),
            np.full(length, np.nan),
        ]
        unit = 10.0 ** rng.choice([0, 0, 0, -9, 9, -140, 140])
        pieces.append(unit * (shapes[rng.integers(len(shapes))] + rng.choice([0, 0, 100])))
    return np.concatenate([[1.0], *pieces])


@pytest.mark.parametrize("outliers", ["keep", "reject"])
def test_no_stream_makes_an_estimate_that_is_not_finite(outliers, seed):
    rng = np.random.default_rng(seed)
    models = [sf.noise.Gaussian(1.0), sf.noise.Gamma(0.5), sf.noise.Poisson(), sf.noise.Rayleigh()]
    for noise in [*[None] * 10, *models, sf.noise.Gamma(1e6), sf.noise.LogNormal(1.0)] * 3:
        readings = patchwork(rng)
        trace = sf.Filter(noise, 256, outliers).trace(np.abs(readings) if noise else readings)
        assert np.isfinite([trace.value, trace.std]).all(), noise
