"""One connection to the broker, on which a message is acknowledged only after its answers."""

import math
import secrets
import socket
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from time import monotonic
from typing import Any, NamedTuple, TypeVar

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTMessageInfo, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from streamfilter.mqtt import clock
from streamfilter.mqtt.broker import Broker

POLL_SECONDS = 0.1

_KEEPALIVE_SECONDS = 60
_PATIENCE_SECONDS = 20.0
_FAREWELL_SECONDS = 2.0
_READ_AHEAD = 1000
_LARGEST_INBOX = 100_000
_PATTERNS_IN_A_PACKET = 100
_UNUSED_TOPIC = "streamfilter/never-subscribed"

_Item = TypeVar("_Item")


class Message(NamedTuple):
    """What the broker has delivered."""

    topic: str
    payload: bytes
    qos: int = 0
    packet_id: int = 0
    #: Whether the broker may have delivered it before.
    is_duplicate: bool = False
    #: Whether it is the stored copy that the broker sends on each subscription.
    is_retained: bool = False
    #: In seconds since 1970.
    arrived_at: float = 0.0
    #: Whether it may have waited in the broker, so that its arrival says nothing of its time.
    is_backlog: bool = False


class Publication(NamedTuple):
    """What the bridge sends."""

    topic: str
    payload: str
    qos: int = 0
    retain: bool = False


