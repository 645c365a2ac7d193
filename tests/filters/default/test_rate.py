"""The rate agrees with the estimate, keeps up with it, and knows its own error."""

import numpy as np
import pandas as pd
import pytest

import streamfilter as sf
from benchmarks.sensors import sensor_cases
from tests.filters.default.sensors import rms

STEPS = np.arange(3000)


@pytest.mark.parametrize("kind", ["rounded", "after a noisier stretch", "a walk that drifts"])
def test_rate_adds_up_to_the_estimate_s_change(bench, kind):
    signal = 200 - 0.04 * np.maximum(STEPS - 2000, 0)
    readings = {
        "rounded": np.round(bench.noisy(signal, 0.15)),
        "after a noisier stretch": bench.noisy(signal, np.where(STEPS < 1900, 20, 0.3)),
        "a walk that drifts": bench.noisy(signal + np.cumsum(bench.rng.normal(0, 0.1, 3000)), 0.2),
    }[kind]
    trace = bench.trace(readings)
    assert trace.rate[2301:].sum() == pytest.approx(trace.value[-1] - trace.value[2300], rel=0.3)


def test_rate_takes_up_a_ramp_after_a_long_rest(bench):
    signal = np.r_[np.zeros(1500), 0.5 * np.arange(1, 101)]
    assert rms(bench.trace(bench.noisy(signal, 0.05)).rate[1505:] - 0.5) < 0.1


@pytest.mark.parametrize("tens", [1, 2, 5])
def test_clean_step_is_not_forecast_as_a_ramp(tens):
    f = sf.Filter()
    f.run([0.0] * 300 + [10.0] * tens)
    assert f.forecast(100) == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("method", [sf.denoise, sf.smooth])
def test_rate_s_interval_holds_the_slope(method):
    covered = []
    for case in (*sensor_cases(0).values(), *sensor_cases(1).values()):
        times, slope = 2.0 * np.arange(len(case.truth)), np.gradient(case.truth) / 2
        table = method(pd.DataFrame({"x": case.readings}), times, interval=0.9, rate=True)
        covered.append(np.mean((table["x_rate_lower"] <= slope) & (slope <= table["x_rate_upper"])))
    assert 0.85 < np.mean(covered) < 0.95
