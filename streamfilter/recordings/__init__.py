"""Read, replay and write the tables that loggers make.

A file passes through `formats` (bytes to rows of text), `table` (the data below the `header`),
`layout` (the role of each column) and `recording` (numbers and times).
"""

from streamfilter._text.errors import RecordingError, RecordingWarning
from streamfilter.recordings.examples import Example, example
from streamfilter.recordings.playback import replay
from streamfilter.recordings.recording import Chunk, Recording, read

__all__ = [
    "Chunk",
    "Example",
    "Recording",
    "RecordingError",
    "RecordingWarning",
    "example",
    "read",
    "replay",
]
