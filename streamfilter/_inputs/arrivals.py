"""Remember what was made of each sample when it arrived, until its label has come."""

import math
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

#: Past this many samples with no label, the oldest is forgotten. Some never get one.
MOST_WAITING = 100_000
#: This many labelled samples are kept too, since a model may ask for a sample again.
MOST_LABELLED = 1_000


class Arrivals:
    """The features of recent samples, each found by its time and its readings."""

    def __init__(self) -> None:
        self._waiting: OrderedDict[tuple[float, Hashable], Any] = OrderedDict()
        self._labelled: OrderedDict[tuple[float, Hashable], Any] = OrderedDict()
        #: The time of the last sample that was forgotten before its label came.
        self.forgotten_time = -math.inf

    def find(self, time: float, readings: Hashable) -> Any:
        """Return a sample's features, or None if it has not been seen."""
        return self._waiting.get((time, readings), self._labelled.get((time, readings)))

    def add(self, time: float, readings: Hashable, features: Any) -> None:
        """Take a new sample."""
        self._waiting[time, readings] = features
        if len(self._waiting) > MOST_WAITING:
            (self.forgotten_time, _), _ = self._waiting.popitem(last=False)

    def label(self, time: float, readings: Hashable) -> None:
        """Note that a sample's label has come."""
        if (time, readings) in self._waiting:
            self._labelled[time, readings] = self._waiting.pop((time, readings))
        if len(self._labelled) > MOST_LABELLED:
            self._labelled.popitem(last=False)
