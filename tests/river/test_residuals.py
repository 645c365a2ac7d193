import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from river import anomaly
from sklearn.metrics import roc_auc_score

import streamfilter as sf
from streamfilter.river import Denoiser


def spiky_sine(seed, height, count=2000):
    rng = np.random.default_rng(seed)
    is_spike = rng.random(count) < 0.02
    spikes = height * is_spike * rng.choice([-1, 1], count)
    return np.sin(np.arange(count) / 30) + rng.normal(0, 0.1, count) + spikes, is_spike


def residuals_of(readings, **options):
    denoiser, residuals = Denoiser(residual=True, **options), []
    for n, x in enumerate(readings):
        residuals.append(denoiser.transform_one({"a": x, "n": n})["a_residual"])
        denoiser.learn_one({"a": x, "n": n})
        assert denoiser.transform_one({"a": x, "n": n})["a_residual"] == residuals[-1]
    return np.array(residuals)


def area_under_curve(values, is_spike):
    scorer, scores = anomaly.GaussianScorer(), []
    for value in values:
        scores.append(scorer.score_one(None, value))
        scorer.learn_one(None, value)
    return roc_auc_score(is_spike[100:], scores[100:])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("height", [1, 5])
def test_a_detector_does_as_well_on_the_residual_as_on_the_readings(seed, height):
    readings, is_spike = spiky_sine(seed, height)
    behind = area_under_curve(residuals_of(readings, on="a"), is_spike)
    assert round(behind, 2) >= round(area_under_curve(readings, is_spike), 2)


def test_the_residual_is_the_miss_of_the_forecast_in_deviations():
    readings, _ = spiky_sine(0, height=0)
    alone, misses = sf.Filter(), []
    for x in readings:
        misses.append(x - alone.peek(None))
        alone.update(x)
    residuals = residuals_of(readings, on="a")
    assert_array_equal(np.sign(residuals[11:]), np.sign(misses[11:]))
    assert np.std(residuals[500:]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("options", [{}, {"time": "n"}, {"time": "n", "learn": "on_arrival"}])
def test_batches_give_what_single_samples_do(options):
    readings, _ = spiky_sine(0, height=5, count=200)
    readings[50] = np.nan
    table = pd.DataFrame({"a": readings, "n": range(200)})
    denoiser, parts = Denoiser("a", residual=True, **options), []
    for batch in (table[:120], table[120:]):
        parts.append(denoiser.transform_many(batch))
        denoiser.learn_many(batch)
        denoiser = pickle.loads(pickle.dumps(denoiser))
    result = pd.concat(parts)
    assert_array_equal(result["a_residual"], residuals_of(readings, on="a", **options))
    assert_array_equal(result["a"], sf.Filter().run(readings, table["n"] if options else None))
    assert result["a_residual"][50] == 0


def test_a_jump_in_a_constant_is_large_but_finite():
    assert residuals_of([4.0] * 50 + [3.0], on="a").tolist() == [0.0] * 50 + [-100.0]


def test_an_angle_that_passes_north_is_no_anomaly():
    headings = np.random.default_rng(0).normal(np.linspace(300, 420, 400), 1) % 360
    assert np.abs(residuals_of(headings, on="a", wrap=360)[100:]).max() < 5