class Connection:
    """Joins the session `client_id`, or with `clean` replaces it with one that is not kept.

    Any failure raises ConnectionError. A connection is never reopened, so no acknowledgement can
    stray onto a later one, where its packet id may mean another message.
    """

    def __init__(
        self, broker: Broker, client_id: str, will: Publication | None = None, clean: bool = False
    ) -> None:
        #: The messages that have arrived, oldest first. The caller takes them out.
        self.inbox: deque[Message] = deque()
        #: How many messages at QoS 0 found the inbox full.
        self.overflow = 0
        #: Whether the broker had kept a session under this client id.
        self.resumed_session = False
        #: Whether the broker may still hold messages from before this connection.
        self.has_backlog = False
        self._unconfirmed: deque[tuple[Publication, MQTTMessageInfo]] = deque()
        self._unacknowledged: deque[tuple[Message, MQTTMessageInfo | None]] = deque()
        self._replies: dict[int, list[ReasonCode] | None] = {}
        self._heard_at = monotonic()
        self._deadline = math.inf
        self._refusal: str | None = None
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=clean,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.max_inflight_messages = 0  # The bridge bounds what is in flight, with `flush`.
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_subscribe = client.on_unsubscribe = self._on_reply
        client.username_pw_set(broker.username, broker.password)
        if will is not None:
            client.will_set(*will)
        if broker.uses_tls:
            client.tls_set_context(broker.tls_context())
        try:
            self._open(broker)
        except OSError as error:
            self.close()
            raise ConnectionError(error.strerror or str(error)) from None

    @property
    def is_caught_up(self) -> bool:
        """Whether no message is known to be waiting, here or in the broker."""
        return not (self.inbox or self.has_backlog)

    @property
    def unconfirmed(self) -> list[Publication]:
        """What has been published, but is not known to have reached the broker."""
        return [publication for publication, _ in self._unconfirmed]

    def receive(self) -> None:
        """Wait a moment for traffic, and put the messages that are ready in the inbox."""
        self._exchange(0.0 if self.inbox else POLL_SECONDS)
        seen = 0
        while seen < len(self.inbox) < _READ_AHEAD:
            seen = len(self.inbox)
            self._exchange(0.0)

    def publish(self, publication: Publication) -> None:
        """Send a message, without waiting for the broker."""
        sent = self._client.publish(*publication)
        self._unconfirmed.append((publication, sent))
        self._check(sent.rc)

    def acknowledge(self, message: Message) -> None:
        """Acknowledge a message, as soon as the broker has what was last published."""
        if message.qos:
            last_sent = self._unconfirmed[-1][1] if self._unconfirmed else None
            self._unacknowledged.append((message, last_sent))
            if last_sent is None:
                self._send_acknowledgements()

    def subscribe(
        self, qos_by_pattern: Mapping[str, int], instead_of: Iterable[str] = ()
    ) -> list[str]:
        """Subscribe, wait for the broker's answer, and return the patterns that it refused.

        All requests are sent before any wait, so an old pattern and the new one that replaces it
        are both in force for only an instant.
        """
        subscribing = [
            (batch, self._expect_reply(*self._client.subscribe(batch)))
            for batch in _batches(qos_by_pattern.items())
        ]
        self.unsubscribe(instead_of)
        return [
            pattern
            for batch, packet_id in subscribing
            for (pattern, _), reason in zip(batch, self._await_reply(packet_id), strict=False)
            if reason.is_failure
        ]

    def unsubscribe(self, patterns: Iterable[str]) -> None:
        """Unsubscribe, and wait for the broker's answer."""
        requests = [self._expect_reply(*self._client.unsubscribe(b)) for b in _batches(patterns)]
        for packet_id in requests:
            self._await_reply(packet_id)

    def flush(self) -> None:
        """Return once the broker has dealt with every publication and acknowledgement so far."""
        self._wait_until(lambda: not self._unacknowledged)
        # MQTT never confirms an acknowledgement, or a message at QoS 0. But a broker takes
        # packets in order, so its answer to a request that changes nothing confirms them.
        self.unsubscribe([_UNUSED_TOPIC])
        self._unconfirmed.clear()

    def check_backlog(self) -> None:
        """Find out whether the backlog has ended. Call it with every message acknowledged."""
        if self.has_backlog and not self.inbox:
            self.flush()  # The broker answers each acknowledgement with the next that it holds.
            self.has_backlog = any(message.qos for message in self.inbox)

    def hurry(self) -> None:
        """Give all that is still to do on this connection only a moment more."""
        self._deadline = monotonic() + _FAREWELL_SECONDS

    def close(self) -> None:
        """Leave. The broker keeps the session, and every message that is not acknowledged."""
        self._client.disconnect()
        if (line := self._client.socket()) is not None:
            line.close()

    def _open(self, broker: Broker) -> None:
        self._client.connect(*broker.address, keepalive=_KEEPALIVE_SECONDS)
        if isinstance(line := self._client.socket(), socket.socket):
            # The broker waits for our small packets, so none may be held back to fill a segment.
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._wait_until(self._client.is_connected)

    def _expect_reply(self, code: MQTTErrorCode, packet_id: int | None) -> int:
        self._check(code)
        assert packet_id is not None
        self._replies[packet_id] = None
        return packet_id

    def _await_reply(self, packet_id: int) -> list[ReasonCode]:
        self._wait_until(lambda: self._replies[packet_id] is not None)
        return self._replies.pop(packet_id) or []

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        # An answer can be queued behind a long backlog, so only silence is a failure.
        self._heard_at = monotonic()
        while not condition():
            if monotonic() > min(self._heard_at + _PATIENCE_SECONDS, self._deadline):
                raise ConnectionError(f"no answer in {_PATIENCE_SECONDS:g} seconds")
            self._exchange(POLL_SECONDS)

    def _exchange(self, timeout: float) -> None:
        self._check(self._client.loop(timeout))
        self._send_acknowledgements()

    def _send_acknowledgements(self) -> None:
        while self._unacknowledged:  # MQTT wants them in the order of arrival.
            message, sent = self._unacknowledged[0]
            if sent is not None and not sent.is_published():
                break
            self._check(self._client.ack(message.packet_id, message.qos))
            self._unacknowledged.popleft()
        while self._unconfirmed:
            publication, sent = self._unconfirmed[0]
            if not (publication.qos and sent.is_published()):
                break
            self._unconfirmed.popleft()

    def _check(self, code: MQTTErrorCode) -> None:
        if self._refusal or code != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError(self._refusal or error_string(code).rstrip(".").lower())

    def _on_connect(
        self, _client: Client, _data: Any, flags: ConnectFlags, reason: ReasonCode, _extra: Any
    ) -> None:
        self.resumed_session = self.has_backlog = flags.session_present
        if reason.is_failure:
            self._refusal = f"the broker refused the login ({reason})"

    def _on_message(self, _client: Client, _data: Any, got: MQTTMessage) -> None:
        self._heard_at = monotonic()
        if got.qos == 0 and len(self.inbox) >= _LARGEST_INBOX:
            self.overflow += 1
            return
        delivery = got.topic, bytes(got.payload), got.qos, got.mid, got.dup, got.retain
        is_backlog = self.has_backlog and got.qos > 0 and not got.retain
        self.inbox.append(Message(*delivery, clock.now(), is_backlog))

    def _on_reply(
        self, _client: Client, _data: Any, packet_id: int, reasons: list[ReasonCode], _extra: Any
    ) -> None:
        self._replies[packet_id] = reasons


def visit(broker: Broker) -> Connection:
    """Return a connection with a passing session of its own, which disturbs no running bridge."""
    return Connection(broker, f"streamfilter{secrets.token_hex(5)}", clean=True)


def _batches(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, _PATTERNS_IN_A_PACKET)):
        yield batch
