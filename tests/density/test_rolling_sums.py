import numpy as np
import pytest

from streamfilter.density.rolling_sums import MOST_LAGS, RollingSums, _as_float, _rounded
from tests.density import naive


def filled(readings, lags, window, bandwidths=(0.3, 0.5)):
    sums = RollingSums(lags, window)
    sums.push(readings[0])
    sums.rebuild(*bandwidths)
    for reading in readings[1:]:
        sums.push(reading)
    return sums


@pytest.mark.parametrize("lags", [1, 7, MOST_LAGS])
def test_a_wild_past_leaves_no_trace_in_the_sums(lags):
    rng = np.random.default_rng(0)
    wild, tame = rng.choice([0.0, 1e-300, 2.0, 1e17, 1e150], 5000), rng.gamma(3.0, size=lags + 40)
    after_wild, fresh = filled([1.0, *wild, *tame], lags, 40), filled([1.0, *tame], lags, 40)
    assert after_wild.at(2.5) == fresh.at(2.5)
    rows = naive.rows_before(tame, len(tame), lags, 40)
    expected = naive.log_density(rows, [*tame[-lags:], 2.5], 0.3)
    assert fresh.at(2.5).log_density == pytest.approx(expected, abs=1e-9)


def test_forgotten_lags_come_back_one_by_one():
    readings = np.random.default_rng(0).gamma(3.0, size=60)
    sums = filled(readings[:50], lags=3, window=30)
    sums.forget_lags()
    for n in range(50, 60):
        live = min(n - 50, 3)
        rows = naive.rows_before(readings, n, live, 30)
        expected = naive.log_density(rows, readings[n - live : n + 1], 0.3)
        assert sums.at(readings[n]).log_density == pytest.approx(expected, abs=1e-9)
        sums.push(readings[n])


def test_the_next_reading_has_the_moments_of_what_followed_like_rows():
    readings = np.random.default_rng(0).gamma(3.0, size=80)
    rows = naive.rows_before(readings, 80, 2, 50)
    weights = np.exp(naive.log_weights(rows[:, :2], readings[-2:], 0.3))
    mean = np.average(rows[:, 2], weights=weights)
    variance = np.average((rows[:, 2] - mean) ** 2, weights=weights)
    assert filled(readings, 2, 50).next_reading() == pytest.approx((mean, variance), rel=1e-9)


def test_ticks_convert_exactly_as_python_does():
    rng = np.random.default_rng(0)
    numbers = rng.uniform(-1, 1, 2000) * 2.0 ** rng.integers(0, 63, 2000)
    for number in [*numbers.tolist(), 0.5, 1.5, -2.5, 2.0**31, 2.0**32 + 0.5, -(2.0**62)]:
        assert _rounded(number) == round(number)
        assert _as_float(round(number) + 1) == float(round(number) + 1)
