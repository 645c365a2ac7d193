"""Notice gaps in the readings' times."""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record, Unbounded

#: A wait of more than this many usual steps is a gap. Random (Poisson) arrivals wait so long about
#: once in 20,000 readings.
GAP_STEPS = 5.0
MEMORY = 50
# This many long waits, each within this many readings of the last, are a new pace: a slower one,
# or delivery in bursts.
NEW_PACE_WAITS, NEW_PACE_SPAN = 3, 40
MOST_MISSED_STEPS = 1e9


class Clock(Record):
    started: bool
    last_time: Unbounded[float]
    latest_time: Unbounded[float]
    mean_wait: float
    #: The mean wait, with each weighted by its length, so that those within a burst hardly count.
    usual_step: float
    waits: int
    long_waits: int
    since_long_wait: int


@compiled
def tick(clock: Clock, time: float) -> float:
    """Take a reading's time (NaN for none), and return how many steps a gap before it skipped."""
    if not clock.started:
        clock.last_time = clock.latest_time = time
    # After one stray early time, such as an unset clock's, the wait runs from the time before it.
    wait = time - (clock.latest_time if time >= clock.latest_time else clock.last_time)
    clock.latest_time = max(clock.latest_time, time)
    clock.started, clock.last_time = not math.isnan(time), time
    clock.since_long_wait += 1
    if not 0.0 < wait < math.inf:
        return 0.0
    if clock.waits > 0 and wait > GAP_STEPS * clock.usual_step:
        clock.long_waits = clock.long_waits + 1 if clock.since_long_wait <= NEW_PACE_SPAN else 1
        clock.since_long_wait = 0
        if clock.long_waits < NEW_PACE_WAITS:
            return min(wait / clock.usual_step - 1.0, MOST_MISSED_STEPS)
        clock.waits = clock.long_waits = 0
    clock.waits = min(clock.waits + 1, MEMORY)
    gain = 1.0 / clock.waits
    clock.mean_wait = (1.0 - gain) * clock.mean_wait + gain * wait
    clock.usual_step += gain * (wait / clock.mean_wait) * (wait - clock.usual_step)
    return 0.0
