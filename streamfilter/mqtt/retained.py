"""Tell whether the retained copy that comes with a subscription is a reading that was missed."""

import hashlib
import math
from collections.abc import Collection, Hashable
from contextlib import closing, suppress
from time import monotonic

from streamfilter.mqtt.broker import Broker
from streamfilter.mqtt.connection import Message, visit
from streamfilter.mqtt.state import Ledger

_MOST_TOPICS_OF_A_KEY = 32
_SECONDS_BETWEEN_CHECKS = 5.0


class LastReadings:
    """Each filter's last reading, by topic, since a source with a wildcard has several topics."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def note(self, key: Hashable, topic: str, reading: float | None) -> None:
        """Remember a reading."""
        others = [item for item in self._by_topic(key).items() if item[0] != topic]
        latest = [*others, (topic, reading)][-_MOST_TOPICS_OF_A_KEY:]
        self._ledger.set_metadata(self._name(key), dict(latest))

    def is_change(self, key: Hashable, topic: str, reading: float | None) -> bool:
        """Tell whether a reading is known to differ from the last. Older states did not save it."""
        by_topic = self._by_topic(key)
        return bool(by_topic) and reading != by_topic.get(topic, [*by_topic.values()][-1])

    def forget(self, key: Hashable) -> None:
        """Forget a filter's readings."""
        self._ledger.set_metadata(self._name(key), None)

    def _by_topic(self, key: Hashable) -> dict[str, float | None]:
        return dict(self._ledger.metadata.get(self._name(key), {}))

    def _name(self, key: Hashable) -> str:
        return f"last readings {key!a}"


class Leftovers:
    """Finds the retained copies that a sensor's later, unretained readings have left behind.

    Such a copy differs from the last reading at every start, and is never news. A live message
    does not show whether it was retained, so after the first new one the broker is asked again.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        #: By topic, the digest of the copy: before any other payload has come, and after one has.
        self._copies: dict[str, str] = {}
        self._suspects: dict[str, str] = {}
        self._checked_at = -math.inf

    def includes(self, message: Message) -> bool:
        """Tell whether a message is a copy that was left behind."""
        return message.is_retained and self._saved(message.topic) == _digest(message)

    def see(self, message: Message) -> None:
        """Note a message with a reading."""
        topic, saved = message.topic, self._saved(message.topic)
        if not (message.is_retained or saved or topic in self._copies or topic in self._suspects):
            return
        digest = _digest(message)
        if message.is_retained:
            may_be_held = digest != saved
        else:  # The sensor has come back to that payload, and may have had it retained.
            may_be_held = digest in (saved, self._suspects.get(topic))
        if may_be_held:
            self._save(topic, None)
            self._suspects.pop(topic, None)
            self._copies[topic] = digest
        elif self._copies.get(topic, digest) != digest:
            self._suspects[topic] = self._copies.pop(topic)

    def check(self, broker: Broker, is_last: bool = False) -> None:
        """Find out which of the suspect copies the broker still holds."""
        is_due = is_last or monotonic() > self._checked_at + _SECONDS_BETWEEN_CHECKS
        if not (self._suspects and is_due):
            return
        suspects, self._suspects, self._checked_at = self._suspects, {}, monotonic()
        for copy in _retained_on(broker, suspects):
            if suspects.get(copy.topic) == _digest(copy):
                self._save(copy.topic, suspects[copy.topic])

    def _saved(self, topic: str) -> str | None:
        return self._ledger.metadata.get(f"leftover {topic}")

    def _save(self, topic: str, digest: str | None) -> None:
        self._ledger.set_metadata(f"leftover {topic}", digest)


def _retained_on(broker: Broker, topics: Collection[str]) -> list[Message]:
    # On the bridge's own connection, a second subscription could bring some readings twice.
    with suppress(ConnectionError), closing(visit(broker)) as line:
        line.subscribe(dict.fromkeys(topics, 0))
        line.flush()
        return [message for message in line.inbox if message.is_retained]
    return []


def _digest(message: Message) -> str:
    return hashlib.blake2b(message.payload, digest_size=12).hexdigest()
