"""Keep the twins that the broker holds equal to the twins that there should be."""

from collections.abc import Collection

from streamfilter.mqtt.connection import Publication
from streamfilter.mqtt.home_assistant.catalogue import Catalogue
from streamfilter.mqtt.home_assistant.settings import HomeAssistant
from streamfilter.mqtt.home_assistant.twins import Twin, is_twin_made_by


class Announcer:
    """Starts from the twins that a survey found, which earlier connections left in the broker."""

    def __init__(
        self, settings: HomeAssistant, catalogue: Catalogue, seen: Collection[str]
    ) -> None:
        self._settings = settings
        #: By the twin's id, the announcement that the broker holds.
        self.announced = {
            verdict.source.id: announcement.payload
            for topic, announcement in catalogue.announcements.items()
            for verdict in announcement.verdicts
            if topic in seen
            and topic == settings.config_topic(verdict.source.id)
            and is_twin_made_by(settings, verdict.source)
        }

    def repeat_all(self) -> None:
        """Make the next `changes` announce every twin again."""
        self.announced = dict.fromkeys(self.announced, "")

    def changes(self, twins: Collection[Twin]) -> list[Publication]:
        """Return the messages that leave the broker with these twins and no others."""
        config_topic, state_topic = self._settings.config_topic, self._settings.state_topic
        wanted = {twin.id: twin.announcement for twin in twins}
        payloads = {}
        for gone in self.announced.keys() - wanted.keys():
            payloads[config_topic(gone)] = payloads[state_topic(gone)] = ""
        for twin in twins:
            before = self.announced.get(twin.id)
            if before and before != twin.announcement and not twin.is_retained:
                payloads[state_topic(twin.id)] = ""  # Its states may have been retained until now.
            if before != twin.announcement:
                payloads[config_topic(twin.id)] = twin.announcement
        self.announced = wanted
        return [Publication(topic, text, qos=1, retain=True) for topic, text in payloads.items()]
