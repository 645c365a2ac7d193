"""Smooth a series of any length in overlapping blocks, so that memory stays flat."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from streamfilter._jit.arrays import Floats, Records
from streamfilter._jit.compiling import entry_point
from streamfilter.filters.default.conditioning.wrapping import Wrapping, wrap
from streamfilter.filters.estimate import z_score
from streamfilter.filters.smoother.passes import nearest_turn
from streamfilter.filters.smoother.pipeline import smooth_stretch
from streamfilter.filters.smoother.spacing import rates_of

#: The rows of the results.
FIELDS = ("value", "lower", "upper", "rate", "rate_lower", "rate_upper")
#: A block reaches this many readings past each seam, or a window, or so many timescales.
LEAST_MARGIN, MARGIN_TIMESCALES = 3072, 16
#: Seams are this many margins apart. One block fades into the next over this part of a margin.
MARGINS_APART, FADE_SHARE = 12, 0.25


class Smoother:
    """Takes a series in parts. How it is cut into parts makes no difference to the result.

    It yields the next results as arrays, with a row for each of `FIELDS`.
    """

    def __init__(self, options: Mapping[str, Any], level: float) -> None:
        self._options, self._z = options, z_score(level)
        timescales = round(MARGIN_TIMESCALES * (options["timescale"] or 1))
        self._margin = max(LEAST_MARGIN, options["window"], timescales)
        self._half_fade = round(0.5 * FADE_SHARE * self._margin)
        #: The readings, times and sigmas that are still needed, as arrays with those rows.
        self._parts: list[Floats] = [np.empty((3, 0))]
        self._count = 0
        #: The last block's results around its seam with the next.
        self._fading: Floats | None = None
        #: The last results that were known, and how many have been blank since.
        self._known, self._blanks = np.full((len(FIELDS), 1), np.nan), 0
        self._wrapping = Wrapping.zeros()
        self._wrapping["period"] = options["wrap"] or 0.0

    def add(
        self, readings: Floats, times: Floats, sigmas: Floats | None = None
    ) -> Iterator[Floats]:
        """Take more readings, times and sigmas (NaN for none), and yield what they make final."""
        sigmas = np.full(len(readings), np.nan) if sigmas is None else sigmas
        self._parts.append(np.array([np.where(sigmas == np.inf, np.nan, readings), times, sigmas]))
        self._count += len(readings)
        length = (MARGINS_APART + 2) * self._margin
        while self._count > length:
            held = self._joined()
            yield self._smoothed(held[:, :length], is_last=False)
            rest = held[:, length - 2 * self._margin :]
            self._parts, self._count = [rest], rest.shape[1]

    def finish(self) -> Floats:
        """Return the rest."""
        return self._smoothed(self._joined(), is_last=True)

    def _joined(self) -> Floats:
        return self._parts[0] if len(self._parts) == 1 else np.hstack(self._parts)

    def _smoothed(self, block: Floats, is_last: bool) -> Floats:
        readings, times, _ = block
        *levels, rate_std = smooth_stretch(block, self._options, self._z)
        results = np.vstack([levels, rates_of(times, readings, levels[0], self._z * rate_std)])
        start, end = 0, None
        if self._fading is not None:
            start = self._margin - self._half_fade
            self._fade_in(results[:, start:][:, : 2 * self._half_fade], self._fading)
        if not is_last:
            end = -self._margin - self._half_fade
            self._fading = results[:, end:][:, : 2 * self._half_fade].copy()
        results = self._bridged(results[:, start:end], is_last)
        return self._wrapped(results, readings) if self._options["wrap"] else results

    def _fade_in(self, new: Floats, old: Floats) -> None:
        old = self._in_same_turn(old, new)
        share = (np.arange(new.shape[1]) + 0.5) / new.shape[1]
        new[:] = np.where(np.isnan(old), new, old + share * (new - old))

    def _bridged(self, results: Floats, is_last: bool) -> Floats:
        """Hold back the blanks that a block with no readings leaves, until a line can span them."""
        if np.isnan(results).all():
            self._blanks, results = self._blanks + results.shape[1], results[:, :0]
            if not is_last:
                return results
        after = results[:, :1] if results.size else self._known
        before = after if np.isnan(self._known[0, 0]) else self._in_same_turn(self._known, after)
        line = before + (after - before) * np.arange(1, self._blanks + 1) / (self._blanks + 1)
        self._known, self._blanks = results[:, -1:].copy(), 0
        return np.hstack([line, results])

    def _in_same_turn(self, old: Floats, new: Floats) -> Floats:
        """Each block unwraps angles from its own start, so two may differ by whole turns."""
        period = self._options["wrap"]
        return _moved_to(nearest_turn(old[0], new[0], period), old) if period else old

    def _wrapped(self, results: Floats, readings: Floats) -> Floats:
        """Bring the estimates into the readings' range."""
        values = results[0].copy()
        _wrap_all(values, np.ascontiguousarray(readings), self._wrapping)
        return _moved_to(values, results)


def _moved_to(values: Floats, results: Floats) -> Floats:
    """Move angles by whole turns. Their bounds go along, as `Filter`'s do."""
    value, lower, upper, *rates = results
    return np.array([values, values + (lower - value), values + (upper - value), *rates])


@entry_point
def _wrap_all(values: Floats, readings: Floats, wrappings: Records) -> None:
    for reading in readings:  # This notes the range that they use.
        wrap(wrappings[0], reading, 0.0)
    for index in range(len(values)):
        values[index] = wrap(wrappings[0], np.nan, values[index])
