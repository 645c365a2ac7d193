"""The stage that waits a few readings, and then improves on the live estimate."""
