import numpy as np
import pytest
from scipy.stats import gamma

from streamfilter.density import GammaKDE, LadderGamma, McKay, ProductGamma, asymptotics
from streamfilter.density.cross_validation import neighbour_reach, score
from tests.density import naive


def squared_error(kde, x, density):
    return np.trapezoid((kde.pdf(x) - density) ** 2, x)


@pytest.mark.parametrize(
    ("rule", "truth"),
    [
        ("gamma", ProductGamma([4.0, 9.0], [0.1, 50.0])),
        ("mckay", McKay(4.0, 6.0, 3.0)),
        ("ladder", LadderGamma([4.0, 6.0, 5.0], 0.5)),
    ],
)
def test_a_rule_of_thumb_finds_the_optimum_on_its_own_family(rule, truth):
    kde = GammaKDE(truth.sample(20_000, rng=0), rule)
    each = [asymptotics.optimal_bandwidth(truth, 20_000, k) for k in range(truth.dimensions)]
    geometric_mean = np.prod(each, axis=0) ** (1 / len(each))
    np.testing.assert_allclose(
        kde.bandwidth, asymptotics.optimal_bandwidth(truth, 20_000), rtol=0.03
    )
    np.testing.assert_allclose(kde.derivative_bandwidth, geometric_mean, rtol=0.03)


@pytest.mark.parametrize("rule", [None, "cv"])
def test_bandwidths_follow_each_columns_units(rule):
    rows, units = np.random.default_rng(0).gamma([0.5, 6.0], size=(200, 2)), np.array([1e-9, 1e9])
    plain, scaled = GammaKDE(rows, rule), GammaKDE(rows * units, rule)
    np.testing.assert_allclose(scaled.bandwidth, plain.bandwidth * units, rtol=1e-6)
    np.testing.assert_allclose(
        scaled.derivative_bandwidth, plain.derivative_bandwidth * units, rtol=1e-6
    )


@pytest.mark.parametrize("shape", [0.1, 1.0, 1.5, 2.5, 1e12])
def test_the_default_kernel_is_a_sensible_share_of_the_spread_at_any_shape(shape):
    data = np.random.default_rng(0).gamma(shape, size=1000)
    kde = GammaKDE(data)
    for b in (kde.bandwidth, kde.derivative_bandwidth):
        assert 0.02 < np.sqrt(data.mean() * b) / data.std() < 0.5


def test_a_spike_does_not_move_the_default():
    data = np.random.default_rng(0).gamma(5.0, size=2000)
    assert GammaKDE([*data, 1e17]).bandwidth == pytest.approx(GammaKDE(data).bandwidth, rel=1e-3)


def test_ordered_rules_take_shapes_too_small_for_their_integrals():
    kde = GammaKDE(McKay(1.0, 1.0, 2.0).sample(500, rng=0), "mckay")
    assert (kde.bandwidth > 0.01).all()
    assert (kde.derivative_bandwidth < 2.0).all()


@pytest.mark.parametrize("rule", ["mckay", "ladder"])
def test_ordered_rules_refuse_unordered_columns(rule):
    with pytest.raises(ValueError, match="ordered columns"):
        GammaKDE(np.random.default_rng(0).gamma(3.0, size=(50, 2)), rule)


def test_the_cross_validation_score_matches_the_naive_one():
    rows, b = np.random.default_rng(0).gamma(2.0, size=(30, 2)), 0.2
    apart = abs(np.arange(30)[:, None] - np.arange(30)) > 3
    x = np.arange(0.005, 20.0, 0.01)
    first, second = (np.array([naive.kernel(column, at, b) for at in x]) for column in rows.T)
    square = np.square(first @ second.T / 30).sum() * 0.01**2
    pairs = np.exp([naive.log_weights(rows, row, b) for row in rows])
    expected = square - 2 * pairs[apart].mean()
    assert score(np.ascontiguousarray(rows.T), b, apart) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("n", [500, 5000])
def test_cross_validation_beats_the_rule_of_thumb_on_two_humps(n):
    rng, x = np.random.default_rng(0), np.linspace(0.0, 16.0, 400)
    data = rng.gamma(rng.choice([30.0, 100.0], size=n), 0.1)
    density = (gamma.pdf(x, 30.0, scale=0.1) + gamma.pdf(x, 100.0, scale=0.1)) / 2
    errors = [squared_error(GammaKDE(data, rule), x, density) for rule in ("cv", "gamma")]
    assert errors[0] < errors[1] / 2


def test_cross_validation_is_not_fooled_by_rows_that_echo_their_neighbours():
    rng = np.random.default_rng(0)
    distinct = rng.gamma(5.0, size=160)
    echoed = distinct.repeat(5) * rng.normal(1.0, 1e-3, size=800)
    wanted = GammaKDE(distinct, "cv").bandwidth
    assert GammaKDE(echoed, "cv").bandwidth == pytest.approx(wanted, rel=0.5)
    # Shuffling hides the echoes, which shows what leaving out one row alone would do.
    assert GammaKDE(rng.permutation(echoed), "cv").bandwidth < wanted / 20


def test_the_reach_covers_the_dependence_and_leaves_rows_to_score():
    independent = np.random.default_rng(0).gamma(2.0, size=(4000, 3))
    assert neighbour_reach(independent[:, :1]) == 0
    assert neighbour_reach(independent) == 2
    assert 16 <= neighbour_reach(independent[:, :1].repeat(20, axis=0)) <= 19
    assert neighbour_reach(np.arange(100.0)[:, None]) == 25


def test_cross_validation_smooths_over_the_steps_of_rounded_data():
    data, x = np.random.default_rng(0).gamma(9.0, size=500), np.linspace(0.0, 25.0, 400)
    exact, rounded = (
        squared_error(GammaKDE(sample, "cv"), x, gamma.pdf(x, 9.0))
        for sample in (data, data.round())
    )
    assert rounded < 2 * exact


@pytest.mark.parametrize(("rule", "most"), [("gamma", 300), ("ladder", 20), ("mckay", 2)])
def test_too_many_columns_for_a_rule_are_refused_but_a_number_serves(rule, most):
    rows = np.random.default_rng(0).gamma(5.0, size=(30, most + 1)).cumsum(axis=1)
    with pytest.raises(ValueError, match=f"at most {most} columns"):
        GammaKDE(rows, rule)
    assert np.isfinite(GammaKDE(rows, 0.5).logpdf(rows)).all()


def test_one_wild_datum_does_not_move_the_cross_validated_bandwidth():
    data = np.random.default_rng(0).gamma(2.0, size=999)
    clean, spiked = (GammaKDE(rows, "cv").bandwidth for rows in (data, np.append(data, 1e17)))
    assert spiked == pytest.approx(clean, rel=0.2)
