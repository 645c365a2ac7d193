"""The options of every command that reads a recording."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from streamfilter._text.dates import DateOrder
from streamfilter.cli.messages import warn
from streamfilter.recordings import Recording, read

_RARELY_NEEDED = "When the file does not say"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


FileArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="Delimited text, JSON Lines, xlsx, Parquet or npy; - for a pipe."
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        "-c",
        metavar="COLUMN",
        help="A measurement, by its name or its number from 1. Repeatable. By default, all.",
    ),
]
TimeOption = Annotated[
    str | None,
    typer.Option("--time", metavar="COLUMN", help="The column of times. By default it is found."),
]
KeyOption = Annotated[
    str | None,
    typer.Option("--key", metavar="COLUMN", help="The column that names each row's sensor."),
]
DatesOption = Annotated[
    DateOrder | None,
    typer.Option(
        "--dates",
        metavar="ORDER",
        help="How to read 01/02/03: day-first, month-first or year-first.",
        rich_help_panel=_RARELY_NEEDED,
    ),
]
DecimalOption = Annotated[
    Decimal | None,
    typer.Option("--decimal", help="The decimal mark.", rich_help_panel=_RARELY_NEEDED),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The encoding of text, such as cp1251.",
        rich_help_panel=_RARELY_NEEDED,
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option(
        "--sheet", metavar="NAME", help="The sheet of a workbook.", rich_help_panel=_RARELY_NEEDED
    ),
]


def mark(decimal: Decimal | None) -> str | None:
    """Return the character that `--decimal` names."""
    return {None: None, Decimal.POINT: ".", Decimal.COMMA: ","}[decimal]


def open_recording(
    file: str,
    columns: list[str] | None,
    missing: list[str] | None,
    decimal: Decimal | None,
    **options: Any,
) -> Recording:
    """Call `read` with the options as Typer gives them. Flaws go to standard error."""
    options.update(columns=columns or (), missing=missing or (), decimal=mark(decimal))
    return read(file, **{"report": warn, **options})
