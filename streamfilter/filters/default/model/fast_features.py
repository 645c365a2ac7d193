"""What the network sees at every step. Distances are in scales, and nothing has units."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Vector
from streamfilter.filters.default.conditioning.gate import Gate
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, Candidates, Offer
from streamfilter.filters.default.model.statistics import LOUDNESS_MEMORY, Habits, compressed
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.kalman import BANDWIDTHS, KALMAN_COUNT
from streamfilter.filters.default.trackers.recent import newest

OFFSET_GAIN = 3.0


class Fast(Vector, scalar=float32):
    offsets: Annotated[Singles, Candidates.names]
    slopes: Annotated[Singles, KALMAN_COUNT]
    #: Those of every other Kalman filter.
    innovations: Annotated[Singles, KALMAN_COUNT // 2]
    #: The first and second differences of the tame readings, and the size of the last few.
    move: float
    bend: float
    loudness: float
    missing: float
    repeated: float
    #: How lately the stream began, and the trackers. How long it is since they had a reading.
    youth: float
    restart: float
    unseen: float
    span: float
    kernel_std: float
    #: The gate's advice.
    held: float
    certain: float
    returned: float
    fault_chance: float
    excursion_length: float


@vectorised
def describe_offer(fast: Fast, offer: Offer) -> None:
    for index in range(lanes(CANDIDATE_COUNT)):
        fast.offsets[index] = OFFSET_GAIN * offer.offsets.all[index]
    for index in range(lanes(KALMAN_COUNT)):
        fast.slopes[index] = OFFSET_GAIN * offer.slopes[index] / BANDWIDTHS[index]


@compiled
def describe_trackers(fast: Fast, habits: Habits, classical: Classical, scale: float) -> None:
    recent, kalman = classical.recent.ring[newest(classical.recent) :], classical.kalman
    for index in range(len(fast.innovations)):
        fast.innovations[index] = kalman.innovations[2 * index] / scale
    fast.move = (recent[0] - recent[1]) / scale
    fast.bend = (recent[0] - 2.0 * recent[1] + recent[2]) / scale
    habits.loudness += (compressed(abs(fast.bend)) - habits.loudness) / LOUDNESS_MEMORY
    fast.loudness = 4.0 * (habits.loudness - 1.0)
    fast.repeated = not math.isnan(classical.reading) and recent[0] == recent[1]
    fast.youth = 4.0 / math.sqrt(habits.steps + 1.0)
    fast.restart = 3.0 / math.sqrt(kalman.since_start + 1.0)
    fast.unseen = 0.25 * kalman.unseen


@compiled
def describe_advice(fast: Fast, gate: Gate) -> None:
    verdict = gate.verdict
    fast.held, fast.certain, fast.returned = verdict.held, verdict.certain, verdict.returned
    fast.fault_chance = (4.0 * verdict.fault_chance - 2.0) * verdict.suspect
    fast.excursion_length = gate.excursion.length
