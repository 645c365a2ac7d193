"""Uneven times, the rate, and forecasts."""

import numpy as np
import pytest

import streamfilter as sf
from tests.filters.default.sensors import rms, swing

WAITS = {
    "random": lambda rng: rng.exponential(size=4000),
    "absent rows": lambda rng: rng.geometric(0.7, 4000),
}


@pytest.mark.parametrize("waits", WAITS)
def test_uneven_times_are_used(bench, waits):
    times = np.cumsum(WAITS[waits](bench.rng))
    signal = 3 * np.sin(times / 40)
    readings = bench.noisy(signal, 0.01)
    estimates = bench.run(readings, times / bench.unit)
    assert rms(estimates - signal) ** 2 < 0.65 * rms(readings - signal) ** 2


@pytest.mark.parametrize("sd", [0.01, 0.5])
@pytest.mark.parametrize("spacing", [0.0, 1e-3])
def test_times_of_arrival_in_batches_are_not_believed(bench, sd, spacing):
    steps = np.arange(4000)
    signal = 3 * np.sin(steps / 40)
    readings, stamps = bench.noisy(signal, sd), steps // 5 * 5 + spacing * (steps % 5)
    timed, untimed = (rms(bench.run(readings, t) - signal) for t in (stamps, None))
    assert timed**2 < 1.2 * untimed**2


def test_even_times_change_nothing(bench):
    readings = bench.noisy(swing())
    times = 1.7e9 + 0.1 * np.arange(len(readings))
    assert rms(bench.run(readings, times) - bench.run(readings)) < 1e-3


@pytest.mark.parametrize("wait", [None, 0.02, 60.0])
def test_rate_is_the_slope_for_each_unit_of_time(bench, wait):
    steps = np.arange(4000)
    readings, slope = bench.noisy(5 * np.sin(steps / 60), 0.05), np.cos(steps / 60) / 12
    rate = bench.trace(readings, wait and wait * steps).rate * (wait or 1)
    assert rms(rate - slope) < 0.13 * rms(slope)
    assert bench.filter.estimate.rate / bench.unit * (wait or 1) == pytest.approx(rate[-1])


def test_rate_for_dates_is_for_each_second():
    minutes = np.datetime64("2026-01-01") + np.arange(300) * np.timedelta64(1, "m")
    assert sf.Filter().trace(np.arange(300.0), minutes).rate[-1] == pytest.approx(1 / 60, rel=0.01)


@pytest.mark.parametrize("sd", [0.0, 0.05, 0.5])
def test_forecast_follows_a_pulse(bench, sd):
    signal = 10 + 5 * np.exp(-0.5 * ((np.arange(3100) % 40 - 20) / 3) ** 2)
    for now in (3000, 3010, 3023):
        bench.run(bench.noisy(signal[:now], sd))
        ahead = np.array([bench.filter.forecast(steps) for steps in range(1, 21)]) / bench.unit
        assert rms(ahead - signal[now : now + 20]) < 0.25 * signal.std()


@pytest.mark.parametrize("sd", [0.0, 0.05, 0.5])
def test_forecast_goes_on_rising_on_a_ramp(bench, sd):
    bench.run(bench.noisy(0.1 * np.arange(1000), sd))
    ahead = np.array([bench.filter.forecast(steps) for steps in range(1, 21)]) / bench.unit
    assert (np.diff(ahead) > 0).all()
    assert ahead[-1] - 99.9 == pytest.approx(2, rel=0.3)


def test_forecast_changes_nothing_and_looks_no_further_than_its_limit(bench):
    bench.run(bench.noisy(swing(500)))
    before = bench.filter.to_bytes()
    assert bench.filter.forecast(10**15) == bench.filter.forecast(1000)
    assert bench.filter.to_bytes() == before


@pytest.mark.parametrize(("steps", "kind"), [(0, ValueError), (1.5, TypeError)])
def test_forecast_names_bad_steps(steps, kind):
    with pytest.raises(kind, match="steps must be"):
        sf.Filter().forecast(steps)
