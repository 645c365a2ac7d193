"""Decide whether a sensor gets a twin, and write the twin's announcement."""

import hashlib
import json
import math
import re
from typing import NamedTuple

import streamfilter
from streamfilter._text.errors import quoted
from streamfilter._text.messages import checked_name
from streamfilter.mqtt.home_assistant.discovery import Sensor
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.home_assistant.templates import Template, parse_template
from streamfilter.mqtt.topics import check_pattern, is_under

ORIGIN = "streamfilter"

_COPIED = (
    "device",
    "device_class",
    "enabled_by_default",
    "expire_after",
    "force_update",
    "icon",
    "state_class",
    "suggested_display_precision",
    "unit_of_measurement",
)
_CLASSES_OF_TEXT = ("date", "enum", "timestamp")
# Without a precision, Home Assistant would show all 17 digits. It affects only the display.
_DISPLAYED_DECIMALS = 2
_LONGEST_STEM = 64
# rtl_433 announces this flag as a measurement of the battery, which is either 1% or 100%.
_BATTERY_FLAG = "battery_ok"


class Twin(NamedTuple):
    """The denoised copy of a sensor. The source's id is the key of its filter."""

    source: Sensor
    template: Template
    #: Its unique id in Home Assistant, which is also a level of its topics.
    id: str
    announcement: str

    @property
    def source_topic(self) -> str:
        """The topic, or the pattern, of the source's readings."""
        return str(self.source.config["state_topic"])

    @property
    def is_angle(self) -> bool:
        """Whether it is in degrees, of which 360 are the same as none."""
        config = self.source.config
        return config.get("unit_of_measurement") == "°" or (
            config.get("state_class") == "measurement_angle"
        )

    @property
    def is_retained(self) -> bool:
        """Whether its state is retained. A stored copy would revive a state that has expired."""
        return not self.source.config.get("expire_after")

    @property
    def lifetime(self) -> float:
        """The seconds after which Home Assistant drops a state of the source. Often infinite."""
        try:
            seconds = float(self.source.config.get("expire_after") or math.inf)
        except (TypeError, ValueError, OverflowError):
            return math.inf
        return seconds if seconds > 0.0 else math.inf

    def measures_the_same_as(self, other: "Twin") -> bool:
        """Tell whether what one's filter has learned still holds for the other."""
        mine, theirs = (twin.source.config.get("unit_of_measurement") for twin in (self, other))
        return mine == theirs and self.template.steps == other.template.steps


class LeftOut(NamedTuple):
    """A sensor that gets no twin."""

    source: Sensor
    reason: str
    #: Whether it is a measurement that the user wants, so that they should be told.
    is_fault: bool = False


def twin_of(sensor: Sensor, settings: HomeAssistant) -> Twin | LeftOut:
    """Return a sensor's twin, or the reason why it has none."""
    if reason := _why_no_measurement(sensor, settings) or settings.reason_to_skip(sensor):
        return LeftOut(sensor, reason)
    topic = sensor.config["state_topic"]
    if not isinstance(topic, str):
        return LeftOut(sensor, "it has no state topic", is_fault=True)
    if is_under(settings.prefix, topic):
        return LeftOut(sensor, "it shows an estimate already")
    try:
        check_pattern(topic)
        checked_name(sensor.id)
        template = parse_template(str(sensor.config.get("value_template") or ""))
    except ValueError as error:
        return LeftOut(sensor, str(error), is_fault=True)
    if _BATTERY_FLAG in (topic.rpartition("/")[2], *(template.path or ())):
        return LeftOut(sensor, "it is a flag")
    twin_id = _twin_id(sensor.id)
    return Twin(sensor, template, twin_id, _announcement(sensor, twin_id, settings))


def is_twin_made_by(settings: HomeAssistant, sensor: Sensor) -> bool:
    """Tell whether a sensor is a twin from this bridge, and not from one with another prefix."""
    topics = [entry["topic"] for entry in sensor.config["availability"]]
    return sensor.origin == ORIGIN and topics[:1] == [settings.status_topic]


def _why_no_measurement(sensor: Sensor, settings: HomeAssistant) -> str | None:
    state_class = sensor.config.get("state_class")
    if sensor.origin == ORIGIN:
        return "it is a twin"
    if category := sensor.config.get("entity_category"):
        return f"its category is {quoted(str(category))}"
    if state_class in ("total", "total_increasing"):
        return "it is a total"
    if state_class in ("measurement", "measurement_angle"):
        return None
    if state_class or sensor.config.get("device_class") in _CLASSES_OF_TEXT:
        return "its state class is not 'measurement'"
    if not settings.vouches_for(sensor):
        return "its state class is not 'measurement', and --include does not name it"
    return None


def _twin_id(source_id: str) -> str:
    """Return an id in the characters that a discovery topic allows. It must never change."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", source_id)[:_LONGEST_STEM]
    digest = hashlib.sha256(source_id.encode(errors="surrogatepass")).hexdigest()[:8]
    return f"{ORIGIN}_{stem}_{digest}"


def _announcement(sensor: Sensor, twin_id: str, settings: HomeAssistant) -> str:
    config = {
        "name": f"{sensor.own_name} denoised" if sensor.own_name else "Denoised",
        "unique_id": twin_id,
        "state_topic": settings.state_topic(twin_id),
        # Ours is first, because Zigbee2MQTT claims any announcement that starts with its own.
        "availability": [{"topic": settings.status_topic}, *sensor.config["availability"]],
        "availability_mode": "all",
        "origin": {"name": ORIGIN, "sw_version": streamfilter.__version__},
        "suggested_display_precision": _DISPLAYED_DECIMALS,
    }
    copied = {name: sensor.config[name] for name in _COPIED if sensor.config.get(name) is not None}
    return json.dumps(config | copied)
