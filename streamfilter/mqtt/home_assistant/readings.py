"""Give the readings in a sensor's message to the filters of its twins, and write their states."""

import json
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.messages import reading_in
from streamfilter.mqtt.connection import Message, Publication
from streamfilter.mqtt.deduplication import Deduplicator, Sample
from streamfilter.mqtt.home_assistant.expiry import Expiry
from streamfilter.mqtt.home_assistant.held import HeldReadings
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.home_assistant.templates import ABSENT, Template
from streamfilter.mqtt.home_assistant.twins import Twin
from streamfilter.mqtt.route import payload_text
from streamfilter.mqtt.state import Ledger
from streamfilter.mqtt.topics import has_wildcard, is_under, matches

_UNKNOWN = "None"
_FULL_TURN = 360.0


class TwinFilters:
    """The filters of the current twins, found by the topics of their sources."""

    def __init__(
        self, settings: HomeAssistant, ledger: Ledger, deduplicator: Deduplicator, expiry: Expiry
    ) -> None:
        self._settings, self._ledger, self._deduplicator = settings, ledger, deduplicator
        self._expiry = expiry
        #: By the source's id.
        self.twins: dict[str, Twin] = {}
        #: By the source's topic, which can be a pattern.
        self.by_topic: dict[str, list[Twin]] = {}
        self._wide_patterns: list[str] = []
        self._held = HeldReadings(ledger)

    def on_connect(self) -> None:
        """Note that the sensors can be heard again."""
        self._held.listen_anew(self.twins)

    def follow(self, twins: Iterable[Twin]) -> None:
        """Serve these twins. Drop the filter of one that has gone, or has changed its unit."""
        before, self.twins = self.twins, {twin.source.id: twin for twin in twins}
        for key, old in before.items():
            if key not in self.twins or not self.twins[key].measures_the_same_as(old):
                self._deduplicator.forget(key)
                self._held.forget(key)
        self.by_topic = {}
        for twin in self.twins.values():
            self.by_topic.setdefault(twin.source_topic, []).append(twin)
        self._wide_patterns = list(filter(has_wildcard, self.by_topic))

    def answer(self, message: Message) -> list[Publication]:
        """Return the new state of each twin whose source has a reading in the message."""
        topic, payload = message.topic, _Payload(message.payload)
        if not message.payload or is_under(self._settings.prefix, topic):
            return []
        patterns = [topic, *(pattern for pattern in self._wide_patterns if matches(pattern, topic))]
        answers = []
        for twin in (twin for pattern in patterns for twin in self.by_topic.get(pattern, ())):
            try:
                if (field := payload.field_for(twin.template)) is ABSENT:
                    continue
                reading = _converted(field, twin.template, self._settings.hints)
            except ValueError as error:
                name = quoted(twin.source.name)
                self._deduplicator.skip(topic, ValueError(f"for {name}, {error}"))
                continue
            if state := self._state(twin, message, reading):
                answers.append(self._publication(twin, state, message.qos))
        return answers

    def confirmed_states(self) -> list[Publication]:
        """Return the held readings that silence has confirmed. Call it with no message waiting."""
        return [
            self._publication(self.twins[key], repr(reading), qos=1)
            for key, reading, age in self._held.confirm_overdue()
            if age < self.twins[key].lifetime  # Or it would revive a twin whose source has expired.
        ]

    def _publication(self, twin: Twin, state: str, qos: int) -> Publication:
        return Publication(self._settings.state_topic(twin.id), state, qos, twin.is_retained)

    def _state(self, twin: Twin, message: Message, reading: float | None) -> str | None:
        key, options = twin.source.id, None
        if twin.is_angle and self._ledger.bank.peek_filter(key).options["wrap"] is None:
            options = {"wrap": _FULL_TURN}
        arrival = None if message.is_backlog else message.arrived_at
        sample = Sample(key, reading, options=options, arrival=arrival)
        entered = self._deduplicator.count(message, sample)
        if entered and entered.is_new:
            self._held.note(key, message, reading)
            self._expiry.hear(key, message.arrived_at)
        if reading is None:  # A forecast would hide that the sensor has failed.
            return None if self._deduplicator.leftovers.includes(message) else _UNKNOWN
        if entered is None or (estimate := self._ledger.estimates[entered.receipt]) is None:
            return None
        return repr(reading if self._held.is_confirmed(key, reading) else estimate)


class _Payload:
    """A message's payload, which is parsed at most once for all the sensors that share it."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def field_for(self, template: Template) -> Any:
        return self._text if template.path is None else template.find(self._document)

    @cached_property
    def _text(self) -> str:
        return payload_text(self._data)

    @cached_property
    def _document(self) -> Any:
        text = self._text
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{quoted(text)} is not JSON") from None


def _converted(field: Any, template: Template, hints: Hints) -> float | None:
    number = reading_in(field, hints)
    return template.convert(number) if math.isfinite(number) else None
