"""Write a recording and its added columns in the format that a file's name asks for."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from streamfilter._inputs.extras import require
from streamfilter.recordings.outputs.base import Output, Schema
from streamfilter.recordings.outputs.text import CommaSeparated, JsonLines, TabSeparated

_PACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    # With no name or date in its header, the same table always packs to the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0),
    ".bz2": lambda file: bz2.open(file, "wb"),  # noqa: SIM115 (closed by `OutputFormat.open`)
    ".xz": lambda file: lzma.open(file, "wb"),  # noqa: SIM115
}
_TEXT_FORMATS: dict[str, type[Output]] = {
    ".tsv": TabSeparated,
    ".jsonl": JsonLines,
    ".ndjson": JsonLines,
}
# What to write instead of a format that we know, but cannot write.
_ALTERNATIVES = {".json": ".jsonl", ".xls": ".xlsx", ".npy": ".parquet", ".zip": ".csv.gz"}


class OutputFormat(NamedTuple):
    """A kind of table, and how it is packed. The default is plain CSV."""

    kind: type[Output] = CommaSeparated
    pack: Callable[[BinaryIO], Any] | None = None

    @contextmanager
    def open(self, file: BinaryIO, schema: Schema) -> Iterator[Output]:
        """Yield an output, which is finished if the block ends well. The file stays open."""
        with ExitStack() as stack:
            packed = stack.enter_context(self.pack(file)) if self.pack else file
            output = stack.enter_context(closing(self.kind(packed, schema)))
            yield output
            output.finish()
        file.flush()


def output_format(path: Path) -> OutputFormat:
    """Return the format that a name asks for. An ending that says nothing of it means CSV."""
    pack = _PACKERS.get(path.suffix.lower())
    ending = (path.with_suffix("") if pack else path).suffix.lower()
    if ending in _ALTERNATIVES:
        raise ValueError(
            f"{path}: {ending} files cannot be written: name it {_ALTERNATIVES[ending]}"
        )
    if pack and ending in (".parquet", ".xlsx"):
        raise ValueError(f"{path}: {ending} files are packed already: leave out {path.suffix}")
    if ending == ".parquet":
        require("pyarrow", "parquet")
        from streamfilter.recordings.outputs.parquet import Parquet

        return OutputFormat(Parquet)
    if ending == ".xlsx":
        from streamfilter.recordings.outputs.xlsx import Workbook  # openpyxl is slow to import.

        return OutputFormat(Workbook)
    return OutputFormat(_TEXT_FORMATS.get(ending, CommaSeparated), pack)
