"""The views' compiled float32 sweeps, against their formulas written out in float64."""

import copy

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

import streamfilter as sf
from streamfilter.equation import posterior_q
from streamfilter.filters.default.kernel.candidates import VIEW_FORECASTS, VIEWS, Candidate
from streamfilter.filters.default.kernel.views import posteriors as views
from streamfilter.filters.default.kernel.views.distances import BLOCK, GREATEST_DISTANCE, NEGLIGIBLE
from streamfilter.filters.default.kernel.views.likelihood import SCRATCH_COUNT
from streamfilter.filters.default.kernel.views.rows import ABSENT
from tests.compiled import machine_code

consult_views = machine_code(views.consult_views)
ANCHOR, LAST = 19.0, 21.0


def distances_of(f):
    return f._tables[1].reshape(len(views.VIEW_TABLE), -1)


def consult(f, law, reading, anchor, resting=(0, 0, 0, 0)):
    """Return the candidates and the distances that the views of a copy of `f` give."""
    f = copy.copy(f)
    estimator = f._pipeline.kernel.estimator
    tables = views.Tables(*f._tables, np.empty((SCRATCH_COUNT, 200), np.float32))
    resting = np.array(resting, float)
    consult_views(estimator.candidates, estimator.rows, tables, law, reading, anchor, LAST, resting)
    return estimator.candidates, distances_of(f)


def density(noise, reading, signals):
    if isinstance(noise, sf.noise.Gaussian):
        return stats.norm.pdf(reading, signals, noise.sigma)
    if isinstance(noise, sf.noise.Gamma):
        return stats.gamma.pdf(reading, noise.shape, scale=signals / noise.shape)
    count, rates = reading / noise.scale, signals / noise.scale
    return np.exp(count * np.log(rates) - rates - gammaln(count + 1))


def naive_rows(f, index, is_alone):
    """Return one view's distance, weight and value for each row, and which rows have a reading."""
    view, rows = views.VIEW_TABLE[index], f._pipeline.kernel.estimator.rows
    heights = f._tables[0][:, rows.window.start :].astype(float)
    compared, ages = heights[view.column], np.arange(200)
    if view.span:
        compared = compared[: -view.span] - compared[view.span :]
    divergence = 0.5 * (compared[ages + 1] - compared[0]) ** 2
    term = np.minimum(divergence / view.width**2, GREATEST_DISTANCE)
    distances = view.memory * distances_of(f)[index] + (1 - view.memory) * term
    octaves = -distances / np.log(2)
    weights = 2 ** np.floor(octaves) * (1 + octaves % 1)  # exp, as a broken line

    present = heights[0, ages] != ABSENT
    if is_alone or view.span:
        present &= np.repeat(
            distances.reshape(-1, BLOCK).min(1) < distances.min() + NEGLIGIBLE, BLOCK
        )
    moved = heights[1, 0] - heights[1, ages + 1] if view.span else 0
    stable = rows.frame.centre + rows.frame.unit * (heights[0, ages] + moved)[present]
    undo = {sf.noise.Gaussian: np.array, sf.noise.Gamma: np.exp, sf.noise.Poisson: np.square}
    values = undo[type(f.noise)](stable / 2 if isinstance(f.noise, sf.noise.Poisson) else stable)
    return distances, weights[present] / max(weights[present].max(), np.exp(-15)), values


@pytest.mark.parametrize("index", range(len(views.VIEW_TABLE)))
@pytest.mark.parametrize("reading", [12.0, 20.0, 27.5])
@pytest.mark.parametrize("is_alone", [False, True])
def test_view_agrees_with_its_formulas(model, warmed, index, reading, is_alone):
    (noise, law), resting = model, is_alone * (np.arange(4) != index)
    candidates, found = consult(warmed, law, reading, Candidate(ANCHOR, 0.0), resting)
    distances, weights, values = naive_rows(warmed, index, is_alone)
    np.testing.assert_allclose(found[index], distances, rtol=1e-4, atol=1e-4)

    forecast = np.average([*values, LAST], weights=[*weights, views.PSEUDO_FORECAST])
    assert candidates.values[VIEW_FORECASTS + index] == pytest.approx(forecast, rel=1e-4)

    # The made-up row's share of f is PSEUDO_POSTERIOR times the kernel's peak.
    pseudo, peak = (ANCHOR + reading) / 2, density(noise, reading, reading)
    signals = np.append(values, pseudo)
    weights = np.append(weights, views.PSEUDO_POSTERIOR * peak / density(noise, reading, pseudo))
    posterior = np.average(signals, weights=weights * density(noise, reading, signals))
    assert candidates.values[VIEWS + index] == pytest.approx(posterior, rel=1e-4)

    below, above = (np.log(weights @ density(noise, reading + h, signals)) for h in (-1e-5, 1e-5))
    q = noise.q(candidates.values[VIEWS + index]) + candidates.q_excess[VIEWS + index]
    assert q == pytest.approx(posterior_q(noise, reading, (above - below) / 2e-5), rel=1e-4)


@pytest.mark.parametrize("reading", [3.0, 12.0, 20.0, 27.5, 45.0])
def test_slopes_equal_finite_differences(model, warmed, reading):
    def posteriors(x):
        candidates, _ = consult(warmed, model[1], x, Candidate(4.0 + 0.8 * x, 0.8))
        span = slice(VIEWS, VIEWS + len(views.VIEW_TABLE))
        return candidates.values[span], candidates.slopes[span]

    difference = (posteriors(reading + 0.05)[0] - posteriors(reading - 0.05)[0]) / 0.1
    np.testing.assert_allclose(posteriors(reading)[1], difference, rtol=0.01, atol=0.003)
