"""Read, replay and write the tables that loggers make."""

from streamfilter._text.errors import RecordingError, RecordingWarning
from streamfilter._text.reader import Chunk
from streamfilter.recordings.examples import Example, example
from streamfilter.recordings.playback import replay
from streamfilter.recordings.recording import Recording, read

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
