"""Serve a `Route`: give each reading to its filter, and answer in the shape of the payload."""

from collections.abc import Hashable
from functools import partial

from streamfilter.mqtt.connection import Message, Publication
from streamfilter.mqtt.deduplication import Deduplicator, Sample
from streamfilter.mqtt.handler import Handler
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.route import Reading, Route
from streamfilter.mqtt.session import client_id_for
from streamfilter.mqtt.state import Ledger

_METADATA_NAME = "route"


class RouteHandler(Handler):
    """Keeps a filter for each topic, device and field of a route."""

    def __init__(self, route: Route, ledger: Ledger, deduplicator: Deduplicator) -> None:
        self._route, self._ledger, self._deduplicator = route, ledger, deduplicator
        self.patterns = self.expected_patterns = route.patterns
        self.subscriptions = dict.fromkeys(route.patterns, 1)
        # States of release 0.1.0 have no saved id, so they rely on this rule staying as it is.
        self.default_client_id = client_id_for(sorted(route.patterns), route.field, route.prefix)
        if _METADATA_NAME not in ledger.metadata:
            ledger.set_metadata(_METADATA_NAME, {"first_field": route.field})
        self._first_field = ledger.metadata[_METADATA_NAME]["first_field"]
        # The bank finds a field's own options by the last part of a key.
        self._needs_field_in_key = len(route.fields) > 1 or route.field in ledger.names_with_options
        for name in ledger.names_with_options:
            if name not in route.fields and not route.takes(str(name)):
                logger.warning("an option is for %r, which is no field or topic being read", name)

    def __str__(self) -> str:
        return " ".join(self.patterns)

    def answer(self, message: Message) -> list[Publication]:
        topic = message.topic
        # An empty payload only clears a retained message.
        if not (message.payload and self._route.takes(topic)):
            return []
        skip = partial(self._deduplicator.skip, topic)
        try:
            readings = self._route.read_all(topic, message.payload, skip)
        except ValueError as error:
            skip(error)
            return []
        estimates, rates = {}, {}
        for reading in readings:
            key = self._key(topic, reading)
            sample = Sample(key, reading.value, reading.time, needs_rate=self._route.rate)
            entered = self._deduplicator.count(message, sample)
            if entered and (estimate := self._ledger.estimates[entered.receipt]) is not None:
                estimates[reading.field] = estimate
                if self._route.rate and entered.receipt in self._ledger.rates:
                    rates[reading.field] = self._ledger.rates[entered.receipt]
        if not estimates:
            return []
        answers = self._route.answer_all(topic, readings[0].record, estimates, rates)
        return [Publication(*answer, message.qos) for answer in answers]

    def _key(self, topic: str, reading: Reading) -> Hashable:
        """Return the key of a reading's filter, which is just the topic where that is enough.

        A filter that began under its topic alone stays there when other fields are added.
        """
        if reading.field is None:
            return topic
        is_plain = (
            reading.field == self._first_field
            and not reading.device
            and (topic, reading.field) not in self._ledger.bank
            and (topic in self._ledger.bank or not self._needs_field_in_key)
        )
        return topic if is_plain else (topic, *reading.device, reading.field)
