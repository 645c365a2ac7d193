"""Read, replay and write the tables that loggers make."""

from streamfilter.recordings.examples import Example, example

__all__ = ["Example", "example"]
