"""The command line. Each command imports the filters when it runs, so `--help` is quick."""

from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `streamfilter` with these arguments, or the process's own, and return its exit code."""
    try:
        from streamfilter.cli.app import app
        from streamfilter.cli.running import run

        return run(app, arguments)
    except KeyboardInterrupt:  # Caught out here, so that Ctrl-C is quiet during the imports too.
        return 130
