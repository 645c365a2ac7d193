"""How every command ends: an error is one line, and Ctrl-C and a closed pipe are quiet."""

import os
import sys
from collections.abc import Sequence

import typer

from streamfilter._inputs.extras import MissingExtraError
from streamfilter.cli.messages import say
from streamfilter.cli.options import with_default_level

FAILED = 1


def run(app: typer.Typer, arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code.

    A command reports bad input by raising ValueError, OSError or MissingExtraError.
    """
    words = with_default_level(sys.argv[1:] if arguments is None else arguments)
    command = typer.main.get_command(app)
    try:
        with command.make_context("streamfilter", words or ["--help"]) as context:
            command.invoke(context)
        sys.stdout.flush()
    except typer.Exit as stop:
        return stop.exit_code
    except BrokenPipeError:
        _discard_output()  # The reader has all that it wants, as `head` does.
    except typer.TyperException as error:
        say(f"error: {error.format_message()}")
        return error.exit_code
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
        _flush_or_discard_output()
        return FAILED
    except (ValueError, MissingExtraError) as error:
        say(f"error: {error}")
        _flush_or_discard_output()
        return FAILED
    return 0


def _flush_or_discard_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()


def _discard_output() -> None:
    """Keep Python from complaining, as it exits, of output that it cannot deliver."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
