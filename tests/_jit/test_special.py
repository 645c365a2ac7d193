import math

import numpy as np
import pytest
from scipy.special import digamma, gammaln, poch

from streamfilter._jit import special

SHAPES = [0.3, 1.0, 2.5, 15.9, 16.0, 40.0, 300.0]


@pytest.mark.parametrize("shape", SHAPES)
def test_stirling_error_completes_stirlings_formula(shape):
    stirling = (shape - 0.5) * math.log(shape) - shape + 0.5 * math.log(2 * math.pi)
    assert special.stirling_error(shape) == pytest.approx(gammaln(shape) - stirling, abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_log_minus_digamma(shape):
    expected = math.log(shape) - digamma(shape)
    assert special.log_minus_digamma(shape) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("shape", [2.0, 15.9, 300.0, 1e18])
@pytest.mark.parametrize("step", [-1.5, -0.5, 2.0])
def test_log_gamma_ratio_keeps_its_digits_at_any_shape(shape, step):
    expected = math.log(poch(shape, step))
    assert special.log_gamma_ratio(shape, step) == pytest.approx(expected, abs=1e-11)


def test_exp_has_thirteen_digits_and_flushes_to_zero():
    exponents = -np.geomspace(1e-9, 590.0, 500)
    computed = [special.exp_of_negative(x) for x in exponents]
    np.testing.assert_allclose(computed, np.exp(exponents), rtol=2e-13)
    assert [special.exp_of_negative(x) for x in (0.0, -800.0, -math.inf)] == [1.0, 0.0, 0.0]
