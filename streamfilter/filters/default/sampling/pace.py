"""How much time each step spans, and whether the times are to be believed.

Readings that are taken evenly are often stamped late, or in batches. So the times count only once
they have explained the signal's moves better than even steps do.
"""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record

MEMORY = 100
EVIDENCE_KEPT = 0.995
# The times are believed from when the evidence passes this until it falls below zero.
EVIDENCE_TO_BELIEVE = 4.0
# Slopes are held for each unit, so while times are believed it stays put, within this factor.
UNIT_SLACK = 1.5


class Pace(Record):
    #: Whether two readings in a row have had times. Until then each reading takes a time of 1.
    timed: bool
    last_time: float
    #: The time since the last step, or NaN if it is unknown.
    elapsed: float
    mean_wait: float
    waits: int
    #: The time that a span of 1 stands for.
    unit: float
    #: The latest step's wait, in units, or NaN if it is unknown.
    wait: float
    evidence: float
    believed: bool


@compiled
def note_time(pace: Pace, time: float) -> None:
    """Take a reading's time, or NaN."""
    wait, pace.last_time = time - pace.last_time, time
    known = 0.0 <= wait < math.inf
    if known and wait > 0.0 and not pace.timed:
        pace.timed, pace.waits, pace.elapsed = True, 0, 0.0
    pace.elapsed += (wait if known else math.nan) if pace.timed else 1.0


@compiled
def take_span(pace: Pace, missed: float, new_pace: bool) -> float:
    """End a step, after a gap of `missed` steps. Return the time that it spans, in units."""
    elapsed, pace.elapsed = pace.elapsed, 0.0
    if missed == 0.0 and not math.isnan(elapsed):
        pace.waits = 1 if new_pace else min(pace.waits + 1, MEMORY)
        pace.mean_wait += (elapsed - pace.mean_wait) / pace.waits
        fits = pace.unit / UNIT_SLACK < pace.mean_wait < pace.unit * UNIT_SLACK
        if not (pace.believed and fits) and pace.mean_wait > 0.0:
            pace.unit = pace.mean_wait
    pace.wait = elapsed / pace.unit
    if missed > 0.0 or not pace.believed:
        return 1.0 + missed
    return pace.mean_wait / pace.unit if math.isnan(elapsed) else pace.wait


@compiled
def weigh_times(pace: Pace, move: float, slope: float) -> None:
    """Take the move between two readings in a row, and the slope that was expected."""
    even_miss = abs(move - slope * (pace.mean_wait / pace.unit))
    timed_miss = abs(move - slope * pace.wait)
    if 0.0 < even_miss + timed_miss < math.inf:
        vote = (even_miss - timed_miss) / (even_miss + timed_miss)
        pace.evidence = EVIDENCE_KEPT * pace.evidence + vote
        pace.believed = pace.evidence > (0.0 if pace.believed else EVIDENCE_TO_BELIEVE)
