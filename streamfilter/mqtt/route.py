"""Which messages the bridge reads, what it finds in them, and what it answers."""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

from streamfilter._inputs.nulls import none_if_nan
from streamfilter._text.errors import quoted
from streamfilter._text.hints import Hints
from streamfilter._text.messages import checked_name, parse_object, reading_in, time_in
from streamfilter.filters.estimate import z_score
from streamfilter.mqtt.fields import Fields, Record, add_beside, field_names
from streamfilter.mqtt.topics import check_pattern, checked_prefix, is_under, matches

#: In bytes.
LONGEST_PAYLOAD = 65_536
_MOST_LISTED_FIELDS = 30
#: The names of the bounds in a `Trace`. They end the names of the added fields.
BOUNDS, RATE_BOUNDS = ("lower", "upper"), ("rate_lower", "rate_upper")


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
    #: The value's own standard deviation, or None for the usual one.
    sigma: float | None = None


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
    interval : float, optional
        A level such as 0.9 also publishes bounds on the signal, as `NAME_lower` and `NAME_upper`.
        With `rate` it adds `NAME_rate_lower` and `NAME_rate_upper` too.
    sigma : str or dict, optional
        The field that holds the readings' own standard deviation, such as a GPS fix's accuracy, or
        a dict from a reading's field to such a field, in which None stands for all others. Where
        it is absent or null, the reading is a usual one. It is not in the answer.

    Notes
    -----
    If the filters of the `Ledger` have a delay, a reading is answered when that many more have
    come for its filter. The answer has the time and the keys of the reading that it is for.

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
        interval: float | None = None,
        sigma: str | Mapping[str | None, str] | None = None,
    ) -> None:
        self.patterns = [patterns] if isinstance(patterns, str) else list(patterns)
        self.fields, self.keys = _distinct(field), _distinct(key)
        self.time, self.prefix, self.rate = time, checked_prefix(prefix), rate
        self._hints = Hints(missing=tuple(missing))
        self._labels = Fields([*self.keys, *_distinct(time)])
        if interval is not None:
            z_score(interval)
        self.interval = interval
        #: By the field of a reading, that of its standard deviation.
        self.sigmas = _sigma_fields(sigma, self.fields)
        #: What is published beside each estimate, by its name in a `Trace`.
        self.extras = _extras(rate, interval is not None)
        taken = [*self.fields, *self.keys, *_distinct(time)]
        self._all_fields = Fields([*taken, *self.sigmas.values()])
        sigma_names = list(sigma.values()) if isinstance(sigma, Mapping) else _distinct(sigma)
        for role, names in {
            "time": _distinct(time),
            "key": self.keys,
            "sigma": sigma_names,
        }.items():
            if names and (not self.fields or set(names) & set(self.fields)):
                raise ValueError(
                    f"{role} names a field of JSON, so give the reading's own field too"
                )
        _check_room(self.fields, self.extras, taken)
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
                sigma = None if value is None else self._sigma(found, field)
            except ValueError as error:
                on_bad_field(ValueError(f"in {field!r}, {error}"))
            else:
                readings.append(Reading(value, time, record, field, device, sigma))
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
        bounds: Mapping[str, Mapping[Any, float]] | None = None,
    ) -> list[tuple[str, str]]:
        """Return each topic and payload that answers a message. The numbers are given by field.

        :meta private:
        """
        topic = f"{self.prefix}/{topic}"
        extras = {name: own for name, own in {"rate": rates, **(bounds or {})}.items() if own}
        if record is None:
            beside = [(f"{topic}_{name}", json.dumps(own[None])) for name, own in extras.items()]
            return [(topic, json.dumps(estimates[None])), *beside]
        payload = self._all_fields.reshape(record, {**self._labels.find(record), **estimates})
        for name, numbers in extras.items():
            add_beside(payload, self._all_fields.reshape(record, numbers), f"_{name}")
        return [(topic, json.dumps(payload))]

    def outline(self, readings: Sequence[Reading]) -> Record | None:
        """Return as much of the record of a message's readings as `answer_all` needs.

        :meta private:
        """
        if (record := readings[0].record) is None:
            return None
        values: dict[Any, Any] = {reading.field: reading.value for reading in readings}
        outline: Record = self._all_fields.reshape(record, {**self._labels.find(record), **values})
        return outline

    def _sigma(self, found: Record, field: str) -> float | None:
        name = self.sigmas.get(field)
        if name is None or name not in found:
            return None
        try:
            sigma = none_if_nan(reading_in(found[name], self._hints))
        except ValueError as error:
            raise ValueError(f"the sigma {name!r} is bad: {error}") from None
        if sigma is not None and sigma <= 0.0:
            raise ValueError(f"the sigma {name!r} is {sigma:g}, but must be above zero, or null")
        return sigma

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


def _sigma_fields(
    sigma: str | Mapping[str | None, str] | None, fields: list[str]
) -> dict[str, str]:
    given: Mapping[str | None, str | None] = sigma if isinstance(sigma, Mapping) else {None: sigma}
    for field in given:
        if field is not None and field not in fields:
            raise ValueError(f"sigma is for {field!r}, which is not among the fields {fields}")
    return {field: name for field in fields if (name := given.get(field, given.get(None)))}


def _extras(has_rate: bool, has_interval: bool) -> list[str]:
    of_rate = ["rate", *(RATE_BOUNDS if has_interval else ())]
    return [*(of_rate if has_rate else ()), *(BOUNDS if has_interval else ())]


def _check_room(fields: Sequence[str], extras: Sequence[str], taken: Sequence[str]) -> None:
    for field, extra in product(fields, extras):
        if (added := f"{field}_{extra}") in taken:
            raise ValueError(
                f"the {extra} of {field!r} would take the place of the field "
                f"{added!r}: read that one with another bridge and prefix"
            )


def _require_any(names: Sequence[str], found: Record, record: Record) -> None:
    if found.keys().isdisjoint(names):
        fault = f"no {' or '.join(map(repr, names))} is" if names else "name the reading's field"
        present = ", ".join(islice(field_names(record), _MOST_LISTED_FIELDS))
        raise ValueError(f"{fault} among {quoted(present, longest=200)}")
