"""The options of every command that filters, and the bank of filters that they describe."""

from collections.abc import Iterable
from dataclasses import MISSING, astuple, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import streamfilter as sf
from streamfilter._text.numbers import is_number
from streamfilter.noise import FAMILIES, ExponentialFamily

if TYPE_CHECKING:
    from streamfilter.bank import FilterBank

DEFAULT_LEVEL = 0.9
_NOISE_FORMS = "gaussian:SIGMA, gamma:SHAPE, poisson, poisson:SCALE, lognormal:SIGMA or rayleigh"


class Outliers(StrEnum):
    KEEP = "keep"
    REJECT = "reject"


def parse_noise(text: str) -> ExponentialFamily:
    """Return the noise model that `--noise` names.

    >>> parse_noise("gamma:4")
    Gamma(shape=4.0)
    """
    name, _, level = text.strip().lower().partition(":")
    if name not in FAMILIES:
        raise typer.BadParameter(f"{text!r} is not one of {_NOISE_FORMS}")
    parameters = fields(FAMILIES[name])
    if level and not parameters:
        raise typer.BadParameter(f"{name} takes no number")
    if not level and parameters and parameters[0].default is MISSING:
        raise typer.BadParameter(f"{name} needs its {parameters[0].name}, as in {name}:2")
    try:
        return FAMILIES[name](*([float(level)] if level else []))
    except ValueError:
        raise typer.BadParameter(
            f"{parameters[0].name} must be a number above zero, not {level!r}"
        ) from None


def spell_noise(noise: Any) -> str:
    """Return a built-in noise model as `--noise` takes it, to four digits."""
    return ":".join([type(noise).__name__.lower(), *(f"{level:.4g}" for level in astuple(noise))])


def _parse_level(text: str) -> float:
    try:
        level = float(text)
    except ValueError:
        level = 0.0
    if not 0.0 < level < 1.0:
        raise typer.BadParameter(f"the level must be between 0 and 1, such as 0.9, not {text}")
    return level


NoiseOption = Annotated[
    ExponentialFamily | None,
    typer.Option(
        "--noise",
        parser=parse_noise,
        metavar="MODEL",
        help=f"The noise, if you know it: {_NOISE_FORMS}. Otherwise it is learned.",
    ),
]
MissingOption = Annotated[
    list[str] | None,
    typer.Option(
        "--missing", metavar="CODE", help="A value that means no reading, like -9999. Repeatable."
    ),
]
OutliersOption = Annotated[
    Outliers | None,
    typer.Option("--outliers", help="Follow a wild reading (keep, the default), or reject it."),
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


def open_bank(
    state: Path | None,
    noise: ExponentialFamily | None,
    outliers: Outliers | None,
    max_keys: int | None = None,
) -> "FilterBank":
    """Return the bank saved in `state`, or else a new one. A flag left out stays as saved."""
    from streamfilter.loading import saved_bank

    flags = {"noise": noise, "outliers": outliers and outliers.value}
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    if (bank := saved_bank(state)) is None:
        return sf.FilterBank(**given, **({} if max_keys is None else {"max_keys": max_keys}))
    saved = bank.options
    for name, value in given.items():
        if saved[name] != value:
            raise ValueError(
                f"{state} was saved with {_as_flag(name, saved[name])}, not "
                f"{_as_flag(name, value)}: leave --{name} out, or use another --state file"
            )
    if max_keys is not None:
        bank.max_keys = max_keys
    return bank


def _as_flag(name: str, value: Any) -> str:
    if value is None:
        return f"no --{name}"
    return f"--{name} {spell_noise(value) if name == 'noise' else value}"
