"""Check that each public name is in the reference, with a numpydoc docstring and real types."""

import inspect
import pkgutil
import sys
from collections.abc import Iterator
from types import UnionType
from typing import Any, Union, get_args, get_origin

from numpydoc.validate import validate
from public_names import listed_names, public_members

# We start the summary on the line of the quotes, and require no long summary and no "See Also".
_NOT_OUR_STYLE = {"GL01", "ES01", "SA01"}
# A property needs only its summary.
_NOT_FOR_PROPERTIES = {"EX01", "RT01"}


def _unlisted(names: list[str]) -> Iterator[str]:
    listed = [pkgutil.resolve_name(name) for name in names]
    for module_name in sorted({name.rpartition(".")[0] for name in names}):
        module = pkgutil.resolve_name(module_name)
        for name in getattr(module, "__all__", ()):
            exported = getattr(module, name)
            if not inspect.ismodule(exported) and not any(exported is own for own in listed):
                yield f"{module_name}.{name} is exported, but docs/api.md does not list it"


def _with_members(names: list[str]) -> Iterator[str]:
    for name in names:
        thing = pkgutil.resolve_name(name)
        if callable(thing):  # The rest are constants, which cannot have a docstring.
            yield name
        if inspect.isclass(thing):
            for member, owner in public_members(thing).items():
                yield f"{owner.__module__}.{owner.__qualname__}.{member}"


def _faults(name: str) -> Iterator[str]:
    thing = pkgutil.resolve_name(name)
    is_property = isinstance(thing, property)
    ignored = _NOT_OUR_STYLE | _NOT_FOR_PROPERTIES if is_property else _NOT_OUR_STYLE
    for code, message in validate(name)["errors"]:
        if code not in ignored:
            yield f"{name}: {code} {message}"
    function = thing.__init__ if inspect.isclass(thing) else thing
    for argument, annotation in getattr(function, "__annotations__", {}).items():
        is_union = get_origin(annotation) in (Union, UnionType)
        if argument != "return" and Any in (get_args(annotation) if is_union else [annotation]):
            yield f"{name}: the argument {argument} needs a more exact type than Any"


def main() -> int:
    """Print each fault, and return the exit code."""
    names = listed_names()
    checked = list(dict.fromkeys(_with_members(names)))
    faults = [*_unlisted(names), *(fault for name in checked for fault in _faults(name))]
    print(*faults, f"{len(checked)} public docstrings checked, {len(faults)} faults.", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
