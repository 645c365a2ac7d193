"""The options of every command that filters, and the bank of filters that they describe.

A command gets all the flags that describe a filter from the decorator `with_filter_flags`.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from streamfilter._inputs.durations import Timescales, as_seconds
from streamfilter._text.column_selection import given_columns
from streamfilter._text.hints import Hints
from streamfilter._text.numbers import is_number
from streamfilter.cli.flag_groups import with_flag_group
from streamfilter.filters.noise_spelling import NOISE_FORMS, parse_noise, spell_noise
from streamfilter.noise import ExponentialFamily
from streamfilter.recordings.rounding import MOST_DECIMALS

if TYPE_CHECKING:
    from streamfilter.bank import FilterBank

DEFAULT_LEVEL = 0.9
_FILTER_PANEL = "The filter (write COLUMN=VALUE to set an option for one column)"
_PAPER_PANEL = "The paper's filter"


class Method(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"


class Outliers(StrEnum):
    AUTO = "auto"
    KEEP = "keep"
    REJECT = "reject"


def _parse_noise(text: str) -> ExponentialFamily:
    try:
        return parse_noise(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _parse_outliers(text: str) -> str:
    if text not in list(Outliers):
        raise typer.BadParameter(f"{text!r} is not one of {', '.join(Outliers)}")
    return text


def _parse_count(text: str) -> int:
    if not (text.isascii() and text.isdecimal()):
        raise typer.BadParameter(f"{text!r} is not a whole number")
    return int(text)


def _parse_positive(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = 0.0
    if not 0.0 < number < math.inf:
        raise typer.BadParameter(f"{text!r} is not a number above zero")
    return number


def _parse_timescale(text: str) -> float | str:
    if not text[-1:].isalpha():
        return _parse_positive(text)
    try:
        as_seconds(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    return text


def _parse_digits(text: str) -> int | str:
    if text == "auto":
        return text
    if not (text.isascii() and text.isdecimal() and int(text) <= MOST_DECIMALS):
        raise typer.BadParameter(f"{text!r} is not auto, or a whole number up to {MOST_DECIMALS}")
    return int(text)


def _parse_bandwidth(text: str) -> float | str:
    return text if text.isalpha() else _parse_positive(text)


def _parse_level(text: str) -> float:
    try:
        level = float(text)
    except ValueError:
        level = 0.0
    if not 0.0 < level < 1.0:
        raise typer.BadParameter(f"the level must be between 0 and 1, such as 0.9, not {text}")
    return level


class _Setting(NamedTuple):
    """One use of a flag. Its column is None if it is for all."""

    column: str | None
    value: Any


def _per_column(
    parse: Callable[[str], Any], metavar: str, meaning: str, panel: str | None = _FILTER_PANEL
) -> Any:
    """Return the annotation of a repeatable flag whose value may start with `COLUMN=`."""

    def parse_setting(text: str) -> _Setting:
        column, _, value = text.rpartition("=")
        return _Setting(column or None, parse(value))

    option = typer.Option(
        parser=parse_setting, metavar=metavar, help=meaning, rich_help_panel=panel
    )
    return Annotated[list[object] | None, option]


# By the name of the filter's argument.
_FILTER_FLAGS = {
    "noise": _per_column(
        _parse_noise, "MODEL", f"The noise, if you know it: {NOISE_FORMS}. Otherwise it is learned."
    ),
    "outliers": _per_column(
        _parse_outliers,
        f"<{'|'.join(Outliers)}>",
        "Follow a wild reading (keep), reject it, or learn which to do (auto, the default).",
    ),
    "timescale": _per_column(
        _parse_timescale,
        "N",
        "Wiggles of this many readings or fewer are noise. More smooths more. "
        "In denoise it may be a duration, such as 5min.",
    ),
    "wrap": _per_column(_parse_positive, "PERIOD", "The period of an angle, as in course=360."),
    "window": _per_column(
        _parse_count, "N", "How many past readings to learn from. 2048 by default."
    ),
    "method": Annotated[
        Method | None,
        typer.Option(
            help="Choose paper to run it. It needs --noise.", rich_help_panel=_PAPER_PANEL
        ),
    ],
    "lags": _per_column(
        _parse_count, "N", "How many earlier readings join the newest. 1 by default.", _PAPER_PANEL
    ),
    "bandwidth": _per_column(
        _parse_bandwidth,
        "B",
        "A number, or a rule: noise (the default), gamma or cv.",
        _PAPER_PANEL,
    ),
    "derivative_bandwidth": _per_column(
        _parse_bandwidth, "B", "The same, for the density's derivative.", _PAPER_PANEL
    ),
}

MissingOption = Annotated[
    list[str] | None,
    typer.Option(
        "--missing", metavar="CODE", help="A value that means no reading, like -9999. Repeatable."
    ),
]
RateOption = Annotated[
    bool,
    typer.Option(
        "--rate", help="Add NAME_rate, the slope: for each unit of time (a second, for dates)."
    ),
]
IntervalOption = Annotated[
    float | None,
    typer.Option(
        "--interval",
        parser=_parse_level,
        metavar="[LEVEL]",
        help=f"Add bounds that hold the signal with this probability ({DEFAULT_LEVEL} if bare).",
    ),
]
DelayOption = Annotated[
    int | None,
    typer.Option(
        "--delay",
        parser=_parse_count,
        metavar="N",
        help="Let each estimate use the next N readings too, up to 32: less noise, and less lag.",
    ),
]
SigmaOption = Annotated[
    list[str] | None,
    typer.Option(
        "--sigma",
        metavar="COLUMN",
        help="The column with each reading's standard deviation. Or NAME=COLUMN, repeatable.",
    ),
]
DigitsOption = Annotated[
    Any,
    typer.Option(
        "--digits",
        parser=_parse_digits,
        metavar="<N|auto>",
        help="Round estimates to N decimals, or with auto to two more than the readings have.",
    ),
]
StateOption = Annotated[
    Path | None,
    typer.Option(
        "--state", metavar="FILE", help="Resume from this file if it exists, and save to it."
    ),
]
MaxKeysOption = Annotated[
    int | None,
    typer.Option("--max-keys", min=1, metavar="N", help="The most filters to keep."),
]


def with_default_level(words: Iterable[str]) -> list[str]:
    """Give a bare `--interval` its level, since Typer has no option whose value is optional."""
    words = list(words)
    return [
        f"{word}={DEFAULT_LEVEL}" if word == "--interval" and not is_number(following) else word
        for word, following in zip(words, [*words[1:], ""], strict=False)
    ]


def as_pairs(uses: Iterable[str] | None) -> dict[str | None, str]:
    """Return the column that each `NAME=COLUMN` gives to a measurement, or a bare one to None."""
    return {name or None: column for name, _, column in (u.rpartition("=") for u in uses or ())}


@dataclass(frozen=True)
class FilterFlags:
    """The flags that were given to describe the filters."""

    method: Method | None
    #: By option, and then by column, where None stands for all other columns.
    settings: Mapping[str, Mapping[str | None, Any]]

    @property
    def columns(self) -> list[str]:
        """The columns that the flags name."""
        named = (column for values in self.settings.values() for column in values)
        return [column for column in dict.fromkeys(named) if column is not None]

    def with_delay(self, delay: int | None) -> "FilterFlags":
        """Return the same flags and a `--delay`, which not every command has."""
        if delay is None:
            return self
        return replace(self, settings={**self.settings, "delay": {None: delay}})

    def apart_from_durations(self) -> tuple["FilterFlags", Timescales]:
        """Return the flags that a bank can take, and the timescales that need the times."""
        timescales = Timescales(self.settings.get("timescale"))
        if not timescales.has_durations:
            return self, timescales
        return replace(self, settings={**self.settings, "timescale": timescales.counts}), timescales

    def for_table(self, names: Sequence[str], measurements: Collection[str]) -> "FilterFlags":
        """Return the same flags, with the table's own name for each column that they mention."""
        own_names = {}
        for column in self.columns:
            (place,), _, _ = given_columns(names, Hints(columns=(column,)))
            own_names[column] = names[place]
            if names[place] not in measurements:
                raise ValueError(
                    f"an option is for {names[place]!r}, which is not being denoised: "
                    "choose it with --column"
                )
        settings = {
            option: {column and own_names[column]: value for column, value in values.items()}
            for option, values in self.settings.items()
        }
        return FilterFlags(self.method, settings)

    def open_bank(self, state: Path | None = None, max_keys: int | None = None) -> "FilterBank":
        """Return the bank saved in `state`, or else a new one. A flag left out stays as saved."""
        from streamfilter.loading import saved_bank

        if self.apart_from_durations()[1].has_durations:
            raise ValueError(
                "--timescale can be a duration only in denoise, and without --state, since the "
                "pace of all the readings must be known: give it as a number of readings"
            )
        if state is not None and (bank := saved_bank(state)) is not None:
            self._check_against(bank, state)
        else:
            bank = self._new_bank()
        if max_keys is not None:
            bank.max_keys = max_keys
        return bank

    def _new_bank(self) -> "FilterBank":
        from streamfilter.bank import FilterBank

        method = self.method or Method.DEFAULT
        self._check_method(method)
        if method is Method.PAPER and "noise" not in self.settings:
            raise ValueError(
                "--method paper cannot learn the noise: give --noise, such as gamma:10"
            )
        options: dict[str, Any] = {
            option: values[None] if list(values) == [None] else values
            for option, values in self.settings.items()
        }
        return FilterBank(method=method.value, **options)

    def _check_against(self, bank: "FilterBank", state: Path) -> None:
        def check(option: str, column: str | None, given: Any, saved: Any) -> None:
            if given != saved:
                raise ValueError(
                    f"{state} was saved with {_spell(option, column, saved)}, not "
                    f"{_spell(option, column, given)}: leave {_flag(option)} out, "
                    "or use another --state file"
                )

        method = Method(bank.options.get("method", Method.DEFAULT))
        check("method", None, self.method or method, method)
        self._check_method(method)
        for option, values in self.settings.items():
            for column, value in values.items():
                check(option, column, value, bank.peek_filter(column).options[option])

    def _check_method(self, method: Method) -> None:
        from streamfilter.filters.recipe import option_names

        for option in self.settings:
            if option not in option_names(method.value):
                relation = "does not apply to" if method is Method.PAPER else "needs"
                raise ValueError(f"{_flag(option)} {relation} --method paper")


def with_filter_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the filter's flags. It gets them in its keyword-only argument `filters`."""

    def gather(method: Method | None, **given: Any) -> FilterFlags:
        return FilterFlags(method, {option: dict(uses) for option, uses in given.items() if uses})

    return with_flag_group(command, "filters", _FILTER_FLAGS, gather)


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _spell(option: str, column: str | None, value: Any) -> str:
    if value is None:
        return f"no {_flag(option)}" + ("" if column is None else f" for {column}")
    text = spell_noise(value) if option == "noise" else str(value).removesuffix(".0")
    return f"{_flag(option)} {text if column is None else f'{column}={text}'}"
