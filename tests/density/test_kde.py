import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from benchmarks.density import boundary_errors, measured_rates
from streamfilter.density import GammaKDE, McKay, lag_vectors
from tests.density import naive


def sample(n, dimensions, seed=0):
    return np.random.default_rng(seed).gamma(2.0, size=(n, dimensions))


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("dimensions", [1, 2, 4])
def test_all_four_estimates_match_the_naive_formulas(dimensions, unit):
    rows, points = unit * sample(60, dimensions), unit * sample(25, dimensions, seed=1)
    rows[::7, 0] = points[0] = points[1, 0] = 0.0
    b = unit * np.linspace(0.2, 0.5, dimensions)
    kde = GammaKDE(rows, b, derivative_bandwidth=2 * b)

    density = np.exp([naive.log_density(rows, point, b) for point in points])
    gradient = np.array(
        [[naive.partial(rows, point, 2 * b, k) for k in range(dimensions)] for point in points]
    )
    np.testing.assert_allclose(kde.pdf(points), density, rtol=1e-11)
    np.testing.assert_allclose(kde.logpdf(points), np.log(density), rtol=1e-11)
    np.testing.assert_allclose(kde.gradient(points), gradient, rtol=1e-9)
    np.testing.assert_allclose(kde.log_derivative(points), gradient / density[:, None], rtol=1e-9)


@pytest.mark.parametrize("in_bandwidths", [0.05, 1.0, 1.99, 2.01, 3.0, 20.0])
@pytest.mark.parametrize("k", [0, 1])
def test_gradient_is_the_derivative_of_pdf_on_both_sides_of_2b(k, in_bandwidths):
    kde = GammaKDE(sample(200, 2), bandwidth=0.25)
    point, step = np.array([1.3, 1.3]), 1e-5 * np.eye(2)[k]
    point[k] = 0.25 * in_bandwidths
    numerical = (kde.pdf(point + step) - kde.pdf(point - step)).item() / 2e-5
    assert kde.gradient(point)[k] == pytest.approx(numerical, rel=1e-7)


def test_each_coordinate_takes_its_own_branch_of_the_shape():
    kde = GammaKDE([[1.0, 2.0]], bandwidth=0.5)
    # At 0.5 the shape is 1.25, and at 3 it is 6.
    expected = naive.gamma.pdf([1.0, 2.0], [1.25, 6.0], scale=0.5).prod()
    assert kde.pdf([0.5, 3.0]) == pytest.approx([expected], rel=1e-12)


def test_far_tails_keep_their_log_density_and_log_derivative():
    rows, point = sample(50, 1), np.array([3000.0])
    kde = GammaKDE(rows[:, 0], bandwidth=0.1)
    expected = naive.log_density(rows, point, 0.1)
    assert kde.pdf(point) == [0.0]
    assert kde.logpdf(point) == pytest.approx([expected], rel=1e-12)
    slope = naive.partial(rows, point, 0.1, 0, expected)
    assert kde.log_derivative(point) == pytest.approx([slope], rel=1e-9)


def test_a_small_ripple_on_a_high_level_gives_the_normal_kernels_estimate():
    ripple, offsets = np.random.default_rng(0).normal(size=300), np.linspace(-2, 2, 9)
    kde = GammaKDE(1e8 + ripple, bandwidth=0.25 / 1e8)  # a kernel of deviation 0.5
    expected = np.exp(-2.0 * (offsets[:, None] - ripple) ** 2).mean(axis=1) / np.sqrt(np.pi / 2)
    np.testing.assert_allclose(kde.pdf(1e8 + offsets), expected, rtol=1e-6)


def test_results_take_the_shape_of_the_points():
    flat, wide = GammaKDE(sample(30, 1)[:, 0]), GammaKDE(sample(30, 3))
    assert flat.pdf([1, 2]).shape == flat.pdf([[1], [2]]).shape == (2,)
    assert flat.gradient([1, 2]).shape == (2,)
    assert flat.log_derivative([[1], [2]]).shape == (2, 1)
    assert wide.gradient(np.ones((5, 3))).shape == (5, 3)
    assert wide.pdf(np.empty((0, 3))).shape == (0,)
    assert isinstance(flat.bandwidth, float)
    assert wide.derivative_bandwidth.shape == (3,)


def test_lists_arrays_and_frames_agree():
    rows = sample(40, 2)
    expected = GammaKDE(rows).pdf(rows)
    for form in (rows.tolist(), pd.DataFrame(rows), pd.DataFrame(rows).astype("Float64")):
        np.testing.assert_allclose(GammaKDE(form).pdf(form), expected, rtol=1e-12)


def test_changing_the_callers_arrays_changes_no_estimate():
    rows = sample(40, 1)
    kde = GammaKDE(rows)
    before = kde.pdf([1.0])
    rows[:], kde.bandwidth[:] = 9.0, 9.0
    assert kde.pdf([1.0]) == before


def test_a_lone_bandwidth_serves_derivatives_and_a_lone_rule_gives_its_own():
    data = sample(500, 1)[:, 0]
    assert GammaKDE(data, 0.3).derivative_bandwidth == 0.3
    by_rule = GammaKDE(data, "gamma")
    assert by_rule.derivative_bandwidth != by_rule.bandwidth
    mixed = GammaKDE(data, derivative_bandwidth=0.3)
    assert (mixed.bandwidth, mixed.derivative_bandwidth) == (by_rule.bandwidth, 0.3)


