"""What the filters take from one of river's samples, and from a batch."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._jit.arrays import Floats


class Sample(NamedTuple):
    """What the filters take from one `x`. None stands for NaN, so that equal samples compare so."""

    time: float | None
    readings: dict[Hashable, float | None]


class Batch(NamedTuple):
    """What the filters take from one `X`."""

    times: Floats
    readings: dict[Hashable, Floats]

    def last_sample(self) -> Sample | None:
        if not len(self.times):
            return None
        readings = {name: none_if_nan(column[-1]) for name, column in self.readings.items()}
        return Sample(none_if_nan(self.times[-1]), readings)

    def equals(self, other: "Batch") -> bool:
        return self.readings.keys() == other.readings.keys() and all(
            np.array_equal(own, others, equal_nan=True)
            for own, others in [
                (self.times, other.times),
                *((column, other.readings[name]) for name, column in self.readings.items()),
            ]
        )
