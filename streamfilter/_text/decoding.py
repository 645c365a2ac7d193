"""Turn bytes into lines of text, whatever their encoding and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Generator
from contextlib import closing

from streamfilter._text.errors import RecordingError, Reporter
from streamfilter._text.source import Source

#: The most characters that a line may have.
LONGEST_LINE = 1_000_000

_PIECE = 1 << 17
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255"]
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_UNDECODED = re.compile("[\udc80-\udcff]")
# Padding after a power cut, the old end-of-file mark, and the byte-order marks of joined files.
_DEBRIS = ("\x00", "\x1a", "\ufeff", "\u200b")


class Text:
    """The lines of a source. Binary data is refused."""

    def __init__(self, source: Source, encoding: str | None, reporter: Reporter) -> None:
        self.source = source
        self._reporter = reporter
        head = source.head(_PIECE)
        if not head:
            raise RecordingError("the file is empty")
        self._encoding = _checked(encoding) if encoding else _marked_encoding(head)
        if self._encoding is None:
            if _is_binary(head):
                raise RecordingError("this is binary data, not text, xlsx, Parquet or npy")
            self._encoding = _guessed_encoding(head)
            if self._encoding != "utf-8":
                self._note_guess(self._encoding)

    def pieces(self, last: bool = False) -> Generator[tuple[int, list[str]], None, None]:
        """Yield runs of whole lines, without their ends, each with the number of its first."""
        with self.source.open(last=last) as file:
            errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
            stream = io.TextIOWrapper(file, self._encoding, errors)
            number, rest = 1, ""
            while piece := stream.read(_PIECE):
                lines = (rest + self._mended(piece)).split("\n")
                if len(lines[0]) > LONGEST_LINE:  # The others fit within one piece.
                    raise RecordingError(
                        f"line {number} is longer than {LONGEST_LINE:,} characters, the limit"
                    )
                rest = lines.pop()
                yield number, lines
                number += len(lines)
            yield number, [rest]

    def first_lines(self, count: int) -> list[str]:
        """Return the first lines that are not blank: up to `count`, and fewer if they are long."""
        found: list[str] = []
        with closing(self.pieces()) as pieces:
            for _, lines in pieces:
                found += filter(str.strip, lines)
                if len(found) >= count or sum(map(len, found)) > LONGEST_LINE:
                    break
        return found[:count]

    def _mended(self, piece: str) -> str:
        for debris in _DEBRIS:
            piece = piece.replace(debris, "")
        if piece.isascii():
            return piece
        if _UNDECODED.search(piece):
            self._note_guess(_WESTERN)
        return _composed(piece)

    def _note_guess(self, encoding: str) -> None:
        self._reporter.note(
            f"text that is not UTF-8 was read as {encoding}: if it looks wrong, give --encoding"
        )


def decode_line(line: bytes) -> str:
    """Return one line of a live feed as it would be read in a file of UTF-8."""
    return _composed(line.decode("utf-8-sig", "surrogateescape"))


def _composed(text: str) -> str:
    """Read stray bytes as Western text, and give each accented letter one spelling."""
    return unicodedata.normalize("NFC", _UNDECODED.sub(_as_western, text))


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
        return _WESTERN
    from charset_normalizer import from_bytes

    words = dict.fromkeys(word for word in re.split(rb"[\s,;]+", head)[:-1] if not word.isascii())
    match = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else _WESTERN


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode(_WESTERN, "replace")
