"""Which messages the bridge reads, what it finds in them, and what it answers."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from paho.mqtt.client import topic_matches_sub

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.messages import checked_name, fields_of, parse_object, reading_in, time_in

#: In bytes.
LONGEST_PAYLOAD = 65_536


class Reading(NamedTuple):
    """What one payload says. A value or a time of None is missing."""

    value: float | None
    time: float | None = None
    #: The whole JSON object, or None if the payload was a bare number.
    record: dict[str, Any] | None = None


class Route:
    """Read the topics that match `patterns`, and answer each on `PREFIX/TOPIC`.

    A payload is a bare number, or a JSON object with the reading in `field` and perhaps its time
    in `time`. Dots reach into nested objects. `missing` lists codes that mean no reading.

    >>> route = Route("home/#", field="probe.heat", time="seen")
    >>> reading = route.read("home/attic", b'{"probe": {"heat": 31.9}, "seen": 60}')
    >>> route.answer("home/attic", reading, 31.5)
    ('denoised/home/attic', '{"probe": {"heat": 31.5}, "seen": 60}')
    """

    def __init__(
        self,
        patterns: str | Sequence[str],
        field: str | None = None,
        time: str | None = None,
        prefix: str = "denoised",
        missing: Sequence[str | float] = (),
    ) -> None:
        self.patterns = [patterns] if isinstance(patterns, str) else list(patterns)
        self.field, self.time, self.prefix = field, time, prefix.removesuffix("/")
        self._hints = Hints(missing=tuple(missing))
        if not self.prefix or self.prefix[0] == "$" or set(self.prefix) & set("+#\0"):
            raise ValueError(f"prefix must be a topic with no +, # or leading $, not {prefix!r}")
        if time is not None and field in (None, time):
            raise ValueError("time names a field of JSON, so give the reading's own field too")
        if not self.patterns:
            raise ValueError("patterns must name at least one topic")
        for pattern in self.patterns:
            self._check_pattern(pattern)

    def takes(self, topic: str) -> bool:
        """Tell whether a topic is one to denoise. A session may have older subscriptions too."""
        return not self._is_derived(topic) and any(
            topic_matches_sub(pattern, topic) for pattern in self.patterns
        )

    def read(self, topic: str, payload: bytes | bytearray) -> Reading:
        """Return the reading in a message, or raise ValueError if it has none."""
        checked_name(topic)
        if len(payload) > LONGEST_PAYLOAD:
            raise ValueError(f"the payload is longer than {LONGEST_PAYLOAD:,} bytes, the limit")
        text = payload.decode(errors="replace").strip()
        if not text.startswith("{"):
            return Reading(none_if_nan(reading_in(text.strip('"'), self._hints)))
        record = parse_object(text)
        fields = fields_of(record)
        if self.field is None or self.field not in fields:
            fault = "name the reading's field" if self.field is None else f"no {self.field!r} is"
            raise ValueError(f"{fault} among {quoted(', '.join(fields))}")
        value = reading_in(fields[self.field], self._hints)
        time = time_in(None if self.time is None else fields.get(self.time), self._hints)
        return Reading(none_if_nan(value), none_if_nan(time), record)

    def answer(self, topic: str, reading: Reading, estimate: float) -> tuple[str, str]:
        """Return the topic and the payload for an estimate, in the shape that the reading had."""
        payload = estimate if reading.record is None else self._pruned(reading.record, estimate)
        return f"{self.prefix}/{topic}", json.dumps(payload)

    def _pruned(self, record: dict[str, Any], estimate: float, parents: str = "") -> dict[str, Any]:
        """Return an object with only its time, and the estimate in place of its reading."""
        kept: dict[str, Any] = {}
        for name, value in record.items():
            path = parents + name
            if path in (self.field, self.time):
                kept[name] = estimate if path == self.field else value
            elif isinstance(value, dict) and (inner := self._pruned(value, estimate, f"{path}.")):
                kept[name] = inner
        return kept

    def _is_derived(self, topic: str) -> bool:
        # At any level, or two bridges with different prefixes would feed each other for ever.
        return f"/{self.prefix}/" in f"/{topic}"

    def _check_pattern(self, pattern: str) -> None:
        *levels, last = pattern.split("/")
        whole_levels = [*levels, "+" if last == "#" else last]
        if not pattern or any(level != "+" and set(level) & set("+#") for level in whole_levels):
            raise ValueError(
                f"{pattern!r} is not a topic pattern: + is a whole level, and # the whole last one"
            )
        if self._is_derived(pattern):
            raise ValueError(
                f"{pattern!r} matches only estimates, which are never read: choose another prefix"
            )
