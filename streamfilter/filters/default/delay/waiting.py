"""The delay as `Filter` holds it: its arrays, and the calls into compiled code."""

from collections.abc import Callable
from functools import cache

from streamfilter._jit.arrays import Records, aligned_zeros
from streamfilter._jit.compiling import specialise
from streamfilter.filters.default.delay import network
from streamfilter.filters.default.delay.fits import taps
from streamfilter.filters.default.delay.history import ROW_COUNT, Row
from streamfilter.filters.default.delay.stage import Delay, hold_back, look_back
from streamfilter.filters.step import Step


class Waiting:
    def __init__(self) -> None:
        self.state, self.rows = aligned_zeros((1,), Delay.dtype), Row.zeros(ROW_COUNT)
        self.delay: Delay = self.state[0]

    def buffers(self) -> dict[str, Records]:
        return {"delay": self.state, "delayed": self.rows}

    def hold_back(self, steps: Records) -> None:
        """Replace each step's live estimate by that of the reading which has waited long enough."""
        _machine_code()(self.state, self.rows, network.trained_parameters(), taps(), steps)

    def owed(self) -> Records:
        """Return the steps that are still waiting, with the best estimates so far."""
        steps = Step.zeros(min(self.delay.length, self.delay.history.taken))
        # The copy takes the scratch, so that other threads may read this filter meanwhile.
        look_back(self.state.copy(), self.rows, network.trained_parameters(), taps(), steps)
        return steps

    def check_restored(self) -> None:
        history = self.delay.history
        if not 0 <= history.count == history.tame.count == history.residuals.count <= history.taken:
            raise ValueError("the saved state is damaged: its delayed rows do not add up")


@cache
def _machine_code() -> Callable[..., None]:
    examples = Delay.zeros(), Row.zeros(), network.Parameters.zeros(), taps(), Step.zeros()
    return specialise(hold_back, *examples)
