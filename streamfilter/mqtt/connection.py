"""One connection to the broker, on which a message is acknowledged only after its answer."""

import socket
import ssl
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from streamfilter._inputs.arguments import whole_number

_KEEPALIVE_SECONDS = 60
_HANDSHAKE_SECONDS = 20.0
_LARGEST_BATCH = 1000


@dataclass(frozen=True)
class Broker:
    """Where the broker is, and how to log in. The port is by default 1883, or 8883 with TLS.

    TLS always verifies the broker's certificate and name: against `ca_file`, which turns TLS on,
    or else against the system's authorities.
    """

    host: str = "localhost"
    port: int | None = None
    tls: bool = False
    ca_file: str | Path | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.host or "/" in self.host or self.host.count(":") == 1:
            raise ValueError(f"host must be a bare name or address, not {self.host!r}")
        if self.port is not None:
            whole_number("port", self.port, 1, 65_535)
        if self.password is not None and self.username is None:
            raise ValueError("a password needs a username")
        self.tls_context()

    def __str__(self) -> str:
        return "{}:{}".format(*self.address)

    @property
    def uses_tls(self) -> bool:
        """Whether the connection is encrypted."""
        return self.tls or self.ca_file is not None

    @property
    def address(self) -> tuple[str, int]:
        """The host and the port."""
        return self.host, self.port or (8883 if self.uses_tls else 1883)

    def tls_context(self) -> ssl.SSLContext | None:
        """Return the settings of TLS, if it is on."""
        try:
            return ssl.create_default_context(cafile=self.ca_file) if self.uses_tls else None
        except OSError as error:
            raise ValueError(f"{self.ca_file} gives no certificate: {error.strerror}") from None


class Connection:
    """Joins the persistent session `client_id`. Any failure raises ConnectionError.

    It is never reopened, so no acknowledgement can stray onto a later connection, where its
    packet id may mean another message.
    """

    def __init__(self, broker: Broker, client_id: str, patterns: Sequence[str]) -> None:
        self._patterns = patterns
        self._inbox: list[MQTTMessage] = []
        self._unacknowledged: deque[tuple[MQTTMessage, MQTTMessageInfo | None]] = deque()
        self._refusal: str | None = None
        self._is_subscribed = False
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=False,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.max_inflight_messages = 0  # The broker's limit on readings bounds the answers too.
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = lambda _client, _data, message: self._inbox.append(message)
        client.username_pw_set(broker.username, broker.password)
        if broker.uses_tls:
            client.tls_set_context(broker.tls_context())
        try:
            self._open(broker)
        except OSError as error:
            self.close()
            raise ConnectionError(error.strerror or str(error)) from None

    @property
    def is_settled(self) -> bool:
        """Whether every message given to `finish` has been acknowledged."""
        return not self._unacknowledged

    def receive(self, timeout: float) -> list[MQTTMessage]:
        """Wait for traffic, and return all the messages that are ready, which may be none."""
        self._exchange(0.0 if self._inbox else timeout)
        seen = 0
        while seen < len(self._inbox) < _LARGEST_BATCH:
            seen = len(self._inbox)
            self._exchange(0.0)
        messages, self._inbox = self._inbox, []
        return messages

    def finish(self, message: MQTTMessage, answer: tuple[str, str] | None) -> None:
        """Publish the answer, and acknowledge the message once the broker has that."""
        sent = None if answer is None else self._client.publish(*answer, qos=message.qos)
        if sent is not None:
            self._check(sent.rc)
        if message.qos:
            self._unacknowledged.append((message, sent))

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
        deadline = monotonic() + _HANDSHAKE_SECONDS
        # The session's backlog can come before the answer to the subscription.
        while not self._is_subscribed:
            if monotonic() > deadline:
                raise ConnectionError(f"no answer in {_HANDSHAKE_SECONDS:g} seconds")
            self._exchange(0.1)

    def _exchange(self, timeout: float) -> None:
        self._check(self._client.loop(timeout))
        while self._unacknowledged:  # MQTT wants acknowledgements in the order of arrival.
            message, sent = self._unacknowledged[0]
            if sent is not None and not sent.is_published():
                break
            self._check(self._client.ack(message.mid, message.qos))
            self._unacknowledged.popleft()

    def _check(self, code: MQTTErrorCode) -> None:
        if self._refusal or code != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError(self._refusal or error_string(code).rstrip(".").lower())

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"the broker refused the login ({reason})"
        else:
            client.subscribe([(pattern, 1) for pattern in self._patterns])

    def _on_subscribe(
        self, _client: Client, _data: Any, _mid: int, reasons: list[ReasonCode], _properties: Any
    ) -> None:
        self._is_subscribed = True
        for pattern, reason in zip(self._patterns, reasons, strict=False):
            if reason.is_failure:
                self._refusal = f"the broker refused the subscription to {pattern!r}"
