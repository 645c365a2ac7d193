"""The filtering equation's f'/f, against densities that are known."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import streamfilter as sf

GAMMA = (lambda rng, s: rng.gamma(20, s / 20), lambda x, s: stats.gamma.logpdf(x, 20, 0, s / 20))


@pytest.mark.parametrize(
    ("make", "levels", "draw", "log_density"),
    [
        (
            lambda: sf.Filter("gaussian:1"),
            [10, 16],
            lambda rng, s: rng.normal(s),
            stats.norm.logpdf,
        ),
        (sf.Filter, [10], lambda rng, s: rng.normal(s), stats.norm.logpdf),
        (lambda: sf.Filter("gamma:20"), [1, 4], *GAMMA),
        # Its default bandwidth is too wide to resolve the density, on purpose.
        (lambda: sf.GammaKernelFilter(sf.noise.Gamma(20), 0, bandwidth=0.008), [1, 2], *GAMMA),
    ],
)
def test_log_derivative_is_that_of_a_known_density(make, levels, draw, log_density):
    """Each reading is of one of these levels, at random. So f is a mixture, whatever the past."""
    rng = np.random.default_rng(0)
    readings = draw(rng, rng.choice(levels, 4000).astype(float))
    below, above = (
        logsumexp(log_density(readings[:, None] + h, np.array(levels)), 1) for h in (-1e-6, 1e-6)
    )
    known, estimated = (above - below)[2000:] / 2e-6, make().trace(readings).log_derivative[2000:]
    assert np.median(np.abs(estimated - known)) < 0.3 * np.median(np.abs(known))
