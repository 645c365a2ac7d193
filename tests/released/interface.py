"""Describe the public names and the commands as data, and list what a later release broke."""

import inspect
import pkgutil
import re
from dataclasses import fields

import typer

from streamfilter.cli.app import app

_FILTER = (
    "update peek forecast run trace estimate noise noise_removed options reading_range checked "
    "to_bytes save"
)
_FAMILY = "q q_inverse t_prime h_log_derivative lowest_reading"
_REFERENCE = "pdf sample"

#: Each module's documented names, and their documented members.
PUBLIC = {
    "streamfilter": {
        "Filter": _FILTER,
        "GammaKernelFilter": f"{_FILTER} bandwidth derivative_bandwidth",
        "FilterBank": "update update_all run filter options reading_range max_keys save to_bytes "
        "__getitem__ __delitem__ __iter__ __len__ __contains__ keys values items get",
        "GammaKDE": "pdf logpdf gradient log_derivative bandwidth derivative_bandwidth",
        "Estimate": "interval",
        "Trace": "",
        "from_bytes": "",
        "load": "",
        "__version__": "",
    },
    "streamfilter.bank": {"TooManyKeysError": ""},
    "streamfilter.noise": dict.fromkeys(
        ["ExponentialFamily", "Gaussian", "Gamma", "Poisson", "LogNormal", "Rayleigh"], _FAMILY
    ),
    "streamfilter.equation": {"posterior_q": "", "implied_log_derivative": ""},
    "streamfilter.density": {
        **dict.fromkeys(["GammaKDE", "lag_vectors", "rule_of_thumb", "RULES", "Mixing"], ""),
        **dict.fromkeys(["ProductGamma", "McKay", "LadderGamma"], f"{_REFERENCE} fit"),
        "Reference": _REFERENCE,
    },
    "streamfilter.density.asymptotics": {
        "Mixing": "",
        "bias": "",
        "covariance_bound": "",
        "least_shapes": "",
        "mise": "",
        "mixing_bandwidth": "",
        "optimal_bandwidth": "",
        "variance": "",
    },
    "streamfilter.recordings": {
        **dict.fromkeys(["read", "replay", "example", "Chunk", "Example"], ""),
        **dict.fromkeys(["RecordingError", "RecordingWarning"], ""),
        "Recording": "chunks rows progress __iter__",
    },
    "streamfilter.river": {
        "Denoiser": "learn_one transform_one",
        "DenoisedValue": "update get name",
    },
    "streamfilter.mqtt": {
        "Bridge": "run tally",
        "Broker": "",
        "Ledger": "__enter__ __exit__",
        "Route": "",
    },
    "streamfilter.spark": {"denoise": ""},
    "streamfilter.plot": {"Panel": "add draw", "figure": "", "save": ""},
}
# Callers are given these, and never make them. So their fields count, and not their arguments.
_RESULTS = {"Estimate", "Trace", "Chunk", "Example"}
_NEVER_CALLED = {*_RESULTS, "Recording"}
# A new default here gives a more accurate estimate, which is no break.
_FREE_DEFAULTS = {"outliers"}
_PLAIN = (type(None), bool, int, float, str, tuple)


def public_paths():
    for module, names in PUBLIC.items():
        for name, members in names.items():
            yield f"{module}:{name}"
            yield from (f"{module}:{name}.{member}" for member in members.split())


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
            if now[: len(before)] != before:
                found.append(f"the positional arguments were {before}, and are now {now}")
        else:
            found += [f"{item} is gone from the {aspect}" for item in before if item not in now]
    return found
