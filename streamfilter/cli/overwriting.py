"""Refuse to write to a file that is being read, be it named or reached by redirection."""

import os
import stat
import sys
from collections.abc import Mapping, Sequence
from itertools import combinations, product
from pathlib import Path
from typing import TextIO

STANDARD_OUTPUT = "standard output"


def refuse_overwriting(
    inputs: Sequence[str], outputs: Mapping[str, Path | None], prints: bool = True
) -> None:
    """Raise ValueError if an output, given by its option, is an input or another output."""
    read = [("the input", _identity(sys.stdin if file == "-" else Path(file))) for file in inputs]
    named = {flag: path for flag, path in outputs.items() if path}
    written = [(flag, _identity(path)) for flag, path in named.items()]
    if prints:
        written.insert(0, (STANDARD_OUTPUT, _identity(sys.stdout)))
    # Warnings that are added to the input would be read, and cause more warnings.
    warned = ("standard error", _identity(sys.stderr))
    pairs = (*product(read, [*written, warned]), *combinations(written, 2))
    for (role, file), (writer, other) in pairs:
        if file is not None and file == other:
            culprit = f"{writer} {named[writer]}" if writer in named else writer
            raise ValueError(f"{culprit} would overwrite {role}: choose another name")


def _identity(file: Path | TextIO | None) -> object:
    """Return what is equal for two ways to one file, or None for a pipe or a device."""
    if file is None:
        return None
    try:
        status = file.stat() if isinstance(file, Path) else os.fstat(file.fileno())
    except (OSError, ValueError):
        return os.path.realpath(file) if isinstance(file, Path) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
