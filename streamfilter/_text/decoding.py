"""Turn bytes into lines of text, whatever their encoding and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Generator, Sequence
from contextlib import closing

from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.source import Source

#: The most characters that a line may have.
LONGEST_LINE = 1_000_000
#: The most characters in a JSON document, which has to be loaded whole. It may be one line.
LONGEST_DOCUMENT = 20_000_000
TOO_LONG_A_DOCUMENT = (
    f"the JSON document is longer than {LONGEST_DOCUMENT:,} characters, the limit: "
    "write it with a row on each line"
)

#: A run of whole lines, without their ends, and the number of the first.
Piece = tuple[int, Sequence[str]]

_PIECE = 1 << 17
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WESTERN = "cp1252"
_CODE_PAGES = [WESTERN, "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255"]
_GUESS = "text that is not UTF-8 was read as {}: if it looks wrong, give --encoding"
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_XML = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*<(?:\?xml|!DOCTYPE|gpx|TrainingCenterDatabase)")
_UNDECODED = re.compile("[\udc80-\udcff]")
# Padding after a power cut, the old end-of-file mark, and the byte-order marks of joined files.
_DEBRIS = ("\x00", "\x1a", "\ufeff", "\u200b")


class Lines:
    """Lines that are held in memory. If they are `open`, more may be on their way."""

    is_pipe = False
    encoding = "utf-8"

    def __init__(self, pieces: Sequence[Piece], is_open: bool) -> None:
        self._pieces, self.is_open = pieces, is_open

    def pieces(self, last: bool = False) -> Generator[Piece, None, None]:
        """Yield the lines from the start. See `Source.open` for `last`."""
        yield from self._pieces

    def first_lines(self, count: int, start: int = 0) -> dict[int, str]:
        """Return the first lines that are not blank: up to `count`, and fewer if they are long."""
        found: list[tuple[int, str]] = []
        with closing(self.pieces()) as pieces:
            for first, lines in pieces:
                found += (
                    pair for pair in enumerate(lines, first) if pair[0] >= start and pair[1].strip()
                )
                if len(found) >= count or sum(len(line) for _, line in found) > LONGEST_LINE:
                    break
        return dict(found[:count])


class Text(Lines):
    """The lines of a source. Binary data is refused."""

    def __init__(self, source: Source, encoding: str | None, reporter: Reporter) -> None:
        super().__init__((), is_open=False)
        self._source, self._reporter, self.is_pipe = source, reporter, source.is_pipe
        head = source.head(_PIECE)
        if not head:
            raise RecordingError("the file is empty")
        if not encoding and not _marked_encoding(head) and _is_binary(head):
            raise RecordingError("this is binary data, not text, xlsx, Parquet or npy")
        self.encoding = find_encoding(head, encoding, reporter)

    def pieces(self, last: bool = False) -> Generator[Piece, None, None]:
        with self._source.open(last=last) as file:
            stream = io.TextIOWrapper(file, self.encoding, error_handler(self.encoding))
            number, rest = 1, ""
            while piece := _read(stream, max(_PIECE, min(len(rest), LONGEST_LINE))):
                lines = mended(piece, self._reporter).split("\n")
                lines[0] = rest + lines[0]
                _check_length(number, lines[0])  # The others fit within one piece.
                rest = lines.pop()
                yield number, lines
                number += len(lines)
            yield number, [rest]


def looks_like_xml(head: bytes) -> bool:
    """Tell whether these first bytes start an XML document, in UTF-8 or UTF-16."""
    return _XML.match(head.replace(b"\0", b"")) is not None


def find_encoding(head: bytes, given: str | None, reporter: Reporter) -> str:
    """Return the encoding that is given, or else the one that the first bytes show."""
    if known := _checked(given) if given else _marked_encoding(head):
        return known
    if (guess := _guessed_encoding(head)) != "utf-8":
        reporter.note(_GUESS.format(guess))
    return guess


def error_handler(encoding: str) -> str:
    """Return what a decoder is to do with bad bytes. In UTF-8 they are kept, to be mended."""
    return "surrogateescape" if encoding == "utf-8" else "replace"


def mended(text: str, reporter: Reporter) -> str:
    """Drop debris, read stray bytes as Western text, and give each accent one spelling."""
    for debris in _DEBRIS:
        text = text.replace(debris, "")
    if text.isascii():
        return text
    if _UNDECODED.search(text):
        reporter.note(_GUESS.format(WESTERN))
    return unicodedata.normalize("NFC", _UNDECODED.sub(_as_western, text))


def _check_length(number: int, line: str) -> None:
    is_document = number == 1 and line.startswith(("{", "["))
    if is_document and len(line) > LONGEST_DOCUMENT:
        raise RecordingError(TOO_LONG_A_DOCUMENT)
    if not is_document and len(line) > LONGEST_LINE:
        raise RecordingError(f"line {number} is longer than {LONGEST_LINE:,} characters, the limit")


def _read(stream: io.TextIOBase, size: int) -> str:
    try:
        return stream.read(size)
    except UnicodeError as error:  # UTF-16 must start with its mark.
        raise RecordingError(f"the text is not in that encoding: {error}") from None


def _checked(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except LookupError:
        raise RecordingError(f"--encoding {encoding} is unknown: try utf-8 or cp1252") from None
    return codecs.lookup(encoding).name


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: the digits and separators leave every other byte zero.
    even, odd = head[0::2], head[1::2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return None if _is_binary(low) else encoding
    return None


def _is_binary(head: bytes) -> bool:
    content = re.sub(rb"\0{16,}", b"", head)
    odd_bytes = len(_CONTROL_BYTE.findall(content))
    return not content or odd_bytes > 0.05 * len(content) or content.count(0) > 0.5 * len(content)


def _guessed_encoding(head: bytes) -> str:
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    strays = len(_UNDECODED.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:
        return "utf-8"
    # Western text has its accents and unit signs one or two at a time, among plain letters.
    if not re.search(rb"[\x80-\xff]{3}", head):
        return WESTERN
    from charset_normalizer import from_bytes

    words = dict.fromkeys(word for word in re.split(rb"[\s,;]+", head)[:-1] if not word.isascii())
    match = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else WESTERN


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode(WESTERN, "replace")
