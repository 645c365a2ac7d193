"""Serve a `Route`: give each reading to its filter, and answer in the shape of the payload."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import partial
from typing import NamedTuple

from streamfilter.mqtt.connection import Message, Publication
from streamfilter.mqtt.deduplication import Deduplicator, Sample
from streamfilter.mqtt.fields import Record
from streamfilter.mqtt.handler import Handler
from streamfilter.mqtt.log import logger
from streamfilter.mqtt.route import Reading, Route
from streamfilter.mqtt.session import client_id_for
from streamfilter.mqtt.state import Ledger
from streamfilter.mqtt.waiting import Origin

_METADATA_NAME = "route"
# A sigma's field that none of this many readings has had gets a warning.
_PATIENCE = 20


class _Result(NamedTuple):
    """An estimate and what goes beside it, by their names in a `Trace`."""

    origin: Origin
    numbers: dict[str, float]


class RouteHandler(Handler):
    """Keeps a filter for each topic, device and field of a route."""

    def __init__(self, route: Route, ledger: Ledger, deduplicator: Deduplicator) -> None:
        self._route, self._ledger, self._deduplicator = route, ledger, deduplicator
        if route.sigmas and ledger.bank.options.get("method") == "paper":
            raise ValueError("the paper's filter takes no sigma: leave out one of the two")
        self._may_wait = ledger.has_delay
        self._misses_by_sigma: dict[str, float] = defaultdict(float)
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
        if not readings:
            return []
        record = self._route.outline(readings) if self._may_wait else readings[0].record
        results = [self._count(message, reading, record) for reading in readings]
        return self._publications(filter(None, results), message.qos)

    def last_answers(self) -> list[Publication]:
        by_age: dict[int, list[_Result]] = defaultdict(list)
        for key, origins in self._ledger.take_unsaved_waiting().items():
            owed = self._ledger.bank[key].flush_trace(self._route.interval or 0.9)
            for age, origin in enumerate(reversed(origins), 1):
                numbers = {name: float(owed[name][-age]) for name in ("value", *self._route.extras)}
                known = {name: number for name, number in numbers.items() if math.isfinite(number)}
                if "value" in known:
                    by_age[age].append(_Result(origin, known))
        oldest_first = (by_age[age] for age in sorted(by_age, reverse=True))
        return [answer for results in oldest_first for answer in self._publications(results, qos=1)]

    def _count(self, message: Message, reading: Reading, record: Record | None) -> _Result | None:
        """Count a reading, and return the estimate that this has made ready, if there is one."""
        route, ledger = self._route, self._ledger
        origin = Origin(message.topic, reading.field, record)
        sample = Sample(
            self._key(message.topic, reading),
            reading.value,
            reading.time,
            needs_rate=route.rate,
            sigma=reading.sigma,
            level=route.interval,
            origin=origin if self._may_wait else None,
        )
        if reading.field in route.sigmas:
            self._look_for_sigma(route.sigmas[reading.field], reading)
        entered = self._deduplicator.count(message, sample)
        if entered is None or (estimate := ledger.estimates[entered.receipt]) is None:
            return None
        numbers = {"value": estimate, **ledger.bounds.get(entered.receipt, {})}
        if entered.receipt in ledger.rates:
            numbers["rate"] = ledger.rates[entered.receipt]
        return _Result(ledger.origins.get(entered.receipt, origin), numbers)

    def _look_for_sigma(self, name: str, reading: Reading) -> None:
        """Warn once of a field that is probably misspelt."""
        if reading.sigma is not None:
            self._misses_by_sigma[name] = math.inf
        self._misses_by_sigma[name] += 1
        if self._misses_by_sigma[name] == _PATIENCE:
            logger.warning("none of %d readings has had a sigma in the field %r", _PATIENCE, name)

    def _publications(self, results: Iterable[_Result], qos: int) -> list[Publication]:
        """Return the answers. The estimates of readings that came in one message share one."""
        by_message: dict[tuple[str, str], list[_Result]] = defaultdict(list)
        for result in results:
            outline = repr(result.origin.outline) if self._may_wait else ""
            by_message[result.origin.topic, outline].append(result)
        answers = []
        for shared in by_message.values():
            topic, _, record = shared[0].origin
            columns = {
                name: {own.field: numbers[name] for own, numbers in shared if name in numbers}
                for name in ("value", *self._route.extras)
            }
            estimates, rates = columns.pop("value"), columns.pop("rate", {})
            answers += self._route.answer_all(topic, record, estimates, rates, columns)
        return [Publication(*answer, qos) for answer in answers]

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
