"""What the filter says of its own estimate: how sure it is, and how much noise it took out.

Variances here are in units of the noise variance.
"""

import math

from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Record
from streamfilter.filters.default.kernel.blend.weights import Blend
from streamfilter.filters.default.kernel.candidates import CANDIDATE_COUNT, Candidates
from streamfilter.filters.default.kernel.noise.model import NoiseModel, q_of

MEMORY = 5000
SCATTER_MEMORY, GREATEST_SCATTER = 200, 10.0
# An optimal filter's variance is its slope. This one's slope wavers more than its error does, so
# the usual slope counts, unless the present one is far larger, as it is at a jump. Some of the
# candidates' own scatter is added, for not knowing which of them is right.
USUAL_SLOPE_SHARE, PRESENT_SLOPE_SHARE, SCATTER_SHARE = 0.95, 0.5, 0.3
# Where risk and slope disagree by more than chance, the filter or its noise level is off, and this
# share of the disagreement is added.
CHANCE_DISAGREEMENT, DISAGREEMENT_SHARE = 0.08, 0.5
LEAST_VARIANCE = 1e-3


class Uncertainty(Record):
    #: Long means of Stein's score, which estimates the squared error, and of the slope.
    risk: float
    slope: float
    count: int
    #: The recent mean of the candidates' weighted variance.
    scatter: float
    #: The variance of the signal around the latest estimate.
    variance: float


@compiled
def note_score(uncertainty: Uncertainty, residual: float, variance: float, slope: float) -> None:
    """Take the reading's residual and V̂, in one unit, and the estimate's slope."""
    uncertainty.count = min(uncertainty.count + 1, MEMORY)
    score = residual * residual + variance * (2.0 * slope - 1.0)
    uncertainty.risk += (score - uncertainty.risk) / uncertainty.count
    uncertainty.slope += (variance * slope - uncertainty.slope) / uncertainty.count


@vectorised
def note_scatter(
    uncertainty: Uncertainty, blend: Blend, candidates: Candidates, blended: float, spread: float
) -> None:
    """Take the scatter of the candidates about their blend, where the noise has this spread."""
    scatter = 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        offset = (candidates.values[index] - blended) / spread
        scatter += blend.weights[index] * offset * offset
    scatter = min(scatter, GREATEST_SCATTER)
    uncertainty.scatter += (scatter - uncertainty.scatter) / min(
        uncertainty.count + 1, SCATTER_MEMORY
    )


@compiled
def note_variance(
    uncertainty: Uncertainty, usual_slope: float, slope: float, extra_gain: float
) -> None:
    """Set the variance of an estimate that has this slope, and this gain beyond the usual."""
    disagreement = max(abs(uncertainty.risk - uncertainty.slope) - CHANCE_DISAGREEMENT, 0.0)
    usual = USUAL_SLOPE_SHARE * usual_slope + SCATTER_SHARE * uncertainty.scatter
    usual += DISAGREEMENT_SHARE * min(disagreement, 1.0)
    settled = max(usual, PRESENT_SLOPE_SHARE * slope, min(slope, 1.0) ** 2, LEAST_VARIANCE)
    uncertainty.variance = settled + extra_gain * (1.0 - settled)


def share_removed(uncertainty: Uncertainty) -> float:
    """Return the share of the noise variance that was taken out, from 0 to 1."""
    if uncertainty.count == 0:
        return 0.0
    # To move readings by r deviations, rms, can take out no more than 2r − r². That bound holds the
    # figure down where the noise is overstated, and Stein's score with it.
    moved = math.sqrt(min(max(uncertainty.risk - 2.0 * uncertainty.slope + 1.0, 0.0), 1.0))
    return max(min(1.0 - float(uncertainty.risk), moved * (2.0 - moved)), 0.0)


@vectorised
def blended_q(blend: Blend, candidates: Candidates, noise: NoiseModel) -> float:
    """Return E(Q(S)): the blend of the candidates' own."""
    q = 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        own = q_of(noise, candidates.values[index]) + candidates.q_excess[index]
        q += blend.weights[index] * own
    return q
