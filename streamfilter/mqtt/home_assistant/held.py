"""Believe a reading that the filter held back, once its sensor has fallen silent.

A filter decides that a wild reading was true when the next one agrees. A plug that reports on
change sends one zero and nothing more, so there the silence has to decide.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from streamfilter.filters.base import StreamFilter
from streamfilter.mqtt import clock
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.state import Ledger

#: A silence of this many usual waits confirms a reading.
_SILENT_WAITS = 5.0
#: Besides an outlier or a zero, a reading is held if it is missed by this many usual misses.
_HELD_MISSES = 5.0
# It is even, so that where short waits and silences alternate, the low median is a short wait.
_MEMORY = 16
# A network delays messages, and a radio repeats them, for about this long.
_JITTER_SECONDS = 1.0
_ASSUMED_WAIT_SECONDS = 60.0


class _Latest(NamedTuple):
    """A sensor's latest reading, and its habits. The journal holds these as lists."""

    reading: float | None = None
    arrived_at: float = 0.0
    #: Whether it came as it was sent, and not from the broker's store.
    is_live: bool = False
    is_held: bool = False
    is_confirmed: bool = False
    #: The latest waits between readings, and distances from a reading to its estimate.
    waits: Sequence[float] = ()
    misses: Sequence[float] = ()

    @property
    def patience(self) -> float:
        usual_wait = median_low(self.waits or [_ASSUMED_WAIT_SECONDS])
        return max(_SILENT_WAITS * usual_wait, _JITTER_SECONDS)


class HeldReadings:
    """Watches the sensors whose latest reading is held, by the keys of their filters."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._deadlines: dict[str, float] = {}

    def listen_anew(self, keys: Iterable[str]) -> None:
        """Start each silence again. While the bridge was away, it may have missed readings."""
        latest = {key: self._latest(key) for key in keys}
        self._deadlines = {
            key: clock.now() + last.patience for key, last in latest.items() if last.is_held
        }

    def note(self, key: str, message: Message, reading: float | None) -> None:
        """Take the reading that the key's filter has just counted."""
        last, is_live = self._latest(key), not (message.is_backlog or message.is_retained)
        new = _Latest(reading, message.arrived_at, is_live, waits=last.waits, misses=last.misses)
        wait = new.arrived_at - last.arrived_at
        is_echo = reading == last.reading and wait < _JITTER_SECONDS
        if is_live and last.is_live and wait >= 0.0 and not (is_echo or last.is_confirmed):
            new = new._replace(waits=_with(last.waits, wait))
        if reading is not None:
            new = _judged(new, reading, last, self._ledger.bank[key])
        self._save(key, new)
        self._deadlines.pop(key, None)
        if new.is_held and not new.is_confirmed:
            self._deadlines[key] = new.arrived_at + new.patience

    def is_confirmed(self, key: str, reading: float) -> bool:
        """Tell whether this is the sensor's latest reading, and is to be shown as it is."""
        last = self._latest(key)
        return last.is_confirmed and last.reading == reading

    def confirm_overdue(self) -> list[tuple[str, float, float]]:
        """Return the key, the value and the age of each reading that silence has now confirmed."""
        now, confirmed = clock.now(), []
        for key in [key for key, deadline in self._deadlines.items() if now > deadline]:
            del self._deadlines[key]
            last = self._latest(key)
            assert last.reading is not None
            self._save(key, last._replace(is_confirmed=True))
            confirmed.append((key, last.reading, now - last.arrived_at))
        return confirmed

    def forget(self, key: str) -> None:
        """Forget a sensor."""
        self._deadlines.pop(key, None)
        self._save(key, None)

    def _latest(self, key: str) -> _Latest:
        saved = self._ledger.metadata.get(f"habits {key}", ()) if key in self._ledger.bank else ()
        return _Latest(*saved)

    def _save(self, key: str, latest: _Latest | None) -> None:
        self._ledger.set_metadata(f"habits {key}", latest and list(latest))


def _judged(new: _Latest, reading: float, last: _Latest, own_filter: StreamFilter) -> _Latest:
    estimate, period = own_filter.estimate, own_filter.options.get("wrap")
    miss = _distance(reading, estimate.value, period)
    if not math.isfinite(miss):
        return new
    usual_miss = median_low(last.misses or [0.0])
    # Where spells of work are short, the filter takes them for noise, and misses every reading.
    is_event = estimate.outlier or reading == 0.0
    is_held = miss > (0.0 if is_event else _HELD_MISSES * usual_miss)
    # The filter knows nothing of a confirmation, so it may hold the same news a second time.
    agrees = last.reading is not None and _distance(reading, last.reading, period) < miss
    is_confirmed = is_held and last.is_confirmed and agrees
    return new._replace(is_held=is_held, is_confirmed=is_confirmed, misses=_with(new.misses, miss))


def _distance(first: float, second: float, period: float | None) -> float:
    return abs(math.remainder(first - second, period) if period else first - second)


def _with(recent: Sequence[float], newest: float) -> list[float]:
    return [*recent, float(f"{newest:.3g}")][-_MEMORY:]  # Few digits keep the journal small.
