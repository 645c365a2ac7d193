"""How every command ends: an error is one line, and Ctrl-C and a closed pipe are quiet."""

import errno
import io
import os
import sys
from collections.abc import Sequence

import typer

from streamfilter._inputs.extras import MissingExtraError
from streamfilter._state.atomic_files import naming_failed_writes
from streamfilter.cli.messages import say
from streamfilter.cli.options import with_default_level
from streamfilter.cli.overwriting import STANDARD_OUTPUT

FAILED = 1
_IS_WINDOWS = os.name == "nt"


def run(app: typer.Typer, arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code.

    A command reports bad input by raising ValueError, OSError or MissingExtraError.
    """
    words = with_default_level(sys.argv[1:] if arguments is None else arguments)
    command = typer.main.get_command(app)
    _accept_any_character()
    try:
        with command.make_context("streamfilter", words or ["--help"]) as context:
            command.invoke(context)
        with naming_failed_writes(STANDARD_OUTPUT):
            sys.stdout.flush()
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        say(f"error: {error.format_message()}")
        return error.exit_code
    except OSError as error:
        if _is_closed_pipe(error):
            _discard_output()  # The reader has all that it wants, as `head` does.
            return 0
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
        _flush_or_discard_output()
        return FAILED
    except (ValueError, MissingExtraError) as error:
        say(f"error: {error}")
        _flush_or_discard_output()
        return FAILED
    return 0


def _accept_any_character() -> None:
    """Write UTF-8 to files and pipes, as the tables are. A terminal spells out what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    is_invalid = _IS_WINDOWS and error.errno == errno.EINVAL and error.filename is None
    return is_invalid or isinstance(error, BrokenPipeError)


def _flush_or_discard_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()


def _discard_output() -> None:
    """Keep Python from complaining, as it exits, of output that it cannot deliver."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
