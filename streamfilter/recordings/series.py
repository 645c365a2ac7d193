"""Estimate one series, part by part. Tables in Python and files both go through here."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._inputs.order import time_order
from streamfilter._inputs.threads import stop_if_abandoned
from streamfilter._jit.arrays import Floats
from streamfilter.filters.base import StreamFilter

_PART_ROWS = 8192


class Series(NamedTuple):
    """Some readings of one column of one sensor. NaN stands for none."""

    #: Where each reading is in its table.
    rows: NDArray[np.intp]
    readings: Floats
    times: Floats
    sigmas: Floats | None = None

    def at(self, places: NDArray[Any] | slice) -> "Series":
        """Return some of the readings."""
        rows, readings, times, sigmas = self
        own_sigmas = None if sigmas is None else sigmas[places]
        return Series(rows[places], readings[places], times[places], own_sigmas)

    def parts(self) -> Iterator["Series"]:
        """Yield the readings in parts, between which Ctrl-C is noticed."""
        for start in range(0, len(self.rows), _PART_ROWS):
            stop_if_abandoned()
            yield self.at(slice(start, start + _PART_ROWS))

    def in_time_order(self) -> "Series":
        """Return the readings as a filter should take them."""
        order = time_order(self.times)
        return self if order is None else self.at(order)


#: Readings, and by the name of each field of `Trace`, what has been made of them.
Estimated = tuple[Series, Mapping[str, Any]]


def joined(parts: Sequence[Series]) -> Series:
    """Return consecutive parts, of which there is at least one, as a whole."""
    if len(parts) == 1:
        return parts[0]
    columns = zip(*parts, strict=True)
    return Series._make(None if own[0] is None else np.concatenate(own) for own in columns)


def wanted_fields(level: float | None, rate: bool) -> list[str]:
    """Return the fields of `Trace` that are asked for, in the order of their columns."""
    bounds = () if level is None else ("lower", "upper")
    return ["value", *bounds, *(("rate", *(f"rate_{bound}" for bound in bounds)) if rate else ())]


class Estimator(ABC):
    """Keeps each reading until its own estimate is known."""

    def __init__(self) -> None:
        self._waiting: list[Series] = []

    @property
    def first_waiting_row(self) -> float:
        """The row of the oldest reading that has no estimate yet, or infinity."""
        return float(self._waiting[0].rows[0]) if self._waiting else np.inf

    def add(self, part: Series) -> Iterator[Estimated]:
        """Take more readings, and yield those whose estimates are now final."""
        self._waiting.append(part)
        for results in self._advance(part):
            yield from self._paired(results)

    def finish(self) -> Iterator[Estimated]:
        """Yield the readings that still wait, with the best estimates that there are."""
        if self._waiting:
            yield from self._paired(self._rest(sum(len(part.rows) for part in self._waiting)))

    def whole(self, series: Series) -> Iterator[Estimated]:
        """Take all the readings, and yield all the estimates."""
        for part in series.parts():
            yield from self.add(part)
        yield from self.finish()

    @abstractmethod
    def _advance(self, part: Series) -> Iterator[Mapping[str, Any]]:
        """Yield the results of the oldest waiting readings."""

    @abstractmethod
    def _rest(self, count: int) -> Mapping[str, Any]:
        """Return the results of all `count` waiting readings."""

    def _paired(self, results: Mapping[str, Any]) -> Iterator[Estimated]:
        if count := len(results["value"]):
            waiting = joined(self._waiting)
            self._waiting = [waiting.at(slice(count, None))] if count < len(waiting.rows) else []
            yield waiting.at(slice(count)), results


class Filtering(Estimator):
    """Runs a filter, which may have a delay and a past. With no level it gives only "value"."""

    def __init__(self, own: StreamFilter, level: float | None) -> None:
        super().__init__()
        self._filter, self._level = own, level
        # The first results are of earlier readings, which have had their estimates, or of none.
        self._stale = self._delay = own.options.get("delay", 0)

    def _advance(self, part: Series) -> Iterator[Mapping[str, Any]]:
        _, readings, times, sigmas = part
        results: Mapping[str, Any]
        if self._level is None:
            results = {"value": self._filter.run(readings, times, sigma=sigmas)}
        else:
            results = self._filter.trace(readings, times, self._level, sigma=sigmas)
        stale, self._stale = self._stale, max(self._stale - len(readings), 0)
        yield {name: values[stale:] for name, values in results.items()} if stale else results

    def _rest(self, count: int) -> Mapping[str, Any]:
        self._stale = self._delay
        owed = self._filter.flush_trace(self._level or 0.9)
        return {name: values[-count:] for name, values in owed.items()}


class Smoothing(Estimator):
    """Runs the smoother."""

    def __init__(self, options: Mapping[str, Any], level: float) -> None:
        # It needs scipy, which filtering should not have to wait for.
        from streamfilter.filters.smoother.blocks import FIELDS, Smoother

        super().__init__()
        self._smoother, self._fields = Smoother(options, level), FIELDS

    def _advance(self, part: Series) -> Iterator[Mapping[str, Any]]:
        for results in self._smoother.add(part.readings, part.times, part.sigmas):
            yield dict(zip(self._fields, results, strict=True))

    def _rest(self, count: int) -> Mapping[str, Any]:
        return dict(zip(self._fields, self._smoother.finish(), strict=True))
