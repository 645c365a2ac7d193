"""The formats of text, each of which is read into rows of cells."""

from streamfilter._text.decoding import Lines, looks_like_xml
from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.formats.delimited import Delimited
from streamfilter._text.formats.epw import Epw, looks_like_epw
from streamfilter._text.formats.json_records import Json, looks_like_json
from streamfilter._text.formats.labels import Labelled, looks_labelled
from streamfilter._text.formats.line_protocol import LineProtocol, looks_like_line_protocol
from streamfilter._text.formats.nmea import Nmea, looks_like_nmea
from streamfilter._text.grid import SAMPLE_ROWS, TextGrid
from streamfilter._text.hints import Format, Hints

_RECORDS: dict[Format, type[TextGrid]] = {
    Format.JSON: Json,
    Format.INFLUX: LineProtocol,
    Format.LABELS: Labelled,
    Format.NMEA: Nmea,
    Format.EPW: Epw,
}
_TESTS = {
    Format.EPW: looks_like_epw,
    Format.NMEA: looks_like_nmea,
    Format.JSON: looks_like_json,
    Format.INFLUX: looks_like_line_protocol,
}


def open_text(text: Lines, hints: Hints, reporter: Reporter) -> TextGrid:
    """Return the rows of some text, in the format that is given or else in the one that it has."""
    found = hints.format or _find_format(list(text.first_lines(SAMPLE_ROWS).values()), hints)
    return _RECORDS.get(found, Delimited)(text, hints, reporter)


def _find_format(lines: list[str], hints: Hints) -> Format:
    if hints.delimiter or hints.header is not None:
        return Format.CSV
    if lines and looks_like_xml(lines[0].encode(errors="replace")):
        raise RecordingError("XML cannot be read line by line: give it to 'denoise -'")
    for found, fits in _TESTS.items():
        if fits(lines):
            return found
    return Format.LABELS if looks_labelled(lines, hints) else Format.CSV
