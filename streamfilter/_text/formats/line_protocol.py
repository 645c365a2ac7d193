"""Read InfluxDB's line protocol: `measurement,tag=a field=1.5,count=2i 1700000000000000000`."""

import re
from collections.abc import Sequence

from streamfilter._text.cell_types import likely_data
from streamfilter._text.formats.records import SERIES, Record, Records
from streamfilter._text.header import unused_name
from streamfilter._text.hints import Format

_WORD = r"(?:\\.|[^\\\s,=])++"
_PAIR = rf'({_WORD})=("(?:\\.|[^\\"])*+"|{_WORD})'
_LINE = re.compile(
    rf"(?P<name>(?!#)(?:\\.|[^\\\s,])++)(?P<tags>(?:,{_WORD}={_WORD})*+)"
    rf" +(?P<fields>(?:{_PAIR},?)++)(?: +(?P<time>-?\d+))?"
)
_TAGS, _FIELDS = re.compile(rf"({_WORD})=({_WORD})"), re.compile(_PAIR)
# A backslash before any other character stands for itself.
_ESCAPE = re.compile(r"\\([,= \\])")
_MARKUP = re.compile(r'\\(["\\])|^"|"$|^(-?\d+)[iu]$')  # Escapes, quotes and marks of integers.
_LABEL_OR_TIME = re.compile(r".*=|[\[(]?\d[\d:.TZ/+-]*[\])]?$")


def looks_like_line_protocol(lines: Sequence[str]) -> bool:
    """Tell whether most lines fit. With neither tags nor a time, they are mere labels."""
    matches = [_LINE.fullmatch(line.strip()) for line in likely_data(lines)[-30:]]
    return 2 * sum(bool(m and _is_telling(m)) for m in matches) > len(matches)


def _is_telling(line: re.Match[str]) -> bool:
    if _LABEL_OR_TIME.match(line["name"]):  # As in `12:00:01,a=1 b=2`.
        return len(line["time"] or "") >= 10
    return bool(line["tags"] or line["time"])


class LineProtocol(Records):
    """The measurement and its tags make a series, and each series has its own filters."""

    format, key, _expected = Format.INFLUX, SERIES, "in line protocol"

    def _records(self, line: str) -> list[Record]:
        match = _LINE.fullmatch(line.strip())
        if match is None:
            raise ValueError
        pairs = sorted(_TAGS.findall(match["tags"]))  # Their order means nothing.
        record = {"time": match["time"]} if match["time"] else {}
        record[SERIES] = ",".join([match["name"], *map("=".join, pairs)])
        for name, value in pairs:
            name = unused_name(_ESCAPE.sub(r"\1", name), record)
            record[name], self.labels = _ESCAPE.sub(r"\1", value), {*self.labels, name}
        for name, value in _FIELDS.findall(match["fields"]):
            record[unused_name(_ESCAPE.sub(r"\1", name), record)] = _MARKUP.sub(r"\1\2", value)
        return [record]
