"""The bridge's loop: receive, count, write to disk, publish, and only then acknowledge."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from time import monotonic, sleep

from streamfilter.mqtt.connection import Broker, Connection
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.route import Route
from streamfilter.mqtt.state import Ledger

_POLL_SECONDS = 0.1
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.5, 30.0
_FAREWELL_SECONDS = 2.0

logger = logging.getLogger("streamfilter.mqtt")


class Bridge:
    """Denoises the topics of a `Route`, and logs to the logger "streamfilter.mqtt".

    `client_id` names the session in which the broker keeps messages while the bridge is away.
    By default it follows from the route, so it is the same after a restart.
    """

    def __init__(
        self,
        route: Route,
        ledger: Ledger,
        broker: Broker | None = None,
        client_id: str | None = None,
    ) -> None:
        self._route, self._ledger, self._broker = route, ledger, broker or Broker()
        self._deduplicator = Deduplicator(route, ledger, logger.warning)
        self.client_id = client_id or _default_client_id(route)

    @property
    def tally(self) -> Counter[str]:
        """How many messages were "counted", "repeated" and "skipped"."""
        return self._deduplicator.tally

    def run(self, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Serve until `should_stop()` is true, and connect again whenever the broker is lost.

        Only a failure of the first connection, which is most likely a wrong setting, raises
        ConnectionError.
        """
        connection: Connection | None = self._connect()
        while connection is not None:
            try:
                with closing(connection):
                    self._serve(connection, should_stop)
                return
            except ConnectionError as error:
                logger.warning("lost %s: %s", self._broker, error)
            connection = self._reconnect(should_stop)

    def _connect(self) -> Connection:
        try:
            connection = Connection(self._broker, self.client_id, self._route.patterns)
        except ConnectionError as error:
            raise ConnectionError(f"cannot connect to {self._broker}: {error}") from None
        patterns = " ".join(self._route.patterns)
        logger.info("Reading %s from %s as %s.", patterns, self._broker, self.client_id)
        return connection

    def _reconnect(self, should_stop: Callable[[], bool]) -> Connection | None:
        wait = _FIRST_RETRY_SECONDS
        retry_at = monotonic() + wait
        while not should_stop():
            sleep(_POLL_SECONDS)
            if monotonic() < retry_at:
                continue
            try:
                return self._connect()
            except ConnectionError as error:
                wait = min(2 * wait, _LONGEST_RETRY_SECONDS)
                retry_at = monotonic() + wait
                logger.warning("%s; trying again in %g s", error, wait)
        return None

    def _serve(self, connection: Connection, should_stop: Callable[[], bool]) -> None:
        while not should_stop():
            messages = connection.receive(_POLL_SECONDS)
            answers = [self._deduplicator.answer(message) for message in messages]
            self._ledger.commit()  # One wait for the disk serves all that arrived together.
            for message, answer in zip(messages, answers, strict=True):
                connection.finish(message, answer)
        # Whatever arrives now is left unacknowledged, so the broker keeps it for the next run.
        deadline = monotonic() + _FAREWELL_SECONDS
        while not connection.is_settled and monotonic() < deadline:
            connection.receive(_POLL_SECONDS)


def _default_client_id(route: Route) -> str:
    """Give different routes different sessions, in the 23 characters that every broker takes."""
    identity = repr((sorted(route.patterns), route.field, route.prefix))
    return "streamfilter" + hashlib.sha256(identity.encode()).hexdigest()[:11]
