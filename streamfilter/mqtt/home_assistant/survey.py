"""Find out which announcements the broker holds. MQTT does not say when it has sent the last."""

from collections.abc import Collection
from contextlib import closing
from time import monotonic

from streamfilter.mqtt.broker import Broker
from streamfilter.mqtt.connection import Connection, Message, visit
from streamfilter.mqtt.home_assistant.catalogue import Catalogue
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.home_assistant.twins import LeftOut, Twin
from streamfilter.mqtt.state import Ledger

_QUIET_SECONDS = 1.0


class Survey:
    """Notes the announcements that come after subscribing, until the retained ones have ended."""

    def __init__(self) -> None:
        #: The topics on which an announcement has come.
        self.seen: set[str] = set()
        self._asked: set[str] = set()
        self._heard_at = monotonic()

    def see(self, message: Message) -> None:
        """Note an announcement."""
        self.seen.add(message.topic)
        if message.is_retained:
            self._heard_at = monotonic()

    def is_over(self, connection: Connection, catalogue: Catalogue) -> bool:
        """Tell whether the broker has sent all that it holds."""
        if monotonic() < self._heard_at + _QUIET_SECONDS:
            return False
        # A broker can drop some of a long burst, so ask by name for what should have come.
        if missing := set(catalogue.retained_but_not_among(self.seen)) - self._asked:
            self._asked |= missing
            request_retained(connection, missing)
            self._heard_at = monotonic()
            return False
        connection.flush()
        return not any(message.is_retained for message in connection.inbox)


def request_retained(connection: Connection, topics: Collection[str]) -> None:
    """Have the broker send the messages that it has retained on these topics, if any."""
    connection.subscribe(dict.fromkeys(topics, 0))
    connection.unsubscribe(topics)


def preview(settings: HomeAssistant, ledger: Ledger, broker: Broker) -> list[Twin | LeftOut]:
    """Return what a bridge would do with each sensor whose announcement is retained.

    It publishes nothing, and has a session of its own, so a running bridge is not disturbed.
    """
    catalogue = Catalogue(settings, ledger)
    try:
        with closing(visit(broker)) as line:
            if refused := line.subscribe(dict.fromkeys(settings.patterns, 0)):
                raise ConnectionError(f"the broker refused the subscription to {refused[0]!r}")
            survey = Survey()
            while line.inbox or not survey.is_over(line, catalogue):
                line.receive()
                while line.inbox:
                    survey.see(line.inbox[0])
                    catalogue.see(line.inbox.popleft())
    except ConnectionError as error:
        raise ConnectionError(f"cannot read from {broker}: {error}") from None
    return list(catalogue.verdicts())
