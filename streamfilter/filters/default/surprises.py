"""Surprises: a candidate that cannot explain the reading gives way to one that can."""

import math

from numpy import float32

from streamfilter.compiled import compiled, inlined, lanes, vectorised
from streamfilter.filters.default.candidates import CANDIDATE_COUNT, Candidate, Candidates
from streamfilter.filters.default.elementary import weight
from streamfilter.filters.default.law import GAMMA, Law, deviation, divergence, q_of, t_prime
from streamfilter.record import Record

#: A value is far from the reading beyond this divergence: seven deviations of Gaussian noise.
FAR = 25.0

# A candidate has given way by half when its divergence is this much over the anchor's. The log-odds
# of giving way grow with the divergence at this rate.
HALFWAY, STEEPNESS = 9.0, 0.6
# At these log-odds nothing at all is left of it, however wild it was.
CERTAIN = 20.0
# Under gamma noise the divergence from too high a value grows only as its logarithm. So a value
# this many deviations above the anchor gives way too.
HIGHEST = 20.0
#: A change that outlasts this many readings is no spike.
LONGEST_SPIKE = 3
# A spike has ended when the level before it explains a reading better by this divergence.
RETURN_MARGIN = 2.0


class Excursion(Record):
    """Remembers where the estimate was before a surprise, in case the readings come back."""

    origin: float
    steps_left: int


@compiled
def note_surprise(excursion: Excursion, last: float) -> None:
    if excursion.steps_left == 0:
        excursion.origin, excursion.steps_left = last, LONGEST_SPIKE
    else:
        excursion.steps_left -= 1


@compiled
def note_calm(excursion: Excursion) -> None:
    excursion.steps_left = max(excursion.steps_left - 1, 0)


@compiled
def has_returned(excursion: Excursion, law: Law, reading: float, move: float) -> bool:
    """Tell whether a reading, `move` from the last estimate, has ended a spike."""
    home = from_origin(excursion, law, reading)
    returned = home <= HALFWAY and home + RETURN_MARGIN < move
    if returned:
        excursion.steps_left = 0
    return returned


@compiled
def from_origin(excursion: Excursion, law: Law, reading: float) -> float:
    """Return the reading's divergence from the level before a recent surprise, if there was one."""
    if excursion.steps_left == 0:
        return math.inf
    return divergence(law, reading, max(excursion.origin, law.floor))


@vectorised
def measure(candidates: Candidates, law: Law, reading: float) -> None:
    """Find each candidate's divergence from the reading."""
    for index in range(lanes(CANDIDATE_COUNT)):
        candidates.divergences[index] = divergence(law, reading, candidates.values[index])


@vectorised
def give_way(candidates: Candidates, law: Law, reading: float, anchor: Candidate) -> None:
    """Move each measured candidate towards `anchor`, by a share that grows with its divergence.

    The share is smooth in the reading, since Stein's identity cannot see a jump.
    """
    halfway = HALFWAY + divergence(law, reading, anchor.value)
    ceiling = anchor.value + (
        HIGHEST * deviation(law, anchor.value) if law.family == GAMMA else math.inf
    )
    anchor_rate = _divergence_rate(law, reading, anchor.value, anchor.slope)
    for index in range(lanes(CANDIDATE_COUNT)):
        log_odds = STEEPNESS * (candidates.divergences[index] - halfway)
        certain = log_odds > CERTAIN or candidates.values[index] > ceiling
        value = anchor.value if certain else candidates.values[index]
        slope = anchor.slope if certain else candidates.slopes[index]
        kept = 0.0 if certain else 1.0 / (1.0 + weight(float32(min(log_odds, CERTAIN))))
        rate = STEEPNESS * (_divergence_rate(law, reading, value, slope) - anchor_rate)
        left = kept * (value - anchor.value)
        candidates.values[index] = anchor.value + left
        candidates.slopes[index] = (
            anchor.slope + kept * (slope - anchor.slope) - left * (1.0 - kept) * rate
        )
        candidates.q_excess[index] *= kept


@inlined
def _divergence_rate(law: Law, reading: float, value: float, slope: float) -> float:
    """Return dD(x‖value)/dx, less a term that is the same for every value."""
    spread = deviation(law, value)
    return slope * (value - reading) / spread / spread - t_prime(law) * q_of(law, value)
