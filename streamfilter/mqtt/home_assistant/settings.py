"""`HomeAssistant`: which sensors get a twin, and the topics that the bridge uses for them."""

import re
from collections.abc import Sequence
from fnmatch import translate

from streamfilter._text.hints import Hints
from streamfilter.mqtt.home_assistant.discovery import Sensor, discovery_patterns
from streamfilter.mqtt.topics import checked_prefix, matches

WHY_NO_DELAY = "Home Assistant dates a state by its arrival, so each would get the wrong time"


class HomeAssistant:
    """Give each measurement that is announced to Home Assistant a denoised twin.

    A `Bridge` takes it in place of a `Route`.

    Parameters
    ----------
    include : str or sequence of str
        Only the sensors whose name or id matches one of these get a twin. By default all do.
        `*` stands for any text, `?` for one character, and case is ignored. A sensor with no
        state class gets a twin only from this: if it has a unit, or is named without a wildcard.
    exclude : str or sequence of str
        The sensors that match one of these get no twin, even if they are included.
    prefix : str
        The twins' states go under `PREFIX/home-assistant/`.
    missing : sequence of str or float
        Codes that mean that there is no reading, such as -127.
    discovery_prefix : str
        The start of the topics on which sensors are announced.

    Examples
    --------
    >>> HomeAssistant(include="*temperature", exclude="freezer *").status_topic
    'denoised/home-assistant/status'
    """

    def __init__(
        self,
        include: str | Sequence[str] = (),
        exclude: str | Sequence[str] = (),
        *,
        prefix: str = "denoised",
        missing: Sequence[str | float] = (),
        discovery_prefix: str = "homeassistant",
    ) -> None:
        include, exclude = _listed(include), _listed(exclude)
        self._included, self._excluded = _compiled(include), _compiled(exclude)
        self._named_in_full = _compiled([t for t in include if not {"*", "?"} & set(t)])
        self.prefix = checked_prefix(prefix)
        self.discovery_prefix = checked_prefix(discovery_prefix, "discovery prefix")
        self.hints = Hints(missing=tuple(missing))
        #: The patterns on which sensors are announced.
        self.patterns = discovery_patterns(self.discovery_prefix)
        #: Where the bridge says whether it is online, and where Home Assistant does.
        self.status_topic = f"{self.prefix}/home-assistant/status"
        self.birth_topic = f"{self.discovery_prefix}/status"

    def reason_to_skip(self, sensor: Sensor) -> str | None:
        """Return why the user does not want a twin of this sensor, or None.

        :meta private:
        """
        if _is_named(sensor, self._excluded):
            return "it is excluded"
        if self._included and not _is_named(sensor, self._included):
            return "it is not included"
        return None

    def vouches_for(self, sensor: Sensor) -> bool:
        """Tell whether the user takes a sensor for a measurement, though it has no state class.

        :meta private:
        """
        # A wildcard such as "kitchen *" also matches the sensors whose state is a word.
        has_unit = bool(sensor.config.get("unit_of_measurement"))
        return _is_named(sensor, self._included if has_unit else self._named_in_full)

    def place_of(self, topic: str) -> str | None:
        """Return a discovery topic without its prefix and `/config`, or None for other topics.

        :meta private:
        """
        if topic.endswith("/config") and any(matches(p, topic) for p in self.patterns):
            return topic.removeprefix(f"{self.discovery_prefix}/").removesuffix("/config")
        return None

    def config_topic(self, twin_id: str) -> str:
        """Return the topic on which a twin is announced.

        :meta private:
        """
        # With a node id in the topic, Zigbee2MQTT could take it for a stale one of its own.
        return f"{self.discovery_prefix}/sensor/{twin_id}/config"

    def state_topic(self, twin_id: str) -> str:
        """Return the topic of a twin's estimates.

        :meta private:
        """
        return f"{self.prefix}/home-assistant/{twin_id}/state"


def _listed(wildcards: str | Sequence[str]) -> list[str]:
    return [wildcards] if isinstance(wildcards, str) else list(wildcards)


def _compiled(wildcards: Sequence[str]) -> list[re.Pattern[str]]:
    # Names have brackets of their own, as in "Power [W]", so these are taken literally.
    return [re.compile(translate(text.replace("[", "[[]")), re.IGNORECASE) for text in wildcards]


def _is_named(sensor: Sensor, wildcards: Sequence[re.Pattern[str]]) -> bool:
    return any(wildcard.match(name) for wildcard in wildcards for name in (sensor.name, sensor.id))
