"""The bridge's session in the broker: its client id and subscriptions, kept with the state."""

import hashlib
from collections.abc import Mapping, Sequence

from streamfilter._text.errors import quoted
from streamfilter.mqtt.broker import Broker
from streamfilter.mqtt.connection import Connection
from streamfilter.mqtt.handler import Handler
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.state import Ledger
from streamfilter.mqtt.topics import overlap, without_overlap

_METADATA_NAME = "session"


def client_id_for(*identity: object) -> str:
    """Give different bridges different sessions, in the 23 characters that every broker takes."""
    return "streamfilter" + hashlib.sha256(repr(identity).encode()).hexdigest()[:11]


class Session:
    """Opens connections, and keeps the broker's subscriptions in step with a handler's.

    MQTT cannot list a session's subscriptions. So the ledger holds every pattern that may be
    among them, from before it is subscribed to until after it is unsubscribed from.
    """

    def __init__(self, handler: Handler, ledger: Ledger, client_id: str | None) -> None:
        self._handler, self._ledger = handler, ledger
        saved_id = ledger.metadata.get(_METADATA_NAME, {}).get("client_id")
        self.client_id: str = client_id or saved_id or handler.default_client_id
        if saved_id not in (None, self.client_id):
            logger.warning(
                "the state was saved with the client id %s, whose backlog stays in the broker",
                saved_id,
            )
        self._requested: Mapping[str, int] = {}
        self._active: dict[str, int] = {}
        self._may_merge = True

    def connect(self, broker: Broker) -> Connection:
        """Return a new connection, with the handler's subscriptions and no others."""
        connection = Connection(broker, self.client_id, self._handler.will)
        if not connection.resumed_session and len(self._ledger.bank):
            logger.warning(
                "the broker has kept no session for %s, so what was sent while the bridge was "
                "away is not counted",
                self.client_id,
            )
        self._active = {}
        try:
            self._subscribe(connection)
        except ConnectionError:
            connection.close()
            raise
        return connection

    def update(self, connection: Connection) -> None:
        """Follow any change in the handler's subscriptions."""
        if self._requested is not self._handler.subscriptions:
            self._subscribe(connection)

    def _subscribe(self, connection: Connection) -> None:
        self._requested = requested = self._handler.subscriptions
        wanted = _merged(requested) if self._may_merge else dict(requested)
        added = {pattern: qos for pattern, qos in wanted.items() if pattern not in self._active}
        stale = [pattern for pattern in self._saved_patterns() if pattern not in wanted]
        self._save([*wanted, *stale])
        refused = connection.subscribe(added, instead_of=stale)
        if covers := [pattern for pattern in refused if pattern not in requested]:
            logger.warning(
                "the broker refused %s, which covers patterns that overlap: a reading that "
                "matches two of them will count twice, if the broker delivers it twice",
                quoted(covers[0]),
            )
            self._may_merge, self._active = False, {}
            self._subscribe(connection)
            return
        self._save(list(wanted))
        self._active = wanted
        for pattern in refused:
            refusal = f"the broker refused the subscription to {pattern!r}"
            if pattern in self._handler.patterns:
                raise ConnectionError(refusal)
            logger.warning("%s", refusal)

    def _saved_patterns(self) -> Sequence[str]:
        saved = self._ledger.metadata.get(_METADATA_NAME)
        if saved is None or saved["client_id"] != self.client_id:
            return self._handler.patterns  # Release 0.1.0 subscribed to each, and saved none.
        return list(saved["subscriptions"])

    def _save(self, patterns: list[str]) -> None:
        session = {"client_id": self.client_id, "subscriptions": patterns}
        self._ledger.set_metadata(_METADATA_NAME, session)
        self._ledger.commit()


def _merged(qos_by_pattern: Mapping[str, int]) -> dict[str, int]:
    """Merge the patterns that overlap. A new pattern has the highest QoS of those it covers."""
    return {
        pattern: qos_by_pattern[pattern]
        if pattern in qos_by_pattern
        else max(qos for other, qos in qos_by_pattern.items() if overlap(pattern, other))
        for pattern in without_overlap(qos_by_pattern)
    }
