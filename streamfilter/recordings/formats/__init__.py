"""Read each file format into rows of text. A format is known by its content, not its name."""

from streamfilter._text.decoding import Text, looks_like_xml
from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.formats import open_text
from streamfilter._text.grid import Grid
from streamfilter._text.hints import Hints
from streamfilter._text.source import Source
from streamfilter.recordings.formats.npy import Npy
from streamfilter.recordings.formats.parquet import Parquet
from streamfilter.recordings.formats.tracks import Track


def open_grid(source: Source, hints: Hints, reporter: Reporter) -> Grid:
    """Return the rows of a source, whatever its format."""
    magic = source.head(256)
    if magic.startswith(b"PK\x03\x04"):
        from streamfilter.recordings.formats.xlsx import Workbook  # openpyxl is slow to import.

        return Workbook(source, hints.sheet, reporter)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise RecordingError("this is an old or encrypted Office file: save it as xlsx or CSV")
    if magic.startswith(b"PAR1\x15"):
        return Parquet(source)
    if magic.startswith(b"\x93NUMPY"):
        return Npy(source)
    if looks_like_xml(magic) and not (hints.format or hints.delimiter or hints.header):
        return Track(source)
    return open_text(Text(source, hints.encoding, reporter), hints, reporter)
