import itertools

import numpy as np
import pytest
from scipy.stats import gamma

from streamfilter.density import LadderGamma, McKay, ProductGamma

REFERENCES = [
    ProductGamma([1.0, 2.0, 4.5], [0.5, 2.0, 30.0]),
    McKay(3.0, 5.0, 3.0),
    LadderGamma([4.0, 2.5, 6.0], 0.2),
]


def test_product_gamma_is_the_product_of_its_margins():
    points = np.array([[0.0, 3.0], [1.5, 0.2], [1.0, 0.0]])
    expected = gamma.pdf(points, [1.0, 3.0], scale=[2.0, 0.5]).prod(axis=1)
    np.testing.assert_allclose(ProductGamma([1.0, 3.0], [2.0, 0.5]).pdf(points), expected)


def test_mckay_is_the_papers_formula_and_the_ladder_of_two_steps():
    x, y = 7.0, 20.0
    expected = x**2 * (y - x) ** 4 * np.exp(-y / 3) / (3**8 * 2 * 24)
    for reference in (McKay(3, 5, 3), LadderGamma([3, 5], 3)):
        np.testing.assert_allclose(reference.pdf([[x, y], [y, x]]), [expected, 0.0], rtol=1e-12)


def test_the_ladder_has_mass_one_but_the_papers_form_with_x_in_its_shapes_does_not():
    cells = np.mgrid[0.025:40:0.05, 0.025:40:0.05].reshape(2, -1).T
    assert LadderGamma([3.0, 4.0], 1.0).pdf(cells).sum() * 0.05**2 == pytest.approx(1.0, abs=1e-5)
    x, y = cells[cells[:, 0] < cells[:, 1]].T
    papers = gamma.pdf(x, x + 1) * gamma.pdf(y - x, y)
    assert papers.sum() * 0.05**2 > 2.0


@pytest.mark.parametrize("reference", REFERENCES, ids=repr)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_each_partial_is_the_numerical_derivative_of_the_one_below(reference, order):
    points = reference.sample(20, rng=0)
    for *lower, last in itertools.product(range(reference.dimensions), repeat=order):
        step = 1e-6 * reference.scales * np.eye(reference.dimensions)[last]
        rise = reference.partial(points + step, *lower) - reference.partial(points - step, *lower)
        exact = reference.partial(points, *lower, last)
        np.testing.assert_allclose(rise / (2 * step[last]), exact, atol=1e-6 * abs(exact).max())


@pytest.mark.parametrize("reference", REFERENCES, ids=repr)
def test_the_fit_recovers_what_was_sampled(reference):
    fitted = type(reference).fit(reference.sample(100_000, rng=0))
    assert type(fitted) is type(reference)
    np.testing.assert_allclose(fitted.shapes, reference.shapes, rtol=0.02)
    np.testing.assert_allclose(fitted.scales, reference.scales, rtol=0.02)


@pytest.mark.parametrize(
    ("family", "data", "cause"),
    [
        (McKay, [[1.0, 2.0, 3.0], [2.0, 3.0, 5.0]], "two columns"),
        (McKay, [[1.0, 2.0], [3.0, 2.5]], "ordered columns.*row 1"),
        (LadderGamma, [[1.0, 1.0], [2.0, 2.0]], "column 1 of data equals the one before"),
        (LadderGamma, [[1.0, 2.0], [1.0, 3.0]], "column 0 of data is constant"),
        (ProductGamma, [[1.0, 2.0], [3.0, 2.0]], "column 1 of data is constant"),
    ],
)
def test_a_family_that_cannot_fit_says_why(family, data, cause):
    with pytest.raises(ValueError, match=cause):
        family.fit(data)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: McKay(3.0, -1.0, 1.0), "beta"),
        (lambda: LadderGamma([], 1.0), "shapes"),
        (lambda: ProductGamma([1.0, 2.0], [1.0, 2.0, 3.0]), "scales"),
        (lambda: ProductGamma(2.0, 1.0).partial([1.0], 1), "coordinate must be from 0 to 0"),
        (lambda: ProductGamma(2.0, 1.0).partial([1.0], 0, 0, 0, 0), "at most 3"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
