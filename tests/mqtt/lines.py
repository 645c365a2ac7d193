"""A stand-in for a connection, for the tests that give messages straight to a handler."""


class QuietLine:
    """Nothing is waiting on it, and the broker grants every request."""

    inbox, is_caught_up = (), True

    def subscribe(self, qos_by_pattern):
        return []

    def unsubscribe(self, patterns):
        pass

    def flush(self):
        pass
