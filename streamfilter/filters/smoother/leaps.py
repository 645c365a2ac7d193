"""Cut huge leaps down to a size that the network knows, and put them back afterwards.

A leap that lasts is put back whole. A brief one is put back only if the estimate has followed it.
"""

from typing import NamedTuple

import numpy as np

from streamfilter._jit.arrays import Flags, Floats
from streamfilter.filters.smoother.passes import Passes
from streamfilter.filters.smoother.windows import running_ranks, shifted

# Leaps of more scales than the first are cut to the second.
LEAP, SHORTENED_LEAP = 1000.0, 100.0
# A median of so many readings follows any leap that lasts for three.
_STEADY_WIDTH = 5


class Leaps(NamedTuple):
    #: The sum of what was cut from the lasting leaps so far, and the level that is left.
    taken: Floats
    steady: Floats
    scale: Floats
    readings: Floats

    def shorten(self, series: Floats) -> Floats:
        series = series - self.taken
        away = series - self.steady
        cut = self.steady + np.copysign(SHORTENED_LEAP * self.scale, away)
        return np.where(np.abs(away) > LEAP * self.scale, cut, series)

    def restore(self, value: Floats) -> Floats:
        short = self.shorten(self.readings)
        was_cut = short != self.readings - self.taken
        followed = was_cut & (np.abs(value - short) < np.abs(value - self.steady))
        return np.where(followed, self.readings, value + self.taken)

    @property
    def is_near(self) -> Flags:
        """Tell which readings are at a leap that was cut."""
        lasting = shifted(self.taken, 1) != shifted(self.taken, -1)
        return np.asarray(lasting | (self.shorten(self.readings) != self.readings - self.taken))


def shortened(passes: Passes) -> tuple[Passes, Leaps]:
    """Return passes that make no huge leap, and the means to undo that."""
    (steady,), scale = (
        running_ranks(passes.pilot, _STEADY_WIDTH, (_STEADY_WIDTH // 2,)),
        passes.scale,
    )
    moves = steady - shifted(steady, 1)
    excess = moves - np.copysign(SHORTENED_LEAP * scale, moves)
    taken = np.cumsum(np.where(np.abs(moves) > LEAP * scale, excess, 0.0))
    leaps = Leaps(taken, steady - taken, scale, passes.readings)
    forward, backward = (
        own._replace(value=leaps.shorten(own.value)) for own in (passes.forward, passes.backward)
    )
    readings, pilot = leaps.shorten(passes.readings), leaps.shorten(passes.pilot)
    return passes._replace(
        forward=forward, backward=backward, readings=readings, pilot=pilot
    ), leaps
