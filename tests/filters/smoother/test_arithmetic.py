"""Each fast path against its oracle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import rank_filter

import streamfilter as sf
from streamfilter.filters.smoother import network, rounds
from streamfilter.filters.smoother.features import evidence_of
from streamfilter.filters.smoother.matching import View, match
from streamfilter.filters.smoother.passes import run_passes
from streamfilter.filters.smoother.whittaker import Terms, solve
from streamfilter.filters.smoother.windows import running_ranks
from tests.filters.smoother import naive


@pytest.fixture(scope="module")
def evidence():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.3, 1.7, 330))
    readings = 3 * np.sin(times / 9) + 8 * (times > 200) + rng.normal(size=330)
    readings[[40, 41, 120]] = np.nan, np.nan, 30.0
    options, sigmas = sf.Filter().options, rng.uniform(0.5, 2, 330)
    return evidence_of(run_passes(readings, times, sigmas, options), times, options)


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 200])
def test_the_solve_is_the_least_squares_curve(length):
    rng = np.random.default_rng(length)
    terms = Terms(*np.exp(rng.normal(0, 3, (3, length))), *rng.normal(size=(3, length)))
    spacing = rng.uniform(0.1, 5, length)
    assert_allclose(solve(terms, spacing), naive.whittaker(*terms, spacing), atol=1e-7)


def test_the_stiffest_solve_is_sound():
    least_weight, _, _ = np.exp(rounds.LEAST_LOG_STRENGTHS)
    _, _, stiffness = np.exp(rounds.GREATEST_LOG_STRENGTHS)
    ones, target = np.ones(300), np.random.default_rng(0).normal(size=300)
    terms = Terms(least_weight * ones, 0 * ones, stiffness * ones, target, 0 * ones, 0 * ones)
    assert_allclose(solve(terms, ones), naive.whittaker(*terms, ones), atol=1e-3)


def test_both_rounds(evidence, monkeypatch):
    reviews, review = [], rounds.review
    monkeypatch.setattr(rounds, "review", lambda *seen: reviews.append(review(*seen)) or reviews[0])
    value, std, _ = rounds.fit(network.trained_parameters(), evidence)

    with np.load(network.WEIGHTS_FILE) as saved:
        weights = {
            kind: [saved[f"{kind}.{n}"].astype(float) for n in range(count)]
            for kind, (count, *_) in network.SHAPES.items()
        }
    first, second = naive.network(weights, evidence.fast, evidence.slow, reviews[0])
    first[:, 24] -= evidence.log_variance
    second[:, 24] -= evidence.log_variance
    candidates = evidence.pilot[:, None] + evidence.scale[:, None] * evidence.offsets
    last = naive.curve(first, candidates, evidence.pilot, evidence.spacing)
    assert_allclose(value, naive.curve(second, candidates, last, evidence.spacing), atol=1e-3)
    assert_allclose(std, evidence.scale * np.exp(second[:, 27]), rtol=1e-4)


@pytest.mark.parametrize("view", [View(5, 2, 1.5), View(25, 6, 1.2)])
def test_matching(view):
    rng = np.random.default_rng(0)
    pattern = 1000 + 3 * np.sin(np.arange(201) / 5) + rng.normal(0, 0.5, 201)
    std, values = rng.uniform(0.3, 1, 201), pattern + rng.normal(size=201)
    expected = naive.non_local_means(pattern, std, values, *view, reach=80)
    # Its weights are up to 6% off, for speed.
    assert_allclose(match(view, pattern, std, values, 80).mean, expected, atol=0.04, rtol=0)


def test_running_ranks():
    series = np.random.default_rng(0).integers(-5, 5, 100).astype(float)
    expected = [rank_filter(series, rank, 31, mode="mirror") for rank in (15, 3)]
    assert_array_equal(running_ranks(series, 31, (15, 3)), expected)


def test_the_weights_are_small():
    assert network.WEIGHTS_FILE.stat().st_size < 200_000
