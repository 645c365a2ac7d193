"""What the network sees at every step. Distances are in scales, and nothing has units."""

import math
from typing import Annotated

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled, lanes, vectorised
from streamfilter._jit.records import Vector
from streamfilter.filters.default.conditioning.gate import Gate
from streamfilter.filters.default.conditioning.precedents import OUTCOMES, regularity
from streamfilter.filters.default.model import texture
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, Candidates, Offer
from streamfilter.filters.default.model.slopes import SLOPE_BANDWIDTHS, SLOPE_COUNT, Slopes
from streamfilter.filters.default.model.statistics import LOUDNESS_MEMORY, Habits, compressed
from streamfilter.filters.default.trackers.classical import Classical
from streamfilter.filters.default.trackers.kalman import KALMAN_COUNT
from streamfilter.filters.default.trackers.recent import newest

OFFSET_GAIN = 3.0


class Fast(Vector, scalar=float32):
    offsets: Annotated[Singles, Candidates.names]
    slopes: Annotated[Singles, Slopes.names]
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
    #: The logarithms of a long wait, even if it is not believed, and of the reading's variance.
    wait: float
    variance: float
    noiseless: float
    #: The readings as they came: the move before the latest, and the latest in least steps.
    earlier_move: float
    least_steps: float
    equals: float
    zero: float
    #: The gate's advice.
    wild: float
    jumped: float
    size: float
    frozen: float
    held: float
    returned: float
    fault_chance: float
    excursion_length: float
    like: Annotated[Singles, OUTCOMES]
    same: Annotated[Singles, OUTCOMES]
    waits: float
    mean_wait: float
    latest_wait: float
    shortest_wait: float
    regularity: float


@vectorised
def describe_offer(fast: Fast, offer: Offer, slopes: Slopes) -> None:
    for index in range(lanes(CANDIDATE_COUNT)):
        fast.offsets[index] = OFFSET_GAIN * offer.offsets.all[index]
    for index in range(lanes(SLOPE_COUNT)):
        fast.slopes[index] = OFFSET_GAIN * slopes.all[index] / SLOPE_BANDWIDTHS[index]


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
def describe_reading(fast: Fast, raw: texture.Texture, least_step: float, scale: float) -> None:
    readings = raw.readings[texture.newest(raw) :]
    fast.earlier_move = (readings[1] - readings[2]) / scale
    fast.least_steps = abs(readings[0] - readings[1]) / least_step if least_step > 0.0 else 0.0
    fast.equals, fast.zero = 0.5 * raw.equals, 2.0 * (readings[0] == 0.0)


@compiled
def describe_advice(fast: Fast, gate: Gate) -> None:
    verdict, testimony, excursion = gate.verdict, gate.testimony, gate.excursion
    fast.held, fast.returned = verdict.held, verdict.returned
    fast.wild, fast.jumped = 2.0 * verdict.wild, 2.0 * verdict.jumped
    fast.fault_chance = (4.0 * testimony.fault_chance - 2.0) * verdict.suspect
    fast.excursion_length = excursion.length
    fast.size = 0.2 * abs(excursion.first.size) * verdict.suspect
    fast.frozen = 2.0 * (excursion.frozen and verdict.suspect)
    for outcome in range(len(OUTCOMES)):
        fast.like[outcome] = 3.0 * testimony.like[outcome]
        fast.same[outcome] = 3.0 * testimony.same[outcome]
    fast.waits, fast.mean_wait = testimony.waits, 0.1 * testimony.mean_wait
    fast.latest_wait = 4.0 * (testimony.latest_wait - 1.0) * (testimony.waits > 0)
    fast.shortest_wait = 4.0 * max(testimony.waits - 1, 0) * testimony.shortest_wait**2
    fast.regularity = regularity(testimony)
