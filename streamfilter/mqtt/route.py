"""Which messages the bridge reads, what it finds in them, and what it answers."""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.messages import checked_name, parse_object, reading_in, time_in
from streamfilter.mqtt.fields import Fields, Record, add_beside, field_names
from streamfilter.mqtt.topics import check_pattern, checked_prefix, is_under, matches

#: In bytes.
LONGEST_PAYLOAD = 65_536
_MOST_LISTED_FIELDS = 30
_RATE_SUFFIX = "_rate"


class Reading(NamedTuple):
    """One reading in a payload. A value or a time of None is missing."""

    value: float | None
    time: float | None = None
    #: The whole JSON object, or None if the payload was a bare number.
    record: Record | None = None
    #: The field that held the value, or None if the payload was a bare number.
    field: str | None = None
    #: The text of each key field, or None for one that is absent.
    device: tuple[str | None, ...] = ()


class Route:
    """Read the topics that match some patterns, and answer each on `PREFIX/TOPIC`.

    A payload is a bare number or a JSON object, and its answer has the same shape. In the name of
    a field, a dot reaches into an object or a list, as in "ENERGY.Power.0".

    Parameters
    ----------
    patterns : str or sequence of str
        The topics to read, with MQTT's wildcards `+` and `#`.
    field : str or sequence of str, optional
        The fields of a JSON payload that hold readings. Each has a filter of its own.
    time : str, optional
        The field that holds the time of the readings.
    prefix : str
        Where the answers go. A topic with this prefix at any level is never read.
    missing : sequence of str or float
        Codes that mean that there is no reading, such as -127.
    key : str or sequence of str
        The fields that tell apart the devices that share a topic.
    rate : bool
        Also publish the slope, for each unit of `time` or else for each reading. In JSON it is
        the field `NAME_rate`, and for a bare number it goes to `PREFIX/TOPIC_rate`.

    Examples
    --------
    >>> route = Route("home/#", field="probe.heat", time="seen")
    >>> route.patterns, route.field, route.prefix
    (['home/#'], 'probe.heat', 'denoised')
    """

    def __init__(
        self,
        patterns: str | Sequence[str],
        field: str | Sequence[str] | None = None,
        time: str | None = None,
        prefix: str = "denoised",
        missing: Sequence[str | float] = (),
        *,
        key: str | Sequence[str] = (),
        rate: bool = False,
    ) -> None:
        self.patterns = [patterns] if isinstance(patterns, str) else list(patterns)
        self.fields, self.keys = _distinct(field), _distinct(key)
        self.time, self.prefix, self.rate = time, checked_prefix(prefix), rate
        self._hints = Hints(missing=tuple(missing))
        self._labels = Fields([*self.keys, *_distinct(time)])
        self._all_fields = Fields([*self.fields, *self.keys, *_distinct(time)])
        for role, names in {"time": _distinct(time), "key": self.keys}.items():
            if names and (not self.fields or set(names) & set(self.fields)):
                raise ValueError(
                    f"{role} names a field of JSON, so give the reading's own field too"
                )
        if rate:
            _check_room_for_rates(self.fields, [*self.fields, *self.keys, *_distinct(time)])
        if not self.patterns:
            raise ValueError("patterns must name at least one topic")
        for pattern in self.patterns:
            check_pattern(pattern)
            if is_under(self.prefix, pattern):
                raise ValueError(
                    f"{pattern!r} matches only estimates, which are never read: "
                    "choose another prefix"
                )

    @property
    def field(self) -> str | None:
        """The first of the fields, if there are any."""
        return self.fields[0] if self.fields else None

    def takes(self, topic: str) -> bool:
        """Tell whether a topic is one to denoise. A subscription may be wider than the patterns.

        :meta private:
        """
        return not is_under(self.prefix, topic) and any(
            matches(pattern, topic) for pattern in self.patterns
        )

    def read(self, topic: str, payload: bytes | bytearray) -> Reading:
        """Return the first reading in a message, or raise ValueError if it has none.

        :meta private:
        """
        errors: list[ValueError] = []
        if readings := self.read_all(topic, payload, errors.append):
            return readings[0]
        raise errors[0]

    def read_all(
        self, topic: str, payload: bytes | bytearray, on_bad_field: Callable[[ValueError], None]
    ) -> list[Reading]:
        """Return the readings in a message, or raise ValueError if the whole of it is bad.

        :meta private:
        """
        checked_name(topic)
        text = payload_text(payload)
        if not text.startswith("{"):
            return [Reading(none_if_nan(reading_in(text.strip('"'), self._hints)))]
        record = parse_object(text)
        found = self._all_fields.find(record)
        _require_any(self.fields, found, record)
        time = none_if_nan(time_in(found.get(self.time) if self.time else None, self._hints))
        device = self._device(found, record) if self.keys else ()
        readings = []
        for field in filter(found.__contains__, self.fields):
            try:
                value = none_if_nan(reading_in(found[field], self._hints))
            except ValueError as error:
                on_bad_field(ValueError(f"in {field!r}, {error}"))
            else:
                readings.append(Reading(value, time, record, field, device))
        return readings

    def answer(self, topic: str, reading: Reading, estimate: float) -> tuple[str, str]:
        """Return the topic and the payload for an estimate, in the shape that the reading had.

        :meta private:
        """
        return self.answer_all(topic, reading.record, {reading.field: estimate}, {})[0]

    def answer_all(
        self,
        topic: str,
        record: Record | None,
        estimates: Mapping[Any, float],
        rates: Mapping[Any, float],
    ) -> list[tuple[str, str]]:
        """Return each topic and payload that answers a message. The numbers are given by field.

        :meta private:
        """
        topic = f"{self.prefix}/{topic}"
        if record is None:
            beside = [(topic + _RATE_SUFFIX, json.dumps(rates[None]))] if rates else []
            return [(topic, json.dumps(estimates[None])), *beside]
        payload = self._all_fields.reshape(record, {**self._labels.find(record), **estimates})
        if rates:
            add_beside(payload, self._all_fields.reshape(record, rates), _RATE_SUFFIX)
        return [(topic, json.dumps(payload))]

    def _device(self, found: Record, record: Record) -> tuple[str | None, ...]:
        _require_any(self.keys, found, record)
        labels = map(found.get, self.keys)
        return tuple(None if label is None else checked_name(str(label)) for label in labels)


def payload_text(payload: bytes | bytearray, longest: int = LONGEST_PAYLOAD) -> str:
    """Return the text of a payload, unless it is too long."""
    if len(payload) > longest:
        raise ValueError(f"the payload is longer than {longest:,} bytes, the limit")
    return payload.decode(errors="replace").strip()


def _distinct(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def _check_room_for_rates(fields: Sequence[str], taken: Sequence[str]) -> None:
    for field in fields:
        if field + _RATE_SUFFIX in taken:
            raise ValueError(
                f"the rate of {field!r} would take the place of the field "
                f"{field + _RATE_SUFFIX!r}: read that one with another bridge and prefix"
            )


def _require_any(names: Sequence[str], found: Record, record: Record) -> None:
    if found.keys().isdisjoint(names):
        fault = f"no {' or '.join(map(repr, names))} is" if names else "name the reading's field"
        present = ", ".join(islice(field_names(record), _MOST_LISTED_FIELDS))
        raise ValueError(f"{fault} among {quoted(present, longest=200)}")
