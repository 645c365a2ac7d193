"""The options of every command that reads a recording or a feed."""

from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

from streamfilter._text.dates import ClockForm, DateOrder
from streamfilter._text.hints import Format, Hints
from streamfilter._text.source import Source
from streamfilter.cli.flag_groups import Command, with_flag_group
from streamfilter.cli.messages import warn
from streamfilter.cli.options import MissingOption
from streamfilter.recordings import Recording

#: The characters that options name in words.
DECIMAL_MARKS = {"point": ".", "comma": ","}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


FileArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="Text, JSON, GPX, TCX, xlsx, Parquet or npy; - for a pipe."
    ),
]


def _rarely_needed(kind: Any, meaning: str, metavar: str | None = None, **checks: Any) -> Any:
    panel = "When the input does not say"
    return Annotated[
        kind | None, typer.Option(metavar=metavar, help=meaning, rich_help_panel=panel, **checks)
    ]


_READING_FLAGS = {
    "column": Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            "-c",
            metavar="COLUMN",
            help="A measurement, by its name or its number from 1. Repeatable. By default, all.",
        ),
    ],
    "time": Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of times. By default it is found."),
    ],
    "key": Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column that names each row's sensor.")
    ],
    "missing": MissingOption,
    "format": _rarely_needed(Format, "What the lines of text are."),
    "delimiter": _rarely_needed(str, f"A character, or one of {', '.join(DELIMITERS)}.", "MARK"),
    "header": _rarely_needed(int, "The line with the names, or 0 for none.", "LINE", min=0),
    "dates": _rarely_needed(
        DateOrder, "How to read 01/02/03: day-first, month-first or year-first.", "ORDER"
    ),
    "clock": _rarely_needed(ClockForm, "How to read 01:57: hh:mm or mm:ss.", "FORM"),
    "sample_rate": _rarely_needed(float, "The rows or frames in a second.", "HZ"),
    "decimal": _rarely_needed(Decimal, "The decimal mark."),
    "encoding": _rarely_needed(str, "The encoding of text, such as cp1251.", "NAME"),
    "sheet": _rarely_needed(str, "The sheet of a workbook.", "NAME"),
}


def with_reading_flags(command: Command) -> Command:
    """Give a command the flags that say how to read. It gets them in its argument `hints`."""
    return with_flag_group(command, "hints", _READING_FLAGS, _as_hints)


def with_text_flags(command: Command) -> Command:
    """Do as `with_reading_flags` does, for a command that reads only text."""
    flags = {name: flag for name, flag in _READING_FLAGS.items() if name != "sheet"}
    return with_flag_group(command, "hints", flags, _as_hints)


def open_recording(file: str, hints: Hints, report: Callable[[str], None] = warn) -> Recording:
    """Open a file. Its flaws go to standard error."""
    return Recording(Source(file), hints, report)


def _as_hints(column: Any, missing: Any, decimal: Any, delimiter: Any, **others: Any) -> Hints:
    return Hints(
        columns=tuple(column or ()),
        missing=tuple(missing or ()),
        decimal=DECIMAL_MARKS.get(decimal),
        delimiter=DELIMITERS.get(delimiter, delimiter),
        **others,
    )
