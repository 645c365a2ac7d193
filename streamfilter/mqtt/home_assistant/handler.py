"""Serve Home Assistant: follow its sensors as they come, change and go."""

from streamfilter._text.errors import quoted
from streamfilter.mqtt.connection import Connection, Message, Publication
from streamfilter.mqtt.deduplication import Deduplicator
from streamfilter.mqtt.handler import Handler
from streamfilter.mqtt.home_assistant.announcer import Announcer
from streamfilter.mqtt.home_assistant.catalogue import Catalogue
from streamfilter.mqtt.home_assistant.expiry import SILENT_DAYS, Expiry
from streamfilter.mqtt.home_assistant.readings import TwinFilters
from streamfilter.mqtt.home_assistant.settings import WHY_NO_DELAY, HomeAssistant
from streamfilter.mqtt.home_assistant.survey import Survey, request_retained
from streamfilter.mqtt.home_assistant.twins import LeftOut, Twin
from streamfilter.mqtt.log import LimitedWarnings, logger
from streamfilter.mqtt.session import client_id_for
from streamfilter.mqtt.state import Ledger


class TwinHandler(Handler):
    """Each connection starts with a survey of the announcements, and announces twins after it."""

    def __init__(self, settings: HomeAssistant, ledger: Ledger, deduplicator: Deduplicator) -> None:
        if ledger.has_delay:
            raise ValueError(f"the filters have a delay, but {WHY_NO_DELAY}")
        self._settings, self._ledger = settings, ledger
        self.patterns, self.expected_patterns = settings.patterns, []
        self.default_client_id = client_id_for(settings.discovery_prefix, settings.prefix)
        self.will = Publication(settings.status_topic, "offline", qos=1, retain=True)
        self._catalogue = Catalogue(settings, ledger)
        self._expiry = Expiry(ledger)
        self._filters = TwinFilters(settings, ledger, deduplicator, self._expiry)
        self._warnings = LimitedWarnings("measurements that get no twin")
        self._follow_catalogue()
        self.on_connect()

    def __str__(self) -> str:
        return f"the sensors announced under {self._settings.discovery_prefix}/"

    def on_connect(self) -> None:
        self._filters.on_connect()
        self._expiry.listen_anew()
        self._survey = Survey()
        self._announcer: Announcer | None = None
        self._is_status_due = self._are_twins_due = True
        self._maybe_retained: set[str] = set()

    def answer(self, message: Message) -> list[Publication]:
        if self._settings.place_of(message.topic) is not None:
            self._see_announcement(message)
        elif message.topic == self._settings.birth_topic:
            if message.payload == b"online" and self._announcer is not None:
                self._announcer.repeat_all()
                self._is_status_due = self._are_twins_due = True
        else:
            return self._filters.answer(message)
        return []

    def poll(self, connection: Connection) -> list[Publication]:
        notices = []
        if self._is_status_due:
            notices.append(Publication(self._settings.status_topic, "online", qos=1, retain=True))
        # A live message does not show whether it was retained, but a second copy would.
        request_retained(connection, self._maybe_retained)
        self._is_status_due, self._maybe_retained = False, set()
        if self._announcer is None and self._survey.is_over(connection, self._catalogue):
            self._end_survey()
        if self._expiry.is_check_due and connection.is_caught_up:
            self._drop_silent_sources()
        if self._catalogue.has_changed:
            self._follow_catalogue()
        if self._announcer is not None and self._are_twins_due:
            notices += self._announcer.changes(self._filters.twins.values())
            self._are_twins_due = False
        if connection.is_caught_up:
            notices += self._filters.confirmed_states()
        return notices

    def _see_announcement(self, message: Message) -> None:
        self._catalogue.see(message)
        if self._announcer is None:
            self._survey.see(message)
        known = self._catalogue.announcements.get(message.topic)
        if known and known.twins and not (known.is_retained or message.is_retained):
            self._maybe_retained.add(message.topic)
            for twin in known.twins:
                self._expiry.hear(twin.source.id, message.arrived_at)

    def _drop_silent_sources(self) -> None:
        for topic in self._expiry.expired(self._catalogue.unretained_sources()):
            for twin in self._catalogue.announcements[topic].twins:
                name = quoted(twin.source.name)
                logger.info("Removed the twin of %s, after %d silent days.", name, SILENT_DAYS)
            self._catalogue.remove(topic)

    def _end_survey(self) -> None:
        """Drop the sources that were removed while the bridge was away, and say what is left."""
        self._announcer = Announcer(self._settings, self._catalogue, self._survey.seen)
        for topic in self._catalogue.retained_but_not_among(self._survey.seen):
            twins = self._catalogue.announcements[topic].twins
            if any(twin.id in self._announcer.announced for twin in twins):
                self._catalogue.remove(topic)
            else:  # The twins are missing too, so it is the broker that has lost its messages.
                self._catalogue.note_not_retained(topic)
        self._follow_catalogue()
        for name in self._ledger.names_with_options:
            if name not in self._filters.twins:
                logger.warning("an option is for %r, which is no id that --dry-run lists", name)
        if count := len(self._filters.twins):
            logger.info("Denoising %d %s.", count, "sensor" if count == 1 else "sensors")
        else:
            logger.warning(
                "no sensor gets a twin yet: --dry-run says why, or else check the discovery "
                "prefix, and that this login may read it"
            )

    def _follow_catalogue(self) -> None:
        verdicts = list(self._catalogue.verdicts())
        for verdict in verdicts:
            if isinstance(verdict, LeftOut) and verdict.is_fault:
                warning = f"no twin for {quoted(verdict.source.name)}: {verdict.reason}"
                self._warnings.warn(warning, warning)
        self._filters.follow(verdict for verdict in verdicts if isinstance(verdict, Twin))
        # At QoS 1, a broker's limit on queued messages would cut the retained announcements short.
        own = dict.fromkeys([*self.patterns, self._settings.birth_topic], 0)
        self.subscriptions = dict.fromkeys(self._filters.by_topic, 1) | own
        self._catalogue.has_changed, self._are_twins_due = False, True
