import numpy as np
from scipy.optimize import nnls

from streamfilter.filters.default.kernel.blend import weights as part
from streamfilter.filters.default.kernel.candidates import CANDIDATE_COUNT, Candidates
from tests.compiled import machine_code


def test_weights_reach_the_least_of_the_faded_score():
    rng, learn = np.random.default_rng(0), machine_code(part.learn_blend)
    blend, candidates = part.Blend.zeros()[0], Candidates.zeros()[0]
    part.start_blend(blend)
    candidates.slopes[:] = rng.uniform(0, 1, CANDIDATE_COUNT)
    spreads = rng.uniform(0.2, 2, CANDIDATE_COUNT)
    gram, linear = np.zeros((CANDIDATE_COUNT, CANDIDATE_COUNT)), np.zeros(CANDIDATE_COUNT)
    for step in range(1, 1500):
        reading = rng.normal()
        candidates.values[:] = candidates.slopes * reading + rng.normal(0, spreads)
        learn(blend, candidates, reading, 1.0, 1.0)
        kept, residuals = 1 - 1 / (part.SHORTEST_MEMORY + step), candidates.values - reading
        gram = kept * gram + np.outer(residuals, residuals)
        linear = kept * linear + candidates.slopes

    gram += part.RIDGE * np.eye(CANDIDATE_COUNT)
    np.testing.assert_allclose(blend.gradient, gram @ blend.weights + linear, rtol=1e-9)
    # As least squares, with a heavy last row that holds the sum at 1.
    root, heavy = np.linalg.cholesky(gram), np.full(CANDIDATE_COUNT, 1e5)
    best, _ = nnls(np.vstack([root.T, heavy]), [*-np.linalg.solve(root, linear), 1e5])
    np.testing.assert_allclose(blend.weights, best, atol=0.005)
