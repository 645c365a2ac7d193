"""Angles, clamps, zeros and totals: no estimate is a value that the sensor could not have."""

import numpy as np
import pytest

import streamfilter as sf
from tests.filters.default.sensors import rms, swing


@pytest.mark.parametrize("start", [0, -180])
def test_heading_is_as_good_at_the_seam_as_opposite_it(bench, start):
    heading = 15 * np.sin(np.arange(4000) / 100)
    readings = bench.noisy(heading, 10)
    estimates = bench.run(readings % 360 + start, wrap=360)
    opposite = bench.run(readings + 180) - 180
    assert start <= estimates[20:].min() < estimates.max() < start + 360
    assert rms((estimates - start - heading + 180) % 360 - 180) < 1.05 * rms(opposite - heading)


def test_wheel_that_keeps_turning(bench):
    angle = 2.0 * np.arange(4000)
    trace = bench.trace(bench.noisy(angle, 5) % 360, wrap=360)
    assert rms((trace.value - angle + 180) % 360 - 180) < 2
    assert trace.rate[100:].mean() == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("noise", [None, "gaussian"])
def test_estimate_stays_in_the_range_of_the_readings(bench, noise):
    readings = np.minimum(bench.noisy(95 + 10 * np.sin(np.arange(4000) / 50)), 100) * bench.unit
    estimates = sf.Filter(noise and sf.noise.Gaussian(bench.unit)).run(readings)
    assert (estimates <= np.maximum.accumulate(readings)).all()
    assert (estimates >= np.minimum.accumulate(readings)).all()


@pytest.mark.parametrize("level", [3, 400])
def test_sensor_that_is_off_reads_exactly_zero(bench, level):
    on = np.arange(4000) % 500 < 200
    trace = bench.trace(np.maximum(bench.noisy(np.full(4000, level)), 0) * on)
    assert (trace.value[np.arange(4000) % 500 >= 209] == 0).all()
    assert trace.lower.min() >= 0
    assert bench.filter.estimate.interval(0.999)[0] >= 0


@pytest.mark.parametrize("rate", [0.03, 0.3])
def test_rare_counts_keep_their_rate(bench, rate):
    estimates = bench.run(bench.rng.poisson(rate, 5000))[1000:]
    assert estimates.min() > 0
    assert estimates.mean() == pytest.approx(rate, rel=0.3)


@pytest.mark.parametrize("decimals", [1, 6])
def test_total_never_falls(bench, decimals):
    power = bench.rng.exponential(0.05, 4000) * (swing() > 19)
    readings = np.round(1000 + np.cumsum(power), decimals)
    readings[1:][bench.rng.random(3999) < 0.02] = np.nan
    estimates = bench.run(readings)
    assert (np.diff(estimates) >= 0).all()
    assert np.nanmax(np.abs(estimates - readings)) < 0.5


def test_lone_zero_from_a_sensor_that_reports_on_change_is_no_spike(bench):
    readings = np.concatenate([[*bench.noisy(np.full(200, 60.0)), 0] for _ in range(10)])
    times = np.cumsum(np.where(np.roll(readings, 1) == 0, 3600.0, 5.0))
    assert (bench.run(readings, times)[readings == 0] < 1).all()
