"""Find the messages that the broker refuses, so that they cannot block the others.

In MQTT 3.1.1 a broker refuses a message by closing the connection. It does not say which message
that was, or that there was one. So whatever was in flight at a loss is next sent alone.
"""

from collections import Counter
from collections.abc import Iterable
from time import monotonic

from streamfilter._text.errors import quoted
from streamfilter.mqtt.connection import Connection, Publication
from streamfilter.mqtt.log import logger

_LOSSES_THAT_PROVE_REFUSAL = 2  # One could be the network's fault.
_RETRY_SECONDS = 3600.0


class Quarantine:
    """Publishes messages, but drops those like one that the broker has refused.

    Two messages are alike if they have the same topic and length, since a broker refuses a
    message for its topic or its size.
    """

    def __init__(self) -> None:
        self._suspects: set[tuple[str, int]] = set()
        self._alone: Publication | None = None
        self._losses_by_topic: Counter[str] = Counter()
        #: By topic, the least length that is dropped, and until when.
        self._refused: dict[str, tuple[int, float]] = {}

    def is_dropped(self, publication: Publication) -> bool:
        """Tell whether the broker has lately refused a message that was no longer than this."""
        if publication.topic not in self._refused:
            return False
        length, until = self._refused[publication.topic]
        return len(publication.payload) >= length and monotonic() < until

    def publish(self, connection: Connection, publication: Publication) -> None:
        """Publish a message, unless it is dropped. Send a suspect alone, and see what follows."""
        if self.is_dropped(publication):
            return
        if not self._suspects or _likeness(publication) not in self._suspects:
            connection.publish(publication)
            return
        connection.flush()
        self._alone = publication
        connection.publish(publication)
        connection.flush()
        self._alone = None
        self._suspects.remove(_likeness(publication))
        del self._losses_by_topic[publication.topic]

    def note_loss(self, in_flight: Iterable[Publication]) -> bool:
        """Note a lost connection, and return True if one message seems to be the cause."""
        self._suspects.update(map(_likeness, in_flight))
        culprit, self._alone = self._alone, None
        if culprit is None:
            return False
        self._losses_by_topic[culprit.topic] += 1
        if self._losses_by_topic[culprit.topic] >= _LOSSES_THAT_PROVE_REFUSAL:
            self._refused[culprit.topic] = len(culprit.payload), monotonic() + _RETRY_SECONDS
            logger.warning(
                "dropped an answer of %d bytes on %s, and for an hour will drop those as long: "
                "the broker refuses it, perhaps as too large or as too deep a topic",
                len(culprit.payload),
                quoted(culprit.topic),
            )
        return True


def _likeness(publication: Publication) -> tuple[str, int]:
    return publication.topic, len(publication.payload)
