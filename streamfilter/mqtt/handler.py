"""What the bridge asks of the part that gives messages their meaning."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from streamfilter.mqtt.connection import Connection, Message, Publication


class Handler(ABC):
    """Chooses the subscriptions, and answers each message. The bridge does the delivering."""

    #: The patterns without which the bridge is useless.
    patterns: Sequence[str]
    #: The patterns that should each match a message soon after the start.
    expected_patterns: Sequence[str]
    #: The QoS of each pattern to subscribe to. To change them, replace the mapping.
    subscriptions: Mapping[str, int]
    #: The client id, unless the user or the saved state gives one.
    default_client_id: str
    #: What is published when the bridge dies or stops.
    will: Publication | None = None

    @abstractmethod
    def __str__(self) -> str:
        """Say what is read."""

    @abstractmethod
    def answer(self, message: Message) -> list[Publication]:
        """Count the readings in a message, and return the answers, at the message's QoS."""

    def on_connect(self) -> None:  # noqa: B027
        """Note that a new connection has its subscriptions."""

    def poll(self, connection: Connection) -> list[Publication]:
        """Return what there is to publish apart from answers. It is called after each batch."""
        return []

    def last_answers(self) -> list[Publication]:
        """Return the answers that are still owed, and would be lost when the bridge stops."""
        return []
