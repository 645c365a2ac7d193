import pytest

from streamfilter.recordings import read


class Opened:
    """A recording read to its end, with all that the reader reported."""

    def __init__(self, path, **options):
        self.notes = []
        self.recording = read(path, report=self.notes.append, **options)
        self.rows = list(self.recording)

    def __getitem__(self, name):
        return [row[name] for row in self.rows]

    @property
    def readings(self):
        return [self[name] for name in self.recording.measurements]

    @property
    def times(self):
        return self[self.recording.time]


@pytest.fixture
def opened(tmp_path):
    """Read a path, or text or bytes by way of a file."""

    def open_content(content, **options):
        if isinstance(content, str | bytes):
            path = tmp_path / "log.txt"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return Opened(path, **options)
        return Opened(content, **options)

    return open_content
