"""Read the points of a GPX or TCX track. No entity is expanded, and nothing is fetched."""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import islice
from xml.parsers import expat

from streamfilter._text.errors import RecordingError
from streamfilter._text.grid import ABSENT, Block, Grid, as_cell, block_rows, check_width
from streamfilter._text.source import Source

# A file with a track may also have a planned route, and places along it.
_POINTS = ("trkpt", "Trackpoint", "rtept", "wpt")
_PIECE = 1 << 16


class Track(Grid):
    """Each point is a row. Its attributes and the innermost elements in it are the columns."""

    format, is_sparse = "GPX or TCX", True
    names: list[str]
    periods = dict.fromkeys(("lon", "LongitudeDegrees", "course"), 360.0)
    labels = ("sat", "name", "fix")

    def __init__(self, source: Source) -> None:
        self._source = source
        fields: dict[str, Counter[str]] = {}
        for tag, _, point in self._points(last=False):
            fields.setdefault(tag, Counter()).update(point.keys())
            check_width(len(fields[tag]))
        if not fields:
            raise RecordingError("this XML has no GPX or TCX track points: export it as CSV")
        self._tag = min(fields, key=_POINTS.index)
        self.names = list(fields[self._tag])

    def blocks(self, last: bool = False) -> Generator[Block, None, None]:
        points = ((line, point) for tag, line, point in self._points(last) if tag == self._tag)
        while batch := list(islice(points, block_rows(len(self.names)))):
            rows = [[point.get(name, ABSENT) for name in self.names] for _, point in batch]
            yield Block([line for line, _ in batch], rows)

    def _points(self, last: bool) -> Iterator[tuple[str, int, dict[str, str]]]:
        collector = _Collector()
        with self._source.open(last=last) as file:
            piece = file.read(_PIECE).lstrip()
            try:
                while piece:
                    collector.parser.Parse(piece)
                    yield from collector.take()
                    piece = file.read(_PIECE)
                collector.parser.Parse(b"", True)
            except (expat.ExpatError, LookupError) as error:
                raise RecordingError(f"the XML is damaged or cut: {error}") from None
        yield from collector.take()


class _Collector:
    """Gathers the points as the parser meets them."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = lambda text: self._text.append(text)
        self.parser.StartDoctypeDeclHandler = self._refuse
        self._done: list[tuple[str, int, dict[str, str]]] = []
        self._point: dict[str, str] = {}
        self._line = 0
        #: The open elements, from the point inwards.
        self._path: list[str] = []
        self._text: list[str] = []

    def take(self) -> list[tuple[str, int, dict[str, str]]]:
        done, self._done = self._done, []
        return done

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, self._text = name.rpartition(":")[2], []
        if not self._path and tag in _POINTS:
            self._line = self.parser.CurrentLineNumber
            self._point = {key: as_cell(x) for key, x in attributes.items() if "xmlns" not in key}
        if self._path or tag in _POINTS:
            self._path.append(tag)

    def _end(self, _: str) -> None:
        text, self._text = as_cell("".join(self._text)), []
        if not self._path:
            return
        tag = self._path.pop()
        if not self._path:
            self._done.append((tag, self._line, self._point))
        elif text:
            self._point.setdefault(self._path[-1] if tag == "Value" else tag, text)

    def _refuse(self, *_: object) -> None:
        raise RecordingError("XML with a DOCTYPE is not read, as it can define entities: remove it")
