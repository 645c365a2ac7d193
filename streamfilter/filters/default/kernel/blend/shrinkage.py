"""Shrink each candidate that cannot explain the reading towards one that can."""

import math

from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter.filters.default.kernel.candidates import CANDIDATE_COUNT, Candidate, Candidates
from streamfilter.filters.default.kernel.noise.model import (
    GAMMA,
    NoiseModel,
    deviation,
    divergence,
    q_of,
    t_prime,
)

# A candidate begins to give way when its divergence is this much over the anchor's, and nothing of
# it is left after this much more.
ONSET, RANGE = 4.0, 11.0
# Under gamma noise the divergence from too high a value grows only as its logarithm. So a value
# this many deviations above the anchor gives way too.
HIGHEST = 20.0


@vectorised
def measure(candidates: Candidates, noise: NoiseModel, reading: float) -> None:
    """Find each candidate's divergence from the reading."""
    for index in range(lanes(CANDIDATE_COUNT)):
        candidates.divergences[index] = divergence(noise, reading, candidates.values[index])


@vectorised
def shrink_to_anchor(
    candidates: Candidates, noise: NoiseModel, reading: float, anchor: Candidate
) -> None:
    """Move each measured candidate towards `anchor`, by a share that grows with its divergence.

    The share is smooth in the reading, since Stein's identity cannot see a jump.
    """
    onset = ONSET + divergence(noise, reading, anchor.value)
    headroom = HIGHEST * deviation(noise, anchor.value) if noise.family == GAMMA else math.inf
    highest = anchor.value + headroom
    if not _any_gives_way(candidates, onset, highest):
        return
    anchor_rate = _divergence_rate(noise, reading, anchor.value, anchor.slope)
    for index in range(CANDIDATE_COUNT):
        if not _gives_way(candidates, index, onset, highest):
            continue
        progress = min(max((candidates.divergences[index] - onset) / RANGE, 0.0), 1.0)
        gone = progress == 1.0 or candidates.values[index] > highest
        value = anchor.value if gone else candidates.values[index]
        slope = anchor.slope if gone else candidates.slopes[index]
        share = 1.0 if gone else progress * progress * (3.0 - 2.0 * progress)
        rate = (_divergence_rate(noise, reading, value, slope) - anchor_rate) / RANGE
        share_rate = 6.0 * progress * (1.0 - progress) * rate if 0.0 < share < 1.0 else 0.0
        candidates.values[index] = value + share * (anchor.value - value)
        candidates.slopes[index] = (
            slope + share * (anchor.slope - slope) + share_rate * (anchor.value - value)
        )
        candidates.q_excess[index] *= 1.0 - share


@vectorised
def _any_gives_way(candidates: Candidates, onset: float, highest: float) -> bool:
    count = 0
    for index in range(lanes(CANDIDATE_COUNT)):
        count += _gives_way(candidates, index, onset, highest)
    return count > 0


@compiled
def _gives_way(candidates: Candidates, index: int, onset: float, highest: float) -> bool:
    return bool((not candidates.divergences[index] <= onset) | (candidates.values[index] > highest))


@compiled
def _divergence_rate(noise: NoiseModel, reading: float, value: float, slope: float) -> float:
    """Return dD(x‖value)/dx, less a term that is the same for every value."""
    spread = deviation(noise, value)
    return slope * (value - reading) / spread / spread - t_prime(noise) * q_of(noise, value)
