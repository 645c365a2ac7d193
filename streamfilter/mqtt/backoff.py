"""How long to wait before connecting again."""

from streamfilter.mqtt.log import logger

_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.5, 30.0
# Longer than the longest wait, or two bridges that evict each other would each start afresh.
_STABLE_SECONDS = 2 * _LONGEST_WAIT_SECONDS
_SUSPICIOUS_LOSSES = 3


class Backoff:
    """Doubles the wait after each failure, and after each connection that did not last."""

    def __init__(self) -> None:
        #: In seconds.
        self.wait = _FIRST_WAIT_SECONDS
        self._early_losses = 0

    def reset(self) -> None:
        """Go back to the shortest wait."""
        self.wait, self._early_losses = _FIRST_WAIT_SECONDS, 0

    def note_failure(self) -> None:
        """Note that the broker could not be reached."""
        self._early_losses = 0  # Then it was the broker that went away.
        self._lengthen()

    def note_loss(self, lifetime: float, client_id: str) -> None:
        """Note that a connection was lost after this many seconds."""
        if lifetime > _STABLE_SECONDS or not self._early_losses:
            self.reset()
        else:
            self._lengthen()
        self._early_losses += 1
        if self._early_losses >= _SUSPICIOUS_LOSSES:
            logger.warning(
                "the broker keeps closing the connection, most likely because another bridge "
                "has the same client id, %s: stop that one, or give each its own --client-id; "
                "trying again in %g s",
                client_id,
                self.wait,
            )

    def _lengthen(self) -> None:
        self.wait = min(2 * self.wait, _LONGEST_WAIT_SECONDS)
