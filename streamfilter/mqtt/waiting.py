"""With a delay, the readings whose estimates have not been given yet."""

from collections.abc import Hashable
from typing import NamedTuple

from streamfilter.mqtt.fields import Record


class Origin(NamedTuple):
    """What an answer needs from the message of its reading. The journal holds these as lists."""

    topic: str
    #: Both are None if the payload was a bare number.
    field: str | None
    outline: Record | None


class Waiting(dict[Hashable, list[Origin]]):
    """By the key of a filter, the origins of its latest readings, oldest first."""

    def add(self, key: Hashable, origin: Origin, delay: int) -> Origin | None:
        """Take a new reading's origin, and return that of the reading `delay` steps before it."""
        origins = [*self.get(key, ()), origin]
        self[key] = origins[-delay:]
        return origins[-delay - 1] if len(origins) > delay else None
