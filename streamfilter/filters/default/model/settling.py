"""After a jump that the gate is sure of, give no weight to estimates that have not caught up."""

from numpy import float32

from streamfilter._jit.arrays import Singles
from streamfilter._jit.compiling import compiled
from streamfilter._jit.records import Record
from streamfilter.filters.default.conditioning.gate import Gate
from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, KERNEL, Candidates

# The longest median has caught up by then, and the lags of the cycles have been chosen anew.
SETTLING_STEPS = 64
# An estimate has caught up if it is within this share of the jump from the new level.
TOLERANCE = 0.25
_NEVER = float32(-1e4)


class Settling(Record):
    steps_left: int
    level: float
    reach: float


@compiled
def note_verdict(self: Settling, gate: Gate, level: float) -> None:
    """Take the gate's verdict on a step, and the kernel filter's estimate."""
    verdict = gate.verdict
    self.steps_left = 0 if verdict.returned else max(self.steps_left - 1, 0)
    if verdict.suspect and verdict.certain and not verdict.held:
        self.steps_left, self.level = SETTLING_STEPS, level
        self.reach = TOLERANCE * abs(level - gate.excursion.origin)


@compiled
def bar_stale_estimates(self: Settling, offered: Candidates, logits: Singles) -> None:
    values = offered.all
    if self.steps_left > 0 and abs(values[KERNEL] - self.level) < self.reach:
        for index in range(KERNEL, CANDIDATE_COUNT):
            if abs(values[index] - self.level) > self.reach:
                logits[index] = _NEVER
