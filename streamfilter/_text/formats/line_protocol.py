"""Read InfluxDB's line protocol: `measurement,tag=a field=1.5,count=2i 1700000000000000000`."""

import re
from collections.abc import Sequence

from streamfilter._text.cell_types import likely_data
from streamfilter._text.formats.records import SERIES, Record, Records
from streamfilter._text.hints import Format

_WORD = r"(?:\\.|[^\\\s,=])++"
_PAIR = rf'({_WORD})=("(?:\\.|[^\\"])*+"|{_WORD})'
_LINE = re.compile(
    rf"(?P<series>(?=[^\W\d]){_WORD}(?P<tags>(?:,{_WORD}={_WORD})*+))"
    rf" +(?P<fields>(?:{_PAIR},?)++)(?: +(?P<time>-?\d+))?"
)
_PAIRS = re.compile(_PAIR)
_MARKUP = re.compile(r'\\(.)|^"|"$|^(-?\d+)[iu]$')  # Escapes, quotes and marks of integers.


def looks_like_line_protocol(lines: Sequence[str]) -> bool:
    """Tell whether most lines fit. With neither tags nor a time, they are mere labels."""
    matches = [_LINE.fullmatch(line.strip()) for line in likely_data(lines)[-30:]]
    return 2 * sum(bool(m and (m["tags"] or m["time"])) for m in matches) > len(matches)


class LineProtocol(Records):
    """The measurement and its tags make a series, and each series has its own filters."""

    format, key, _expected = Format.INFLUX, SERIES, "in line protocol"

    def _records(self, line: str) -> list[Record]:
        match = _LINE.fullmatch(line.strip())
        if match is None:
            raise ValueError
        tags, fields = (
            {name.replace("\\", ""): _MARKUP.sub(r"\1\2", v) for name, v in _PAIRS.findall(pairs)}
            for pairs in match.group("tags", "fields")
        )
        self.labels = {*self.labels, *tags}
        time = {"time": match["time"]} if match["time"] else {}
        return [{**time, SERIES: match["series"], **tags, **fields}]
