"""What the filter says of its own estimate: how sure it is, and how much noise it took out."""

import math

from streamfilter.compiled import compiled, vectorised
from streamfilter.filters.default.blend import Blend
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, Candidates
from streamfilter.filters.default.law import Law, q_of
from streamfilter.record import Record

RISK_MEMORY = 5000
LEAST_VARIANCE = 1e-3


class Readouts(Record):
    #: The recent mean of Stein's score: the estimate's squared error, in noise variances.
    risk: float
    count: int
    #: The variance of the signal around the latest estimate, in noise variances.
    variance: float


@compiled
def note_score(readouts: Readouts, residual: float, variance: float, slope: float) -> None:
    readouts.count = min(readouts.count + 1, RISK_MEMORY)
    score = residual * residual + variance * (2.0 * slope - 1.0)
    readouts.risk += (score - readouts.risk) / readouts.count


@compiled
def posterior_variance(readouts: Readouts, slope: float) -> float:
    return max(slope, LEAST_VARIANCE)


@vectorised
def blended_q(blend: Blend, candidates: Candidates, law: Law) -> float:
    q = 0.0
    for index in range(CANDIDATE_COUNT):
        q += blend.weights[index] * (
            q_of(law, candidates.values[index]) + candidates.q_excess[index]
        )
    return q
