"""Notice when what was removed from a series does not look like noise."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamfilter._jit.arrays import Floats
from streamfilter.recordings.series import Series
from streamfilter.recordings.wrapping import short_way

# Readings are judged in blocks, so that it makes no difference how they arrive.
_BLOCK, _SHORTEST_BLOCK = 4096, 32
# A quarter of white noise's steps are under this many deviations.
_LOWER_QUARTILE = 0.45
# A reading is far out beyond so many deviations, and so many in a row are an event.
_FAR, _EVENT_READINGS = 10.0, 3
# So many pulses recur, if this share of the waits between them is within a tenth of the usual.
_FEWEST_PULSES, _REGULAR_SHARE = 8, 0.8
# A tone makes so many cycles, holds this share of the removed power, and stands so many times
# above the frequencies around it.
_FEWEST_CYCLES, _TONE_SHARE, _TONE_HEIGHT, _NEIGHBOURS = 8, 0.3, 50.0, 16
# A timescale also weakens wiggles that are up to this many times as long.
_TIMESCALE_REACH = 2.0


class HarmWarning(UserWarning):
    """What `denoise` or `smooth` removed does not look like noise.

    It recurs, it is a tone, or it is far over the noise for several readings in a row. The message
    names the column, the rows (from 0) and an option to try. Silence proves nothing: a slight loss
    goes unnoticed.

    Examples
    --------
    >>> import warnings
    >>> import numpy as np, streamfilter as sf
    >>> watts = np.random.default_rng(0).normal(80, 2, 600)
    >>> watts[400:403] += 2000
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = sf.denoise(watts, outliers="reject")
    >>> print(caught[0].message)
    data: what was removed in rows 400 to 402 is far over the noise ...: try outliers='keep'
    """


class Harm(NamedTuple):
    """A finding, the rows of its first instance, and the option that may cure it."""

    finding: str
    first_row: int
    last_row: int
    option: str
    value: str | int

    def describe(self, first_number: int, remedy: str) -> str:
        """Return the message, with the table's rows numbered from `first_number`."""
        rows = f"{self.first_row + first_number:,} to {self.last_row + first_number:,}"
        return f"what was removed in rows {rows} {self.finding}, so it may be signal: try {remedy}"


