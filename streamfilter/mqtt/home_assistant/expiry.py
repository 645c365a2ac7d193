"""Notice the sources that have gone for good. Nobody withdraws an announcement that is unretained.

Only the time for which the bridge has listened counts. So no twin is lost because the bridge was
off for a month, or because the machine's date was wrong.
"""

from collections.abc import Collection, Mapping

from streamfilter.mqtt import clock
from streamfilter.mqtt.state import Ledger

SILENT_DAYS = 30

_SECONDS_IN_A_DAY = 86_400.0
_SECONDS_BETWEEN_CHECKS = 3600.0
_METADATA_PREFIX = "silence "


class Expiry:
    """Adds up each source's silence, across restarts."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.listen_anew()

    @property
    def is_check_due(self) -> bool:
        """Whether it is time to call `expired`, which writes to the journal."""
        return clock.now() >= self._checked_at + _SECONDS_BETWEEN_CHECKS

    def listen_anew(self) -> None:
        """Count from now."""
        self._checked_at = clock.now()
        self._heard_at: dict[str, float] = {}

    def hear(self, source_id: str, time: float) -> None:
        """Note a sign of life."""
        self._heard_at[source_id] = time
        self._ledger.set_metadata(_METADATA_PREFIX + source_id, None)

    def expired(self, ids_by_topic: Mapping[str, Collection[str]]) -> list[str]:
        """Return those of the topics whose sources have all been silent for too long."""
        now, metadata = clock.now(), self._ledger.metadata
        silences = {
            source_id: metadata.get(_METADATA_PREFIX + source_id, 0.0)
            + (now - self._heard_at.get(source_id, self._checked_at))
            for ids in ids_by_topic.values()
            for source_id in ids
        }
        stale = dict.fromkeys(name for name in metadata if name.startswith(_METADATA_PREFIX))
        current = {_METADATA_PREFIX + source_id: seconds for source_id, seconds in silences.items()}
        for name, seconds in (stale | current).items():
            self._ledger.set_metadata(name, seconds)
        self.listen_anew()
        return [
            topic
            for topic, ids in ids_by_topic.items()
            if all(silences[source_id] > SILENT_DAYS * _SECONDS_IN_A_DAY for source_id in ids)
        ]
