"""Decide whether a message is a new reading, a repeat, or neither, and what to answer."""

import hashlib
from collections import Counter
from collections.abc import Callable

from paho.mqtt.client import MQTTMessage

from streamfilter._text.errors import quoted
from streamfilter._text.messages import check_range
from streamfilter.mqtt.route import Reading, Route
from streamfilter.mqtt.state import Ledger

_MOST_REPORTED_TOPICS = 100


class Deduplicator:
    """Enters each reading in the ledger once."""

    def __init__(self, route: Route, ledger: Ledger, warn: Callable[[str], None]) -> None:
        self._route, self._ledger, self._warn = route, ledger, warn
        self._reported: set[str] = set()
        #: How many messages were "counted", "repeated" and "skipped".
        self.tally: Counter[str] = Counter()

    def answer(self, message: MQTTMessage) -> tuple[str, str] | None:
        """Count a message if it is new, and return the topic and payload to publish, if any."""
        topic = message.topic
        # An empty payload only clears a retained message.
        if not (message.payload and self._route.takes(topic)):
            return None
        try:
            reading = self._route.read(topic, message.payload)
            estimate = self._estimate(message, topic, reading)
        except ValueError as error:
            self._skip(topic, error)
            return None
        return None if estimate is None else self._route.answer(topic, reading, estimate)

    def _estimate(self, message: MQTTMessage, topic: str, reading: Reading) -> float | None:
        receipt = _receipt(topic, reading, message.mid)
        # A packet id is used again for other messages, so without a time the flag must agree.
        if receipt in self._ledger.estimates and (message.dup or reading.time is not None):
            self.tally["repeated"] += 1
            # Its first answer may never have arrived, unless this is just the retained copy.
            return self._ledger.estimates[receipt] if message.dup or not message.retain else None
        if message.retain and topic in self._ledger.bank:
            self.tally["repeated"] += 1
            return None
        check_range(reading.value, self._ledger.bank.reading_range)
        self._ledger.count(receipt, topic, reading.value, reading.time)
        self.tally["counted"] += 1
        return self._ledger.estimates[receipt]

    def _skip(self, topic: str, error: ValueError) -> None:
        """Report a topic's first bad message. A wide pattern matches many that are no sensor."""
        self.tally["skipped"] += 1
        if topic in self._reported or len(self._reported) == _MOST_REPORTED_TOPICS:
            return
        self._reported.add(topic)
        self._warn(f"skipped a message on {quoted(topic)}: {error}")
        if len(self._reported) == _MOST_REPORTED_TOPICS:
            self._warn(
                f"only the first {_MOST_REPORTED_TOPICS} topics with such messages are listed"
            )


def _receipt(topic: str, reading: Reading, packet_id: int) -> str:
    """Name a message by what a second delivery shares with the first. Journals hold these."""
    when = f"packet {packet_id}" if reading.time is None else f"time {reading.time!r}"
    return hashlib.blake2b(f"{when} {reading.value!r} {topic}".encode(), digest_size=12).hexdigest()
