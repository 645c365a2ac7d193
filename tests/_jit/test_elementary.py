import numpy as np

from streamfilter._jit import elementary

EXPONENTS = np.concatenate([np.linspace(-29.9, 20, 999), [1e-6, -1e-6]]).astype(np.float32)
EXACT = EXPONENTS.astype(float)


def test_weight():
    np.testing.assert_allclose([*map(elementary.weight, EXPONENTS)], np.exp(EXACT), rtol=1.1e-4)
    assert elementary.weight(np.float32(-30.1)) == elementary.weight(np.float32(-np.inf)) == 0


def test_rough_weight():
    bits = np.array([*map(elementary.rough_weight_bits, EXPONENTS)])
    ratios = bits.view(np.float32) / np.exp(EXACT)
    assert 0.9999 < ratios.min() < ratios.max() < 1.062


def test_expm1():
    np.testing.assert_allclose([*map(elementary.expm1, EXPONENTS)], np.expm1(EXACT), rtol=2e-5)


def test_log1p():
    points = np.expm1(EXPONENTS[EXPONENTS > -6])
    np.testing.assert_allclose([*map(elementary.log1p, points)], np.log1p(points), rtol=1e-5)


def test_log():
    points = np.concatenate([np.geomspace(1e-290, 1e290, 999), 1 + np.linspace(-0.4, 0.5, 100)])
    np.testing.assert_allclose([*map(elementary.log, points)], np.log(points), rtol=1e-10)
