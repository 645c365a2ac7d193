"""Each result against numerical integration, and each correction against the paper's formula."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import gamma

from streamfilter.density import LadderGamma, McKay, Mixing, ProductGamma, asymptotics
from tests.density import naive

GAMMA_3 = ProductGamma(3.0, 1.0)
PRODUCT = ProductGamma([5.0, 7.0], [0.5, 2.0])
MCKAY = McKay(5.0, 7.0, 1.5)
LADDER = LadderGamma([6.0, 7.0, 6.5], 0.7)
MIXING = Mixing(exponent=0.4, total=3.0)
AT_A_POINT = [
    (GAMMA_3, [2.0], [1e-5], None),
    (GAMMA_3, [2.0], [1e-5], 0),
    *[(PRODUCT, [1.2, 9.0], [1e-5, 3e-5], k) for k in (None, 0, 1)],
    *[(MCKAY, [4.0, 16.0], [2e-5, 1e-5], k) for k in (None, 0, 1)],
]
INTEGRATED = [(PRODUCT, None), (PRODUCT, 1), (MCKAY, None), (MCKAY, 0), (MCKAY, 1), (LADDER, 1)]


def grid(axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def kernel_moment(reference, point, bandwidths, derivative, of=lambda kernel: kernel):
    """Integrate of(K), or of(∂K), against the reference."""
    steps = np.sqrt(np.multiply(point, bandwidths)) / 10
    nodes = grid([x + step * np.arange(-100, 101) for x, step in zip(point, steps, strict=True)])
    kernel = np.exp(naive.log_weights(nodes, point, bandwidths))
    mass = kernel.sum() * steps.prod()  # 1 but for rounding, which would swamp a small bias
    if derivative is not None:
        slopes = naive.log_slope(nodes[:, derivative], point[derivative], bandwidths[derivative])
        kernel *= slopes - np.average(slopes, weights=kernel)
    return (of(kernel / mass) * reference.pdf(nodes)).sum() * steps.prod()


def integral(reference, function):
    """Integrate over the reference's support, by the midpoint rule in its increments' roots."""
    step = 0.2 if reference.dimensions == 3 else 0.05
    roots = grid([np.arange(step / 2, 7.5, step)] * reference.dimensions)
    scaled = np.cumsum(roots**2, axis=1) if isinstance(reference, LadderGamma) else roots**2
    volumes = (2 * roots * step * reference.scales).prod(axis=1)
    return function(scaled * reference.scales) @ volumes


def best_multiple(error):
    found = minimize_scalar(lambda log: np.log(error(np.exp(log))), bounds=(-8, 3))
    return np.exp(found.x)


@pytest.mark.parametrize(("reference", "point", "b", "k"), AT_A_POINT)
def test_bias_and_variance_match_integration(reference, point, b, k):
    truth = reference.partial(point, *([] if k is None else [k])).item()
    mean = kernel_moment(reference, point, b, k)
    variance = (kernel_moment(reference, point, b, k, np.square) - mean**2) / 1000
    assert asymptotics.bias(reference, point, b, k) == pytest.approx([mean - truth], rel=2e-3)
    assert asymptotics.variance(reference, point, b, 1000, k) == pytest.approx([variance], rel=5e-3)


@pytest.mark.parametrize(("reference", "k"), INTEGRATED)
def test_mise_is_the_integral_of_squared_bias_and_variance(reference, k):
    b = np.linspace(0.05, 0.1, reference.dimensions)
    squared_bias = integral(reference, lambda x: asymptotics.bias(reference, x, b, k) ** 2)
    variance = integral(reference, lambda x: asymptotics.variance(reference, x, b, 1, k))
    for n in (1, 10**12):  # One term dominates, and then the other.
        expected = squared_bias + variance / n
        assert asymptotics.mise(reference, b, n, k) == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(("reference", "k"), INTEGRATED)
def test_the_optimal_bandwidth_has_the_least_mise(reference, k):
    best = best_multiple(lambda c: asymptotics.mise(reference, c * reference.scales, 500, k))
    optimal = asymptotics.optimal_bandwidth(reference, 500, k)
    np.testing.assert_allclose(optimal, best * reference.scales, rtol=1e-4)


def test_at_a_huge_shape_the_optimal_bandwidth_is_silvermans_rule():
    b = asymptotics.optimal_bandwidth(ProductGamma(1e20, 1e-10), n=1000).item()  # deviation 1
    assert np.sqrt(1e10 * b) == pytest.approx((4 / 3 / 1000) ** 0.2, rel=1e-9)


@pytest.mark.parametrize(("reference", "point", "b", "k"), AT_A_POINT)
def test_the_covariance_bound_is_davydovs_with_the_norm_integrated(reference, point, b, k):
    q = 2 / (1 - MIXING.exponent)
    norm = kernel_moment(reference, point, b, k, lambda kernel: abs(kernel) ** q) ** (1 / q)
    expected = 2 / 1000 * 2 * np.pi * norm**2 * MIXING.total
    bound = asymptotics.covariance_bound(reference, point, b, 1000, MIXING, k)
    assert bound == pytest.approx([expected], rel=2e-3)


@pytest.mark.parametrize("k", [None, 0])
def test_the_covariance_bound_holds_for_a_chain_that_repeats_its_value(k):
    # Each row repeats the last with chance p, or else is drawn afresh. Then α(lag) = p^lag / 4.
    p, n, b, rng = 0.8, 500, 0.02, np.random.default_rng(0)
    fresh = rng.gamma(3.0, size=(400, n))
    rows = np.take_along_axis(fresh, np.cumsum(rng.random(fresh.shape) > p, axis=1), axis=1)
    kernels = naive.kernel(rows, 2.0, b) * (1.0 if k is None else naive.log_slope(rows, 2.0, b))
    added = kernels.mean(axis=1).var() - kernels.var() / n
    mixings = [Mixing(v, total=(p / 4) ** v / (1 - p**v)) for v in np.arange(0.05, 1.0, 0.05)]
    tightest = min(asymptotics.covariance_bound(GAMMA_3, [2.0], b, n, m, k) for m in mixings)
    assert tightest / 50 < added < tightest


@pytest.mark.parametrize(("reference", "k"), INTEGRATED[:4])
def test_the_mixing_bandwidth_has_the_least_integrated_bound(reference, k):
    b = reference.scales
    squared_bias = integral(reference, lambda x: asymptotics.bias(reference, x, b, k) ** 2)

    def error(c):
        return c**2 * squared_bias + integral(
            reference, lambda x: asymptotics.covariance_bound(reference, x, c * b, 500, MIXING, k)
        )

    chosen = asymptotics.mixing_bandwidth(reference, 500, MIXING, k)
    np.testing.assert_allclose(chosen, best_multiple(error) * b, rtol=1e-3)


def test_the_exponents_in_n_are_the_corrected_ones():
    def exponent(rule, *arguments):
        return np.log10(rule(MCKAY, 10_000, *arguments) / rule(MCKAY, 1000, *arguments))[0]

    assert exponent(asymptotics.optimal_bandwidth) == pytest.approx(-1 / 3)  # printed: −2/7
    assert exponent(asymptotics.optimal_bandwidth, 0) == pytest.approx(-1 / 4)
    assert exponent(asymptotics.mixing_bandwidth, MIXING) == pytest.approx(-2 / (2 * 1.4 + 4))


def test_the_papers_product_of_a_kernel_and_its_derivative_is_not_the_derivative():
    t = np.linspace(0.5, 1.5, 2001)
    kernel, slope = naive.kernel(t, 1.0, 1e-3), naive.log_slope(t, 1.0, 1e-3)
    truth, mass = GAMMA_3.partial([1.0], 0).item(), gamma.pdf(t, 3.0) * (t[1] - t[0])
    assert (kernel * slope) @ mass == pytest.approx(truth, rel=0.01)
    assert (kernel * kernel * slope) @ mass != pytest.approx(truth, rel=0.5)


def test_the_papers_derivative_bias_has_the_wrong_sign():
    f, curvature = GAMMA_3.pdf([2.0]).item(), GAMMA_3.partial([2.0], 0, 0).item()
    assert f / (12 * 2.0**2) + curvature / 4 == pytest.approx(-0.028, abs=5e-4)
    # The derivative of Gamma(3, 1) is 0 at 2, so the estimate's mean is its bias.
    assert kernel_moment(GAMMA_3, [2.0], [1e-4], 0) / 1e-4 == pytest.approx(0.0676, abs=1e-4)


def test_the_tail_of_the_papers_split_covariance_is_of_order_minus_five_eighths():
    def tail(b):  # The proof's choice: υ = ½, so q = 4, and lags beyond b^(−1/8).
        return kernel_moment(GAMMA_3, [2.0], [b], None, lambda kernel: kernel**4) ** 0.5 * b**0.125

    assert np.log10(tail(1e-4) / tail(1e-5)) == pytest.approx(-5 / 8, abs=1e-3)


def test_the_papers_second_term_of_the_variance_lacks_a_part():
    x, b = 1.0, 1e-3
    f, slope, curvature = (GAMMA_3.partial([x], *[0] * order).item() for order in range(3))
    scaled = kernel_moment(GAMMA_3, [x], [b], None, np.square) * 2 * np.sqrt(np.pi * x * b)
    papers = -slope / 2 + x * curvature / 4
    assert (scaled - f) / b - papers == pytest.approx(3 * f / (8 * x), rel=0.01)


@pytest.mark.parametrize(
    ("reference", "k", "least"),
    [
        (GAMMA_3, None, [1.5]),
        (GAMMA_3, 0, [2.5]),
        (MCKAY, None, [1.5, 2.5]),
        (MCKAY, 0, [2.5, 3.5]),
    ],
)
def test_the_least_shapes(reference, k, least):
    assert asymptotics.least_shapes(reference, k).tolist() == least


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: asymptotics.optimal_bandwidth(McKay(3, 2.5, 1), 100), r"exceed \[1.5, 2.5\]"),
        (lambda: asymptotics.mixing_bandwidth(GAMMA_3, 9, Mixing(0.9, 1), 0), "diverges at zero"),
        (lambda: asymptotics.variance(GAMMA_3, [0.0], 0.1, 100), "boundary"),
        (lambda: asymptotics.mise(GAMMA_3, 0.1, 0), "n must"),
        (lambda: asymptotics.bias(GAMMA_3, [1.0], 0.1, derivative=1), "derivative must"),
        (lambda: Mixing(exponent=1.0, total=1.0), "exponent"),
    ],
)
def test_a_result_that_does_not_exist_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
