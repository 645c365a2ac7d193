"""How much time each step spans, and whether the times are to be believed.

Readings that are taken evenly are often stamped late, or in batches. So the times count only once
they have explained the signal's moves better than even steps do.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded
from streamfilter.filters.clock import Clock, tick

MEMORY = 100
EVIDENCE_KEPT = 0.995
# The times are believed from when the evidence passes this until it falls below zero.
EVIDENCE_TO_BELIEVE = 4.0
# Slopes are held for each unit, so while times are believed it stays put, within this factor.
UNIT_SLACK = 1.5


class Times(Record):
    """The clock times each reading. A step may take several, which are copies or make a block."""

    clock: Clock
    #: Since the last step: the time, or NaN if it is unknown, and the steps that gaps skipped.
    elapsed: Unbounded[float]
    missed: float
    #: The mean time of the last so many steps. With no times, each reading takes a time of 1.
    mean_step: float
    steps: int
    #: The time that a span of 1 stands for.
    unit: float
    #: The latest step's wait, in units, or NaN if it is unknown.
    wait: Unbounded[float]
    evidence: float
    believed: bool


@compiled
def note_time(times: Times, time: float) -> float:
    """Take a reading's time, or NaN. Return the wait since the last, as far as it is believed."""
    clock = times.clock
    wait, was_timed = time - clock.last_time if clock.started else math.nan, clock.waits > 0
    missed = tick(clock, time)
    times.missed += missed
    if clock.waits == 0:
        times.elapsed += 1.0
        return 1.0
    if not was_timed:
        times.steps, times.elapsed = 0, 0.0
    is_known = 0.0 <= wait < math.inf
    times.elapsed += wait if is_known else math.nan
    return wait if is_known and (times.believed or missed > 0.0) else clock.mean_wait


@compiled
def take_span(times: Times) -> float:
    """End a step. Return the time that it spans, in units."""
    elapsed, missed, times.elapsed, times.missed = times.elapsed, times.missed, 0.0, 0.0
    if missed == 0.0 and not math.isnan(elapsed):
        is_new_pace = times.clock.waits == 1 and times.clock.long_waits == 0
        times.steps = 1 if is_new_pace else min(times.steps + 1, MEMORY)
        times.mean_step += (elapsed - times.mean_step) / times.steps
        fits = times.unit / UNIT_SLACK < times.mean_step < times.unit * UNIT_SLACK
        if not (times.believed and fits) and times.mean_step > 0.0:
            times.unit = times.mean_step
    times.wait = elapsed / times.unit
    if missed > 0.0 or not times.believed:
        return 1.0 + missed
    return times.mean_step / times.unit if math.isnan(elapsed) else times.wait


@compiled
def weigh_times(times: Times, move: float, slope: float) -> None:
    """Take the move between two readings in a row, and the slope that was expected."""
    even_miss = abs(move - slope * (times.mean_step / times.unit))
    timed_miss = abs(move - slope * times.wait)
    if 0.0 < even_miss + timed_miss < math.inf:
        vote = (even_miss - timed_miss) / (even_miss + timed_miss)
        times.evidence = EVIDENCE_KEPT * times.evidence + vote
        times.believed = times.evidence > (0.0 if times.believed else EVIDENCE_TO_BELIEVE)
