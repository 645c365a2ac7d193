"""Notice a bridge that is connected but useless.

A broker may accept a subscription and then deliver nothing, and acknowledge a message that its
access rules discard. MQTT 3.1.1 reports neither, so both are checked by their effects.
"""

from collections.abc import Collection, Iterable
from time import monotonic

from streamfilter._text.errors import quoted
from streamfilter.mqtt.connection import Connection, Message
from streamfilter.mqtt.log import LimitedWarnings, logger
from streamfilter.mqtt.topics import matches

SILENCE_SECONDS = 30.0
ECHO_SECONDS = 3.0

_MOST_AWAITED_ECHOES = 10


class SilenceCheck:
    """Warns of each pattern that matches no message in the first `SILENCE_SECONDS`."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._silent = list(dict.fromkeys(patterns))
        self._started_at = monotonic()
        self._has_warned = False

    def see(self, topic: str) -> None:
        """Note that a message has come."""
        for pattern in [pattern for pattern in self._silent if matches(pattern, topic)]:
            self._silent.remove(pattern)
            if self._has_warned:
                logger.info("A first message has now matched %r.", pattern)

    def poll(self, is_last: bool = False) -> None:
        """Warn, if the time has come or the bridge is stopping."""
        seconds = monotonic() - self._started_at
        if self._has_warned or not (is_last or seconds > SILENCE_SECONDS):
            return
        self._has_warned = True
        for pattern in self._silent:
            logger.warning(
                "nothing has matched %r in %.0f s: check the pattern, and that this login may "
                "read it",
                pattern,
                seconds,
            )


class EchoCheck:
    """Subscribes briefly to each topic that the bridge answers on, to see an answer come back."""

    def __init__(self) -> None:
        self._checked: set[str] = set()
        #: By topic, when the echo is overdue.
        self._awaited: dict[str, float] = {}
        self._heard: set[str] = set()
        self._is_allowed = True
        self._warnings = LimitedWarnings("topics whose answers are lost", limit=10)

    def expect(self, connection: Connection, topics: Iterable[str]) -> None:
        """Listen to some of the topics that are about to be published on, if they are new."""
        # A broker that is behind may drop an echo, which would be a false alarm.
        if connection.inbox or not self._is_allowed or self._warnings.is_exhausted:
            return
        unchecked = [topic for topic in dict.fromkeys(topics) if topic not in self._checked]
        chosen = unchecked[: _MOST_AWAITED_ECHOES - len(self._awaited)]
        if not chosen:
            return
        self._checked.update(chosen)
        connection.flush()
        self._is_allowed = False  # It stays so if the broker refuses by closing the connection.
        refused = connection.subscribe(dict.fromkeys(chosen, 0))
        self._is_allowed = True
        deadline = monotonic() + ECHO_SECONDS
        self._awaited.update((topic, deadline) for topic in chosen if topic not in refused)

    def see(self, message: Message) -> None:
        """Note that a message has come."""
        if message.topic in self._awaited and not message.is_retained:
            self._heard.add(message.topic)

    def poll(self, connection: Connection) -> None:
        """Warn of the echoes that are overdue, and stop listening where the check is over."""
        now = monotonic()
        over = [t for t, deadline in self._awaited.items() if t in self._heard or now > deadline]
        self._end(connection, over)

    def finish(self, connection: Connection) -> None:
        """Stop listening, and leave no subscription in the session."""
        self._heard.update(self._awaited)  # It is too soon to say that these are lost.
        self._end(connection, list(self._awaited))

    def note_loss(self) -> None:
        """Note a lost connection, which may have taken echoes with it."""
        self._checked.difference_update(self._awaited)
        self._awaited.clear()
        self._heard.clear()

    def _end(self, connection: Connection, topics: Collection[str]) -> None:
        if not topics:
            return
        connection.unsubscribe(topics)  # Any echo comes before the broker's answer to this.
        for message in connection.inbox:
            self.see(message)
        for topic in topics:
            if topic not in self._heard:
                self._warnings.warn(
                    topic,
                    f"answers on {quoted(topic)} are not getting through, unless this login is "
                    "only denied reading them back: check the broker's access rules",
                )
            del self._awaited[topic]
            self._heard.discard(topic)
