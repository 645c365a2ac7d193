"""Notice gaps in the readings' times."""

import math

from streamfilter.compiled import compiled
from streamfilter.record import Record

# Randomly spaced (Poisson) arrivals wait this many mean steps once in 3,000 readings.
GAP_STEPS = 8.0
STEP_MEMORY = 50
# This many long waits in a row are a new pace, not gaps.
NEW_PACE_WAITS = 3
MOST_MISSED_STEPS = 1e9


class Clock(Record):
    started: bool
    last_time: float
    usual_step: float
    steps: int
    long_waits: int


@compiled
def tick(clock: Clock, time: float) -> float:
    """Take a reading's time (NaN for none), and return how many steps a gap before it skipped."""
    if math.isnan(time):
        clock.started = False
        return 0.0
    wait = time - clock.last_time if clock.started else 0.0
    clock.started = True
    clock.last_time = time
    if not 0.0 < wait < math.inf:
        return 0.0
    if clock.steps > 0 and wait > GAP_STEPS * clock.usual_step:
        clock.long_waits += 1
        if clock.long_waits < NEW_PACE_WAITS:
            return min(wait / clock.usual_step - 1.0, MOST_MISSED_STEPS)
        clock.steps = 0
    clock.long_waits = 0
    clock.steps = min(clock.steps + 1, STEP_MEMORY)
    clock.usual_step += (wait - clock.usual_step) / clock.steps
    return 0.0
