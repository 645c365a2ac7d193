import numpy as np

from streamfilter.filters.default.trackers import kalman
from tests.compiled import machine_code

advance = machine_code(kalman.advance_kalman)


def test_each_is_a_textbook_kalman_filter_at_uneven_times():
    rng, bank = np.random.default_rng(0), kalman.KalmanBank.zeros()[0]
    spans, readings = rng.exponential(size=200), np.cumsum(rng.normal(size=200))
    for span, reading in zip(spans, readings, strict=True):
        advance(bank, reading, span, 1.0)
    for k in range(kalman.KALMAN_COUNT):
        state = np.array([readings[0], 0, 0])
        p = np.diag([1, kalman.FIRST_SLOPE_VARIANCES[k], kalman.FIRST_CURVE_VARIANCES[k]])
        q = np.diag([kalman.LEVEL_DRIFTS[k], kalman.SLOPE_DRIFTS[k], kalman.CURVE_DRIFTS[k]])
        for span, reading in zip(spans[1:], readings[1:], strict=True):
            move = np.array([[1, span, span**2 / 2], [0, 1, span], [0, 0, 1]])
            state, p = move @ state, move @ (p + span * q) @ move.T
            gain = p[0] / (p[0, 0] + 1)
            state, p = state + gain * (reading - state[0]), p - np.outer(gain, p[0])
        found = [bank.levels[k], bank.slopes[k], bank.curves[k]]
        np.testing.assert_allclose(found, state, atol=1e-8)
