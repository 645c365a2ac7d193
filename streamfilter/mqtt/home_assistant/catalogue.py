"""The sensors that have been announced, and the twins that follow from them."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from streamfilter._text.errors import quoted
from streamfilter.mqtt.connection import Message
from streamfilter.mqtt.home_assistant.discovery import sensors_in
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.home_assistant.twins import LeftOut, Twin, twin_of
from streamfilter.mqtt.log import LimitedWarnings
from streamfilter.mqtt.route import payload_text
from streamfilter.mqtt.state import Ledger

_LONGEST_ANNOUNCEMENT = 1_000_000
_METADATA_PREFIX = "announcement "


class Announcement(NamedTuple):
    """The latest discovery message on a topic."""

    payload: str
    #: Whether the broker is known to hold a copy. Only then does its absence mean anything.
    is_retained: bool
    verdicts: list[Twin | LeftOut]

    @property
    def twins(self) -> list[Twin]:
        """The twins of its sensors."""
        return [verdict for verdict in self.verdicts if isinstance(verdict, Twin)]


class Catalogue:
    """Holds the announcements by topic, and saves those that give twins in the ledger.

    They are needed from the start of the next run: the broker sends its backlog of readings before
    any announcement, and some programs do not have theirs retained at all.
    """

    def __init__(self, settings: HomeAssistant, ledger: Ledger) -> None:
        self._settings, self._ledger = settings, ledger
        self._warnings = LimitedWarnings("announcements that cannot be read")
        self.announcements: dict[str, Announcement] = {}
        #: It is set by each change, and the caller clears it.
        self.has_changed = True
        for name, saved in list(ledger.metadata.items()):
            if name.startswith(_METADATA_PREFIX):
                self._store(name.removeprefix(_METADATA_PREFIX), *saved)

    def see(self, message: Message) -> None:
        """Take a discovery message. One that cannot be read changes nothing."""
        try:
            payload = payload_text(message.payload, _LONGEST_ANNOUNCEMENT)
            known = self.announcements.get(message.topic)
            is_retained = message.is_retained or (known is not None and known.is_retained)
            if known is None or (known.payload, known.is_retained) != (payload, is_retained):
                self._store(message.topic, payload, is_retained)
        except ValueError as error:
            warning = f"skipped the announcement on {quoted(message.topic, 120)}: {error}"
            self._warnings.warn(message.topic, warning)

    def remove(self, topic: str) -> None:
        """Forget an announcement."""
        self._store(topic, "", is_retained=False)

    def note_not_retained(self, topic: str) -> None:
        """Keep an announcement, though the broker has no copy of it."""
        self._store(topic, self.announcements[topic].payload, is_retained=False)

    def retained_but_not_among(self, topics: Collection[str]) -> list[str]:
        """Return the other topics on which the broker should hold the source of a twin."""
        return [
            topic
            for topic, announcement in self.announcements.items()
            if announcement.is_retained and announcement.twins and topic not in topics
        ]

    def unretained_sources(self) -> dict[str, list[str]]:
        """Return the ids of the twins' sources, by each topic of which the broker has no copy."""
        return {
            topic: [twin.source.id for twin in announcement.twins]
            for topic, announcement in self.announcements.items()
            if announcement.twins and not announcement.is_retained
        }

    def verdicts(self) -> Iterator[Twin | LeftOut]:
        """Yield each sensor's twin, or why it has none. Earlier sensors come first."""
        bank, taken = self._ledger.bank, set[str]()
        for announcement in self.announcements.values():
            for verdict in announcement.verdicts:
                source = verdict.source
                if isinstance(verdict, LeftOut):
                    yield verdict
                elif source.id in taken:  # Home Assistant ignores it too.
                    yield LeftOut(source, "an earlier sensor has the same unique id", True)
                elif len(taken) >= bank.max_keys:
                    yield LeftOut(source, f"the limit is {bank.max_keys:,} twins (max_keys)", True)
                elif verdict.is_angle and "wrap" not in bank.options:
                    yield LeftOut(source, "this method cannot filter an angle", True)
                else:
                    taken.add(source.id)
                    yield verdict

    def _store(self, topic: str, payload: str, is_retained: bool) -> None:
        place = self._settings.place_of(topic)
        sensors = sensors_in(place, payload) if place else []
        if sensors is None:
            return
        verdicts = [twin_of(sensor, self._settings) for sensor in sensors]
        announcement = self.announcements[topic] = Announcement(payload, is_retained, verdicts)
        if not sensors:
            del self.announcements[topic]
        saved = [payload, is_retained] if announcement.twins else None
        self._ledger.set_metadata(_METADATA_PREFIX + topic, saved)
        self.has_changed = True