class HarmWatch:
    """Follows one series' readings and estimates, in fixed memory."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._timescale: float = options.get("timescale") or 1.0
        #: The rows, readings, estimates and sigmas that have not been judged.
        self._parts: list[Floats] = []
        self._count = 0
        #: How many events and lone spikes there were, and the first event, by octave of size.
        self._events, self._spikes = Counter[int](), Counter[int]()
        self._first_events: dict[int, Harm | None] = {}
        self._recurring: Harm | None = None

    def see(self, part: Series, estimates: Floats) -> None:
        """Take the next readings, and their estimates."""
        if "outliers" not in self._options:  # The paper's filter has no option to try.
            return
        sigmas = np.ones(len(estimates)) if part.sigmas is None else part.sigmas
        self._parts.append(np.array([part.rows, part.readings, estimates, sigmas]))
        self._count += len(estimates)
        if self._count >= _BLOCK:
            *blocks, rest = np.hsplit(
                np.hstack(self._parts), range(_BLOCK, self._count + 1, _BLOCK)
            )
            self._parts, self._count = [rest], rest.shape[1]
            for block in blocks:
                self._judge(block)

    def finish(self) -> Harm | None:
        """Return what was found in the whole series."""
        if self._count >= _SHORTEST_BLOCK:
            self._judge(np.hstack(self._parts))
        self._parts, self._count = [], 0
        # A sensor whose wild readings mostly come alone will sometimes have a few in a row.
        events = (
            harm
            for octave, harm in self._first_events.items()
            if _as_large(self._events, octave) >= _as_large(self._spikes, octave)
        )
        return self._recurring or next(events, None)

    def _judge(self, block: Floats) -> None:
        rows, readings, estimates, sigmas = block[
            :, np.isfinite(block[1] + block[2]) & (block[3] != np.inf)
        ]
        period = self._options["wrap"]
        steps = np.abs(short_way(np.diff(readings), period))
        if len(readings) < _SHORTEST_BLOCK or not steps.any():
            return
        noise = np.quantile(steps[steps > 0.0], 0.25) / _LOWER_QUARTILE
        removed = short_way(readings - estimates, period)
        if not np.isnan(sigmas).all():
            removed /= np.fmax(sigmas / np.nanmedian(sigmas), 1.0)
        starts, ends = _runs(np.sign(removed) * (np.abs(removed) > _FAR * noise))
        is_noisy = bool(np.median(steps) > 0.0)
        for run in map(slice, starts, ends):
            self._count_run(rows[run], readings[run], removed[run], is_noisy)
        if self._recurring is None and self._timescale == 1.0 and (wait := _usual_wait(starts)):
            finding = f"is a pulse that recurs every {wait:.3g} readings"
            self._recurring = self._harm(finding, rows[starts], is_wild=True)
        if self._recurring is None and period is None:
            length = _tone_length(readings, removed)
            if length > (_TIMESCALE_REACH * self._timescale if self._timescale > 1.0 else 0.0):
                finding = f"is a wave that recurs every {length:.3g} readings"
                self._recurring = self._harm(finding, rows, is_wild=False)

    def _count_run(self, rows: Floats, readings: Floats, removed: Floats, is_noisy: bool) -> None:
        _, octave = math.frexp(min(map(abs, removed.tolist())))
        if len(rows) < max(_EVENT_READINGS, _TIMESCALE_REACH * self._timescale):
            self._spikes[octave] += 1
        elif np.ptp(readings) or not is_noisy:  # Amid noise, one exact number is an error code.
            self._events[octave] += 1
            finding = f"is far over the noise for {len(rows)} readings in a row"
            self._first_events.setdefault(octave, self._harm(finding, rows, is_wild=True))

    def _harm(self, finding: str, rows: Floats, is_wild: bool) -> Harm | None:
        """Return the finding with its remedy, or None if every remedy is in force already."""
        span = int(rows.min()), int(rows.max())
        if is_wild and self._options["outliers"] != "keep":
            return Harm(finding, *span, "outliers", "keep")
        return None if self._options["timescale"] == 1 else Harm(finding, *span, "timescale", 1)


def _as_large(counts: Mapping[int, int], octave: int) -> int:
    """Return how many were about this large, or larger."""
    return sum(count for own, count in counts.items() if own >= octave - 1)


def _runs(sides: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each run of 1 or of -1 starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(sides, prepend=0.0, append=0.0))
    is_run = sides[edges[:-1]] != 0.0
    return edges[:-1][is_run], edges[1:][is_run]


def _usual_wait(starts: NDArray[np.intp]) -> float:
    """Return the readings from one pulse to the next if they are regular, and otherwise 0."""
    if len(starts) < _FEWEST_PULSES:
        return 0.0
    waits = np.diff(starts)
    usual = float(np.median(waits))
    return usual if np.mean(np.abs(waits - usual) <= 0.1 * usual) >= _REGULAR_SHARE else 0.0


def _tone_length(readings: Floats, removed: Floats) -> float:
    """Return the period of a tone that has gone from the readings, or 0 if there is none."""
    if not (size := np.abs(removed).max()):
        return 0.0
    taper = np.hanning(len(removed))
    power = np.square(np.abs(np.fft.rfft(taper * (removed - removed.mean()) / size)))
    peak = _FEWEST_CYCLES + int(power[_FEWEST_CYCLES:].argmax())
    around = power[max(peak - _NEIGHBOURS, 0) : peak + _NEIGHBOURS + 1]
    is_tone = power[peak - 1 : peak + 2].sum() > _TONE_SHARE * power.sum()
    if not (is_tone and power[peak] > _TONE_HEIGHT * np.median(around)):
        return 0.0
    # A tone that is only followed late is in what was removed, but is still in the estimates.
    had, kept = (
        abs(np.fft.rfft(taper * (own - own.mean()))[peak]) for own in (readings, readings - removed)
    )
    return len(removed) / peak if kept < 0.5 * had else 0.0
