"""What the filter says of its own estimate: how sure it is, and how much noise it took out.

Variances here are in units of the noise variance.
"""

import math

from streamfilter.compiled import compiled, lanes, vectorised
from streamfilter.filters.default.blend import Blend
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, Candidates
from streamfilter.filters.default.law import Law, q_of
from streamfilter.record import Record

MEMORY = 5000
DISSENT_MEMORY, GREATEST_DISSENT = 200, 10.0
# An optimal filter's variance is its slope. This one's slope wavers more than its error does, so
# the usual slope counts, unless the present one is far larger, as it is at a jump. Some of the
# candidates' own scatter is added, for not knowing which of them is right.
USUAL_SLOPE_SHARE, PRESENT_SLOPE_SHARE, DISSENT_SHARE = 0.95, 0.5, 0.3
# Where risk and slope disagree by more than chance, the filter or its noise level is off, and this
# share of the disagreement is added.
CHANCE_DISAGREEMENT, DISAGREEMENT_SHARE = 0.08, 0.5
LEAST_VARIANCE = 1e-3


class Readouts(Record):
    #: Long means of Stein's score, which estimates the squared error, and of the slope.
    risk: float
    slope: float
    count: int
    #: The recent mean of the candidates' weighted variance.
    dissent: float
    #: The variance of the signal around the latest estimate.
    variance: float


@compiled
def note_score(readouts: Readouts, residual: float, variance: float, slope: float) -> None:
    """Take the reading's residual and V̂, in one unit, and the estimate's slope."""
    readouts.count = min(readouts.count + 1, MEMORY)
    score = residual * residual + variance * (2.0 * slope - 1.0)
    readouts.risk += (score - readouts.risk) / readouts.count
    readouts.slope += (variance * slope - readouts.slope) / readouts.count


@vectorised
def note_dissent(
    readouts: Readouts, blend: Blend, candidates: Candidates, blended: float, spread: float
) -> None:
    """Take the scatter of the candidates about their blend, where the noise has this spread."""
    dissent = 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        offset = (candidates.values[index] - blended) / spread
        dissent += blend.weights[index] * offset * offset
    dissent = min(dissent, GREATEST_DISSENT)
    readouts.dissent += (dissent - readouts.dissent) / min(readouts.count + 1, DISSENT_MEMORY)


@compiled
def note_variance(readouts: Readouts, usual_slope: float, slope: float, pull: float) -> None:
    """Set the variance of an estimate that has this slope, and had this pull to its reading."""
    disagreement = max(abs(readouts.risk - readouts.slope) - CHANCE_DISAGREEMENT, 0.0)
    usual = USUAL_SLOPE_SHARE * usual_slope + DISSENT_SHARE * readouts.dissent
    usual += DISAGREEMENT_SHARE * min(disagreement, 1.0)
    settled = max(usual, PRESENT_SLOPE_SHARE * slope, min(slope, 1.0) ** 2, LEAST_VARIANCE)
    readouts.variance = settled + pull * (1.0 - settled)


def share_removed(readouts: Readouts) -> float:
    """Return the share of the noise variance that was taken out, from 0 to 1."""
    if readouts.count == 0:
        return 0.0
    # To move readings by r deviations, rms, can take out no more than 2r − r². That bound holds the
    # figure down where the noise is overstated, and Stein's score with it.
    moved = math.sqrt(min(max(readouts.risk - 2.0 * readouts.slope + 1.0, 0.0), 1.0))
    return max(min(1.0 - float(readouts.risk), moved * (2.0 - moved)), 0.0)


@vectorised
def blended_q(blend: Blend, candidates: Candidates, law: Law) -> float:
    """Return E(Q(S)): the blend of the candidates' own."""
    q = 0.0
    for index in range(lanes(CANDIDATE_COUNT)):
        own = q_of(law, candidates.values[index]) + candidates.q_excess[index]
        q += blend.weights[index] * own
    return q
