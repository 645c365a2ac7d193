"""Read Home Assistant's discovery messages, and give each sensor's settings in one plain form."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from streamfilter._text.messages import parse_object

Config = dict[str, Any]

# Only the settings that a twin needs. A device is copied whole, so it stays as it was written.
_FULL_NAMES = {
    "avty": "availability",
    "avty_t": "availability_topic",
    "avty_tpl": "availability_template",
    "cdevs": "child_devices",
    "cmps": "components",
    "dev": "device",
    "dev_cla": "device_class",
    "en": "enabled_by_default",
    "ent_cat": "entity_category",
    "exp_aft": "expire_after",
    "frc_upd": "force_update",
    "ic": "icon",
    "ids": "identifiers",
    "migr_discvry": "migrate_discovery",
    "o": "origin",
    "p": "platform",
    "pl_avail": "payload_available",
    "pl_not_avail": "payload_not_available",
    "stat_cla": "state_class",
    "stat_t": "state_topic",
    "sug_dsp_prc": "suggested_display_precision",
    "t": "topic",
    "uniq_id": "unique_id",
    "unit_of_meas": "unit_of_measurement",
    "val_tpl": "value_template",
}
# By its name in an entry of `availability`, the name that a setting has beside a lone topic.
_AVAILABILITY = {
    "topic": "availability_topic",
    "value_template": "availability_template",
    "payload_available": "payload_available",
    "payload_not_available": "payload_not_available",
}
_INHERITED = ("~", "device", "origin", "state_topic", "availability", *_AVAILABILITY.values())


class Sensor(NamedTuple):
    """One sensor, as it was announced."""

    #: Its unique id, or else its place in the discovery topics.
    id: str
    #: Its settings, with no abbreviation and no `~`. Its availability is always a list.
    config: Config

    @property
    def own_name(self) -> str:
        """Its name within its device, as Home Assistant derives it. It can be empty."""
        device_class = str(self.config.get("device_class") or "MQTT sensor")
        return str(self.config.get("name", device_class.replace("_", " ").capitalize()) or "")

    @property
    def name(self) -> str:
        """Its name with its device's, as Home Assistant shows it."""
        device = _as_object(self.config.get("device"))
        device = _as_object(device.get("child_device") or device.get("cdev")) or device
        return f"{device.get('name') or ''} {self.own_name}".strip() or self.id

    @property
    def origin(self) -> Any:
        """The name of the program that announced it, or None."""
        return _as_object(self.config.get("origin")).get("name")


def discovery_patterns(prefix: str) -> list[str]:
    """Return the patterns on which sensors are announced, singly or as whole devices."""
    return [
        f"{prefix}/{kind}/{ids}/config" for kind in ("sensor", "device") for ids in ("+", "+/+")
    ]


def sensors_in(place: str, payload: str) -> list[Sensor] | None:
    """Return the sensors that a message announces, or None if it leaves them as they were.

    `place` is the topic without its prefix and `/config`. An empty payload announces no sensors.

    >>> (sensor,) = sensors_in("sensor/shed/heat", '{"~": "shed", "stat_t": "~/heat"}')
    >>> sensor.id, sensor.config["state_topic"]
    ('shed/heat', 'shed/heat')
    """
    config = _in_full(parse_object(payload)) if payload else {}
    if config.get("migrate_discovery"):  # They are about to be announced on another topic.
        return None
    kind, _, ids = place.partition("/")
    if kind == "device":
        return [_sensor(f"{ids}/{name}", component) for name, component in _components(config)]
    return [_sensor(ids, config)] if config else []


def _components(announcement: Config) -> Iterator[tuple[str, Config]]:
    """Yield the sensors of a device and of its child devices, with the settings they inherit."""
    shared = {name: announcement[name] for name in _INHERITED if name in announcement}
    owners = [(announcement, shared)]
    for child in map(_in_full, _as_list(announcement.get("child_devices"))):
        identity = {name: child[name] for name in ("identifiers", "name") if name in child}
        device = {**_as_object(shared.get("device")), "child_device": identity}
        owners.append((child, {**shared, "device": device}))
    for owner, inherited in owners:
        for name, written in _as_object(owner.get("components")).items():
            component = _in_full(written)
            # A component that has only its platform is being removed.
            if component.pop("platform", None) == "sensor" and component:
                yield name, inherited | component


def _sensor(place: str, config: Config) -> Sensor:
    entries = [_in_full(entry) for entry in _as_list(config.get("availability"))]
    if "availability_topic" in config:
        entries = [{name: config[lone] for name, lone in _AVAILABILITY.items() if lone in config}]
    base = config.get("~")
    topics = {
        "state_topic": _with_base(config.get("state_topic"), base),
        "availability": [{**e, "topic": _with_base(e.get("topic"), base)} for e in entries],
    }
    return Sensor(str(config.get("unique_id") or place), config | topics)


def _with_base(topic: Any, base: Any) -> Any:
    if base is None or not isinstance(topic, str):
        return topic
    if topic.endswith("~"):
        return f"{topic[:-1]}{base}"
    return f"{base}{topic[1:]}" if topic.startswith("~") else topic


def _in_full(written: Any) -> Config:
    return {_FULL_NAMES.get(name, name): value for name, value in _as_object(written).items()}


def _as_object(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []
