"""The bridge's loop: receive, count, write to disk, publish, and only then acknowledge."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from time import monotonic, sleep

from streamfilter._text.errors import quoted
from streamfilter.mqtt.backoff import Backoff
from streamfilter.mqtt.broker import Broker
from streamfilter.mqtt.connection import POLL_SECONDS, Connection, Message, Publication
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.handler import Handler
from streamfilter.mqtt.health import EchoCheck, SilenceCheck
from streamfilter.mqtt.home_assistant.handler import TwinHandler
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.quarantine import Quarantine
from streamfilter.mqtt.route import Route
from streamfilter.mqtt.route_handler import RouteHandler
from streamfilter.mqtt.session import Session
from streamfilter.mqtt.state import REMEMBERED_READINGS, Ledger

# The broker delivers again whatever it has not seen acknowledged. So the bridge waits for it after
# this many readings, long before their receipts are forgotten.
_MOST_UNCONFIRMED_READINGS = REMEMBERED_READINGS // 10
# Whatever is unconfirmed when a connection is lost goes into quarantine, so keep that little.
_FLUSH_SECONDS = 5.0


class Bridge:
    """Denoise the readings on an MQTT broker, and publish the estimates.

    It logs to the logger "streamfilter.mqtt".

    Parameters
    ----------
    route : Route or HomeAssistant
        What to read, and where to answer.
    ledger : Ledger
        The filters, and the record of what they have counted.
    broker : Broker, optional
        By default, the one on this machine.
    client_id : str, optional
        The name of the session in which the broker keeps messages while the bridge is away.
        By default it is the one saved in the ledger, and at first it follows from the route.

    Examples
    --------
    >>> with Ledger() as ledger:
    ...     bridge = Bridge(Route("home/+/heat"), ledger, Broker("broker.example"))
    ...     print(bridge.client_id)  # Then `bridge.run()` would serve for ever.
    streamfilter517dc455380
    """

    def __init__(
        self,
        route: Route | HomeAssistant,
        ledger: Ledger,
        broker: Broker | None = None,
        client_id: str | None = None,
    ) -> None:
        self._ledger, self._broker = ledger, broker or Broker()
        self._deduplicator = Deduplicator(ledger)
        self._handler: Handler = (
            TwinHandler(route, ledger, self._deduplicator)
            if isinstance(route, HomeAssistant)
            else RouteHandler(route, ledger, self._deduplicator)
        )
        self._session = Session(self._handler, ledger, client_id)
        self._backoff, self._quarantine, self._echoes = Backoff(), Quarantine(), EchoCheck()

    @property
    def client_id(self) -> str:
        """The name of the bridge's session in the broker."""
        return self._session.client_id

    @client_id.setter
    def client_id(self, name: str) -> None:
        self._session = Session(self._handler, self._ledger, name)

    @property
    def tally(self) -> Counter[str]:
        """How many readings were "counted", "repeated" and "skipped"."""
        return self._deduplicator.tally

    def run(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Serve, and connect again whenever the broker is lost, waiting up to 30 seconds each time.

        Parameters
        ----------
        should_stop : callable, optional
            It is asked several times a second, and the bridge stops once it returns True.

        Raises
        ------
        ConnectionError
            If the first connection fails, which is most likely a wrong setting.

        Examples
        --------
        This function serves until a `threading.Event` is set.

        >>> def serve(stop):
        ...     with Ledger("home.state") as ledger:
        ...         Bridge(Route("home/+/heat"), ledger).run(stop.is_set)
        """
        connection: Connection | None = self._connect()
        silence = SilenceCheck(self._handler.expected_patterns)
        while connection is not None:
            connected_at = monotonic()
            try:
                with closing(connection):
                    self._serve(connection, silence, should_stop)
                    self._leave(connection)
                break
            except ConnectionError as error:
                logger.warning("lost %s: %s", self._broker, error)
            self._echoes.note_loss()
            if self._quarantine.note_loss(connection.unconfirmed):
                self._backoff.reset()
            else:
                self._backoff.note_loss(monotonic() - connected_at, self.client_id)
            connection = self._reconnect(should_stop)
        silence.poll(is_last=True)

    def _connect(self) -> Connection:
        try:
            connection = self._session.connect(self._broker)
        except ConnectionError as error:
            raise ConnectionError(f"cannot connect to {self._broker}: {error}") from None
        self._handler.on_connect()
        logger.info("Reading %s from %s as %s.", self._handler, self._broker, self.client_id)
        return connection

    def _reconnect(self, should_stop: Callable[[], bool]) -> Connection | None:
        retry_at = monotonic() + self._backoff.wait
        while not should_stop():
            sleep(POLL_SECONDS)
            if monotonic() < retry_at:
                continue
            try:
                return self._connect()
            except ConnectionError as error:
                self._backoff.note_failure()
                retry_at = monotonic() + self._backoff.wait
                logger.warning("%s; trying again in %g s", error, self._backoff.wait)
        return None

    def _serve(
        self, connection: Connection, silence: SilenceCheck, should_stop: Callable[[], bool]
    ) -> None:
        confirmed, confirmed_at = self.tally.total(), monotonic()
        while not should_stop():
            limit = confirmed + _MOST_UNCONFIRMED_READINGS
            self._serve_batch(connection, silence, limit)
            is_overdue = monotonic() > confirmed_at + _FLUSH_SECONDS
            if self.tally.total() >= limit or (is_overdue and self.tally.total() > confirmed):
                connection.flush()
                confirmed, confirmed_at = self.tally.total(), monotonic()
            if connection.overflow and not connection.inbox:
                logger.warning("dropped %d messages that came too fast", connection.overflow)
                connection.overflow = 0

    def _serve_batch(self, connection: Connection, silence: SilenceCheck, limit: int) -> None:
        """Answer the messages that are ready, until the tally reaches `limit`."""
        connection.receive()
        batch: list[tuple[Message, list[Publication]]] = []
        while connection.inbox and self.tally.total() < limit:
            message = connection.inbox.popleft()
            silence.see(message.topic)
            self._echoes.see(message)
            batch.append((message, self._answer(message)))
        notices = self._handler.poll(connection)
        self._ledger.commit()  # One wait for the disk serves all that arrived together.
        self._session.update(connection)
        self._send(connection, batch, notices)
        connection.check_backlog()
        if connection.is_caught_up:
            self._deduplicator.leftovers.check(self._broker)
        self._echoes.poll(connection)
        silence.poll()

    def _answer(self, message: Message) -> list[Publication]:
        try:
            return self._handler.answer(message)
        except Exception as error:
            # If this ended the bridge, the broker would deliver the message again at each start.
            fault = f"streamfilter has a bug, and failed with {quoted(repr(error), 200)}"
            self._deduplicator.skip(message.topic, ValueError(fault))
            return []

    def _send(
        self,
        connection: Connection,
        batch: list[tuple[Message, list[Publication]]],
        notices: list[Publication],
    ) -> None:
        outgoing = [*notices, *(answer for _, answers in batch for answer in answers)]
        is_dropped = self._quarantine.is_dropped
        self._echoes.expect(connection, (out.topic for out in outgoing if not is_dropped(out)))
        for message, answers in batch:
            for answer in answers:
                self._quarantine.publish(connection, answer)
            connection.acknowledge(message)
        for notice in notices:
            self._quarantine.publish(connection, notice)

    def _leave(self, connection: Connection) -> None:
        """Stop. What is still in the inbox is not acknowledged, so the broker keeps it."""
        connection.hurry()
        with suppress(ConnectionError):
            for answer in self._handler.last_answers():
                self._quarantine.publish(connection, answer)
            if self._handler.will is not None:  # The broker sends it only after a failure.
                connection.publish(self._handler.will)
            connection.flush()
            self._echoes.finish(connection)
            if connection.is_caught_up:
                self._deduplicator.leftovers.check(self._broker, is_last=True)
