"""Count each reading once, however often the broker delivers it."""

import hashlib
import math
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from streamfilter._text.errors import quoted
from streamfilter._text.messages import check_range
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.log import LimitedWarnings
from streamfilter.mqtt.retained import LastReadings, Leftovers
from streamfilter.mqtt.state import Ledger
from streamfilter.mqtt.waiting import Origin


class Sample(NamedTuple):
    """A reading for the filter of `key`. A value or a time of None is missing."""

    key: Hashable
    value: float | None
    time: float | None = None
    #: The options of its own with which the filter is made, if it is new.
    options: Mapping[str, float] | None = None
    #: Whether the ledger is to keep the rate as well as the estimate.
    needs_rate: bool = False
    #: The filter's time, if the reading has none of its own. A second delivery has another.
    arrival: float | None = None
    #: These are as for `Ledger.count`.
    sigma: float | None = None
    level: float | None = None
    origin: Origin | None = None


class Entered(NamedTuple):
    """A sample that is in the ledger, and is to be answered."""

    receipt: str
    #: Whether it has been counted just now, and not at an earlier delivery.
    is_new: bool


class Deduplicator:
    """Enters each reading in the ledger, unless its receipt is there already."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._warnings = LimitedWarnings("topics with such messages")
        self._last_readings = LastReadings(ledger)
        self.leftovers = Leftovers(ledger)
        #: How many readings were "counted", "repeated" and "skipped".
        self.tally: Counter[str] = Counter()

    def count(self, message: Message, sample: Sample) -> Entered | None:
        """Count a sample if it is new. Return None if it is not to be answered.

        A sample that the bank refuses is skipped.
        """
        self.leftovers.see(message)
        receipt = _receipt(sample, message.packet_id)
        # A packet id is used again for other messages, so without a time the flag must agree.
        if receipt in self._ledger.estimates and (message.is_duplicate or sample.time is not None):
            self.tally["repeated"] += 1
            # Its first answer may never have arrived, unless this is just the retained copy.
            is_owed = message.is_duplicate or not message.is_retained
            return Entered(receipt, is_new=False) if is_owed else None
        if message.is_retained and not self._is_news(message, sample):
            self.tally["repeated"] += 1
            return None
        try:
            check_range(sample.value, self._ledger.bank.peek_filter(sample.key).reading_range)
            if sample.options and sample.key not in self._ledger.bank:
                self._ledger.replace_filter(sample.key, sample.options)
            time = sample.arrival if sample.time is None else sample.time
            self._ledger.count(
                receipt,
                sample.key,
                sample.value,
                time,
                needs_rate=sample.needs_rate,
                sigma=sample.sigma,
                level=sample.level,
                origin=sample.origin,
            )
        except ValueError as error:
            self.skip(message.topic, error)
            return None
        self._last_readings.note(sample.key, message.topic, sample.value)
        self.tally["counted"] += 1
        return Entered(receipt, is_new=True)

    def forget(self, key: Hashable) -> None:
        """Drop a key's filter, and its last readings."""
        self._ledger.replace_filter(key, None)
        self._last_readings.forget(key)

    def skip(self, topic: str, error: ValueError) -> None:
        """Report a topic's first bad message. A wide pattern matches many that are no sensor."""
        self.tally["skipped"] += 1
        self._warnings.warn(topic, f"skipped a message on {quoted(topic)}: {error}")

    def _is_news(self, copy: Message, sample: Sample) -> bool:
        """Tell whether a retained copy holds a reading that its filter has not had."""
        if sample.key not in self._ledger.bank:
            return True
        if self.leftovers.includes(copy):
            return False
        last_time = self._ledger.bank[sample.key].last_time
        if sample.time is not None and sample.time != last_time and not math.isnan(last_time):
            return sample.time > last_time
        if self._last_readings.is_change(sample.key, copy.topic, sample.value):
            return True
        self._last_readings.note(sample.key, copy.topic, sample.value)  # It may have been unknown.
        return False


def _receipt(sample: Sample, packet_id: int) -> str:
    """Name a reading by what a second delivery shares with the first. Journals hold these."""
    when = f"packet {packet_id}" if sample.time is None else f"time {sample.time!r}"
    # Unlike repr, ascii does not vary with the Unicode tables of the Python release.
    key = sample.key if isinstance(sample.key, str) else ascii(sample.key)
    # JSON can spell half of a surrogate pair, which UTF-8 cannot.
    text = f"{when} {sample.value!r} {key}".encode(errors="surrogatepass")
    return hashlib.blake2b(text, digest_size=12).hexdigest()
