import copy

import numpy as np
import pytest


@pytest.mark.parametrize("reading", [4.0, 9.0, 16.0, 22.0, 29.0, 36.0])
def test_every_slope_that_the_blend_sees_equals_a_finite_difference(warmed, reading):
    def candidates(x):
        f = copy.copy(warmed)
        f.update(x)
        return f._pipeline.kernel.estimator.candidates

    difference = (candidates(reading + 0.02).values - candidates(reading - 0.02).values) / 0.04
    np.testing.assert_allclose(candidates(reading).slopes, difference, rtol=0.02, atol=0.01)


def test_weights_stay_on_the_simplex(warmed):
    weights = warmed._pipeline.kernel.estimator.blend.weights
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
