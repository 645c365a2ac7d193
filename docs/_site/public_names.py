"""The public names: those that docs/api.md lists, and the members of the listed classes."""

import inspect
import re
from pathlib import Path

_API_PAGE = Path(__file__).parents[1] / "api.md"


def listed_names() -> list[str]:
    """Return the dotted names in the reference's tables."""
    return re.findall(r"^ +(streamfilter[\w.]+)$", _API_PAGE.read_text("utf-8"), re.MULTILINE)


def public_members(cls: type) -> dict[str, type]:
    """Map each public method and property to the class that documents it.

    A member is not public if another library defines it, or its docstring has `:meta private:`.
    """
    members = {}
    for owner in reversed(cls.__mro__):
        if not owner.__module__.startswith("streamfilter"):
            continue
        for name, member in vars(owner).items():
            is_method_or_property = inspect.isroutine(member) or isinstance(member, property)
            is_inherited = name in members and not member.__doc__
            if is_method_or_property and not name.startswith("_") and not is_inherited:
                members[name] = owner
    return {
        name: owner
        for name, owner in members.items()
        if ":meta private:" not in (getattr(owner, name).__doc__ or "")
    }
