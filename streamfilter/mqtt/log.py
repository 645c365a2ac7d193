"""The bridge's logger, and warnings that a flood of topics cannot multiply without end."""

import logging

logger = logging.getLogger("streamfilter.mqtt")


class LimitedWarnings:
    """Gives one warning for each subject, and for at most `limit` subjects."""

    def __init__(self, subjects: str, limit: int = 100) -> None:
        self._subjects, self._limit = subjects, limit
        self._reported: set[str] = set()

    @property
    def is_exhausted(self) -> bool:
        """Whether no more warnings will be given."""
        return len(self._reported) == self._limit

    def warn(self, subject: str, message: str) -> None:
        """Log the message, if it is the first on its subject."""
        if subject in self._reported or self.is_exhausted:
            return
        self._reported.add(subject)
        logger.warning("%s", message)
        if self.is_exhausted:
            logger.warning("only the first %d %s are listed", self._limit, self._subjects)
