"""Where the paper's filter stands in its stream: what it has missed, and its latest estimate."""

import math

from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.clock import Clock, tick
from streamfilter.filters.step import Step

#: After this many steps with no reading, the readings before them no longer serve as lags.
LONG_BREAK = 7.0


class Progress(Record):
    clock: Clock
    missed: float  # steps since the last reading, whether missing or skipped by a gap
    variance: float  # of the signal around that reading's estimate
    until_refresh: int
    started: bool  # whether there has been an estimate
    value: float  # the latest estimate, and its time
    time: float


@compiled
def count_missed(progress: Progress, time: float, is_missing: bool) -> float:
    """Return the steps that have gone by with no reading. One that is present ends the count."""
    missed = progress.missed + tick(progress.clock, time) + is_missing
    progress.missed = missed if is_missing else 0.0
    return missed


@compiled
def set_rate(progress: Progress, step: Step) -> None:
    """The paper has no slope, so the rate is the estimate's change over the time that it took."""
    change = step.value - (progress.value if progress.started else step.value)
    wait, usual = step.time - progress.time, progress.clock.mean_wait
    step.rate = change / (wait if wait > 0.0 else usual if usual > 0.0 else 1.0)
    progress.started = not math.isnan(step.value)
    progress.value, progress.time = step.value, step.time
