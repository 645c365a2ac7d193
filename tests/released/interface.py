"""Describe the public names and the commands as data, and list what a later release broke."""

import inspect
import pkgutil
import re
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import typer

from streamfilter.cli.app import app

REFERENCE = Path(__file__).parents[2] / "docs" / "api.md"
# These are public too, though the reference lists them under another name or not at all.
_ALIASES = ("__version__", "density.GammaKDE", "density.asymptotics.Mixing")
_PROTOCOLS = {"__getitem__", "__delitem__", "__iter__", "__len__", "__contains__"}
_PROTOCOLS |= {"__enter__", "__exit__"}
# Callers are given these, and never make them. So their fields count, and not their arguments.
_RESULTS = {"Estimate", "Trace", "Chunk", "Example"}
_NEVER_CALLED = {*_RESULTS, "Recording"}
# A new default here gives a more accurate estimate, which is no break.
_FREE_DEFAULTS = {"outliers"}
_PLAIN = (type(None), bool, int, float, str, tuple)


def public_paths():
    """Yield each name of the reference that the installed release has, and each of its members.

    The members are found, not listed: a program can call a method that the manual leaves out.
    """
    listed = re.findall(r"^ +streamfilter\.([\w.]+)$", REFERENCE.read_text(), re.MULTILINE)
    for dotted in (*listed, *_ALIASES):
        path = ":".join(f"streamfilter.{dotted}".rsplit(".", 1))
        with suppress(ImportError, AttributeError):
            members = _members(pkgutil.resolve_name(path))
            yield from (path, *(f"{path}.{member}" for member in members))


def _members(thing):
    """Leave out those that come from another library's base class."""
    bases = thing.__mro__ if inspect.isclass(thing) else ()
    own = [base for base in bases if base.__module__.startswith(("streamfilter", "collections"))]
    names = {name for base in own for name in vars(base)}
    return sorted(name for name in names if name in _PROTOCOLS or not name.startswith("_"))


def describe_name(path):
    """Describe what `path`, such as "streamfilter:Filter.run", names."""
    thing, name = pkgutil.resolve_name(path), path.partition(":")[2]
    if name in _RESULTS:
        return {"fields": [field.name for field in fields(thing)]}
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {"bases": [kind.__name__ for kind in thing.__mro__]}
    if not callable(thing) or name in _NEVER_CALLED or "__" in name:
        return {}
    return describe_function(thing)


def describe_function(function):
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind is not p.KEYWORD_ONLY],
        "keywords": [p.name for p in named if p.kind is not p.POSITIONAL_ONLY],
        "variadic": [p.kind.name for p in parameters if p not in named],
        "required": [p.name for p in named if p.default is p.empty],
        "defaults": [
            f"{p.name}={p.default!r}"
            for p in named
            if isinstance(p.default, _PLAIN) and p.name not in _FREE_DEFAULTS
        ],
    }


def describe_commands():
    program = typer.main.get_command(app)
    commands = {f"streamfilter {name}": command for name, command in program.commands.items()}
    return {
        name: _describe_command(command)
        for name, command in {"streamfilter": program, **commands}.items()
    }


def _describe_command(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    flags = [(flag, p) for p in command.params if p not in arguments for flag in p.opts]
    return {
        "positional": ["many" if p.nargs < 0 else "one" for p in arguments],
        "flags": [flag if p.is_flag else f"{flag} VALUE" for flag, p in flags],
        "repeatable": [flag for flag, p in flags if p.multiple],
        "choices": [f"{flag} {choice}" for flag, p in flags for choice in _choices(command, p)],
        "required": [
            *(f"argument {place}" for place, p in enumerate(arguments, 1) if p.required),
            *(flag for flag, p in flags if p.required),
        ],
        "defaults": [
            f"{flag}={p.default}" for flag, p in flags if p.default and p.name not in _FREE_DEFAULTS
        ],
    }


def _choices(command, option):
    """Return the words that an option's help offers, as in `--outliers <keep|reject>`."""
    usage, _ = option.get_help_record(typer.Context(command)) or ("", "")
    offer = re.search(r"[<\[](\w+(?:\|\w+)+)[>\]]", usage)
    return offer[1].split("|") if offer else []


def breaks(released, current):
    """List the changes between two descriptions that would stop a program. Additions do not."""
    found = []
    for aspect, before in released.items():
        now = current.get(aspect, [])
        if aspect == "required":
            found += [f"{name} is now required" for name in now if name not in before]
        elif aspect == "positional":
            # A place may get a new name, if the old one stays as a keyword.
            renamed = set(current.get("keywords", [])) - set(now)
            kept = [
                old == new or (old in renamed and new not in before)
                for old, new in zip(before, now, strict=False)
            ]
            if len(now) < len(before) or not all(kept):
                found.append(f"the positional arguments were {before}, and are now {now}")
        else:
            found += [f"{item} is gone from the {aspect}" for item in before if item not in now]
    return found
