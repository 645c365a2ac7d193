"""Let several commands share a group of flags, which each of them gets as one argument."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

Command = Callable[..., None]


def with_flag_group(
    command: Command, argument: str, flags: Mapping[str, Any], gather: Callable[..., object]
) -> Command:
    """Replace a command's `argument` by `flags`, whose values `gather` turns into that argument."""

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        group = gather(**{name: arguments.pop(name) for name in flags})
        command(**arguments, **{argument: group})

    # Typer finds a command's flags in its signature and its annotations.
    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != argument]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in flags.items()
    ]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {p.name: p.annotation for p in parameters}
    return gathering