@pytest.mark.parametrize(
    ("data", "error", "cause"),
    [
        ([1.0, -0.5], ValueError, "row 1 of data has a negative"),
        ([1.0, np.nan], ValueError, "missing"),
        ([1.0, None], ValueError, "missing"),
        (pd.DataFrame({"a": [1.0, pd.NA], "b": [1, 2]}), ValueError, "missing"),
        (np.ma.array([1.0, 2.0], mask=[True, False]), ValueError, "row 0 of data has a missing"),
        ([1.0, np.inf], ValueError, "infinite"),
        ([], ValueError, "no rows"),
        (np.empty((3, 0)), ValueError, "no columns"),
        (np.ones((2, 2, 2)), ValueError, "shape"),
        ([[1.0, 2.0], [3.0]], ValueError, "same length"),
        (["1", "2"], TypeError, "real numbers"),
        (pd.DataFrame({"a": [1.0], "b": ["x"]}), TypeError, "real numbers"),
    ],
)
def test_bad_data_is_refused_with_its_cause(data, error, cause):
    with pytest.raises(error, match=cause):
        GammaKDE(data)


@pytest.mark.parametrize("name", ["bandwidth", "derivative_bandwidth"])
@pytest.mark.parametrize("value", [0.0, -1.0, np.nan, True, "scott", [1.0, 2.0, 3.0], [1.0, None]])
def test_a_bad_bandwidth_is_refused_by_name(name, value):
    with pytest.raises((ValueError, TypeError), match=f"^{name} must"):
        GammaKDE(sample(10, 2), **{name: value})


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.ones((4, 3)), r"shape \(m, 2\)"),
        ([1.0, 2.0, 3.0], r"shape \(m, 2\)"),
        ([[1.0, -1.0]], "negative"),
        ([[1.0, np.nan]], "missing"),
    ],
)
def test_bad_points_are_refused_with_their_cause(points, cause):
    with pytest.raises(ValueError, match=cause):
        GammaKDE(sample(10, 2)).pdf(points)


@pytest.mark.parametrize("rule", [None, "cv"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("data", [[2.0], [3.0] * 50, [0.0] * 95 + [1.0, 2.0, 2.0, 3.0, 7.0]])
def test_awkward_samples_give_finite_answers(data, unit, rule):
    kde, points = GammaKDE(unit * np.array(data), rule), unit * np.array([0.0, 1e-3, 2.0, 50.0])
    for estimate in (kde.pdf, kde.logpdf, kde.gradient, kde.log_derivative):
        assert np.isfinite(estimate(points)).all()


def test_where_only_zeros_were_seen_the_density_is_zero_and_has_no_log_derivative():
    kde = GammaKDE([0.0, 0.0], bandwidth=0.5)
    assert kde.pdf([0.0, 1.0]) == pytest.approx([2.0, 0.0])
    assert kde.gradient([0.0, 1.0]).tolist() == [0.0, 0.0]
    with pytest.raises(ValueError, match="density is zero at row 1"):
        kde.log_derivative([0.0, 1.0])


def test_no_table_of_points_by_rows_is_held():
    rows = sample(3000, 2)
    GammaKDE(rows[:5]).log_derivative(rows[:5])  # Compile outside the measurement.
    tracemalloc.start()
    GammaKDE(rows).log_derivative(rows)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30 * rows.nbytes


def test_the_error_near_zero_is_far_below_that_of_a_normal_kernel():
    ours, scipys = boundary_errors(n=1000, samples=10)
    assert ours < scipys / 10


@pytest.mark.parametrize("correlation", [0.0, 0.7])
def test_the_errors_fall_at_the_rates_of_the_theory(correlation):
    density, derivative = measured_rates(correlation, sizes=[500, 4000, 32000], samples=24)
    assert density == pytest.approx(-4 / 5, abs=0.1)
    assert derivative == pytest.approx(-4 / 7, abs=0.1)


@pytest.mark.parametrize(
    ("n", "papers"), [(100, 1.79e-4), (500, 7.32e-5), (1000, 6.36e-5), (2000, 2.71e-5)]
)
def test_errors_on_mckays_density_are_within_40_percent_of_the_papers_or_lower(n, papers):
    truth, rng = McKay(alpha=3, beta=5, scale=3), np.random.default_rng(0)
    cells = np.mgrid[0.5:40, 0.5:70].reshape(2, -1).T  # each of area 1
    estimates = [GammaKDE(truth.sample(n, rng), "mckay").pdf(cells) for _ in range(20)]
    assert np.square(estimates - truth.pdf(cells)).sum(axis=1).mean() < 1.4 * papers


def test_lag_vectors_end_with_the_newest_reading():
    assert lag_vectors(pd.Series([1, 2, 3]), 1).tolist() == [[1, 2], [2, 3]]
    assert lag_vectors([1, 2], 0).tolist() == [[1], [2]]
    with pytest.raises(ValueError, match="lags must be from 0 to 2"):
        lag_vectors([1, 2, 3], 3)
    with pytest.raises(ValueError, match="one column"):
        lag_vectors(np.ones((3, 2)), 1)


def test_the_filter_and_the_estimator_load_no_heavy_library():
    program = """
import sys, streamfilter as sf
sf.GammaKDE([1.0, 2.0]).pdf([1.0])
sf.GammaKernelFilter(sf.noise.Poisson()).run([1.0] * 20)
print([name for name in ("scipy.special", "scipy.stats", "pandas") if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stdout.strip() == b"[]"
